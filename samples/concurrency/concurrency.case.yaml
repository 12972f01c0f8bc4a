config: concurrency.xml
backends: {localhost:9000: ok}
cases:
  - name: a third request is refused until one of two has finished
    warnings: []
    steps:
      - {send: GET /quotes/A, hold: first}
      - {send: GET /quotes/B, hold: second}
      - {send: GET /quotes/C, expect: 429}
      - {release: first, expect: 200}
      - {send: GET /quotes/C, expect: 200}
      - {release: second, expect: 200}
      - received: {count: 3, peak: 2}
