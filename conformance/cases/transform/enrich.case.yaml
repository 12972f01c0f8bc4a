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
  - name: inline XML replaces, joins and follows an element
    vars:
      flow: |
        <enrich><source type="inline"><q:new/></source><target xpath="//a"/></enrich>
        <enrich><source type="inline"><q:child/></source><target xpath="//b" action="child"/></enrich>
        <enrich><source xpath="//n"/><target xpath="//b" action="sibling"/></enrich>
        <enrich><source type="inline"><q:last/></source><target type="body" action="child"/></enrich>
    warnings: []
    steps:
      - send: POST /
        repeat: 2
        xml: <in><a/><b/><c><n>1</n><n>2</n></c></in>
        expect: {xml: '<in xmlns:q="urn:quotes"><q:new/><b><q:child/></b><n>1</n><n>2</n><c><n>1</n><n>2</n></c><q:last/></in>'}

  - name: text goes into an element, a text node and an attribute, and stays text
    vars:
      flow: |
        <property name="v" expression="$trp:V"/>
        <enrich><source type="property" property="v"/><target xpath="//a"/></enrich>
        <enrich><source xpath="get-property('v')"/><target xpath="//b/text()"/></enrich>
        <enrich><source xpath="//b/@id"/><target xpath="//a/@id"/></enrich>
        <enrich><source type="inline" key="word"/><target xpath="//b/@id"/></enrich>
      more: <localEntry key="word">MSFT</localEntry>
    steps:
      - send: POST /
        headers: {V: <x/>}
        xml: <in><a id="1">old</a><b id="2">old</b></in>
        expect: {xml: '<in><a id="2">&lt;x/></a><b id="MSFT">&lt;x/></b></in>'}

  - name: clone="false" moves an element, unless it goes into itself
    vars:
      flow: |
        <enrich><source xpath="//a" clone="false"/><target xpath="//b" action="child"/></enrich>
        <enrich><source xpath="//c" clone="false"/><target xpath="//c" action="child"/></enrich>
    steps:
      - {send: POST /, xml: <in><a/><b/><c/></in>, expect: {xml: <in><b><a/></b><c><c/></c></in>}}

  - name: an envelope is saved and restored
    vars:
      flow: |
        <enrich><source type="envelope"/><target type="property" property="saved"/></enrich>
        <payloadFactory><format><q:other/></format></payloadFactory>
        <enrich><source type="property" property="saved"/><target type="envelope"/></enrich>
        <enrich><source type="inline"><q:token>t</q:token></source><target xpath="$header" action="child"/></enrich>
    steps:
      - {send: POST /, soap12: <a>1</a>, expect: {xpath: {//soap12:Body/a: "1", //soap12:Header/q:token: t}}}

  - name: a property collects children, and becomes the body
    vars:
      flow: |
        <enrich><source type="inline"><all xmlns=""><inner/></all></source><target type="property" property="all"/></enrich>
        <enrich><source type="body"/><target type="property" property="all" action="child"/></enrich>
        <enrich><source type="body"/><target xpath="get-property('all')" action="child"/></enrich>
        <enrich><source type="body"/><target xpath="$ctx:all/inner" action="child"/></enrich>
        <enrich><source type="property" property="all"/><target type="body"/></enrich>
    steps:
      - {send: POST /, repeat: 2, xml: <a/>, expect: {xml: <all><inner><a/></inner><a/><a/></all>}}

  - name: an empty request gets a body
    vars: {flow: '<enrich><source type="inline"><q:a/></source><target type="body"/></enrich>'}
    steps:
      - {send: GET /, expect: {xml: <a xmlns="urn:quotes"/>}}

  - name: JSON is replaced, extended, moved and renamed
    vars:
      flow: |
        <enrich><source type="inline">{"x": [1.0]}</source><target xpath="json-eval($.a)"/></enrich>
        <enrich><source xpath="json-eval($.moved)" clone="false"/><target xpath="json-eval($.list)" action="child"/></enrich>
        <enrich><source type="inline">{"z": null}</source><target xpath="json-eval($)" action="child"/></enrich>
        <enrich><source type="inline">renamed</source><target type="key" xpath="json-eval($.a)"/></enrich>
    steps:
      - send: POST /
        repeat: 2
        json: '{"a": 0, "list": [1], "moved": "2"}'
        expect: {body: '{"renamed":{"x":[1.0]},"list":[1,"2"],"z":null}'}
      - {send: POST /, json: {a: 0, list: []}, expect: 500, log: "json-eval($.moved) selects nothing"}
      - {send: POST /, json: {moved: 0}, expect: 500, log: "json-eval($.a): it selects nothing"}

  - name: JSON is saved in a property, added to, and restored
    vars:
      flow: |
        <property name="list" value="[]"/>
        <enrich><source type="body"/><target type="property" property="list" action="child"/></enrich>
        <enrich><source xpath="json-eval($.a)"/><target type="property" property="list" action="child"/></enrich>
        <enrich><source type="property" property="list"/><target type="body"/></enrich>
    steps:
      - {send: POST /, repeat: 2, json: {a: "1"}, expect: {json: [{a: "1"}, "1"]}}

  - name: expressions in inline JSON are values
    vars:
      flow: |
        <property name="v" expression="$trp:V"/>
        <enrich><source type="inline">{"in": "{$ctx:v}!", "out": {$ctx:v}, "old": {json-eval($.o)}}</source><target type="body"/></enrich>
        <enrich><source type="property" property="v"/><target xpath="json-eval($.old.k)"/></enrich>
    steps:
      - send: POST /
        headers: {V: '{"x": "{$ctx:v}"}'}
        json: {o: {k: 1}}
        expect: {json: {in: '{"x": "{$ctx:v}"}!', out: '{"x": "{$ctx:v}"}', old: {k: '{"x": "{$ctx:v}"}'}}}

  - name: an expression that is the whole inline content keeps its kind
    vars:
      flow: |
        <property name="saved" expression="//a"/>
        <enrich><source type="inline">{$ctx:saved}</source><target xpath="//b" action="child"/></enrich>
    steps:
      - {send: POST /, xml: <in><a><x/></a><b/></in>, expect: {xml: <in><a><x/></a><b><a><x/></a></b></in>}}
      - {send: POST /, xml: <in><a>&lt;x/></a><b/></in>, expect: {xpath: {//b: <x/>}}}

  - name: JSON that is edited by XPath stays JSON
    vars: {flow: '<enrich><source type="inline"><c xmlns="">3</c></source><target xpath="//jsonObject" action="child"/></enrich>'}
    steps:
      - {send: POST /, json: {a: ["1"], b: {}}, expect: {json: {a: ["1"], b: {}, c: 3}}}

  - name: several JSON paths are removed from the body and from a property
    vars:
      flow: |
        <property name="copy" expression="json-eval($)"/>
        <enrich><source xpath="json-eval($.books[*].author,$.books[?(@.price > 10)],$.absent)"/><target type="body" action="remove"/></enrich>
        <enrich><source xpath="json-eval($.books)"/><target type="property" property="copy" action="remove"/></enrich>
        <enrich><source type="property" property="copy"/><target xpath="json-eval($.id)"/></enrich>
    steps:
      - send: POST /
        json: {id: 1, books: [{author: a, price: 5}, {author: b, price: 20}]}
        expect: {json: {id: {id: 1}, books: [{price: 5}]}}

  - name: elements and attributes are removed
    vars: {flow: '<enrich><source xpath="//secret | //@secret"/><target type="body" action="remove"/></enrich>'}
    steps:
      - {send: POST /, xml: '<a secret="1"><secret/><b><secret/></b></a>', expect: {xml: <a><b/></a>}}

  - name: a missing source changes nothing, and a wrong target is a fault
    vars:
      flow: |
        <enrich><source xpath="//from"/><target xpath="//to | $body[//body]"/></enrich>
    steps:
      - {send: POST /, xml: <a><to/></a>, expect: {xml: <a><to/></a>}, log: source is empty}
      - {send: POST /, xml: <a><from/></a>, expect: 500, log: selects nothing}
      - {send: POST /, xml: <a><from/><body/></a>, expect: 500, log: can only be given children}
      - {send: POST /, xml: <a>, expect: 400}

  - name: combinations that cannot work stop the load
    vars:
      flow: |
        <enrich><source type="envelope"/><target type="body"/></enrich>
        <enrich><source type="body"/><target type="body"/></enrich>
        <enrich><source xpath="//a"/><target type="envelope"/></enrich>
        <enrich><source type="property" property="p"/><target type="envelope" action="child"/></enrich>
        <enrich><source type="body"/><target type="property" property="p" action="remove"/></enrich>
        <enrich><source type="inline">1</source><target xpath="json-eval($)"/></enrich>
        <enrich><source type="inline">1</source><target xpath="json-eval($.a)" action="sibling"/></enrich>
        <enrich><source type="inline">k</source><target type="key" xpath="//a"/></enrich>
        <enrich><source type="inline"/><target type="body"/></enrich>
        <enrich><source type="inline">{"a": }</source><target type="body"/></enrich>
        <enrich><source type="body"/></enrich>
    errors:
      - {line: 3, code: invalid, text: only to property}
      - {line: 4, code: invalid, text: cannot go}
      - {line: 5, code: invalid, text: cannot go}
      - {line: 6, code: invalid, text: only be replaced}
      - {line: 7, code: invalid, text: remove}
      - {line: 8, code: invalid, text: whole payload}
      - {line: 9, code: invalid, text: no siblings}
      - {line: 10, code: invalid, text: json-eval}
      - {line: 11, code: invalid, text: content or a key}
      - {line: 12, code: invalid, text: not JSON}
      - {line: 13, code: invalid, text: target}
