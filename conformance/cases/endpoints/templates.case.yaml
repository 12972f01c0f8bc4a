config: |
  <definitions xmlns="http://ws.apache.org/ns/synapse">
    <api name="A" context="/a">
      <resource uri-template="/{+rest}">
        <inSequence>{{before}}<send>{{endpoint}}</send></inSequence>
        <faultSequence>{{fault}}</faultSequence>
      </resource>
    </api>
    {{more}}
  </definitions>
vars:
  before: ""
  more: ""
  fault: ""
  wsdl: <definitions xmlns="http://schemas.xmlsoap.org/wsdl/"><service name="S"><port name="P"><address xmlns="http://schemas.xmlsoap.org/wsdl/soap12/" location="http://b/svc"/></port></service></definitions>
backends: {b:80: ok}

cases:
  - name: a template's parameters fill attributes and text
    vars:
      endpoint: <endpoint template="t" uri="http://b/x"><parameter name="wait" value="500"/></endpoint>
      more: <template name="t"><parameter name="wait"/><parameter name="verb" defaultValue="PUT"/><endpoint name="$name"><http method="$verb" uri-template="$uri"><timeout><duration>$wait</duration></timeout></http></endpoint></template>
    warnings: []
    steps:
      - {send: GET /a/1, received: {method: PUT, path: /x}}
      - {send: GET /a/1, hold: slow}
      - advance: 500ms
      - {await: slow, expect: 504}

  - name: a template that nothing uses is checked
    vars:
      endpoint: <endpoint><address uri="http://b"/></endpoint>
      more: <template name="t"><endpoint><failover><endpoint key="$spare"/><endpoint><address uri="$uri"><timout/></address></endpoint></failover></endpoint></template>
    errors: [{code: invalid, text: timout}]

  - name: a template that uses itself
    vars:
      endpoint: <endpoint template="t"/>
      more: <template name="t"><endpoint template="t"/></template>
    errors: [{code: invalid, text: uses itself}]

  - name: a missing template is a warning, and then a fault
    vars: {endpoint: '<endpoint template="t" uri="http://b"/>'}
    warnings: [{code: unresolved}]
    steps: [{send: GET /a/1, expect: 500}]

  - name: an inline WSDL gives the address and the SOAP version
    vars: {endpoint: '<endpoint><wsdl service="S" port="P">{{wsdl}}</wsdl></endpoint>'}
    steps: [&viaWSDL {send: POST /a/1, soap11: <q/>, received: {b:80: {path: /svc, soap12: <q/>}}}]

  - name: a WSDL in the registry, and one in a file
    files: {registry/config/s.wsdl: "{{wsdl}}", s.wsdl: "{{wsdl}}"}
    vars: {endpoint: '<endpoint><loadbalance><endpoint><wsdl uri="conf:/s.wsdl" service="S" port="P"/></endpoint><endpoint><wsdl uri="file:s.wsdl" service="S" port="P"/></endpoint></loadbalance></endpoint>'}
    warnings: []
    steps: [*viaWSDL, *viaWSDL]

  - name: a port that the WSDL lacks
    vars: {endpoint: '<endpoint><wsdl service="S" port="Q">{{wsdl}}</wsdl></endpoint>'}
    errors: [{code: invalid, text: 'port "Q"'}]

  - name: a remote WSDL is fetched at first use, again after a failure, and then kept
    vars: {endpoint: '<endpoint><wsdl uri="http://contracts/s?wsdl" service="S" port="P"/></endpoint>'}
    backends:
      contracts:80:
        - 503
        - xml: <definitions xmlns="http://schemas.xmlsoap.org/wsdl/"><service name="S"><port name="P"><address location="http://b/svc"/></port></service></definitions>
    steps:
      - received: 0
      - {send: GET /a/1, expect: {jsonpath: {$.code: "303002"}}}
      - {send: GET /a/1, repeat: 3, expect: 200, received: {contracts:80: 1, b:80: 3}}
