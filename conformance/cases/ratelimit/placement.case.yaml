config: |
  <sequence name="main">
    <call><endpoint><address uri="http://localhost:9000/lookup"/></endpoint></call>
    <rateLimit id="accounts" key="json-eval($.account)"><default limit="1" per="1 minute"/></rateLimit>
    <respond/>
  </sequence>
backends:
  localhost:9000: {json: {account: a}}

cases:
  - name: a limit after a call counts, and can take its key from the reply
    steps:
      - {send: GET /, expect: 200}
      - {send: GET /, expect: {status: 429, headers: {Retry-After: 60}}}
