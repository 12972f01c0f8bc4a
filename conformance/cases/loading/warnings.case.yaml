# What Synapse deploys and runs well draws no error, and no warning that is untrue.
vars:
  backend: <endpoint><address uri="http://backend.test:9000"/></endpoint>
  receive: receive="reply"
  before: ""
  extra: ""
config: |
  <definitions xmlns="http://ws.apache.org/ns/synapse">
    <sequence name="reply"><send/></sequence>
    <proxy name="P">
      <target>
        <inSequence>{{before}}<send {{receive}}>{{backend}}</send></inSequence>
        <outSequence><drop/></outSequence>
      </target>
      {{extra}}
    </proxy>
  </definitions>
backends: {backend.test:9000: ok}

cases:
  - name: an outSequence that no reply reaches need not answer
    warnings: []
    steps: [{send: GET /services/P, expect: 200}]

  - name: nor need one behind a send that answers the client
    vars: {before: <property name="RESPONSE" value="true"/>, receive: "", backend: ""}
    warnings: []
    steps: [{send: GET /services/P, expect: 200}]

  - name: one that replies do reach must
    vars: {receive: ""}
    warnings: {code: no-answer, text: outSequence}
    steps: [{send: GET /services/P, expect: 202}]

  - name: the first of two WSDLs is published
    vars:
      extra: |
        <publishWSDL><definitions xmlns="http://schemas.xmlsoap.org/wsdl/" name="first"/></publishWSDL>
        <publishWSDL key="second"/>
    warnings: {code: no-effect, text: publishWSDL}
    steps: [{send: "GET /services/P?wsdl", expect: {xpath: {/*/@name: first}}}]
