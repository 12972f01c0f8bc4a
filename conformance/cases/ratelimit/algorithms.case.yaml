config: |
  <api xmlns="http://ws.apache.org/ns/synapse" name="Shop" context="/">
    <resource><inSequence>
      {{limit}}
      <send><endpoint><address uri="http://localhost:9000"/></endpoint></send>
    </inSequence></resource>
  </api>
backends: {localhost:9000: ok}
vars:
  limit: <rateLimit id="a" algorithm="{{algorithm}}"><default limit="4" per="8 seconds"/></rateLimit>
cases:
  - name: a fixed window starts at the first request
    vars: {algorithm: fixed-window}
    warnings: []
    steps:
      - advance: 6s
      - send: GET /
        expect: {status: 200, headers: {RateLimit-Policy: '"a";q=4;w=8', RateLimit: '"a";r=3;t=8'}}
      - {send: GET /, repeat: 3, expect: 200}
      - advance: 7s
      - {send: GET /, expect: {status: 429, headers: {Retry-After: 1}}, received: 0}
      - advance: 1s
      - {send: GET /, repeat: 5, expect: {200: 4, 429: 1}}
  - name: a shared window ends for everyone at once
    vars: {algorithm: shared-window}
    steps:
      - advance: 6s
      - {send: GET /, repeat: 4, expect: 200}
      - {send: GET /, expect: {status: 429, headers: {Retry-After: 2}}}
      - advance: 2s
      - {send: GET /, repeat: 5, expect: {200: 4, 429: 1}}
  - name: a sliding log frees one place as each request ages
    vars: {algorithm: sliding-log}
    steps:
      - {send: GET /, expect: 200}
      - advance: 5s
      - {send: GET /, repeat: 4, expect: {200: 3, 429: 1}}
      - advance: 3s
      - {send: GET /, expect: 200}
      - {send: GET /, expect: {status: 429, headers: {Retry-After: 5}}}
  - name: a token bucket refills evenly
    vars: {algorithm: token-bucket}
    steps:
      - {send: GET /, repeat: 4, expect: 200}
      - {send: GET /, expect: {status: 429, headers: {Retry-After: 2}}}
      - advance: 4s
      - {send: GET /, repeat: 3, expect: {200: 2, 429: 1}}
  - name: the count is exact under concurrency
    vars: {limit: '<rateLimit id="a"><default limit="100" per="HOURS"/></rateLimit>'}
    steps:
      - {send: GET /, repeat: 120, parallel: true, expect: {200: 100, 429: 20}}
  - name: a limit of zero admits nothing and promises nothing
    vars: {limit: '<rateLimit id="a" attempts="3"><default limit="0" per="1 s"/></rateLimit>'}
    steps:
      - {send: GET /, expect: {status: 429, headers: {Retry-After: null}}}
  - name: an edited count applies to callers already counted
    vars: {algorithm: fixed-window}
    steps:
      - {send: GET /, repeat: 5, expect: {200: 4, 429: 1}}
      - {edit: config.xml, replace: limit="4", with: limit="6"}
      - {send: GET /, repeat: 3, expect: {200: 2, 429: 1}}
  - name: a period has many spellings
    vars:
      limit: |
        <rateLimit id="a"><default limit="1" per="23 hours 59 minutes and 59 seconds"/></rateLimit>
        <rateLimit id="b"><default limit="1" per="PT1M30S"/></rateLimit>
        <rateLimit id="c"><default limit="1" per="0:0:10:0"/></rateLimit>
        <rateLimit id="d"><default limit="1" per="DAY"/></rateLimit>
        <rateLimit id="e" headers="false"><default limit="1" per="5 ms"/></rateLimit>
    steps:
      - send: GET /
        expect: {headers: {RateLimit-Policy: '"a";q=1;w=86399, "b";q=1;w=90, "c";q=1;w=10, "d";q=1;w=86400'}}
  - name: a token bucket paces a caller that keeps asking
    vars: {algorithm: token-bucket}
    steps:
      - {send: GET /, repeat: 4, expect: 200}
      - advance: 1s
      - {send: GET /, repeat: 10, every: 1s, expect: {200: 5, 429: 5}}
