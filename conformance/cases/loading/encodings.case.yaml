# A file as people really save it loads as the clean one does.
backends: {backend.test:9000: ok}
vars:
  s: " "
  text: |
    <sequence{{s}}xmlns="http://ws.apache.org/ns/synapse"{{s}}name="main">
    {{s}}<log{{s}}level="custom"><property name="price" value="5 € à la carte"/></log>
    {{s}}<throttle{{s}}id="A">
    {{s}}{{s}}<policy>
    {{s}}{{s}}{{s}}<wsp:Policy xmlns:wsp="http://schemas.xmlsoap.org/ws/2004/09/policy" xmlns:t="http://www.wso2.org/products/wso2commons/throttle">
    {{s}}{{s}}{{s}}{{s}}<t:ThrottleAssertion><wsp:All>
    {{s}}{{s}}{{s}}{{s}}{{s}}<t:ID{{s}}t:type="IP">127.0.0.1{{s}}-{{s}}127.0.0.9{{s}}</t:ID>
    {{s}}{{s}}{{s}}{{s}}{{s}}<wsp:ExactlyOne><wsp:All><t:MaximumCount>{{s}}1{{s}}</t:MaximumCount><t:UnitTime>1000</t:UnitTime></wsp:All></wsp:ExactlyOne>
    {{s}}{{s}}{{s}}{{s}}</wsp:All></t:ThrottleAssertion>
    {{s}}{{s}}{{s}}</wsp:Policy>
    {{s}}{{s}}</policy>
    {{s}}</throttle>
    {{s}}<send><endpoint><address uri="http://backend.test:9000"/></endpoint></send>
    </sequence>{{s}}
define:
  - &as-clean
    warnings: []
    steps: [{send: GET /, repeat: 2, expect: {200: 1, 429: 1}, log: price = 5 € à la carte}]

cases:
  - {<<: *as-clean, name: clean, files: {a.xml: "{{text}}"}}
  - {<<: *as-clean, name: UTF-8 with a byte-order mark, files: {a.xml: {text: "{{text}}", bom: true}}}
  - {<<: *as-clean, name: CRLF, files: {a.xml: {text: "{{text}}", crlf: true}}}
  - {<<: *as-clean, name: UTF-16LE, files: {a.xml: {text: "{{text}}", charset: UTF-16LE, bom: true, crlf: true}}}
  - {<<: *as-clean, name: UTF-16BE, files: {a.xml: {text: "{{text}}", charset: UTF-16BE, bom: true}}}
  - {<<: *as-clean, name: ISO-8859-15, files: {a.xml: {text: '<?xml version="1.0" encoding="ISO-8859-15"?>{{text}}', charset: ISO-8859-15}}}
  - {<<: *as-clean, name: windows-1252, files: {a.xml: {text: '<?xml version="1.0" encoding="windows-1252"?>{{text}}', charset: windows-1252}}}
  - {<<: *as-clean, name: non-breaking spaces, vars: {s: "\u00a0"}, files: {a.xml: "{{text}}"}}

  - name: lines are counted as an editor counts them
    files:
      a.xml:
        text: "<sequence xmlns=\"http://ws.apache.org/ns/synapse\" name=\"main\">\n\n  <lgo/>\n</sequence>"
        charset: UTF-16LE
        bom: true
        crlf: true
    errors: {line: 3, column: 3, text: lgo}

  - name: a case edits a UTF-16 file across a line break
    files: {a.xml: {text: "{{text}}", charset: UTF-16LE, bom: true, crlf: true}}
    steps: &edited
      - {edit: a.xml, replace: "carte\"/></log>\n <throttle", with: "carte €\"/></log><throttle"}
      - {send: GET /, expect: 200, log: 5 € à la carte €}

  - name: a case edits a file in a legacy charset
    files: {a.xml: {text: '<?xml version="1.0" encoding="ISO-8859-15"?>{{text}}', charset: ISO-8859-15}}
    steps: *edited

  - name: a body whose declaration and Content-Type disagree is told so
    config: <sequence xmlns="http://ws.apache.org/ns/synapse" name="main"><log level="full"/><respond/></sequence>
    steps:
      - send: POST /
        headers: {Content-Type: application/xml; charset=UTF-8}
        body: !!binary PD94bWwgdmVyc2lvbj0iMS4wIiBlbmNvZGluZz0id2luZG93cy0xMjUyIj8+PGE+6TwvYT4=
        expect: {status: 400, body: {contains: [windows-1252, charset of its Content-Type]}}
