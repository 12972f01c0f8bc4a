config: |
  <sequence xmlns="http://ws.apache.org/ns/synapse" name="main">
    <in><rewrite><rewriterule>{{rule}}</rewriterule></rewrite><send/></in>
    <out><send/></out>
  </sequence>
backends:
  localhost:9000: ok
define:
  - &addressed
    send: POST /
    headers: {Content-Type: text/xml, SOAPAction: '""'}
    body: <s:Envelope xmlns:s="http://schemas.xmlsoap.org/soap/envelope/"><s:Header><To xmlns="http://www.w3.org/2005/08/addressing">http://localhost:9000/soap/Q</To></s:Header><s:Body/></s:Envelope>

cases:
  - name: a host and port of the configuration need no permission
    vars: {rule: '<action fragment="protocol" value="http"/><action fragment="host" value="localhost"/><action fragment="port" value="9000"/>'}
    steps:
      - {send: "GET /a/b?c=1", expect: 200, received: {path: "/a/b?c=1"}}
      - {send: GET //a/b, expect: 200, received: {path: //a/b}}
      - {<<: *addressed, expect: 200, received: {path: /soap/Q}}

  - name: a base is put before the request's path
    vars: {rule: '<action type="prepend" value="http://localhost:9000/base"/>'}
    steps:
      - {send: GET /a, expect: 200, received: {path: /base/a}}

  - name: rewriting the path does not make the client's host trusted
    vars: {rule: '<action fragment="path" type="replace" regex="soap" value="services"/></rewriterule></rewrite><rewrite><rewriterule><action fragment="ref" type="remove"/>'}
    steps:
      - {<<: *addressed, expect: 403, received: 0}

  - name: nor does setting the host make the client's port trusted
    vars: {rule: <action fragment="host" value="localhost"/>}
    steps:
      - {<<: *addressed, expect: 403, received: 0}

  - name: an allowed host
    options: {allow-to: [localhost]}
    vars: {rule: <action fragment="path" type="replace" regex="soap" value="services"/>}
    steps:
      - {<<: *addressed, expect: 200, received: {path: /services/Q}}
