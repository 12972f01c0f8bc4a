config: |
  <definitions xmlns="http://ws.apache.org/ns/synapse">
    <sequence name="main"><in>{{in}}</in><out>{{out}}<send/></out></sequence>
    <endpoint name="b"><address uri="http://b/svc"/></endpoint>
    <endpoint name="c"><address uri="http://c/next"/></endpoint>
    {{more}}
  </definitions>
vars: {out: "", more: "", b: '<send><endpoint key="b"/></send>', parse: '<log level="full"/>'}
backends: {b:80: {soap11: <r/>}}
namespaces: {wsa: "http://www.w3.org/2005/08/addressing", old: "http://schemas.xmlsoap.org/ws/2004/08/addressing"}
define:
  - &soap {Content-Type: text/xml}
  - &addressed <e:Envelope xmlns:e="http://schemas.xmlsoap.org/soap/envelope/" xmlns:a="http://www.w3.org/2005/08/addressing"><e:Header><a:To>http://gateway/x</a:To><a:MessageID>urn:1</a:MessageID><a:Action>urn:get</a:Action></e:Header><e:Body><q/></e:Body></e:Envelope>

cases:
  - name: a message that nothing parses passes as it is
    vars: {in: "{{b}}"}
    steps: [{send: POST /x, headers: *soap, body: *addressed, received: {body: *addressed}}]

  - name: a parsed message loses the client's headers, and its answer relates to them
    vars: {in: "{{parse}}{{b}}"}
    steps:
      - send: POST /x
        headers: *soap
        body: *addressed
        received: {xpath: {//wsa:To: null}, headers: {SOAPAction: '"urn:get"'}}
        expect: {xpath: {//wsa:RelatesTo: "urn:1", //wsa:Action: "urn:getResponse"}}

  - name: PRESERVE_WS_ADDRESSING
    vars: {in: '<property name="PRESERVE_WS_ADDRESSING" value="true"/>{{parse}}{{b}}'}
    steps: [{send: POST /x, headers: *soap, body: *addressed, received: {body: *addressed}}]

  - name: enableAddressing adds headers, which a client without them does not get back
    vars: {in: '<header name="ReplyTo" value="http://r/"/><send><endpoint><address uri="http://b/svc"><enableAddressing/></address></endpoint></send>'}
    backends: {b:80: echo}
    steps:
      - send: POST /x
        soap11: <q/>
        headers: {SOAPAction: "urn:get"}
        received: {xpath: {//wsa:To: "http://b/svc", //wsa:Action: "urn:get", //wsa:MessageID: {contains: "urn:uuid:"}, //wsa:ReplyTo/wsa:Address: "http://r/"}}
        expect: {xpath: {//wsa:MessageID: null}}

  - name: the submission version
    vars: {in: '<send><endpoint><address uri="http://b/svc"><enableAddressing version="submission"/></address></endpoint></send>'}
    steps:
      - {send: POST /x, headers: *soap, body: *addressed, received: {xpath: {//old:To: "http://b/svc", //wsa:To: null}}, expect: {xpath: {//wsa:RelatesTo: "urn:1"}}}

  - name: a fault that the configuration makes relates to the request
    vars: {in: '<makefault response="true"><code xmlns:e="http://schemas.xmlsoap.org/soap/envelope/" value="e:Server"/><reason value="no"/></makefault><send/>'}
    steps: [{send: POST /x, headers: *soap, body: *addressed, expect: {xpath: {//wsa:RelatesTo: "urn:1", //wsa:Action: {contains: /fault}}}}]

  - name: so does one of the engine's own
    vars: {in: "{{b}}"}
    backends: {b:80: down}
    steps: [{send: POST /x, headers: *soap, body: *addressed, expect: {status: 502, xpath: {//wsa:RelatesTo: "urn:1"}}}]

  - name: disableAddressingForOutMessages
    vars: {in: '<property name="disableAddressingForOutMessages" value="true" scope="axis2"/><respond/>'}
    steps: [{send: POST /x, headers: *soap, body: *addressed, expect: {xpath: {"//wsa:*": null, count(//q): "1"}}}]
