config: |
  <definitions xmlns="http://ws.apache.org/ns/synapse" xmlns:q="urn:quotes">
    <api name="Test" context="/"><resource methods="GET POST"><inSequence>
  {{flow}}
      <respond/>
    </inSequence><faultSequence>{{fault}}</faultSequence></resource></api>{{more}}
  </definitions>
vars: {more: "", fault: ""}
namespaces: {q: "urn:quotes"}
backends:
  localhost:9000: echo
  localhost:9001: 204
cases:
  - name: text arguments of an XML format read back as they were
    vars:
      flow: |
        <payloadFactory><format><out xmlns="" a="$1">$1</out></format><args><arg evaluator="json" expression="$.v"/></args></payloadFactory>
    steps:
      - {send: POST /, json: {v: R&D}, expect: {xpath: {/out: R&D, /out/@a: R&D}}}
      - {send: POST /, json: {v: <b>}, expect: {xpath: {/out: <b>, /out/@a: <b>}}}
      - {send: POST /, json: {v: <b>x</b>}, expect: {xpath: {/out: <b>x</b>, /out/b: null}}}
      - {send: POST /, json: {v: "a\r\n\"]]>b"}, expect: {xpath: {/out: "a\r\n\"]]>b", /out/@a: "a\r\n\"]]>b"}}}

  - name: text arguments of a JSON format read back as they were
    vars:
      flow: |
        <payloadFactory media-type="json"><format>{"in": "$1", "out": $1}</format><args><arg expression="//v"/></args></payloadFactory>
    steps:
      - {send: POST /, xml: '<v>a "b"&#13;\n</v>', expect: {json: {in: "a \"b\"\r\\n", out: "a \"b\"\r\\n"}}}

  - name: leading zeros and long numbers survive conversion to JSON
    vars: {flow: '<property name="messageType" value="application/json" scope="axis2"/>'}
    steps:
      - {send: POST /, xml: <a><zip>0071</zip><n>12345678901234567890</n></a>, expect: {body: '{"a":{"zip":"0071","n":12345678901234567890}}'}}

  - name: a long number keeps its digits through every mediator that handles JSON
    vars:
      flow: |
        <enrich><source type="inline">{"b": 1}</source><target action="child" xpath="json-eval($)"/></enrich>
        <script language="js">var p = mc.getPayloadJSON(); mc.setPayloadJSON({n: p.n});</script>
        <payloadFactory media-type="json"><format>[$1]</format><args><arg evaluator="json" expression="$.n"/></args></payloadFactory>
    steps:
      - {send: POST /, json: '{"n": 12345678901234567891}', expect: {body: "[12345678901234567891]"}}

  - name: attributes on both sides of an array reach XML
    vars: {flow: '<property name="messageType" value="application/xml" scope="axis2"/>'}
    steps:
      - {send: POST /, json: '{"@a":"1","v":[{"x":1}],"@b":"2"}', expect: {xml: '<jsonObject a="1" b="2"><v><x>1</x></v></jsonObject>'}}

  - name: attributes on both sides of an array reach an XML format
    vars: {flow: '<payloadFactory><format><out xmlns="">$1</out></format><args><arg evaluator="json" expression="$"/></args></payloadFactory>'}
    steps:
      - {send: POST /, json: '{"@a":"1","v":[{"x":1}],"@b":"2"}', expect: {xml: '<out a="1" b="2"><v><x>1</x></v></out>'}}

  - name: a changed ISO-8859-15 message has bytes, header and declaration that agree
    vars:
      flow: |
        <enrich><source type="inline"><added xmlns="">œ 漢</added></source><target type="body" action="child"/></enrich>
        <send><endpoint><address uri="http://localhost:9000"/></endpoint></send>
    steps:
      - send: POST /
        headers: {Content-Type: application/xml; charset=ISO-8859-15}
        charset: ISO-8859-15
        body: <?xml version="1.0" encoding="ISO-8859-15"?><a>5 €</a>
        expect: 200
        received:
          headers: {Content-Type: {contains: ISO-8859-15}}
          body: {contains: ['encoding="ISO-8859-15"', 5 €, œ]}
          xpath: {//added: œ 漢}

  - name: JSON with a charset is JSON
    vars: {flow: '<enrich><source type="inline">2</source><target xpath="json-eval($.a)"/></enrich>'}
    steps:
      - {send: POST /, headers: {Content-Type: application/json; charset=utf-8}, body: '{"a": 1, "b": "é"}', expect: {json: {a: 2, b: é}}}

  - name: a failure on a SOAP 1.2 request is a SOAP 1.2 fault
    config: |
      <sequence xmlns="http://ws.apache.org/ns/synapse" name="main">
        <enrich><source type="inline">x</source><target xpath="//missing"/></enrich><respond/>
      </sequence>
    steps:
      - send: POST /
        soap12: <a/>
        expect: {status: 500, headers: {Content-Type: {contains: application/soap+xml}}, xpath: {count(//soap12:Fault/soap12:Code): "1"}}

  - name: an empty JSON request goes through json-eval
    vars: {flow: '<payloadFactory media-type="json"><format>{"a": "$1"}</format><args><arg evaluator="json" expression="$.a"/></args></payloadFactory>'}
    steps:
      - {send: POST /, headers: {Content-Type: application/json}, body: "", expect: {status: 200, json: {a: ""}}}

  - name: a format gives a 204 reply a body
    config: |
      <api xmlns="http://ws.apache.org/ns/synapse" name="Test" context="/"><resource methods="GET">
        <inSequence><send><endpoint><address uri="http://localhost:9001"/></endpoint></send></inSequence>
        <outSequence>{{flow}}<send/></outSequence>
      </resource></api>
    vars: {flow: '<payloadFactory media-type="json"><format>{"done": true}</format></payloadFactory>'}
    steps:
      - {send: GET /, expect: {status: 200, json: {done: true}}}
      - edit: config.xml
        replace: 'media-type="json"><format>{"done": true}'
        with: '><format><done xmlns=""/>'
      - {send: GET /, expect: {status: 200, xml: <done/>}}

  - name: a line break in a property makes no second header and no second log line
    vars:
      flow: |
        <property name="v" expression="json-eval($.v)"/>
        <header name="X-Note" scope="transport" expression="$ctx:v"/>
        <log level="custom"><property name="note" expression="$ctx:v"/></log>
        <script language="js">print(mc.getProperty("v")); mc.setProperty("X-Script", mc.getProperty("v"), "transport");</script>
    steps:
      - send: POST /
        json: {v: "one\r\nX-Forged: two"}
        expect: {headers: {X-Forged: null, X-Note: {contains: [one, two]}, X-Script: {contains: [one, two]}}}
        log: {contains: X-Forged, lacks: "\nX-Forged"}
