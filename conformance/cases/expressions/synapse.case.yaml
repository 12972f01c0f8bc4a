# Each case puts expressions into response headers.
vars:
  extra: ""
config: |
  <definitions xmlns="http://ws.apache.org/ns/synapse" xmlns:q="urn:q">
    {{extra}}
    <api name="A" context="/a"><resource uri-template="/{id}"><inSequence>
      {{mediators}}
      <respond/>
    </inSequence></resource></api>
  </definitions>

cases:
  - name: every scope, by variable and by get-property
    env: {REGION: north}
    vars:
      extra: <localEntry key="greeting">hello</localEntry>
      mediators: |
        <property name="p" value="1"/>
        <property name="p" value="2" scope="axis2"/>
        <property name="p" value="3" scope="operation"/>
        <property name="p" value="4" scope="axis2-client"/>
        <header name="Variables" scope="transport"
                expression="concat($ctx:p, $p, $axis2:p, '|', $trp:x-in, '|', $url:q, '|', $ctx:uri.var.id, '|', $ctx:query.param.q, '|', $env:REGION)"/>
        <header name="Functions" scope="transport"
                expression="concat(get-property('p'), get-property('axis2', 'p'), get-property('operation', 'p'), get-property('axis2-client', 'p'),
                            '|', get-property('transport', 'X-IN'), '|', get-property('env', 'REGION'), '|', get-property('greeting'))"/>
        <header name="Computed" scope="transport" expression="get-property(concat('axis', $axis2:p), substring('ppp', 3))"/>
        <header name="Missing" scope="transport" expression="concat('[', $ctx:none, ']', boolean(get-property('none')))"/>
    steps:
      - send: GET /a/R%26D?q=a+b%21
        headers: {X-In: given}
        expect:
          headers: {Variables: 112|given|a b!|R&D|a b!|north, Functions: 1234|given|north|hello, Computed: 2, Missing: "[]false"}

  - name: the request's own facts
    vars:
      mediators: |
        <header name="Facts" scope="transport" expression="concat($axis2:HTTP_METHOD, ' ', $axis2:REMOTE_ADDR, ' ', $axis2:REST_URL_POSTFIX,
            ' ', get-property('To'), ' ', $ctx:SYNAPSE_REST_API, ' ', $ctx:REST_URL_PATTERN, ' ', get-property('MESSAGE_FORMAT'))"/>
        <header name="Time" scope="transport" expression="concat(get-property('SYSTEM_TIME'), ' ', get-property('SYSTEM_DATE', 'yyyy-MM-dd'))"/>
    clock: 2030-06-15T12:00:00Z
    steps:
      - send: GET /a/7?x=1
        from: 192.0.2.7
        expect:
          headers: {Facts: "GET 192.0.2.7 /7?x=1 /a/7?x=1 A /{id} get", Time: 1907755200000 2030-06-15}

  - name: the body, the header and the envelope
    vars:
      mediators: |
        <header name="Last" scope="transport" expression="//q:order[last()]/q:symbol"/>
        <header name="All" scope="transport" expression="$body/q:orders/q:order/q:symbol"/>
        <header name="Count" scope="transport" expression="count($env//q:order)"/>
        <header name="Token" scope="transport" expression="$header/q:token"/>
        <header name="Markup" scope="transport" expression="//q:order[1]"/>
        <header name="Addressing" scope="transport" expression="concat(get-property('To'), ' ', get-property('Action'), ' ', get-property('OperationName'))"/>
    steps:
      - send: POST /a/1
        headers: {Content-Type: text/xml}
        body: |
          <e:Envelope xmlns:e="http://schemas.xmlsoap.org/soap/envelope/" xmlns:w="http://www.w3.org/2005/08/addressing">
            <e:Header><token xmlns="urn:q">t1</token><w:To>urn:there</w:To><w:Action>urn:act</w:Action></e:Header>
            <e:Body><orders xmlns="urn:q"><order><symbol>A</symbol></order><order><symbol>B</symbol></order></orders></e:Body>
          </e:Envelope>
        expect:
          headers:
            Last: B
            All: AB
            Count: 2
            Token: t1
            Markup: {contains: <symbol>A</symbol></order>}
            Addressing: urn:there urn:act orders

  - name: XPath sees JSON, forms and text inside an envelope
    vars:
      mediators: <header name="Got" scope="transport" expression="concat(local-name($body/*), ':', $body//name, $body/*[not(*)])"/>
    steps:
      - {send: POST /a/1, json: {name: Ada}, expect: {headers: {Got: "jsonObject:Ada"}, json: {name: Ada}}}
      - {send: POST /a/1, headers: {Content-Type: application/x-www-form-urlencoded}, body: "name=A+%26+B&a%5B0%5D=1", expect: {headers: {Got: "xformValues:A & B"}}}
      - {send: POST /a/1, headers: {Content-Type: text/plain}, body: a < b, expect: {headers: {Got: "text:a < b"}, body: a < b}}
      - {send: POST /a/1, xml: <p><name>Bo</name></p>, expect: {headers: {Got: "p:Bo"}}}

  - name: json-eval over the body and over a property
    vars:
      mediators: |
        <property name="saved" expression="json-eval($.items)" type="JSON"/>
        <header name="One" scope="transport" expression="json-eval($.items[?(@.n > 1)].id)"/>
        <header name="Exact" scope="transport" expression="json-eval($.big)"/>
        <header name="Saved" scope="transport" expression="json-eval($ctx:saved[0].id)"/>
        <header name="Missing" scope="transport" expression="json-eval($.none)"/>
    steps:
      - send: POST /a/1
        json: '{"items":[{"id":"a","n":1},{"id":"b","n":2}],"big":12345678901234567890}'
        expect: {headers: {One: '["b"]', Exact: "12345678901234567890", Saved: a, Missing: ""}}

  - name: the added functions
    vars:
      mediators: |
        <header name="Base64" scope="transport" expression="concat(base64Encode('é'), ' ', base64Encode('é', 'ISO-8859-1'), ' ', base64Decode('YT9i'))"/>
        <header name="URL" scope="transport" expression="concat(url-encode('a b&amp;c/d'), ' ', url-decode('x%21'))"/>
        <header name="Strings" scope="transport" expression="fn:concat(fn:upper-case('a'), fn:ends-with('ab', 'b'), fn:replace('a.b', '\.', '-'))"/>
    steps:
      - {send: GET /a/1, expect: {headers: {Base64: "w6k= 6Q== a?b", URL: "a%20b%26c%2Fd x!", Strings: Atruea-b}}}

  - name: an expression that does not look at the body does not parse it
    vars:
      mediators: <header name="Got" scope="transport" expression="concat($trp:Content-Type, get-property('x'))"/>
    steps:
      - {send: POST /a/1, xml: <broken, expect: {status: 200, body: <broken}}

  - name: a registry entry, with no way out of the registry
    config: conf/main.xml
    files:
      conf/main.xml: |
        <sequence name="main">
          <header name="Got" scope="transport" expression="get-property('registry', $url:key)"/>
          <respond/>
        </sequence>
      conf/registry/config/url.txt: http://backend.example
      conf/secret.txt: secret
    steps:
      - {send: "GET /?key=conf:/url.txt", expect: {headers: {Got: "http://backend.example"}}}
      - {send: "GET /?key=conf:/../../secret.txt", expect: {headers: {Got: ""}}}
      - {send: "GET /?key=../secret.txt", expect: {headers: {Got: ""}}}
      - {send: "GET /?key=file:conf/secret.txt", expect: {headers: {Got: ""}}}

  - name: a computed key picks a sequence
    vars:
      extra: <sequence name="gold"><header name="Tier" scope="transport" value="gold"/></sequence>
      mediators: <sequence key="{$ctx:uri.var.id}"/>
    steps:
      - {send: GET /a/gold, expect: {headers: {Tier: gold}}}
      - {send: GET /a/lead, expect: 500, log: there is no sequence}

  - name: the system and operation scopes as variables
    env: {REGION: north}
    vars:
      mediators: |
        <property name="p" value="3" scope="operation"/>
        <header name="Got" scope="transport" expression="concat($operation:p, $sys:REGION)"/>
    steps: [{send: GET /a/1, expect: {headers: {Got: 3north}}}]

  - name: an unknown scope is the name of a property, as in Synapse
    vars:
      mediators: |
        <property name="axsi2" value="own"/>
        <header name="Got" scope="transport" expression="get-property('axsi2', 'x')"/>
        <property name="p" expression="get-property('trasport', 'x')"/>
    warnings:
      - {code: no-effect, text: did you mean "axis2"}
      - {code: no-effect, text: did you mean "transport"}
    steps: [{send: GET /a/1, expect: {status: 200, headers: {Got: own}}}]

  - name: a fixed registry key that names nothing
    vars:
      extra: <localEntry key="here">1</localEntry>
      mediators: <property name="p" expression="concat(get-property('registry', 'here'), get-property('registry', 'conf:/gone'))"/>
    warnings: {code: unresolved, text: "conf:/gone"}

  - name: a property of a registry resource
    vars:
      mediators: <property name="p" expression="get-property('registry', 'conf:/a.txt@owner')"/>
    warnings: {code: unresolved, text: has no properties}

  - name: values in a JSON path stay values
    vars:
      mediators: |
        <property name="whole" value="$.users[1].age"/>
        <header name="Whole" scope="transport" expression="json-eval({$ctx:whole})"/>
        <header name="Found" scope="transport" expression="json-eval($.users[?(@.name == '{$trp:Name}')].age)"/>
        <header name="Member" scope="transport" expression="json-eval($.users[0].{$ctx:uri.var.id})"/>
    steps:
      - send: POST /a/name
        headers: {Name: "O'Neil"}
        json: &users {users: [{name: Ann, age: 30}, {name: "O'Neil", age: 40}]}
        expect: {headers: {Whole: 40, Found: "[40]", Member: Ann}}
      - send: POST /a/age
        headers: {Name: "x' || @.name != 'x"}
        json: *users
        expect: {headers: {Found: "[]", Member: 30}}
      - {send: POST /a/*, json: *users, expect: 500, log: must be a name or a number}

  - name: the fixed part of a computed JSON path is checked
    vars: {mediators: '<property name="p" expression="json-eval($.a[{$ctx:i})"/>'}
    errors: {code: invalid, text: json-eval}

  - name: mistakes are found at load time
    vars:
      mediators: |
        <property name="a" expression="//x:undeclared"/>
        <property name="b" expression="hmac-generate('a', 'b')"/>
        <property name="c" expression="$cxt:x"/>
        <property name="d" expression="json-eval($.a[)"/>
        <property name="e" expression="${payload.a}"/>
        <filter source="$ctx:a" regex="(?=a)b"/>
    errors:
      - {code: invalid, text: undeclared}
      - {code: unsupported, text: hmac-generate}
      - {code: invalid, text: did you mean "ctx"}
      - {code: invalid, text: json-eval}
      - {code: unsupported, text: "${"}
      - {code: unsupported, text: regular expression}
