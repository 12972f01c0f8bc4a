config: services.xml
backends: {localhost:9000: ok}
cases:
  - name: two APIs share the policy and not the count
    warnings: []
    steps:
      - {send: GET /quotes/ACME, repeat: 3, expect: {200: 2, 429: 1}}
      - {send: GET /prices/ACME, repeat: 3, expect: {200: 2, 429: 1}}

  - name: a raised count applies to a caller who was already refused
    steps:
      - {send: GET /quotes/ACME, repeat: 3, expect: {200: 2, 429: 1}}
      - {edit: registry/config/policies/standard.xml, replace: ">2<", with: ">5<"}
      - {send: GET /quotes/ACME, repeat: 4, expect: {200: 3, 429: 1}}
