config: rate.xml
backends: {localhost:9000: ok}
cases:
  - name: the fifth request starts a pause of five seconds
    warnings: []
    steps:
      - {send: GET /quotes/ACME, repeat: 4, expect: 200}
      - send: GET /quotes/ACME
        expect: {status: 429, headers: {Retry-After: 5}, body: {contains: Too many requests}}
        received: 0
        log: "refused = "
      - advance: 4s
      - {send: GET /quotes/ACME, expect: 429, log: refused = prohibited}
      - advance: 1s
      - {send: GET /quotes/ACME, repeat: 4, expect: 200}
