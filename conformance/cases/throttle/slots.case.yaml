# Concurrency: a slot comes back exactly once, however its exchange ends.
backends: {backend.test:9000: ok}
vars:
  policy: <wsp:Policy xmlns:wsp="http://schemas.xmlsoap.org/ws/2004/09/policy" xmlns:t="http://www.wso2.org/products/wso2commons/throttle">
  forward: |
    <send><endpoint><address uri="http://backend.test:9000">
      <timeout><duration>3000</duration><responseAction>fault</responseAction></timeout>
    </address></endpoint></send>
  slots: 1
  rules: ""
  limit: |
    <policy>{{policy}}<t:MediatorThrottleAssertion>
      <t:MaximumConcurrentAccess>{{slots}}</t:MaximumConcurrentAccess>{{rules}}
    </t:MediatorThrottleAssertion></wsp:Policy></policy>
  out: <throttle id="A"/><send/>
  ending: <drop/>
config: |
  <definitions xmlns="http://ws.apache.org/ns/synapse">
    <sequence name="take"><throttle id="A">{{limit}}</throttle></sequence>
    <api name="Slots" context="/s">
      <resource url-mapping="/end"><inSequence><sequence key="take"/>{{ending}}</inSequence></resource>
      <resource><inSequence><sequence key="take"/>{{forward}}</inSequence><outSequence>{{out}}</outSequence></resource>
    </api>
  </definitions>
define:
  # These three steps show that exactly one slot is free.
  - &take {send: GET /s, hold: probe}
  - &full {send: GET /s, expect: 429}
  - &give {release: probe, expect: 200}

cases:
  - name: ten at once, from any callers, and no more
    vars: {slots: 10}
    steps:
      - {send: GET /s, from: [192.0.2.1, 192.0.2.2], repeat: 5, hold: ten}
      - {send: GET /s, from: 192.0.2.3, expect: {status: 429, headers: {Retry-After: 1}}}
      - {release: ten, expect: 200}
      - {send: GET /s, repeat: 15, hold: again}
      - {release: again, expect: {200: 10, 429: 5}}
      - received: {count: 20, peak: 10}

  - name: zero means no limit
    vars: {slots: 0}
    steps:
      - {send: GET /s, repeat: 20, hold: all}
      - {release: all, expect: 200}

  - name: callers under Allow need a slot too
    vars: {rules: '<wsp:Policy><t:ID t:type="IP">other</t:ID><wsp:Policy><t:Allow/></wsp:Policy></wsp:Policy>'}
    steps: [*take, *full, *give]

  - name: returned without a throttle in the out flow
    vars: {out: <send/>}
    steps: [&thrice {send: GET /s, repeat: 3, expect: 200}, *take, *full, *give]

  - name: returned once by two throttles in the out flow
    vars: {out: <throttle id="A"/><throttle id="A"/><send/>}
    steps: [*thrice, *take, *full, *give]

  - name: returned after the backend resets or closes
    backends: {backend.test:9000: [reset, close, ok]}
    steps: [{send: POST /s, repeat: 2, expect: 502}, *take, *full, *give]

  - name: returned after the backend dies in mid-body
    backends: {backend.test:9000: [{size: 1000000, end: truncate}, ok]}
    steps: [{send: GET /s, expect: {broken: true}}, *take, *full, *give]

  - name: returned after the backend refuses the connection
    backends: {backend.test:9000: down}
    steps: [{send: GET /s, expect: 502}, {backends: {backend.test:9000: ok}}, *take, *full, *give]

  - name: returned after a timeout, and not again by the late reply
    steps:
      - {send: GET /s, hold: slow}
      - advance: 3s
      - {await: slow, expect: 504}
      - *take
      - release: slow
      - *full
      - *give

  - name: returned after drop
    steps: [{send: GET /s/end, repeat: 3, expect: 202}, *take, *full, *give]

  - name: returned after a flow that just ends
    vars: {ending: ""}
    steps: [{send: GET /s/end, repeat: 3, expect: 202}, *take, *full, *give]

  - name: returned after a failing mediator
    vars: {ending: <sequence key="missing"/>}
    steps: [{send: GET /s/end, repeat: 3, expect: 500}, *take, *full, *give]

  - name: returned after makefault
    vars: {ending: '<makefault version="pox" response="true"><reason value="no"/></makefault><send/>'}
    steps: [{send: GET /s/end, repeat: 3, expect: 500}, *take, *full, *give]

  - name: three slots are free after ten answers by respond
    vars: {slots: 3, ending: <respond/>}
    steps:
      - {send: POST /s/end, repeat: 10, expect: 200}
      - {<<: *take, repeat: 3}
      - *full
      - *give

  - name: held for a departed client until the backend answers
    steps: [{send: GET /s, hold: gone}, {hangup: gone}, *full, {release: gone}, *take, *full, *give]

  - name: held for a departed client until the timeout
    steps: [{send: GET /s, hold: gone}, {hangup: gone}, {advance: 2999ms}, *full, {advance: 1ms}, {await: gone}, *take, *full, *give]

  - name: with a rate as well, refusals cost neither slot nor quota
    vars:
      rules: <wsp:Policy><t:ID t:type="IP">other</t:ID><wsp:Policy><t:Control><wsp:Policy><t:MaximumCount>3</t:MaximumCount><t:UnitTime>60000</t:UnitTime></wsp:Policy></t:Control></wsp:Policy></wsp:Policy>
    steps:
      - {send: GET /s, hold: first}
      - {send: GET /s, repeat: 20, expect: 429} # for want of a slot
      - {release: first, expect: 200}
      - {send: GET /s, repeat: 22, expect: {200: 2, 429: 20}} # for want of quota
      - advance: 1m
      - *take
      - *full
      - *give
