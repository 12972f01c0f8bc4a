config: |
  <api xmlns="http://ws.apache.org/ns/synapse" name="Shop" context="/">
    <resource><inSequence>
      {{limit}}
      <send><endpoint><address uri="http://localhost:9000"/></endpoint></send>
    </inSequence></resource>
  </api>
backends: {localhost:9000: ok}
vars:
  limit: <rateLimit id="a" attempts="3" delay="500 ms"><default limit="1" per="10 seconds"/></rateLimit>
cases:
  - name: a request waits for a quota that returns in time, and is charged once
    steps:
      - {send: GET /, expect: 200}
      - advance: 9s
      - {send: POST /, body: kept, hold: queued, until: 500ms, received: 0}
      - advance: 500ms
      - wait: 500ms
      - advance: 500ms
      - {await: queued, expect: {status: 200, headers: {RateLimit: '"a";r=0;t=10'}}}
      - received: [{method: GET}, {body: kept}]
  - name: a request that is too early is refused at once
    steps:
      - {send: GET /, expect: 200}
      - advance: 8499ms
      - {send: GET /, expect: {status: 429, headers: {Retry-After: 2}}}
      - advance: 1ms
      - {send: GET /, hold: queued, until: 500ms}
      - advance: 1500ms
      - {await: queued, expect: 200}
  - name: those who lose the race for the quota stop waiting
    steps:
      - {send: GET /, expect: 200}
      - advance: 9500ms
      - {send: GET /, repeat: 3, hold: queued, until: {timer: 500ms, timers: 3}}
      - advance: 500ms
      - {await: queued, expect: {200: 1, 429: 2}}
  - name: a full queue refuses at once, also after a reload
    steps:
      - {send: GET /, expect: 200}
      - advance: 9500ms
      - {send: GET /, repeat: 1024, hold: queued, until: {timer: 500ms, timers: 1024}}
      - {send: GET /, expect: {status: 429, headers: {Retry-After: 1}}}
      - {edit: config.xml, replace: attempts="3", with: attempts="4"}
      - {send: GET /, expect: 429}
      - advance: 500ms
      - {await: queued, expect: {200: 1, 429: 1023}}
      - advance: 9500ms
      - {send: GET /, hold: next, until: 500ms}
      - advance: 500ms
      - {await: next, expect: 200}
  - name: a request that waits and is then refused is charged nowhere
    vars:
      limit: |
        <rateLimit id="outer"><default limit="10" per="1 hour"/></rateLimit>
        <rateLimit id="a" attempts="3" delay="500 ms"><default limit="1" per="10 seconds"/></rateLimit>
    steps:
      - {send: GET /, expect: 200}
      - advance: 9500ms
      - {send: GET /, repeat: 3, hold: queued, until: {timer: 500ms, timers: 3}}
      - advance: 500ms
      - {await: queued, expect: {200: 1, 429: 2}}
      - advance: 10s
      - {send: GET /, expect: {status: 200, headers: {RateLimit: '"outer";r=7;t=3580, "a";r=0;t=10'}}}
