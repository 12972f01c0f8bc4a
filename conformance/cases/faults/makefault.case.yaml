backends: {backend.test:9000: ok}
vars:
  attributes: ""
  more: ""
  after: ""
config: |
  <sequence xmlns="http://ws.apache.org/ns/synapse" name="main">
    <makefault {{attributes}}>
      <code xmlns:e="http://www.w3.org/2003/05/soap-envelope" value="e:Receiver"/>
      <reason value="R&amp;D &lt;closed>"/>
      {{more}}
    </makefault>
    {{after}}
    <respond/>
  </sequence>
define:
  - &fault11 {status: 500, headers: {Content-Type: {contains: text/xml}}, xpath: {/soap11:Envelope/soap11:Body/soap11:Fault/faultstring: R&D <closed>}}
  - &fault12
    status: 500
    headers: {Content-Type: {contains: application/soap+xml}}
    xpath: {//soap12:Fault/soap12:Reason/soap12:Text: R&D <closed>, //soap12:Code/soap12:Value: {matches: ":Receiver$"}}

cases:
  - name: follows the request's version
    steps:
      - {send: POST /, soap11: <ping/>, expect: *fault11}
      - {send: POST /, soap12: <ping/>, expect: *fault12}

  - name: names SOAP 1.1
    vars: {attributes: version="soap11"}
    steps: [{send: POST /, soap12: <ping/>, expect: *fault11}]

  - name: names SOAP 1.2
    vars: {attributes: version="soap12"}
    steps: [{send: POST /, soap11: <ping/>, expect: *fault12}]

  - name: names POX
    vars: {attributes: version="pox"}
    steps:
      - {send: POST /, xml: <ping/>, expect: {status: 500, xpath: {/*: R&D <closed>, count(//soap11:* | //soap12:*): 0}}}

  - name: role and detail
    vars: {more: "<role>urn:gateway</role><detail><ticket xmlns='urn:t'>7</ticket></detail>"}
    namespaces: {t: "urn:t"}
    steps:
      - {send: POST /, soap11: <ping/>, expect: {xpath: {//faultactor: "urn:gateway", //detail/t:ticket: 7}}}
      - {send: POST /, soap12: <ping/>, expect: {xpath: {//soap12:Role: "urn:gateway", //soap12:Detail/t:ticket: 7}}}

  - name: HTTP_SC sets the status
    vars: {after: <property name="HTTP_SC" value="503" scope="axis2"/>}
    steps: [{send: POST /, soap11: <ping/>, expect: {<<: *fault11, status: 503}}]
