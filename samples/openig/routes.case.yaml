config: .
backends: {localhost:9000: ok}
cases:
  - name: the plan sets the rate of quotes
    warnings: []
    steps:
      - {send: GET /quotes/ACME, repeat: 2, expect: 200}
      - {send: GET /quotes/ACME, expect: {status: 429, headers: {Retry-After: 5}}}
      - {send: GET /quotes/ACME, from: 192.0.2.7, headers: {Plan: gold}, repeat: 7, expect: {200: 6, 429: 1}}
  - name: the script limits writes only
    steps:
      - {send: POST /orders, from: [192.0.2.7, 192.0.2.8], expect: {200: 1, 429: 1}}
      - {send: GET /orders, repeat: 5, expect: 200}
