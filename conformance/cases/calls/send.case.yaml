config: |
  <definitions xmlns="http://ws.apache.org/ns/synapse">
    <sequence name="main"><in>{{in}}</in><out>{{out}}<send/></out></sequence>
    <endpoint name="b"><address uri="http://b/svc"/></endpoint>
    <endpoint name="c"><address uri="http://c/next"/></endpoint>
    {{more}}
  </definitions>
vars: {out: "", more: "", b: '<send><endpoint key="b"/></send>'}
backends: {b:80: ok, c:80: echo}

cases:
  - name: receive takes the place of the out flow, and a reply goes on as a request
    vars:
      in: <send receive="{$trp:Next}"><endpoint key="b"/></send>
      more: <sequence name="next"><property name="Date" value="mine" scope="transport"/><send><endpoint key="c"/></send></sequence>
    backends: {b:80: {json: {a: 1}, headers: {Set-Cookie: s=1, ETag: x, X-Order: "7"}}}
    steps:
      - send: GET /x
        headers: {Next: next}
        expect: {json: {a: 1}}
        received: {c:80: {method: POST, path: /next, headers: {Set-Cookie: null, ETag: null, X-Order: "7", Date: mine}}}
      - {send: GET /x, headers: {Next: nothing}, expect: 500, received: 0}

  - name: a To that the configuration sets is trusted
    vars: {in: '<header name="To" value="http://b/chosen"/><send/>'}
    steps: [{send: GET /x, expect: 200, received: {path: /chosen}}]

  - name: a default endpoint adds the suffix and its format
    vars: {in: '<header name="To" value="http://b/chosen"/><send><endpoint><default format="pox"/></endpoint></send>'}
    steps: [{send: POST /x, json: {a: b}, received: {path: /chosen/x, xpath: {//a: b}}}]

  - name: a client's To needs allow-to
    options: {allow-to: ["b:80"]}
    vars: {in: <send/>}
    steps:
      - {raw: "GET http://b/x?y HTTP/1.1\r\nHost: b\r\n\r\n", expect: 200, received: {path: "/x?y"}}
      - {raw: "GET http://c/x HTTP/1.1\r\nHost: b\r\n\r\n", expect: {status: 403, body: {contains: allow-to}}, received: 0}
      - {raw: "GET http://b:81/x HTTP/1.1\r\nHost: b\r\n\r\n", expect: 403}
      - {send: GET /x, headers: {Host: b}, expect: 500, received: 0}
      - send: POST /x
        headers: {Content-Type: text/xml}
        body: <e:Envelope xmlns:e="http://schemas.xmlsoap.org/soap/envelope/"><e:Header><To xmlns="http://www.w3.org/2005/08/addressing">http://b/wsa</To></e:Header><e:Body/></e:Envelope>
        received: {path: /wsa}
      - send: POST /x
        headers: {Content-Type: text/xml}
        body: <e:Envelope xmlns:e="http://schemas.xmlsoap.org/soap/envelope/"><e:Header><To xmlns="http://www.w3.org/2005/08/addressing">http://b@c/wsa</To></e:Header><e:Body/></e:Envelope>
        expect: 403
        received: 0

  - name: OUT_ONLY drops the reply, and still tells of a failure
    vars: {in: '<property name="OUT_ONLY" value="true"/>{{b}}'}
    steps:
      - {send: POST /x, body: x, expect: {status: 202, size: 0}, received: 1}
      - backends: {b:80: reset}
      - {send: POST /x, body: x, expect: 502}

  - name: FORCE_SC_ACCEPTED answers at once, and the call keeps its slot
    vars:
      in: |
        <throttle id="t"><policy><wsp:Policy xmlns:wsp="http://schemas.xmlsoap.org/ws/2004/09/policy" xmlns:t="http://www.wso2.org/products/wso2commons/throttle"><t:ThrottleAssertion><t:MaximumConcurrentAccess>1</t:MaximumConcurrentAccess></t:ThrottleAssertion></wsp:Policy></policy></throttle>
        <property name="FORCE_SC_ACCEPTED" value="true" scope="axis2"/>{{b}}
      out: <log level="custom"><property name="reply" value="seen"/></log>
    backends: {b:80: stall}
    steps:
      - {send: POST /x, body: order, hold: first, until: {stalled: 1}}
      - {send: POST /x, body: order, expect: 429}
      - backends: {b:80: ok}
      - {release: first, expect: 202}
      - {received: {count: 1, body: order}, log: reply = seen}
      - {send: POST /x, body: order, expect: 202}

  - name: DISABLE_CHUNKING in both directions
    vars:
      in: '{{out}}{{b}}'
      out: <property name="DISABLE_CHUNKING" value="true" scope="axis2"/>
    backends: {b:80: {body: reply, chunked: true}}
    steps:
      - {send: POST /x, size: 100000, chunked: true, received: {headers: {Content-Length: "100000"}}, expect: {headers: {Content-Length: "5"}}}

  - name: properties that shape the request
    vars:
      in: |
        <property name="HTTP_METHOD" value="GET" scope="axis2"/><property name="REST_URL_POSTFIX" value="y?z=1" scope="axis2"/>
        <property name="POST_TO_URI" value="true" scope="axis2"/><property name="REQUEST_HOST_HEADER" value="shop" scope="axis2"/>
        <property name="NO_KEEPALIVE" value="true" scope="axis2"/>{{b}}
    warnings: []
    steps:
      - send: POST /x
        json: {a: 1}
        received: {size: 0, head: {contains: ["GET http://b/svc/y?z=1 HTTP/1.1", "Host: shop", "Connection: close"], lacks: Content-Type}}

  - name: a client's own GET keeps its body
    vars: {in: "{{b}}"}
    steps: [{send: GET /x, json: {a: 1}, received: {json: {a: 1}}}]

  - name: a computed suffix cannot climb
    vars: {in: '<property name="REST_URL_POSTFIX" expression="$url:p" scope="axis2"/>{{b}}'}
    steps: [{send: "GET /x?p=../admin", expect: 400, received: 0}]

  - name: FORCE_ERROR_ON_SOAP_FAULT gives the fault to the handler
    vars:
      in: <property name="FORCE_ERROR_ON_SOAP_FAULT" value="true"/>{{b}}
      more: <sequence name="fault"><log level="custom"><property name="caught" expression="concat($ctx:ERROR_CODE, //faultstring)"/></log><respond/></sequence>
    backends: {b:80: {status: 500, soap11: '<f:Fault xmlns:f="http://schemas.xmlsoap.org/soap/envelope/"><faultstring>no</faultstring></f:Fault>'}}
    steps: [{send: POST /x, soap11: <q/>, expect: 500, log: caught = 500000no}]
