config: |
  <definitions xmlns="http://ws.apache.org/ns/synapse" xmlns:q="urn:quotes">
    <api name="Test" context="/"><resource methods="GET POST"><inSequence>
  {{flow}}
      <respond/>
    </inSequence><faultSequence>{{fault}}</faultSequence></resource></api>{{more}}
  </definitions>
vars: {more: "", fault: ""}
namespaces: {q: "urn:quotes"}
cases:
  - name: XML takes values in text and attributes, and nodes as structure
    vars:
      flow: |
        <payloadFactory><format>
          <q:order id="no. $1" note="$2"><q:text>$1/$3</q:text><q:lines>$2</q:lines><q:raw><![CDATA[$2]]></q:raw></q:order>
        </format><args><arg expression="//id"/><arg expression="//line"/><arg value="fixed"/></args></payloadFactory>
    warnings: []
    steps:
      - send: POST /
        xml: <in><id>7</id><line><n>1</n></line><line><n>2</n></line></in>
        expect:
          headers: {Content-Type: {contains: application/xml}}
          xpath:
            /q:order/@id: no. 7
            /q:order/@note: <line><n>1</n></line><line><n>2</n></line>
            //q:text: 7/fixed
            //q:lines/line/n: ["1", "2"]
            //q:raw: <line><n>1</n></line><line><n>2</n></line>

  - name: a placeholder in a value is not expanded, and $10 is not $1
    vars:
      flow: |
        <payloadFactory media-type="text"><format>$1 $2 $10</format><args>
          <arg expression="$trp:A"/><arg value="two"/><arg value=""/><arg value=""/><arg value=""/>
          <arg value=""/><arg value=""/><arg value=""/><arg value=""/><arg value="ten"/></args></payloadFactory>
    steps:
      - send: GET /
        headers: {A: '$2 \1'}
        expect: {body: '$2 \1 two ten', headers: {Content-Type: {contains: text/plain}}}

  - name: JSON takes values inside and outside strings, and in keys
    vars:
      flow: |
        <payloadFactory media-type="json">
          <format>{"z": "$1", "object": $1, "n": $2, "s": $3, "$3": $4, "list": [ $4 ], "sum": $2.$2}</format>
          <args><arg evaluator="json" expression="$.o"/><arg evaluator="json" expression="n"/>
            <arg expression="json-eval($.s)"/><arg evaluator="json" expression="$.missing"/></args></payloadFactory>
    steps:
      - send: POST /
        json: '{"o": {"b": 1.50, "a": [null]}, "n": 5, "s": "word"}'
        expect:
          body: '{"z":"{\"b\":1.50,\"a\":[null]}","object":{"b":1.50,"a":[null]},"n":5,"s":"word","word":null,"list":[],"sum":5.5}'

  - name: text from a client adds no JSON structure, directly or through a property
    vars:
      flow: |
        <property name="copy" expression="json-eval($.v)"/>
        <payloadFactory media-type="json"><format>{"a": $1, "b": $2, "admin": false}</format>
          <args><arg evaluator="json" expression="$.v"/><arg expression="$ctx:copy"/></args></payloadFactory>
    steps:
      - {send: POST /, json: {v: '1, "x": 2'}, expect: {json: {a: '1, "x": 2', b: '1, "x": 2', admin: false}}}
      - {send: POST /, json: {v: '{"x": 2}'}, expect: {json: {a: '{"x": 2}', b: '{"x": 2}', admin: false}}}
      - {send: POST /, json: {v: '<x>2</x>'}, expect: {json: {a: '<x>2</x>', b: '<x>2</x>', admin: false}}}
      - {send: POST /, json: {v: {x: 2}}, expect: {json: {a: {x: 2}, b: {x: 2}, admin: false}}}

  - name: markup stays markup through properties and a template, and text stays text
    vars:
      flow: |
        <property name="first" expression="//v"/>
        <property name="second" expression="get-property('first')"/>
        <call-template target="wrap"><with-param name="p" value="{$ctx:second}"/></call-template>
      more: |
        <template name="wrap"><parameter name="p"/><sequence>
          <payloadFactory><format><out xmlns=""><a>$1</a><b>$2</b><c>$3</c></out></format>
            <args><arg expression="$func:p"/><arg expression="$func:p" literal="true"/><arg value="&lt;own/>"/></args></payloadFactory>
        </sequence></template>
    steps:
      - send: POST /
        xml: <in><v><x>1</x></v></in>
        expect: {xml: '<out><a><v><x>1</x></v></a><b>&lt;v>&lt;x>1&lt;/x>&lt;/v></b><c><own/></c></out>'}
      - send: POST /
        xml: <in><v>&lt;x>1&lt;/x></v></in>
        expect: {xml: '<out><a>&lt;x>1&lt;/x></a><b>&lt;x>1&lt;/x></b><c><own/></c></out>'}

  - name: JSON becomes elements in the namespace around them
    vars:
      flow: |
        <payloadFactory><format><order xmlns="urn:quotes">$1</order></format><args><arg evaluator="json" expression="$"/></args></payloadFactory>
    steps:
      - {send: POST /, json: {a: [1, 2], b: {c: R&D}}, expect: {xml: '<order xmlns="urn:quotes"><a>1</a><a>2</a><b><c>R&amp;D</c></b></order>'}}

  - name: elements become JSON, and an empty one is empty in a string
    vars:
      flow: |
        <payloadFactory media-type="json"><format>{"v": $1, "e": "$2"}</format><args><arg expression="//item"/><arg expression="//e"/></args></payloadFactory>
    steps:
      - send: POST /
        soap11: <in><item><n>1</n></item><item><n>02</n></item><e/></in>
        expect: {json: {v: {item: [{n: 1}, {n: "02"}]}, e: ""}, headers: {Content-Type: application/json}}

  - name: a payload keeps the SOAP version and headers
    vars: {flow: '<payloadFactory><format><q:new/></format></payloadFactory>'}
    steps:
      - send: POST /
        headers: {Content-Type: application/soap+xml}
        body: <e:Envelope xmlns:e="http://www.w3.org/2003/05/soap-envelope"><e:Header><h>1</h></e:Header><e:Body><old/></e:Body></e:Envelope>
        expect: {xpath: {//soap12:Header/h: "1", count(//soap12:Body/*): "1", count(//soap12:Body/q:new): "1"}}

  - name: a format that is an envelope replaces the envelope
    vars:
      flow: |
        <payloadFactory><format><s:Envelope xmlns:s="http://schemas.xmlsoap.org/soap/envelope/">
          <s:Header><q:id>$1</q:id></s:Header><s:Body><q:new/></s:Body></s:Envelope></format><args><arg expression="//id"/></args></payloadFactory>
        <property name="messageType" value="text/xml" scope="axis2"/>
    steps:
      - {send: POST /, soap11: <id>7</id>, expect: &envelope {xpath: {/soap11:Envelope/soap11:Header/q:id: "7", count(/*/soap11:Body/q:new): "1"}}}
      - {send: POST /, json: {id: 7}, expect: *envelope}

  - name: formats by fixed and computed key, and after a reload
    config: config.xml
    files:
      config.xml: |
        <definitions xmlns="http://ws.apache.org/ns/synapse">
          <localEntry key="entry">{"entry": $1}</localEntry>
          <sequence name="main">
            <payloadFactory><format key="conf:/in.xml"/><args><arg expression="$url:v"/></args></payloadFactory>
            <payloadFactory media-type="json"><format key="{$url:key}"/><args><arg expression="//v"/></args></payloadFactory>
            <respond/>
          </sequence>
        </definitions>
      registry/config/in.xml: {text: '<?xml version="1.0" encoding="UTF-16"?><v>$1</v>', charset: UTF-16LE, bom: true}
      registry/config/out.json: {text: "{\n\"file\": \"$1\"\n}", bom: true, crlf: true}
      registry/config/bad.json: '{"file": '
    steps:
      - {send: "GET /?v=5&key=entry", expect: {json: {entry: 5}}}
      - {send: "GET /?v=5&key=conf:/out.json", expect: {json: {file: "5"}}}
      - {send: "GET /?key=conf:/bad.json", expect: 500, log: this is not JSON}
      - {send: "GET /?key=none", expect: 500, log: there is no format}
      - write: {registry/config/in.xml: <v>1$1</v>}
      - {send: "GET /?v=5&key=entry", expect: {json: {entry: 15}}}

  - name: a fault sequence can answer a malformed SOAP request
    vars:
      flow: <log level="full"/>
      fault: <payloadFactory><format><q:error>$1</q:error></format><args><arg expression="$ctx:ERROR_CODE"/></args></payloadFactory><respond/>
    steps:
      - {send: POST /, soap11: <open>, expect: {soap11: <error xmlns="urn:quotes">601000</error>}}

  - name: a format that is only a placeholder needs an element
    vars: {flow: '<payloadFactory><format>$1</format><args><arg expression="//v"/></args></payloadFactory>'}
    steps:
      - {send: POST /, xml: <in><v><x/></v></in>, expect: {xml: <v><x/></v>}}
      - {send: POST /, xml: <in><v>&lt;x/></v></in>, expect: 500, log: give no XML element}

  - name: a price is not a placeholder, but a missing argument is reported
    vars:
      flow: |
        <payloadFactory media-type="text"><format>$1 $2</format><args><arg value="a"/></args></payloadFactory>
        <payloadFactory media-type="json"><format>{"price": "$8.95"}</format></payloadFactory>
    warnings: [{line: 3, code: no-effect, text: no <arg> for $2}]
    steps:
      - {send: GET /, expect: {json: {price: $8.95}}}

  - name: mistakes and other template languages stop the load
    vars:
      flow: |
        <payloadFactory media-type="json"><format>{
          "a": 1 "b": 2}</format></payloadFactory>
        <payloadFactory><format>{"a": 1}</format></payloadFactory>
        <payloadFactory template-type="freemarker"><format/></payloadFactory>
        <payloadFactory media-type="json"><format>{
          "a": ${payload.a}}</format></payloadFactory>
        <payloadFactory/>
    errors:
      - {line: 4, code: invalid, text: not JSON}
      - {line: 5, code: invalid, text: media-type}
      - {line: 6, code: unsupported, text: FreeMarker}
      - {line: 8, code: unsupported, text: "${payload.a}"}
      - {line: 9, code: invalid, text: format}
