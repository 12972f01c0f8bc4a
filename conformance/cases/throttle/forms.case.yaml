# The three ways to write a policy, and the places where one can be kept.
backends: {backend.test:9000: ok}
vars:
  policy: <wsp:Policy xmlns:wsp="http://schemas.xmlsoap.org/ws/2004/09/policy" xmlns:t="http://www.wso2.org/products/wso2commons/throttle">
  forward: <send><endpoint><address uri="http://backend.test:9000"/></endpoint></send>
  values: <t:MaximumCount>2</t:MaximumCount><t:UnitTime>60000</t:UnitTime>
  assertion: MediatorThrottleAssertion
  current: |
    <t:{{assertion}}>
      <wsp:Policy>
        <t:ID t:type="IP">other</t:ID>
        <wsp:Policy><t:Control><wsp:Policy>{{values}}</wsp:Policy></t:Control></wsp:Policy>
      </wsp:Policy>
    </t:{{assertion}}>
  content: "{{current}}"
config: |
  <sequence xmlns="http://ws.apache.org/ns/synapse" name="main">
    <throttle id="A"><policy>{{policy}}{{content}}</wsp:Policy></policy></throttle>
    {{forward}}
  </sequence>
define:
  two-each: &two-each
    - {send: GET /, from: [192.0.2.1, 192.0.2.2], repeat: 3, expect: {200: 4, 429: 2}, received: 4}
  keyed: &keyed |
    <definitions xmlns="http://ws.apache.org/ns/synapse">
      {{entry}}
      <sequence name="main"><throttle id="A"><policy key="{{key}}"/></throttle>{{forward}}</sequence>
    </definitions>

cases:
  - {name: current form, warnings: [], steps: *two-each}
  - {name: service assertion, vars: {assertion: ServiceThrottleAssertion}, steps: *two-each}
  - {name: module assertion, vars: {assertion: ModuleThrottleAssertion}, steps: *two-each}
  - {name: operation assertion, vars: {assertion: OperationThrottleAssertion}, steps: *two-each}

  - name: the W3C policy namespace
    vars:
      policy: <wsp:Policy xmlns:wsp="http://www.w3.org/ns/ws-policy" xmlns:t="http://www.wso2.org/products/wso2commons/throttle">
    steps: *two-each

  - name: old form, where the first alternative wins
    vars:
      content: |
        <t:ThrottleAssertion>
          <wsp:All>
            <t:ID t:type="IP">other</t:ID>
            <wsp:ExactlyOne>
              <wsp:All>{{values}}<t:ProhibitTimePeriod wsp:Optional="true"/></wsp:All>
              <t:IsAllow>true</t:IsAllow>
            </wsp:ExactlyOne>
          </wsp:All>
        </t:ThrottleAssertion>
    steps: *two-each

  - name: old form with IsAllow
    vars:
      content: |
        <t:ThrottleAssertion>
          <wsp:All><t:ID t:type="IP">192.0.2.1</t:ID><wsp:ExactlyOne><t:IsAllow>true</t:IsAllow></wsp:ExactlyOne></wsp:All>
          <wsp:All><t:ID t:type="IP">other</t:ID><wsp:ExactlyOne><t:IsAllow>false</t:IsAllow></wsp:ExactlyOne></wsp:All>
        </t:ThrottleAssertion>
    steps:
      - {send: GET /, from: 192.0.2.1, repeat: 5, expect: 200}
      - {send: GET /, from: 192.0.2.2, expect: 403}

  - name: bare form has one counter for all callers
    vars: {content: "{{values}}"}
    steps:
      - {send: GET /, from: [192.0.2.1, 192.0.2.2], expect: 200}
      - {send: GET /, from: 192.0.2.3, expect: 429}

  - name: values padded with white space
    vars:
      values: "<t:MaximumCount>\n  2\n</t:MaximumCount><t:UnitTime> 60000\t</t:UnitTime>"
    steps: *two-each

  - name: values from the environment
    env: {QUOTA: 2}
    vars: {values: "<t:MaximumCount>$SYSTEM:QUOTA</t:MaximumCount><t:UnitTime>60000</t:UnitTime>"}
    steps: *two-each

  - name: a count of zero admits nothing
    vars: {values: <t:MaximumCount>0</t:MaximumCount><t:UnitTime>60000</t:UnitTime>}
    steps:
      - {send: GET /, expect: 429}
      - advance: 1h
      - {send: GET /, expect: 429}
      - received: 0

  - name: by key, in a local entry
    config: *keyed
    vars: {key: gold, entry: '<localEntry key="gold">{{policy}}{{current}}</wsp:Policy></localEntry>'}
    steps: *two-each

  - name: by key, in a local entry that names a file
    config: *keyed
    vars: {key: gold, entry: '<localEntry key="gold" src="file:policies/gold.xml"/>'}
    files: {policies/gold.xml: "{{policy}}{{current}}</wsp:Policy>"}
    steps: *two-each

  - name: by key, in the governance registry
    config: *keyed
    vars: {key: "gov:/gold.xml", entry: ""}
    files: {registry/governance/gold.xml: "{{policy}}{{current}}</wsp:Policy>"}
    steps: *two-each

  - name: by key, in a registry that is elsewhere
    config: *keyed
    options: {registry: store}
    vars: {key: "conf:/gold.xml", entry: ""}
    files: {store/config/gold.xml: "{{policy}}{{current}}</wsp:Policy>"}
    steps: *two-each

  - name: by key, under the root of a registry element
    config: *keyed
    vars:
      key: policies/gold.xml
      entry: <registry provider="org.apache.synapse.registry.url.SimpleURLRegistry"><parameter name="root">file:store/</parameter></registry>
    files: {store/policies/gold.xml: "{{policy}}{{current}}</wsp:Policy>"}
    steps: *two-each

  - name: a keyed count that is edited applies to callers already counted
    config: *keyed
    vars: {key: "conf:/gold.xml", entry: ""}
    files: {registry/config/gold.xml: "{{policy}}{{current}}</wsp:Policy>"}
    steps:
      - {send: GET /, repeat: 3, expect: {200: 2, 429: 1}}
      - {edit: registry/config/gold.xml, replace: ">2<", with: ">5<"}
      - {send: GET /, repeat: 4, expect: {200: 3, 429: 1}}
      - {edit: registry/config/gold.xml, replace: ">5<", with: ">many<", errors: many}
      - advance: 1m
      - {send: GET /, repeat: 6, expect: {200: 5, 429: 1}}

  - name: a fragment with no namespaces is the main sequence
    config: |
      <in>
        <throttle id="A">
          <policy>
            <wsp:Policy>
              <throttle:MaximumCount>2</throttle:MaximumCount>
              <throttle:UnitTime>900000</throttle:UnitTime>
              <throttle:ProhibitTimePeriod wsp:Optional="true">2000</throttle:ProhibitTimePeriod>
            </wsp:Policy>
          </policy>
          <onAccept><log level="custom"><property name="text" value="let in"/></log>{{forward}}</onAccept>
          <onReject>
            <log level="custom"><property name="text" value="kept out"/></log>
            <makefault>
              <code xmlns:e="http://www.w3.org/2003/05/soap-envelope" value="e:Receiver"/>
              <reason value="Not now"/>
            </makefault>
            <respond/>
            <drop/>
          </onReject>
        </throttle>
      </in>
    warnings: [{code: repaired, text: wsp}, {code: repaired, text: throttle}]
    steps:
      - {send: POST /, soap11: <ping/>, repeat: 2, expect: {status: 200, body: ok}, log: {contains: text = let in, times: 2}}
      - {send: POST /, soap11: <ping/>, expect: {status: 500, xpath: {//faultstring: Not now}}, log: text = kept out, received: 0}
      - advance: 2s
      - {send: POST /, soap11: <ping/>, expect: 200}
