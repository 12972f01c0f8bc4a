config: |
  <api xmlns="http://ws.apache.org/ns/synapse" name="Shop" context="/">
    <resource><inSequence>
      {{limit}}
      <send><endpoint><address uri="http://localhost:9000"/></endpoint></send>
    </inSequence></resource>
  </api>
backends: {localhost:9000: ok}
vars:
  limit: <rateLimit id="a" peak="auto"><default limit="{{count}}" per="{{per}}"/></rateLimit>
cases:
  - name: 60 per MINUTE peaks at 5 a second
    vars: {count: "60", per: MINUTE}
    steps:
      - {send: GET /, repeat: 5, expect: 200}
      - {send: GET /, expect: {status: 429, headers: {Retry-After: 1}}}
      - advance: 1s
      - {send: GET /, expect: 200}
  - name: 61 per MINUTE peaks at 7 a second
    vars: {count: "61", per: MINUTE}
    steps:
      - {send: GET /, repeat: 7, expect: 200}
      - {send: GET /, expect: {status: 429, headers: {Retry-After: 1}}}
      - advance: 1s
      - {send: GET /, expect: 200}
  - name: 10001 per MINUTE peaks at 1000 a second
    vars: {count: "10001", per: MINUTE}
    steps:
      - {send: GET /, repeat: 1000, parallel: true, expect: 200}
      - {send: GET /, expect: {status: 429, headers: {Retry-After: 1}}}
      - advance: 1s
      - {send: GET /, expect: 200}
  - name: 60 per HOUR peaks at 5 a minute
    vars: {count: "60", per: HOUR}
    steps:
      - {send: GET /, repeat: 5, expect: 200}
      - {send: GET /, expect: {status: 429, headers: {Retry-After: 60}}}
      - advance: 60s
      - {send: GET /, expect: 200}
  - name: 61 per HOUR peaks at 7 a minute
    vars: {count: "61", per: HOUR}
    steps:
      - {send: GET /, repeat: 7, expect: 200}
      - {send: GET /, expect: {status: 429, headers: {Retry-After: 60}}}
      - advance: 60s
      - {send: GET /, expect: 200}
  - name: 10001 per HOUR peaks at 1000 a minute
    vars: {count: "10001", per: HOUR}
    steps:
      - {send: GET /, repeat: 1000, parallel: true, expect: 200}
      - {send: GET /, expect: {status: 429, headers: {Retry-After: 60}}}
      - advance: 60s
      - {send: GET /, expect: 200}
  - name: 60 per DAY peaks at 5 a minute
    vars: {count: "60", per: DAY}
    steps:
      - {send: GET /, repeat: 5, expect: 200}
      - {send: GET /, expect: {status: 429, headers: {Retry-After: 60}}}
      - advance: 60s
      - {send: GET /, expect: 200}
  - name: 61 per DAY peaks at 7 a minute
    vars: {count: "61", per: DAY}
    steps:
      - {send: GET /, repeat: 7, expect: 200}
      - {send: GET /, expect: {status: 429, headers: {Retry-After: 60}}}
      - advance: 60s
      - {send: GET /, expect: 200}
  - name: 10001 per DAY peaks at 1000 a minute
    vars: {count: "10001", per: DAY}
    steps:
      - {send: GET /, repeat: 1000, parallel: true, expect: 200}
      - {send: GET /, expect: {status: 429, headers: {Retry-After: 60}}}
      - advance: 60s
      - {send: GET /, expect: 200}
  - name: a limit per SECOND has no peak
    vars: {count: "70", per: SECOND}
    steps:
      - {send: GET /, repeat: 71, expect: {200: 70, 429: 1}}
  - name: what the peak refuses does not spend the quota
    vars: {count: "12", per: HOURS}
    steps:
      - {send: GET /, repeat: 20, expect: {200: 5, 429: 15}}
      - advance: 1m
      - {send: POST /, repeat: 5, expect: 200}
      - {send: POST /, expect: {status: 429, headers: {Retry-After: 60}}}
      - advance: 1m
      - {send: GET /, repeat: 2, expect: 200}
      - {send: GET /, expect: {status: 429, headers: {Retry-After: 3480}}}
