config: |
  <definitions xmlns="http://ws.apache.org/ns/synapse">
    <api name="A" context="/a">
      <resource uri-template="/{+rest}">
        <inSequence>{{before}}<send>{{endpoint}}</send></inSequence>
        <faultSequence>{{fault}}</faultSequence>
      </resource>
    </api>
    {{more}}
  </definitions>
vars: {before: "", more: "", fault: ""}
backends: {b:80: ok}
namespaces: {wsa: "http://www.w3.org/2005/08/addressing"}

cases:
  - name: a user and password in the URL replace the client's, and stay out of the log
    vars: {endpoint: '<endpoint><address uri="http://ann:p%40ss@b/x"/></endpoint>'}
    steps:
      - send: GET /a/1
        headers: {Authorization: Bearer mine}
        received: {path: /x/1, headers: {Authorization: Basic YW5uOnBAc3M=, Host: b}}
      - backends: {b:80: down}
      - {send: GET /a/1, expect: 502, log: {lacks: ann}}

  - name: basicAuth from the environment and from an expression
    env: {WHO: ann}
    vars:
      before: <property name="secret" value="p@ss"/>
      endpoint: <endpoint><http uri-template="http://b/"><authentication><basicAuth><username>$SYSTEM:WHO</username><password>{$ctx:secret}</password></basicAuth></authentication></http></endpoint>
    steps:
      - {send: GET /a/1, received: {headers: {Authorization: Basic YW5uOnBAc3M=}}}

  - name: an address from the environment
    env: {BACKEND: "http://b/env"}
    vars: {endpoint: '<endpoint><address uri="$SYSTEM:BACKEND"/></endpoint>'}
    steps:
      - {send: GET /a/1, received: {path: /env/1}}

  - name: an address from a variable that is not set is a fault
    vars: {endpoint: '<endpoint><address uri="$SYSTEM:BACKEND"/></endpoint>'}
    warnings: [{code: unresolved, text: BACKEND}]
    steps:
      - {send: GET /a/1, expect: 500}

  - name: a property in an address
    vars:
      before: <property name="where" value="b:80"/>
      endpoint: <endpoint><address uri="http://${where}/x"/></endpoint>
    steps:
      - {send: "GET /a/1?q=2", received: {path: "/x/1?q=2"}}

  - name: soap11 wraps plain XML, and the reply is unwrapped
    vars:
      before: <header name="Action" value="urn:get"/>
      endpoint: <endpoint><address uri="http://b/s" format="soap11"/></endpoint>
    backends: {b:80: {soap11: <r>1</r>}}
    steps:
      - send: PUT /a/1
        xml: <q/>
        received: {method: POST, path: /s, soap11: <q/>, headers: {SOAPAction: '"urn:get"'}}
        expect: {xml: <r>1</r>, headers: {Content-Type: {contains: application/xml}}}

  - name: soap12 converts both ways and moves the action
    vars: {endpoint: '<endpoint><address uri="http://b/s" format="soap12"/></endpoint>'}
    backends: {b:80: {soap12: <r/>}}
    steps:
      - send: POST /a/1
        soap11: <q/>
        headers: {SOAPAction: '"urn:get"'}
        received: {soap12: <q/>, headers: {SOAPAction: null, Content-Type: {contains: 'action="urn:get"'}}}
        expect: {soap11: <r/>}

  - name: a JSON client of a SOAP backend gets JSON
    vars: {endpoint: '<endpoint><address uri="http://b/s" format="soap11"/></endpoint>'}
    backends: {b:80: {soap11: <r><name>x</name></r>}}
    steps:
      - {send: POST /a/1, json: {q: {id: a}}, expect: {json: {r: {name: x}}}, received: {xpath: {"//q/id": a}}}

  - name: pox unwraps an envelope, and the reply is wrapped
    vars: {endpoint: '<endpoint><address uri="http://b/s" format="pox"/></endpoint>'}
    backends: {b:80: {xml: <r/>}}
    steps:
      - {send: POST /a/1, soap11: <q/>, received: {path: /s, xml: <q/>, headers: {SOAPAction: null}}, expect: {soap11: <r/>}}

  - name: get turns the payload into a path and a query
    vars: {endpoint: '<endpoint><address uri="http://b/s" format="get"/></endpoint>'}
    steps:
      - send: POST /a/1
        soap11: <quote><symbol>R&amp;D</symbol></quote>
        received: {method: GET, path: "/s/quote?symbol=R%26D", size: 0, headers: {Content-Type: null}}

  - name: rest adds the suffix even to a SOAP message
    vars: {endpoint: '<endpoint><address uri="http://b/s" format="rest"/></endpoint>'}
    steps:
      - {send: POST /a/1, soap11: <q/>, received: {path: /s/1, xml: <q/>}}

  - name: encoding
    vars: {endpoint: '<endpoint><address uri="http://b/s" encoding="ISO-8859-1"/></endpoint>'}
    steps:
      - {send: POST /a/1, xml: <q>é</q>, received: {xml: <q>é</q>, headers: {Content-Type: {contains: ISO-8859-1}}}}

  - name: a fault handler sees the request as it was
    vars:
      endpoint: <endpoint><address uri="http://ann:pw@gone/s" format="soap12"><enableAddressing/></address></endpoint>
      fault: <send><endpoint><address uri="http://b/spare"/></endpoint></send>
    steps:
      - send: PUT /a/1
        xml: <q/>
        received: {method: PUT, path: /spare/1, body: <q/>, headers: {Content-Type: application/xml, Authorization: null}}

  - name: a streamed request that reached no backend is still whole for the handler
    vars:
      endpoint: <endpoint><address uri="http://gone/s"/></endpoint>
      fault: <send><endpoint><address uri="http://b/spare"/></endpoint></send>
    steps:
      - {send: PUT /a/1, size: 200000, received: {size: 200000}}

  - name: properties of an endpoint
    vars:
      endpoint: <endpoint><http uri-template="http://b/{uri.var.v}"/><property name="uri.var.v" value="v2"/><property name="X-Key" value="k" scope="transport"/></endpoint>
    steps:
      - {send: GET /a/1, received: {path: /v2, headers: {X-Key: k}}}

  - name: keys lead through aliases and expressions
    vars:
      endpoint: <endpoint key-expression="$ctx:uri.var.rest"/>
      more: |
        <endpoint name="alias" key="other"/><endpoint name="other" key="real"/><endpoint name="real"><http method="GET" uri-template="http://b/real"/></endpoint>
        <endpoint name="ping" key="pong"/><endpoint name="pong" key="ping"/>
        <endpoint name="self"><failover><endpoint key="self"/><endpoint key="self"/><endpoint key="real"/></failover></endpoint>
    steps:
      - {send: GET /a/alias, received: {path: /real}}
      - {send: GET /a/ping, expect: 500, log: circle}
      - {send: GET /a/self, expect: 200, received: 1}
      - {send: GET /a/nothing, expect: 500, received: 0}

  - name: what Sluice lacks is reported
    vars:
      endpoint: <endpoint key="a"/>
      more: |
        <endpoint name="a"><address uri="jms:/queue"/></endpoint>
        <endpoint name="b"><address uri="http://b" optimize="mtom"><enableSec/><enableRM/><enableAddressing separateListener="true"/></address></endpoint>
        <endpoint name="c"><dynamicLoadbalance/></endpoint>
        <endpoint name="d"><http uri-template="http://b"><authentication><oauth/></authentication></http></endpoint>
    errors:
      - {code: unsupported, text: jms}
      - {code: unsupported, text: mtom}
      - {code: unsupported, text: enableSec}
      - {code: unsupported, text: enableRM}
      - {code: unsupported, text: separateListener}
      - {code: unsupported, text: dynamicLoadbalance}
      - {code: unsupported, text: OAuth}

  - name: mistakes are reported
    vars:
      endpoint: <endpoint/>
      more: |
        <endpoint name="a"><address uri="localhost:9000/x"/></endpoint>
        <endpoint name="b"><http uri-template="http://b/{uri.var.x"/></endpoint>
        <endpoint name="c"><failover/></endpoint>
        <endpoint name="d"><address uri="http://b"><timeout><responseAction>retry</responseAction></timeout></address></endpoint>
    errors:
      - {code: invalid, text: needs a key}
      - {code: invalid, text: "localhost:9000/x"}
      - {code: invalid, text: braces}
      - {code: invalid, text: <failover> needs}
      - {code: invalid, text: retry}
