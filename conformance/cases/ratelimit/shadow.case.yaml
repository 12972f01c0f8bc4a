config: |
  <api xmlns="http://ws.apache.org/ns/synapse" name="Shop" context="/">
    <resource><inSequence>
      {{limit}}
      <send><endpoint><address uri="http://localhost:9000"/></endpoint></send>
    </inSequence></resource>
  </api>
backends: {localhost:9000: ok}
options: {trace: true}
vars:
  throttle: |
    <throttle id="t" mode="shadow"><policy>
      <wsp:Policy xmlns:wsp="http://www.w3.org/ns/ws-policy" xmlns:t="http://www.wso2.org/products/wso2commons/throttle">
        <t:MediatorThrottleAssertion>{{assertion}}</t:MediatorThrottleAssertion>
      </wsp:Policy>
    </policy></throttle>
  other: <t:ID t:type="IP">other</t:ID>
cases:
  - name: a rateLimit counts and reports, and neither queues nor refuses
    vars:
      limit: |
        <rateLimit id="a" mode="shadow" attempts="3" delay="1 s">
          <default limit="2" per="1 s"/>
          <onReject><respond/></onReject>
        </rateLimit>
    steps:
      - {send: GET /, repeat: 2, expect: 200, log: {lacks: shadowed}}
      - {send: GET /, expect: {status: 200, headers: {Retry-After: null, RateLimit: '"a";r=0;t=1'}}, received: 1, log: shadowed}
  - name: a key that cannot be computed refuses nothing either
    vars: {limit: '<rateLimit id="a" mode="shadow" key="json-eval($.user)"><default limit="1" per="1 s"/></rateLimit>'}
    steps:
      - {send: POST /, json: '{"user":', expect: 200, received: {body: '{"user":'}, log: could not classify}
  - name: a shadow leaves the charges of a real limit alone
    vars:
      limit: |
        <rateLimit id="real"><default limit="3" per="1 minute"/></rateLimit>
        <rateLimit id="trial" mode="shadow"><default limit="1" per="1 minute"/></rateLimit>
    steps:
      - {send: GET /, repeat: 4, expect: {200: 3, 429: 1}}
  - name: a throttle's rate
    vars:
      limit: "{{throttle}}"
      assertion: |
        <wsp:Policy>{{other}}<wsp:Policy><t:Control><wsp:Policy>
          <t:MaximumCount>1</t:MaximumCount><t:UnitTime>60000</t:UnitTime>
        </wsp:Policy></t:Control></wsp:Policy></wsp:Policy>
    steps:
      - {send: GET /, expect: 200, log: {lacks: shadowed}}
      - {send: GET /, expect: {status: 200, headers: {Retry-After: null}}, received: 1, log: [shadowed, (rate)]}
      - {edit: config.xml, replace: mode="shadow", with: mode="enforce"}
      - {send: GET /, expect: 429}
  - name: a throttle's Deny
    vars:
      limit: "{{throttle}}"
      assertion: <wsp:Policy>{{other}}<wsp:Policy><t:Deny/></wsp:Policy></wsp:Policy>
    steps:
      - {send: GET /, expect: 200, received: 1, log: [shadowed, (denied)]}
  - name: a throttle's concurrency
    vars:
      limit: "{{throttle}}"
      assertion: <t:MaximumConcurrentAccess>1</t:MaximumConcurrentAccess>
    steps:
      - {send: GET /, repeat: 3, hold: all}
      - {release: all, expect: 200}
      - log: {contains: (concurrency), times: 2}
      - {send: GET /, expect: 200, log: {lacks: shadowed}}
