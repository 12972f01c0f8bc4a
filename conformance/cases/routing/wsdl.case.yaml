vars:
  wsdl: |
    <definitions xmlns="http://schemas.xmlsoap.org/wsdl/" xmlns:soap="http://schemas.xmlsoap.org/wsdl/soap/" xmlns:xs="http://www.w3.org/2001/XMLSchema">
      <types><xs:schema><xs:import schemaLocation="types/a.xsd"/></xs:schema></types>
      <service name="S"><port name="P"><soap:address location="http://internal.example/s"/></port></service>
    </definitions>
  a: <schema xmlns="http://www.w3.org/2001/XMLSchema" id="a"><include schemaLocation="b.xsd"/></schema>
  b: <schema xmlns="http://www.w3.org/2001/XMLSchema" id="b"><include schemaLocation="a.xsd"/></schema>
  proxy: <proxy xmlns="http://ws.apache.org/ns/synapse" name="P"><target><inSequence><respond/></inSequence></target>
define:
  - &published
    - send: GET /services/P?wsdl
      expect: {xpath: {//@location: "http://localhost:8280/services/P", //@schemaLocation: "http://localhost:8280/services/P?xsd=1"}}
    - {send: "GET /services/P?xsd=1", expect: {xpath: {/*/@id: a, //@schemaLocation: "http://localhost:8280/services/P?xsd=2"}}}
    - {send: "GET /services/P?xsd=2", expect: {xpath: {/*/@id: b, //@schemaLocation: "http://localhost:8280/services/P?xsd=1"}}}
    - {send: "GET /services/P?xsd=3", expect: 404}
    - {send: "GET /services/P?xsd=../proxy.xml", expect: 404}

cases:
  - name: a file and its imports
    files:
      proxy.xml: '{{proxy}}<publishWSDL uri="file:s.wsdl"/></proxy>'
      s.wsdl: "{{wsdl}}"
      types/a.xsd: "{{a}}"
      types/b.xsd: "{{b}}"
    warnings: []
    steps: *published

  - name: inline, with imports from the registry
    files:
      proxy.xml: '{{proxy}}<publishWSDL>{{wsdl}}<resource location="types/a.xsd" key="gov:/a.xsd"/></publishWSDL></proxy>'
      registry/governance/a.xsd: "{{a}}"
      registry/governance/b.xsd: "{{b}}"
    warnings: []
    steps: *published

  - name: fetched from the backend when first asked for
    config: '{{proxy}}<publishWSDL uri="http://localhost:9000/s?wsdl"/></proxy>'
    backends:
      localhost:9000: down
    steps:
      - {send: "GET /services/P?wsdl", expect: 502}
      - backends:
          localhost:9000:
            /s: {xml: '<definitions xmlns="http://schemas.xmlsoap.org/wsdl/"><import location="part"/><import location="http://other.example/x"/></definitions>'}
            /part: {xml: '<definitions xmlns="http://schemas.xmlsoap.org/wsdl/" name="part"/>'}
      - send: GET /services/P?wsdl
        expect: {xpath: {//@location: ["http://localhost:8280/services/P?wsdl=1", "http://other.example/x"]}}
        received: 2
      - {send: "GET /services/P?wsdl=1", expect: {xpath: {/*/@name: part}}, received: 0}

  - name: a proxy that publishes none
    config: "{{proxy}}</proxy>"
    steps:
      - {send: "GET /services/P?wsdl", expect: {status: 404, body: {contains: no WSDL}}}
      - {send: POST /services/P.PHttpSoap11Endpoint, soap11: <a/>, expect: {soap11: <a/>}}
