config: quotes-api.xml
backends:
  localhost:9000:
    GET /quotes/ACME: {json: {symbol: ACME, price: 87.50}}
cases:
  - name: three quotes, a refusal, and recovery
    warnings: []
    steps:
      - send: GET /quotes/ACME
        expect:
          status: 200
          headers: {RateLimit: {contains: r=2;t=10}}
          json: {symbol: ACME, price: 87.50}
      - {send: GET /quotes/ACME, repeat: 2, expect: 200}
      - send: GET /quotes/ACME
        expect: {status: 429, headers: {Retry-After: 10}}
      - advance: 10s
      - {send: GET /quotes/ACME, expect: 200}

  - name: other methods and paths do not reach the backend
    steps:
      - {send: DELETE /quotes/ACME, expect: 405}
      - {send: GET /orders, expect: 404}
      - received: 0
