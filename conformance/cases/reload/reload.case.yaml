# What a reload keeps, and what it changes.
backends: {old.test:9000: {body: old}, new.test:9000: {body: new}}
vars:
  open: <wsp:Policy xmlns:wsp="http://schemas.xmlsoap.org/ws/2004/09/policy" xmlns:t="http://www.wso2.org/products/wso2commons/throttle"><t:MediatorThrottleAssertion>
  close: </t:MediatorThrottleAssertion></wsp:Policy>
  rules: |
    <wsp:Policy><t:ID t:type="IP">other</t:ID><wsp:Policy><t:Control><wsp:Policy>
      <t:MaximumCount>2</t:MaximumCount><t:UnitTime>60000</t:UnitTime>
    </wsp:Policy></t:Control></wsp:Policy></wsp:Policy>
  slots: <t:MaximumConcurrentAccess>2</t:MaximumConcurrentAccess>
  limit: <throttle id="A"><policy key="conf:/policy.xml"/></throttle>
files:
  api.xml: |
    <api xmlns="http://ws.apache.org/ns/synapse" name="A" context="/a">
      <resource>
        <inSequence>{{limit}}<send><endpoint><address uri="http://old.test:9000"/></endpoint></send></inSequence>
        <outSequence><property name="Release" scope="transport" value="first"/><send/></outSequence>
      </resource>
    </api>
  registry/config/policy.xml: "{{open}}{{rules}}{{close}}"

cases:
  - name: a raised count applies to callers already counted
    steps:
      - {send: GET /a, repeat: 3, expect: {200: 2, 429: 1}}
      - {edit: registry/config/policy.xml, replace: ">2<", with: ">5<", log: configuration reloaded}
      - {send: GET /a, repeat: 4, expect: {200: 3, 429: 1}}

  - name: a lowered count applies at once, and the window keeps its end
    steps:
      - {send: GET /a, expect: 200}
      - advance: 20s
      - {edit: registry/config/policy.xml, replace: ">2<", with: ">1<"}
      - {send: GET /a, expect: {status: 429, headers: {Retry-After: 40}}}

  - name: counts survive an edit that moves the throttle in its file
    steps:
      - {send: GET /a, repeat: 2, expect: 200}
      - {edit: api.xml, replace: <inSequence>, with: "\n\n<inSequence><log/>"}
      - {send: GET /a, expect: 429}

  - name: the counts of a rateLimit carry over too
    vars: {limit: '<rateLimit id="r" algorithm="sliding-log"><default limit="2" per="1 minute"/></rateLimit>'}
    steps:
      - {send: GET /a, repeat: 2, expect: 200}
      - {edit: api.xml, replace: limit="2", with: limit="3"}
      - {send: GET /a, repeat: 2, expect: {200: 1, 429: 1}}

  - name: held slots count against a raised limit
    vars: {rules: "{{slots}}"}
    steps:
      - {send: GET /a, repeat: 2, hold: before}
      - {edit: registry/config/policy.xml, replace: ">2<", with: ">3<"}
      - {send: GET /a, hold: after}
      - {send: GET /a, expect: 429}
      - {release: before, expect: 200}
      - {release: after, expect: 200}
      - {send: GET /a, repeat: 4, hold: again}
      - {release: again, expect: {200: 3, 429: 1}}

  - name: a lowered limit admits nobody until the surplus has left
    vars: {rules: "{{slots}}"}
    steps:
      - {send: GET /a, hold: one}
      - {send: GET /a, hold: two}
      - {edit: registry/config/policy.xml, replace: ">2<", with: ">1<"}
      - {release: one, expect: 200}
      - {send: GET /a, expect: 429}
      - {release: two, expect: 200}
      - {send: GET /a, expect: 200}

  - name: a request in flight finishes as it began
    steps:
      - {send: GET /a, hold: early}
      - {edit: api.xml, replace: old.test, with: new.test}
      - {edit: api.xml, replace: first, with: second}
      - {send: GET /a, expect: {body: new, headers: {Release: second}}}
      - {release: early, expect: {body: old, headers: {Release: first}}}

  - name: services come and go, on a connection that stays open
    steps:
      - {send: GET /a, connection: kept, expect: 200}
      - write:
          api.xml: null
          more/b: <api xmlns="http://ws.apache.org/ns/synapse" name="B" context="/b"><resource><inSequence><respond/></inSequence></resource></api>
      - {send: GET /a, connection: kept, expect: 404}
      - {send: GET /b, connection: kept, expect: 200}

  - name: a broken edit changes nothing, and says where it is
    steps:
      - {send: GET /a, expect: 200}
      - edit: registry/config/policy.xml
        replace: ">2<"
        with: ">many<"
        errors: [{line: 2, text: many}]
        log: [policy.xml line=2, the old configuration goes on serving]
      - {send: GET /a, repeat: 2, expect: {200: 1, 429: 1}}

  - name: a policy that has gone does not lift its limit
    steps:
      - {write: {registry/config/policy.xml: null}, errors: [{code: unresolved}]}
      - {send: GET /a, repeat: 3, expect: {200: 2, 429: 1}}

  - name: an emptied folder is not served
    steps:
      - {write: {api.xml: null}, errors: [there is no configuration here]}
      - {send: GET /a, expect: 200}
