vars:
  extra: ""
config: |
  <definitions xmlns="http://ws.apache.org/ns/synapse" xmlns:q="urn:q">
    {{extra}}
    <api name="A" context="/"><resource>
      <inSequence>{{in}}</inSequence>
      <outSequence><header name="Out" scope="transport" value="ran"/><send/></outSequence>
    </resource></api>
  </definitions>
backends:
  localhost:9000: ok

cases:
  - name: filter by XPath, and by a regex over the whole value
    vars:
      extra: <sequence name="low"><header name="Size" scope="transport" value="low"/></sequence>
      in: |
        <filter xpath="//n > 10"><then><header name="Size" scope="transport" value="high"/></then><else sequence="low"/></filter>
        <filter source="//n" regex="1"><header name="One" scope="transport" value="yes"/></filter>
        <filter source="count(//n)" regex="1\.0"><header name="Java-Number" scope="transport" value="yes"/></filter>
        <respond/>
    steps:
      - {send: POST /, xml: <n>11</n>, expect: {headers: {Size: high, One: null, Java-Number: "yes"}}}
      - {send: POST /, xml: <n>1</n>, expect: {headers: {Size: low, One: "yes"}}}
      - {send: POST /, xml: <n>1, expect: {status: 400, body: {contains: not well-formed}}}
      - {send: POST /, xml: <n>1</n>, expect: 200}

  - name: switch takes the first case that matches
    vars:
      in: |
        <switch source="json-eval($.kind)">
          <case regex="a.*"><header name="Case" scope="transport" value="first"/></case>
          <case regex="ab"><header name="Case" scope="transport" value="second"/></case>
          <default><header name="Case" scope="transport" value="default"/></default>
        </switch>
        <respond/>
    steps:
      - {send: POST /, json: {kind: ab}, expect: {headers: {Case: first}}}
      - {send: POST /, json: {kind: ba}, expect: {headers: {Case: default}}}
      - {send: POST /, json: '{"kind":', expect: {status: 400, body: {contains: not valid JSON}}}

  - name: a filter or a switch that lacks its test
    vars: {in: <filter/><switch><case/></switch><respond/>}
    errors: [needs an xpath, '"source"', '"regex"']

  - name: loopback moves to the out flow
    vars: {in: '<loopback/><header name="After" scope="transport" value="ran"/>'}
    steps:
      - {send: POST /, body: x, expect: {status: 200, body: x, headers: {Out: ran, After: null}}, received: 0}

  - name: property types, patterns, groups and removal
    vars:
      in: |
        <propertyGroup>
          <property name="d" value="4" type="DOUBLE"/>
          <property name="long" value="9007199254740993" type="LONG"/>
          <property name="off" value="false" type="BOOLEAN"/>
          <property name="gone" value="x"/>
        </propertyGroup>
        <property name="gone" action="remove"/>
        <property name="inline"><q:a><q:b>deep</q:b></q:a></property>
        <property name="copy" expression="//n" type="OM"/>
        <property name="part" expression="$trp:Code" pattern="(\w+)-(\d+)" group="2"/>
        <property name="{concat('dyn', 'amic')}" value="named"/>
        <property name="count" expression="$url:count" type="INTEGER"/>
        <header name="Got" scope="transport" expression="concat($ctx:d, ' ', $ctx:long, ' ', not($ctx:off), ' ', $ctx:gone, $ctx:inline/q:b,
            ' ', $ctx:copy/@id, ' ', $ctx:part, ' ', $ctx:dynamic, ' ', $ctx:count + 1)"/>
        <respond/>
    steps:
      - send: POST /?count=2
        headers: {Code: AB-42}
        xml: <n id="n1"/>
        expect: {headers: {Got: 4.0 9007199254740993 true deep n1 42 named 3}}
      - {send: "POST /?count=many", xml: <n/>, expect: 500, log: is not of type INTEGER}

  - name: a fixed value that cannot be used is found at load time
    vars:
      in: |
        <property name="n" value="x" type="INTEGER"/>
        <property name="HTTP_SC" value="20" scope="axis2"/>
        <property name="Bad Name" value="x" scope="transport"/>
        <property name="enableMTOM" value="true" scope="axis2"/>
        <header name="Plain" value="x"/>
        <respond/>
    errors: [not of type INTEGER, HTTP_SC, name of an HTTP header, {code: unsupported, text: enableMTOM}, 'scope="transport"']

  - name: a steering property in the wrong scope draws a warning
    vars: {in: '<property name="HTTP_SC" value="404"/><respond/>'}
    warnings: [{code: no-effect, text: axis2 scope}]

  - name: HTTP_SC, NO_ENTITY_BODY and TRANSPORT_HEADERS
    vars:
      in: |
        <property name="TRANSPORT_HEADERS" action="remove" scope="axis2"/>
        <property name="HTTP_SC" value="418" scope="axis2"/>
        <property name="NO_ENTITY_BODY" value="true" scope="axis2" type="BOOLEAN"/>
        <respond/>
    steps:
      - {send: POST /, headers: {X-Private: "1"}, json: {a: 1}, expect: {status: 418, size: 0, headers: {X-Private: null, Content-Type: null}}}

  - name: respond echoes no credential, and no header by which a client could steer the answer
    vars: {in: <respond/>}
    steps:
      - send: GET /
        headers: {Authorization: Basic eDp5, Cookie: a=b, Set-Cookie: c=d, Access-Control-Allow-Origin: "*", X-Trace: t}
        expect: {headers: {Authorization: null, Cookie: null, Host: null, Set-Cookie: null, Access-Control-Allow-Origin: null, X-Trace: t}}

  - name: SOAP header blocks are added and removed, and the action is set
    vars:
      in: |
        <header name="q:stale" value="x"/>
        <header name="q:token" expression="$trp:Token"/>
        <header><q:route><q:hop>1</q:hop></q:route></header>
        <header name="q:stale" action="remove"/>
        <header name="Action" value="urn:new"/>
        <send><endpoint><address uri="http://localhost:9000/"/></endpoint></send>
    namespaces: {q: "urn:q"}
    steps:
      - send: POST /
        headers: {Token: a<b}
        soap11: <x/>
        received:
          headers: {SOAPAction: '"urn:new"'}
          xpath: {"//soap11:Header/q:token": a<b, "//q:hop": 1, "//q:stale": null}
      - send: POST /
        soap12: <x/>
        received: {headers: {SOAPAction: null, Content-Type: {contains: [application/soap+xml, action="urn:new"]}}}

  - name: the levels of log
    vars:
      in: |
        <log level="custom" separator=" / "><property name="a" value="1"/><property name="b" expression="$url:b"/></log>
        <log/>
        <log level="full"/>
        <respond/>
    steps:
      - send: POST /x?b=2
        json: {k: v}
        log: ["a = 1 / b = 2", "To: /x?b=2, MessageID: urn:uuid:", 'Direction: request, Payload: {"k":"v"}']

  - name: a fault sequence can log the malformed body that it handles
    vars:
      extra: |
        <sequence name="fault">
          <log level="full"/>
          <makefault><code value="q:Bad"/><reason expression="$ctx:ERROR_MESSAGE"/></makefault>
          <send/>
        </sequence>
      in: <filter xpath="//a"><drop/></filter><respond/>
    steps:
      - {send: POST /, soap11: <a>, expect: {status: 500, xpath: {//faultstring: {contains: not well-formed}}}}

  - name: endless recursion is a fault, also through onError
    vars:
      extra: <sequence name="loop" onError="loop"><sequence key="loop"/></sequence>
      in: <sequence key="loop"/><respond/>
    steps:
      - {send: GET /, expect: {status: 500, body: {contains: 128 deep}}}
