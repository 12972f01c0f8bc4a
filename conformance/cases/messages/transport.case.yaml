# Properties that change how a message is written.
config: |
  <api xmlns="http://ws.apache.org/ns/synapse" name="A" context="/a"><resource><inSequence>
    {{before}}
    <call><endpoint><address uri="http://backend.test:9000"/></endpoint></call>
    {{after}}
    <respond/>
  </inSequence></resource></api>
vars: {before: "", after: ""}
backends: {backend.test:9000: echo}

cases:
  - name: FORCE_HTTP_1.0 sends that version, and no chunks
    vars: {before: <property name="FORCE_HTTP_1.0" scope="axis2" value="true"/>}
    warnings: []
    steps:
      - send: POST /a
        size: 200000
        chunked: true
        expect: 200
        received: {head: {contains: POST / HTTP/1.0}, headers: {Content-Length: 200000, Transfer-Encoding: null}}

  - name: HTTP_ETAG tags the answer by its body
    vars: {after: <property name="HTTP_ETAG" scope="axis2" value="true" type="BOOLEAN"/>}
    backends: {backend.test:9000: {body: abc, chunked: true}}
    warnings: []
    steps:
      - {send: GET /a, expect: {body: abc, headers: {ETag: '"ba7816bf8f01cfea414140de5dae2223"'}}}

  - name: WRITE_XML_DECLARATION
    vars:
      after: |
        <payloadFactory><format><b xmlns=""/></format></payloadFactory>
        <property name="WRITE_XML_DECLARATION" scope="axis2" value="true"/>
    warnings: []
    steps:
      - {send: POST /a, xml: <a/>, expect: {body: '<?xml version="1.0" encoding="UTF-8"?><b/>'}}

  - name: the log's switches for the payload and the message id
    vars: {before: '<log level="custom" logMessageID="true"/><log logFullPayload="true"/>'}
    warnings: []
    steps:
      - {send: POST /a, xml: <shown/>, expect: 200, log: ["MessageID: urn:uuid:", "To: /a", <shown/>]}
