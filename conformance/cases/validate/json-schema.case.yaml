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
  conf/registry/config/order.json: "{{schema}}"
vars:
  schema: |
    {"type": "object", "required": ["id"], "properties": {
      "id": {"type": "integer", "maximum": 12345678901234567890},
      "kind": {"const": "order"},
      "lines": {"type": "array", "items": {"type": "object", "properties": {"code": {"type": "string", "pattern": "^[A-Z]+$"}, "gift": {"type": "boolean"}}}}}}
  flow: <validate><schema key="conf:/order.json"/>{{fail}}</validate>
  fail: |-
    <on-fail><payloadFactory media-type="json"><format>{"error": "$1", "detail": "$2"}</format><args><arg expression="$ctx:ERROR_MESSAGE"/><arg expression="$ctx:ERROR_DETAIL"/></args></payloadFactory><property name="HTTP_SC" value="422" scope="axis2"/><respond/></on-fail>
  more: ""
cases:
  - name: a valid message passes untouched, and on-fail learns the place and the rule
    warnings: []
    steps:
      - {send: POST /, json: '{ "id": 12345678901234567890 }', expect: {body: '{ "id": 12345678901234567890 }'}}
      - {send: POST /, json: '{"id": 12345678901234567891}', expect: {status: 422, jsonpath: {$.error: {contains: [$.id, maximum]}}}}
      - send: POST /
        json: {id: 1, kind: other, lines: [{code: A}, {code: b}]}
        expect: {status: 422, jsonpath: {$.error: {contains: [$.kind, const]}, $.detail: {contains: ["$.lines[1].code", "^[A-Z]+$"]}}}
      - {send: GET /, expect: {status: 422, jsonpath: {$.error: {contains: [id, required]}}}}
      - {send: POST /, json: "{", expect: 400}

  - name: what a backend could read differently does not pass
    steps:
      - {send: POST /, json: '{"id": "x", "id": 1}', expect: {status: 422, jsonpath: {$.error: {contains: twice}}}}
      - {send: POST /, json: '{"id": 1e999999999}', expect: {status: 422, jsonpath: {$.error: {contains: digits}}}}
      - {send: POST /, xml: <jsonObject><id>1</id></jsonObject>, expect: {status: 422, jsonpath: {$.error: {contains: is for JSON}}}}

  - name: source chooses the value
    vars: {flow: '<validate source="json-eval($.order)"><schema key="conf:/order.json"/>{{fail}}</validate>'}
    steps:
      - {send: POST /, json: {order: {id: 1}}, expect: 200}
      - {send: POST /, json: {id: 1}, expect: 422}

  - name: draft 4 is read without $schema
    vars: {schema: '{"properties": {"id": {"minimum": 1, "exclusiveMinimum": true}}}'}
    steps:
      - {send: POST /, json: {id: 2}, expect: 200}
      - {send: POST /, json: {id: 1}, expect: 422}

  - name: $ref reaches files beside the schema, keys and the resource map
    files:
      conf/registry/config/parts/a.json: '{"$ref": "../b.json#/definitions/n"}'
      conf/registry/config/b.json: '{"definitions": {"n": {"type": "integer"}}}'
      conf/registry/governance/c.json: '{"type": "string"}'
    vars:
      schema: '{"properties": {"a": {"$ref": "parts/a.json"}, "c": {"$ref": "gov:/c.json"}, "d": {"$ref": "https://example.com/d"}}}'
      flow: <validate><schema key="conf:/order.json"/><resource location="https://example.com/d" key="d"/>{{fail}}</validate>
      more: '<localEntry key="d">{"type": "boolean"}</localEntry>'
    warnings: []
    steps:
      - {send: POST /, json: {a: 1, c: x, d: true}, expect: 200}
      - {send: POST /, json: {a: x, c: 1, d: 1}, expect: {status: 422, jsonpath: {$.detail: {contains: [$.a, $.c, $.d]}}}}
      - {edit: conf/registry/config/b.json, replace: integer, with: string}
      - {send: POST /, json: {a: x}, expect: 200}

  - name: a relative $ref under an $id is found beside the file
    files: {conf/registry/config/b.json: '{"type": "integer"}'}
    vars: {schema: '{"$id": "https://example.com/schemas/order.json", "items": {"$ref": "b.json"}}'}
    steps:
      - {send: POST /, json: [1], expect: 200}
      - {send: POST /, json: [x], expect: 422}

  - name: problems are reported in their own files
    files:
      conf/registry/config/syntax.json: "{\n\n\"type\" 1}"
      conf/registry/config/far.json: '{"$ref": "https://example.com/a.json"}'
      conf/registry/config/ahead.json: "{\n\"pattern\": \"(?=a)b\"}"
    vars:
      schema: "{\n\"type\": \"objekt\"}"
      flow: <validate><schema key="conf:/order.json"/><schema key="conf:/syntax.json"/><schema key="conf:/far.json"/><schema key="conf:/ahead.json"/>{{fail}}</validate>
    errors:
      - {file: order.json, line: 2, code: invalid, text: $.type}
      - {file: syntax.json, line: 3, code: invalid}
      - {file: far.json, code: unsupported, text: example.com}
      - {file: ahead.json, line: 2, code: unsupported}

  - name: jsontransform gives values the types of a schema
    vars: {flow: '<jsontransform schema="conf:/order.json"/>'}
    steps:
      - {send: POST /, json: {id: "7", lines: {code: A, gift: "true"}, more: "1"}, expect: {json: {id: 7, lines: [{code: A, gift: true}], more: "1"}}}
      - {send: POST /, xml: <jsonObject><id>7</id><lines><code>A</code></lines></jsonObject>, expect: {json: {id: 7, lines: [{code: A}]}}}
      - {send: POST /, json: {id: seven}, expect: {status: 400, body: {contains: $.id}}}

  - name: jsontransform ends on a schema that nests arrays for ever
    vars: {flow: '<jsontransform schema="conf:/order.json"/>', schema: '{"type": "array", "items": {"$ref": "#"}}'}
    steps:
      - {send: POST /, json: {a: 1}, expect: 400}

  - name: jsontransform keeps chosen texts as strings
    vars:
      flow: |
        <jsontransform><property name="synapse.commons.json.output.disableAutoPrimitive.regex" value="\d{5}"/>
          <property name="synapse.commons.enableXmlNullForEmptyElement" value="false"/></jsontransform>
    steps:
      - {send: POST /, xml: <a><zip>12345</zip><n>12</n><e/></a>, expect: {json: {a: {zip: "12345", n: 12, e: ""}}}}
      - {edit: conf/config.xml, replace: 'disableAutoPrimitive.regex" value="\d{5}"', with: 'autoPrimitive" value="false"'}
      - {send: POST /, xml: <a><n>12</n><b>true</b></a>, expect: {json: {a: {n: "12", b: "true"}}}}

  - name: jsontransform reports the settings that it lacks
    vars: {flow: '<jsontransform><property name="synapse.commons.json.preserve.namespace" value="true"/></jsontransform>'}
    errors: [{line: 3, code: unsupported, text: preserve.namespace}]
