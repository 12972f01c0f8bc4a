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
  - name: JSON keeps its order and the numbers that the script leaves alone
    vars:
      flow: |
        <script language="js">
          var p = mc.getPayloadJSON();
          p.count += 1; p.copy = p.id; p.when = new Date(0); p.skip = undefined; p.list.push(function () {});
          mc.setPayloadJSON(p);
        </script>
    warnings: []
    steps:
      - send: POST /
        json: '{"z":1.50,"id":12345678901234567891,"count":1.0,"list":[1e2,-0],"__proto__":{"a":1}}'
        expect:
          body: '{"z":1.50,"id":12345678901234567891,"count":2,"list":[1e2,-0,null],"__proto__":{"a":1},"copy":12345678901234567891,"when":"1970-01-01T00:00:00.000Z"}'
      - {send: POST /, json: "{", expect: 400}

  - name: properties have scopes and types
    vars:
      flow: |
        <property name="n" value="2" type="INTEGER"/><property name="j" value='{"a": 1}' type="JSON"/><property name="gone" value="x"/>
        <script language="nashornJs">
          mc.setProperty("sum", mc.getProperty("n") + JSON.parse(mc.getProperty("j")).a + mc.getProperty("j").a);
          mc.setProperty("HTTP_SC", 201, "axis2");
          mc.setProperty("X-Out", mc.getProperty("X-In", "transport").equalsIgnoreCase("A"), "transport");
          mc.removeProperty("gone");
          mc.setProperty("absent", mc.getProperty("gone") === null);
          mc.setProperty("object", JSON.stringify({b: mc.getLocalEntry("entry")}));
          mc.setProperty("text", mc.getProperty("X-Text", "transport"));
        </script>
        <payloadFactory media-type="json"><format>[$1, $2, $3, $4]</format>
          <args><arg expression="$ctx:sum"/><arg expression="$ctx:absent"/><arg expression="$ctx:object"/><arg expression="$ctx:text"/></args></payloadFactory>
      more: <localEntry key="entry">e</localEntry>
    steps:
      - send: GET /
        headers: {X-In: a, X-Text: "[1]"}
        expect: {status: 201, headers: {X-Out: "true"}, json: [4, true, {b: e}, "[1]"]}

  - name: XML is read by XPath and written as a string
    vars:
      flow: |
        <script language="nashornJs"><![CDATA[
          var path = mc.getXpathResult("//q:code");
          path.addNamespace("q", "urn:quotes");
          var codes = path.selectNodes(mc.getPayloadXML());
          var dom = mc.parseXml(mc.getEnvelopeXML()).getElementsByTagName("code");
          mc.setPayloadXML("<out>" + codes.size() + codes.get(0).getText() + dom.item(1).getTextContent() + "</out>");
          mc.addHeader(true, '<token xmlns="urn:quotes">t</token>');
        ]]></script>
    steps:
      - send: POST /
        soap11: <in xmlns="urn:quotes"><code>A</code><code>B</code></in>
        expect: {xpath: {//soap11:Body/out: 2AB, //soap11:Header/q:token/@soap11:mustUnderstand: "1"}}
      - {send: POST /, soap11: <in xmlns="urn:quotes"><code>&amp;</code><code/></in>, expect: 500, log: not well-formed}

  - name: changing a node changes the message
    vars:
      flow: |
        <script language="js"><![CDATA[
          var payload = mc.getPayloadXML(), children = payload.getChildElements();
          children.next().setText("<R&D>");
          children.next().detach();
          payload.setAttribute("n", 1);
          payload.addChild("<c/>");
          try { payload.getFirstElement().addChild(payload); } catch (e) { payload.setAttribute("loop", "refused"); }
        ]]></script>
    steps:
      - {send: POST /, xml: <in><a/><b/></in>, expect: {xml: <in n="1" loop="refused"><a>&lt;R&amp;D></a><c/></in>}}

  - name: a script chooses the address and the action
    backends: {localhost:9000: ok}
    vars:
      flow: |
        <script language="js">mc.setTo("http://localhost:9000/to" + mc.getTo().getAddress()); mc.setSoapAction("urn:new");</script><send/>
    steps:
      - {send: POST /a, soap11: <a/>, expect: 200, received: {path: /to/a, headers: {SOAPAction: '"urn:new"'}}}

  - name: false stops the flow
    vars:
      flow: |
        <script language="js">mc.getProperty("query.param.a") != "stop"</script>
        <script language="js">if (mc.getProperty("query.param.b")) { return false; } mc.getServiceLog().warn("went on");</script>
    steps:
      - {send: "GET /?a=stop", expect: 202}
      - {send: "GET /?b=1", expect: 202}
      - {send: GET /, expect: 200, log: went on}

  - name: nothing passes from one request to the next, and there is no way out
    vars:
      flow: |
        <script language="js">
          count = (typeof count == "undefined" ? 0 : count) + 1;
          Object.prototype.seen = ({}.seen || 0) + 1;
          mc.setPayloadJSON([count, {}.seen, typeof fetch, typeof process]);
        </script>
    steps:
      - {send: GET /, repeat: 8, parallel: true, expect: {json: [1, 1, undefined, undefined]}}

  - name: a script by key, with an include
    config: config.xml
    files:
      config.xml: |
        <definitions xmlns="http://ws.apache.org/ns/synapse">
          <localEntry key="other">function run(mc) { return false; }</localEntry>
          <sequence name="main">
            <script language="js" key="conf:/main.js"><include key="conf:/lib.js"/></script>
            <script language="js" key="{$url:key}" function="run"/>
            <respond/>
          </sequence>
        </definitions>
      registry/config/lib.js: {text: "function greet() { return 'é'; } // no line end", bom: true}
      registry/config/main.js: |
        function mediate(mc) { mc.setPayloadJSON([greet()]); }
        function run(context) { if (context.getProperty("query.param.fail")) missing(); }
    warnings: []
    steps:
      - {send: "GET /?key=conf:/main.js", expect: {json: [é]}}
      - {send: "GET /?key=other", expect: 202}
      - {send: "GET /?key=conf:/main.js&fail=1", expect: 500, log: "main.js:2:"}
      - {send: "GET /?key=conf:/lib.js", expect: 500, log: has no function}
      - write: {registry/config/lib.js: "function greet() { return 'new'; }"}
      - {send: "GET /?key=conf:/main.js", expect: {json: [new]}}

  - name: a script that fails or runs away is a fault for its request
    options: {max-body: 65536}
    vars:
      flow: |
        <script language="js"><![CDATA[
          var a = [];
          switch (mc.getProperty("query.param.do")) {
          case "throw": throw new Error("no stock");
          case "loop": for (;;) try { while (true); } catch (e) {}
          case "cycle": a.push(a); break;
          case "wide": for (var i = 0; i < 60; i++) a = [a, a]; break;
          case "e4x": mc.parseXml("<a><b/></a>").b;
          }
          mc.setPayloadJSON(a);
        ]]></script>
      fault: <payloadFactory media-type="text"><format>$1</format><args><arg expression="$ctx:ERROR_MESSAGE"/></args></payloadFactory><respond/>
    steps:
      - {send: "GET /?do=throw", expect: {body: {contains: ["config.xml:6:", no stock]}}}
      - {send: "GET /?do=loop", expect: {body: {contains: more than 1 s}}}
      - {send: "GET /?do=cycle", expect: {body: {contains: contains itself}}}
      - {send: "GET /?do=wide", expect: {body: {contains: max-body}}}
      - {send: "GET /?do=e4x", expect: {body: {contains: E4X}}}
      - {send: GET /, expect: {json: []}}

  - name: what needs a JVM is unsupported, at its line
    vars:
      flow: |
        <script language="groovy">println 1</script>
        <script language="js"><![CDATA[
          var a = mc.getPayloadXML()..*::Code;]]></script>
        <script language="js"><![CDATA[
          mc.setPayloadXML(<a>{1}</a>);]]></script>
        <script language="js">var org = {}; org.name = "java.lang"; // Packages
          java.lang.Thread.sleep(1);
          mc.getConfiguration();</script>
        <script language="js">
          var = 1;</script>
        <script language="js" function="f">1</script>
    errors:
      - {line: 3, code: unsupported, text: groovy}
      - {line: 5, code: unsupported, text: E4X}
      - {line: 7, code: unsupported, text: E4X}
      - {line: 9, code: unsupported, text: Java}
      - {line: 10, code: unsupported, text: getConfiguration}
      - {line: 12, code: invalid}
      - {line: 13, code: invalid, text: key}

  - name: a function that is not there is reported
    vars: {flow: '<script language="js" key="s" function="transfrom"/>', more: '<localEntry key="s">function transform(mc) {}</localEntry>'}
    warnings: [{line: 3, code: unresolved, text: 'did you mean "transform"'}]
