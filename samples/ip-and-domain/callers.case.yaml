config: callers.xml
backends: {localhost:9000: ok}
dns: {app.partner.example: 198.51.100.7}
cases:
  - name: each caller meets its own rule
    warnings: []
    steps:
      - {send: GET /quotes/ACME, from: 198.51.100.7, repeat: 20, expect: 200}
      - {send: GET /quotes/ACME, from: 192.0.2.12, repeat: 6, expect: {200: 5, 429: 1}}
      - {send: GET /quotes/ACME, from: 192.0.2.13, expect: 403}
      - {send: GET /quotes/ACME, from: 203.0.113.5, repeat: 3, expect: {200: 2, 429: 1}}
