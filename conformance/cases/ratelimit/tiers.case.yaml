config: |
  <api xmlns="http://ws.apache.org/ns/synapse" name="Shop" context="/">
    <resource><inSequence>
      {{limit}}
      <send><endpoint><address uri="http://localhost:9000"/></endpoint></send>
    </inSequence></resource>
  </api>
backends: {localhost:9000: ok}
cases:
  - name: the first tier that holds applies, and each counts separately
    vars:
      limit: |
        <rateLimit id="a">
          <tier name="writes" condition="${request.method ne 'GET'}" limit="1" per="1 minute"/>
          <tier name="posts" condition="${request.method eq 'POST'}" limit="9" per="1 minute"/>
          <tier name="search" condition="$ctx:query.param.q" limit="3" per="1 minute"/>
          <default limit="2" per="1 minute"/>
        </rateLimit>
    steps:
      - {send: POST /, repeat: 2, expect: {200: 1, 429: 1}}
      - {send: GET /, repeat: 3, expect: {200: 2, 429: 1}}
      - {send: "GET /?q=x", repeat: 4, expect: {200: 3, 429: 1}}
  - name: a mapper chooses by value, and no rate is no limit
    vars:
      limit: |
        <rateLimit id="a" mapper="${request.headers['Plan'][0]}">
          <tier match="free" limit="1" per="1 minute"/>
          <tier name="paid" match="gold" limit="2" per="1 minute"/>
        </rateLimit>
    steps:
      - {send: GET /, headers: {Plan: free}, repeat: 2, expect: {200: 1, 429: 1}}
      - {send: GET /, headers: {Plan: gold}, repeat: 3, expect: {200: 2, 429: 1}}
      - {send: GET /, repeat: 5, expect: {status: 200, headers: {RateLimit: null}}}
  - name: a script returns a fixed rate, a computed one, or null
    vars:
      limit: |
        <rateLimit id="a">
          <script><![CDATA[
            const seats = request.headers['seats']
            if (request.uri.path.startsWith('/free')) return new ThrottlingRate(2, '1 minute')
            return seats && new ThrottlingRate(seats[0] * 3, 'PT1M')
          ]]></script>
          <default limit="1" per="1 minute"/>
        </rateLimit>
    steps:
      - {send: GET /free, repeat: 3, expect: {200: 2, 429: 1}}
      - {send: GET /, headers: {Seats: 2}, repeat: 7, expect: {200: 6, 429: 1}}
      - {send: GET /, repeat: 2, expect: {200: 1, 429: 1}}
      - {send: GET /, headers: {Seats: many}, expect: 500, log: must be a whole number}
  - name: a script that loops is stopped
    vars: {limit: '<rateLimit id="a"><script>while (true) {}</script></rateLimit>'}
    steps:
      - {send: GET /, expect: 500, log: ran for more than 1 s, received: 0}
  - name: a script has no way to files or the network
    vars: {limit: '<rateLimit id="a"><script>return require("fs")</script></rateLimit>'}
    steps:
      - {send: GET /, expect: 500, log: ["config.xml:3", require is not defined]}
  - name: onReject sees why
    vars:
      limit: |
        <rateLimit id="a">
          <default limit="1" per="1 minute"/>
          <onReject>
            <property name="Why" scope="transport" expression="concat($ctx:THROTTLE_RULE, ' ', $ctx:THROTTLE_REASON, ' ', $ctx:THROTTLE_RETRY_AFTER)"/>
            <property name="HTTP_SC" scope="axis2" value="503"/>
            <respond/>
          </onReject>
        </rateLimit>
    steps:
      - {send: GET /, expect: 200}
      - {send: GET /, expect: {status: 503, headers: {Why: default rate 60, Retry-After: 60}}, received: 0}
  - name: a request that a later limit refuses is charged nowhere
    vars:
      limit: |
        <rateLimit id="all"><default limit="3" per="1 minute"/></rateLimit>
        <rateLimit id="posts" when="${request.method == 'POST'}"><default limit="1" per="1 minute"/></rateLimit>
    steps:
      - {send: POST /, repeat: 5, expect: {200: 1, 429: 4}}
      - {send: GET /, repeat: 3, expect: {200: 2, 429: 1}}
