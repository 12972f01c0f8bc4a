config: conf/config.xml
options: {registry: conf/registry}
namespaces: {q: "urn:quotes"}
files:
  conf/config.xml: |
    <definitions xmlns="http://ws.apache.org/ns/synapse" xmlns:q="urn:quotes">
      <sequence name="main">
    {{flow}}
        <respond/>
      </sequence>{{more}}
    </definitions>
  conf/registry/config/order.xsd: |
    {{open}}>
      <xs:element name="order"><xs:complexType><xs:sequence><xs:element name="count" type="xs:positiveInteger"/></xs:sequence></xs:complexType></xs:element>
    </xs:schema>
vars:
  open: <xs:schema xmlns:xs="http://www.w3.org/2001/XMLSchema"
  flow: <validate><schema key="conf:/order.xsd"/>{{fail}}</validate>
  fail: |-
    <on-fail><payloadFactory media-type="json"><format>{"error": "$1", "detail": "$2"}</format><args><arg expression="$ctx:ERROR_MESSAGE"/><arg expression="$ctx:ERROR_DETAIL"/></args></payloadFactory><property name="HTTP_SC" value="422" scope="axis2"/><respond/></on-fail>
  more: ""
cases:
  - name: a valid message passes untouched, and on-fail learns the element and the rule
    warnings: []
    steps:
      - {send: POST /, xml: "<order ><count>2</count></order>", expect: {body: "<order ><count>2</count></order>"}}
      - {send: POST /, soap11: <order><count>0</count></order>, expect: {status: 422, jsonpath: {$.error: {contains: [/order/count, cvc-]}}}}
      - {send: POST /, xml: <other/>, expect: {status: 422, jsonpath: {$.error: {contains: other}}}}
      - {send: POST /, json: {order: {count: 2}}, expect: 422}
      - {send: GET /, expect: {status: 422, jsonpath: {$.error: {contains: no payload}}}}
      - {send: POST /, xml: <order>, expect: 400}
      - {edit: conf/registry/config/order.xsd, replace: positiveInteger, with: int}
      - {send: POST /, xml: <order><count>0</count></order>, expect: 200}

  - name: the flow goes on after an on-fail that does not end it
    vars: {fail: '<on-fail><header name="X-Invalid" value="yes" scope="transport"/></on-fail>'}
    steps:
      - {send: POST /, xml: <order/>, expect: {status: 200, headers: {X-Invalid: "yes"}}}

  - name: source chooses the element, and keys may be computed
    vars: {flow: '<validate source="//order"><schema key="{$url:key}"/>{{fail}}</validate>'}
    steps:
      - {send: "POST /?key=conf:/order.xsd", repeat: 8, parallel: true, xml: <in><order><count>1</count></order></in>, expect: 200}
      - {send: "POST /?key=conf:/order.xsd", xml: <in/>, expect: {status: 422, jsonpath: {$.error: {contains: selects no element}}}}
      - {send: "POST /?key=none", xml: <order/>, expect: 500, log: there is no schema}

  - name: several schemas, with an include and a mapped import
    files:
      conf/registry/config/quote.xsd: |
        {{open}} targetNamespace="urn:quotes" xmlns:t="urn:types"><xs:import namespace="urn:types" schemaLocation="http://example.com/t.xsd"/>
          <xs:include schemaLocation="parts/more.xsd"/><xs:element name="symbol" type="t:Symbol"/></xs:schema>
      conf/registry/config/parts/more.xsd: '{{open}} targetNamespace="urn:quotes"><xs:element name="price" type="xs:decimal"/></xs:schema>'
    vars:
      flow: <validate><schema key="conf:/order.xsd"/><schema key="conf:/quote.xsd"/><resource location="http://example.com/t.xsd" key="types"/>{{fail}}</validate>
      more: |
        <localEntry key="types">{{open}} targetNamespace="urn:types">
          <xs:simpleType name="Symbol"><xs:restriction base="xs:string"><xs:pattern value="[A-Z]+"/></xs:restriction></xs:simpleType></xs:schema></localEntry>
    warnings: []
    steps:
      - {send: POST /, xml: <order><count>1</count></order>, expect: 200}
      - {send: POST /, xml: <price xmlns="urn:quotes">1.5</price>, expect: 200}
      - {send: POST /, xml: <symbol xmlns="urn:quotes">IBM</symbol>, expect: 200}
      - {send: POST /, xml: <symbol xmlns="urn:quotes">ibm</symbol>, expect: {status: 422, jsonpath: {$.error: {contains: cvc-pattern-valid}}}}

  - name: a schema whose include is missing lets nothing pass
    files: {conf/registry/config/order.xsd: "{{open}}>\n<xs:include schemaLocation='gone.xsd'/></xs:schema>"}
    vars: {flow: '<validate cache-schema="false"><schema key="conf:/order.xsd"/><feature name="http://javax.xml.XMLConstants/feature/secure-processing" value="true"/>{{fail}}</validate>'}
    warnings: [{file: order.xsd, line: 2, code: unresolved, text: gone.xsd}, {code: no-effect, text: cache-schema}]
    steps:
      - {send: POST /, xml: <order/>, expect: 500}

  - name: problems are reported in their own files
    files:
      conf/registry/config/order.xsd: "{{open}}>\n\n<xs:element name='a' type='xs:nonsense'/></xs:schema>"
      conf/registry/config/out.xsd: "{{open}}>\n<xs:include schemaLocation='../../../outside.xsd'/></xs:schema>"
      outside.xsd: "{{open}}/>"
    vars:
      flow: |
        <validate><schema key="conf:/order.xsd"/>{{fail}}</validate>
        <validate><schema key="conf:/out.xsd"/><on-fail/></validate>
        <validate>{{fail}}</validate>
    errors:
      - {file: order.xsd, line: 3, code: invalid, text: nonsense}
      - {file: out.xsd, line: 2, code: unsupported, text: outside the configuration}
      - {file: config.xml, line: 4, code: invalid, text: on-fail}
      - {file: config.xml, line: 5, code: invalid, text: needs a <schema>}
