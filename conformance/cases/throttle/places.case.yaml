# Where a throttle stands, and flows that leave the client without an answer.
backends: {backend.test:9000: ok}
vars:
  backend: <endpoint><address uri="http://backend.test:9000"/></endpoint>
  call: <call>{{backend}}</call>
  send: <send>{{backend}}</send>
  one: <throttle id="A"><policy key="one"/></throttle>
config: |
  <definitions xmlns="http://ws.apache.org/ns/synapse" xmlns:wsp="http://schemas.xmlsoap.org/ws/2004/09/policy" xmlns:t="http://www.wso2.org/products/wso2commons/throttle">
    <localEntry key="one"><wsp:Policy><t:MaximumCount>1</t:MaximumCount><t:UnitTime>60000</t:UnitTime></wsp:Policy></localEntry>
    <localEntry key="two"><wsp:Policy><t:MaximumCount>2</t:MaximumCount><t:UnitTime>1000</t:UnitTime></wsp:Policy></localEntry>
    {{service}}
  </definitions>
define:
  - &one-a-minute [{send: GET /, expect: {status: 200, body: ok}}, {send: GET /, expect: {status: 429, headers: {Retry-After: 60}}}]

cases:
  - name: a throttle after a call limits
    vars: {service: '<sequence name="main">{{call}}{{one}}<respond/></sequence>'}
    warnings: []
    steps: *one-a-minute

  - name: the onReject of a throttle after a call carries Retry-After
    vars:
      service: |
        <sequence name="main">{{call}}<throttle id="A"><policy key="one"/>
          <onAccept><respond/></onAccept><onReject><property name="HTTP_SC" value="429" scope="axis2"/><respond/></onReject>
        </throttle></sequence>
    steps: *one-a-minute

  - name: the same throttle before and after a call counts once
    vars: {service: '<sequence name="main">{{one}}{{call}}{{one}}<respond/></sequence>'}
    warnings: []
    steps: *one-a-minute

  - name: a refused request that onReject sends elsewhere gets that backend's answer as it is
    vars: {service: '<sequence name="main"><throttle id="A"><policy key="one"/><onReject>{{send}}</onReject></throttle><respond/></sequence>'}
    steps: [{send: GET /, repeat: 2, expect: {status: 200, headers: {Retry-After: null}}, received: 1}]

  - name: a throttle with no policy, where no slot is taken
    vars: {service: '<sequence name="main"><in><throttle id="A"/>{{send}}</in></sequence>'}
    errors: {code: invalid, line: 4, text: needs a <policy>}

  - name: a throttle with no policy frees the slot after a call
    vars: {service: '<sequence name="main"><in><filter xpath="true()">{{one}}</filter>{{call}}<throttle id="A"/><respond/></in></sequence>'}
    warnings: []
    steps: *one-a-minute

  - name: a policy in the out flow
    vars: {service: '<sequence name="main"><in>{{send}}</in><out>{{one}}<send/></out></sequence>'}
    warnings: [{code: no-effect, text: out flow}]
    steps: [{send: GET /, repeat: 2, expect: 200}]

  - name: one id for two policies in a service
    vars:
      service: |
        <api name="a" context="/">
          <resource url-mapping="/a"><inSequence>{{one}}<respond/></inSequence></resource>
          <resource url-mapping="/b"><inSequence><throttle id="A"><policy key="two"/></throttle><respond/></inSequence></resource>
        </api>
    warnings: [{line: 6, text: [line 5, its own id]}]

  - name: an onAccept that drops
    vars: {service: '<sequence name="main"><throttle id="A"><policy key="one"/><onAccept><log/><drop/></onAccept></throttle>{{send}}</sequence>'}
    warnings: [{code: no-answer, text: onAccept}]

  - name: a main sequence that answers no request
    vars: {service: '<sequence name="main"><in>{{one}}</in><out><send/></out></sequence>'}
    warnings: [{code: no-answer, text: every request}]
    steps: [{send: GET /, expect: 202}]

  - name: a main sequence that passes on no reply
    vars: {service: '<sequence name="main"><in>{{send}}</in><out><log/></out></sequence>'}
    warnings: [{code: no-answer, text: <out>}]
    steps: [{send: GET /, expect: 202}]

  - name: a faultSequence that does not answer
    vars: {service: '<proxy name="P"><target>{{backend}}<faultSequence><log/></faultSequence></target></proxy>'}
    backends: {backend.test:9000: down}
    warnings: [{code: no-answer, text: faultSequence}]
    steps: [{send: GET /services/P, expect: 202}]

  - name: an empty out that no reply reaches
    vars: {service: '<sequence name="main"><in><respond/></in><out/></sequence>'}
    warnings: []
