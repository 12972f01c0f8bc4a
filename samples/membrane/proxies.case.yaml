config: proxies.xml
backends: {localhost:9000: ok}
cases:
  - name: quotes are limited by address
    warnings: []
    steps:
      - {send: GET /quotes/ACME, repeat: 3, expect: 200}
      - {send: GET /quotes/ACME, expect: {status: 429, headers: {X-RateLimit-Reset: 10}}}
  - name: sign-ins are limited by email address
    steps:
      - {send: POST /sign-in, json: {email: ann@example.com}, from: [192.0.2.1, 192.0.2.2, 192.0.2.3], expect: {200: 2, 429: 1}}
      - {send: POST /sign-in, json: {email: bob@example.com}, expect: {body: Check your mail.}}
