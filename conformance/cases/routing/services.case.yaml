# Which service a request reaches.
backends: {api.test:80: ok, proxy.test:80: ok, main.test:80: ok}
files:
  endpoints/orders.xml: <endpoint xmlns="http://ws.apache.org/ns/synapse" name="orders"><address uri="http://api.test/v1"/></endpoint>
  api/deep/orders.xml: |
    <api xmlns="http://ws.apache.org/ns/synapse" name="Orders" context="/orders">
      <resource methods="GET DELETE" uri-template="/{id}">
        <inSequence>
          <header name="X-Order" scope="transport" expression="get-property('uri.var.id')"/>
          <send><endpoint key="orders"/></send>
        </inSequence>
        <outSequence><header name="X-Out" scope="transport" value="seen"/><send/></outSequence>
      </resource>
      <resource methods="GET" url-mapping="/reports/daily/*" inSequence="teapot"/>
    </api>
  sequences/teapot.conf: |
    <sequence xmlns="http://ws.apache.org/ns/synapse" name="teapot"><property name="HTTP_SC" value="418" scope="axis2"/><respond/></sequence>
  proxy.xml: |
    <proxy xmlns="http://ws.apache.org/ns/synapse" name="Billing">
      <target><endpoint><address uri="http://proxy.test/billing"/></endpoint><outSequence><send/></outSequence></target>
      <publishWSDL uri="file:billing.wsdl"/>
    </proxy>
  billing.wsdl: |
    <definitions xmlns="http://schemas.xmlsoap.org/wsdl/" xmlns:soap="http://schemas.xmlsoap.org/wsdl/soap/" xmlns:b="urn:billing" targetNamespace="urn:billing">
      <service name="Billing"><port name="Soap" binding="b:Soap"><soap:address location="http://proxy.test/billing"/></port></service>
    </definitions>

cases:
  - name: an API by context, and its resource by template and method
    warnings: []
    steps:
      - send: GET /orders/7?full=1
        expect: {status: 200, headers: {X-Out: seen}}
        received: {api.test:80: {path: "/v1/7?full=1", headers: {X-Order: 7}}}
      - {send: GET /orders/reports/daily/monday, expect: 418}
      - {send: PUT /orders/7, expect: {status: 405, headers: {Allow: {contains: [GET, DELETE]}}}}
      - {send: GET /orders/7/lines, expect: 404}

  - name: a proxy by name
    steps:
      - {send: POST /services/Billing, soap11: <bill/>, expect: 200, received: {proxy.test:80: {path: /billing, soap11: <bill/>}}}

  - name: without a main sequence the rest gets 404
    steps:
      - {send: GET /ordersx/7, expect: 404}
      - {send: GET /services/Nobody, expect: 404}
      - received: 0

  - name: the main sequence gets the rest
    files:
      main.xml: <sequence xmlns="http://ws.apache.org/ns/synapse" name="main"><send><endpoint><address uri="http://main.test"/></endpoint></send></sequence>
    steps:
      - {send: GET /ordersx/7, received: {main.test:80: {path: /ordersx/7}}}
      - {send: GET /orders/7, received: {main.test:80: 0, api.test:80: 1}}

  - name: dot segments are resolved before routing
    steps:
      - {send: GET /services/Billing/../../orders/./7, received: {proxy.test:80: 0, api.test:80: {path: /v1/7}}}
      - {send: GET /orders/../admin, expect: 404, received: 0}

  - name: the published WSDL names the gateway as the client knows it
    steps:
      - send: GET /services/Billing?wsdl
        headers: {Host: gateway.example}
        expect: {status: 200, headers: {Content-Type: {contains: xml}}, xpath: {//@location: http://gateway.example/services/Billing}}
        received: 0

  - name: the published WSDL follows a trusted proxy's scheme
    options: {trusted-proxies: 10.0.0.1}
    steps:
      - {send: "GET /services/Billing?wsdl", from: 10.0.0.1, headers: &tls {X-Forwarded-Proto: https}, expect: {xpath: {//@location: {matches: "^https://"}}}}
      - {send: "GET /services/Billing?wsdl", from: 10.0.0.2, headers: *tls, expect: {xpath: {//@location: {matches: "^http://"}}}}
