config: client-throttling.xml
backends: {localhost:9000: ok}
cases:
  - name: the sixth read in a second waits for the next
    warnings: []
    steps:
      - {send: GET /quotes/ACME, repeat: 5, expect: 200}
      - advance: 500ms
      - {send: GET /quotes/ACME, hold: sixth, until: 500ms}
      - advance: 500ms
      - {await: sixth, expect: 200}
  - name: the sixth write in a minute is refused at once
    steps:
      - {send: POST /quotes/ACME, repeat: 5, expect: 200}
      - {send: POST /quotes/ACME, expect: {status: 429, headers: {Retry-After: 60}}}
