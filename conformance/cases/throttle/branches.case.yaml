# What an accepted and a refused request go on to.
backends: {backend.test:9000: ok}
vars:
  policy: <wsp:Policy xmlns:wsp="http://schemas.xmlsoap.org/ws/2004/09/policy" xmlns:t="http://www.wso2.org/products/wso2commons/throttle">
  forward: <send><endpoint><address uri="http://backend.test:9000"/></endpoint></send>
  attributes: ""
  branches: ""
  after: "{{forward}}"
  report: |
    <log level="custom">
      <property name="rule" expression="$ctx:THROTTLE_RULE"/>
      <property name="left" expression="$ctx:THROTTLE_REMAINING"/>
      <property name="wait" expression="$ctx:THROTTLE_RETRY_AFTER"/>
      <property name="why" expression="get-property('THROTTLE_REASON')"/>
    </log>
  refuse: <property name="HTTP_SC" value="503" scope="axis2"/><respond/>
config: |
  <definitions xmlns="http://ws.apache.org/ns/synapse">
    <sequence name="accepted">{{report}}{{forward}}</sequence>
    <sequence name="refused">{{report}}{{refuse}}</sequence>
    <sequence name="main">
      <throttle id="A" {{attributes}}>
        <policy>{{policy}}<t:MediatorThrottleAssertion>
          <t:MaximumConcurrentAccess>1</t:MaximumConcurrentAccess>
          <wsp:Policy><t:ID t:type="IP">192.0.2.66</t:ID><wsp:Policy><t:Deny/></wsp:Policy></wsp:Policy>
          <wsp:Policy><t:ID t:type="IP">other</t:ID><wsp:Policy><t:Control><wsp:Policy><t:MaximumCount>1</t:MaximumCount><t:UnitTime>60000</t:UnitTime></wsp:Policy></t:Control></wsp:Policy></wsp:Policy>
        </t:MediatorThrottleAssertion></wsp:Policy></policy>
        {{branches}}
      </throttle>
      {{after}}
    </sequence>
  </definitions>
define:
  - &use-quota {send: GET /, expect: 200}

cases:
  - name: named branches see the decision
    vars: {attributes: onAccept="accepted" onReject="refused", after: ""}
    steps: &decisions
      - {send: GET /, hold: first, log: "rule = other, left = 0"}
      - {send: GET /, from: 192.0.2.2, expect: 503, log: why = concurrency}
      - {release: first, expect: 200}
      - {send: GET /, expect: {status: 503, headers: {Retry-After: 60}}, log: "rule = other, left = 0, wait = 60, why = rate"}
      - {send: GET /, from: 192.0.2.66, expect: 503, log: [rule = 192.0.2.66, why = denied]}
      - received: 1

  - name: inline branches see the decision
    vars: {branches: "<onReject>{{report}}{{refuse}}</onReject><onAccept>{{report}}{{forward}}</onAccept>", after: ""}
    steps: *decisions

  - name: without onReject a plain client gets a problem document
    steps:
      - *use-quota
      - {send: GET /, expect: &problem {status: 429, headers: {Content-Type: {contains: application/problem+json}, Retry-After: 60}, jsonpath: {$.status: 429}}}
      - {send: POST /, json: {a: 1}, expect: *problem}
      - {send: GET /, from: 192.0.2.66, expect: {status: 403, headers: {Retry-After: null}, jsonpath: {$.status: 403}}}

  - name: without onReject a SOAP client gets a fault in its version
    steps:
      - *use-quota
      - send: POST /
        soap11: <ping/>
        expect: {status: 429, headers: {Content-Type: {contains: text/xml}}, xpath: {count(//soap11:Fault): 1}}
      - send: POST /
        soap12: <ping/>
        from: 192.0.2.66
        expect: {status: 403, headers: {Content-Type: {contains: application/soap+xml}}, xpath: {count(//soap12:Fault): 1}}

  - name: a fault that is turned back and sent
    vars:
      branches: |
        <onReject>
          <makefault response="true"><code xmlns:e="http://www.w3.org/2003/05/soap-envelope" value="e:Receiver"/><reason value="Not now"/></makefault>
          <send/>
          <drop/>
        </onReject>
    steps:
      - *use-quota
      - {send: POST /, soap11: <ping/>, expect: {status: 500, xpath: {//faultstring: Not now}}, received: 0}

  - name: a branch that neither sends nor responds draws a warning
    vars: {branches: "<onReject><log/></onReject><onAccept>{{forward}}</onAccept>", after: ""}
    warnings: [{code: no-answer, text: onReject}]
    steps: [*use-quota, {send: GET /, expect: 202, received: 0}]

  - name: throttling does not parse the body
    steps:
      - {send: POST /, xml: <not-xml, expect: 200, received: {body: <not-xml}}
      - {send: POST /, xml: <not-xml, expect: 429}

  - name: the body of a refused sized POST is never read as a request
    steps:
      - *use-quota
      - {send: POST /, size: 65536, connection: one, expect: 429}
      - {advance: 1m}
      - {send: GET /next, connection: one, expect: {status: 200, body: ok}, received: [{method: GET, path: /next}]}

  - name: the body of a refused chunked POST is never read as a request
    steps:
      - *use-quota
      - {send: POST /, size: 65536, chunked: true, connection: one, expect: 429}
      - {advance: 1m}
      - {send: GET /next, connection: one, expect: {status: 200, body: ok}, received: [{method: GET, path: /next}]}

  - name: the body of a refused POST with Expect is never read as a request
    steps:
      - *use-quota
      - {send: POST /, size: 65536, headers: {Expect: 100-continue}, connection: one, expect: 429}
      - {advance: 1m}
      - {send: GET /next, connection: one, expect: {status: 200, body: ok}, received: [{method: GET, path: /next}]}

  - name: an onReject that turns back a large POST with Expect asks for its body
    vars: {attributes: onReject="refused"}
    steps:
      - *use-quota
      - {send: POST /, size: 300000, headers: {Expect: 100-continue}, connection: one, expect: {status: 503, size: 300000}}
      - {advance: 1m}
      - {send: GET /next, connection: one, expect: {status: 200, body: ok}, received: [{method: GET, path: /next}]}
