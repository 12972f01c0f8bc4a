config: |
  <spring:beans xmlns="http://membrane-soa.org/proxies/1/" xmlns:spring="http://www.springframework.org/schema/beans"><router>
  {{proxies}}
  </router></spring:beans>
backends: {localhost:9000: ok}
cases:
  - name: a global limit counts across ports, and what a proxy refuses is not charged to it
    vars:
      proxies: |
        <global><rateLimiter requestLimit="3" requestLimitDuration="PT1M"/></global>
        <api port="2000"><static>one</static><return/></api>
        <api port="2010"><rateLimiter requestLimit="1"/><static>two</static><return status="201"/></api>
    warnings: []
    steps:
      - {send: GET /, port: 2010, expect: {status: 201, body: two, headers: {Content-Type: text/plain}}}
      - {send: GET /, port: 2010, repeat: 3, expect: {status: 429, headers: {X-RateLimit-Limit: 1}}}
      - {send: GET /, port: 2000, repeat: 2, expect: {status: 200, body: one}}
      - {send: GET /, port: 2000, expect: {status: 429, headers: {X-RateLimit-Limit: 3}}}
  - name: the first proxy that matches takes the request
    vars:
      proxies: |
        <api port="2000" host="*.example.com shop.test"><static>host</static><return/></api>
        <api port="2000" method="POST"><path>/orders</path><static>post</static><return/></api>
        <api port="2000"><path>/orders/{id}/lines</path><static>template</static><return/></api>
        <serviceProxy port="2000"><path isRegExp="true">/v\d+</path><static>pattern</static><return/></serviceProxy>
        <serviceProxy port="2000"><path>/orders/</path><static>prefix</static><return/></serviceProxy>
    warnings: []
    steps:
      - {send: GET /x, headers: {Host: "a.Example.com:2000"}, expect: {body: host}}
      - {send: POST /orders/7, expect: {body: post}}
      - {send: GET /orders/7/lines, expect: {body: template}}
      - {send: "GET /v12?a=b", expect: {body: pattern}}
      - {send: GET /v12/x, expect: 404}
      - {send: GET //%6frders/7, expect: {body: prefix}}
      - {send: GET /orders, expect: 404}
  - name: a target gets the whole path and query, also with SOAP
    vars:
      proxies: |
        <api port="2000"><path>/fixed</path><target url="http://localhost:9000/there?a=1"/></api>
        <api port="2000"><path>/host</path><target url="http://localhost:9000/" adjustHostHeader="false"/></api>
        <api port="2000"><path>/api</path><target host="localhost" port="9000"/></api>
    steps:
      - send: "GET /api/a%2Fb//c?x=%20"
        headers: {X-Forwarded-For: 192.0.2.1}
        received: {path: "/api/a%2Fb//c?x=%20", headers: {Host: "localhost:9000", X-Forwarded-For: "192.0.2.1, 127.0.0.1", X-Forwarded-Proto: http}}
      - {send: "POST /api/Quote?v=2", soap12: <a/>, received: {path: "/api/Quote?v=2", soap12: <a/>}}
      - {send: "GET /fixed/more?b=2", received: {path: "/there?a=1"}}
      - {send: GET /host/x, headers: {Host: shop.test}, received: {path: /host/x, headers: {Host: shop.test}}}
  - name: return echoes the body and none of the headers, and static may apply one way
    files: {page.json: '{"a": 1}'}
    vars:
      proxies: |
        <api port="2000"><path>/echo</path><return statusCode="202"/></api>
        <api port="2000"><path>/file</path><response><static location="page.json" contentType="application/json"/></response><return/></api>
        <api port="2000"><request><static>sent</static></request><target url="http://localhost:9000"/></api>
    steps:
      - {send: POST /echo, xml: <a/>, headers: {Secret: x}, expect: {status: 202, body: <a/>, headers: {Secret: null, Content-Type: application/xml}}}
      - {send: GET /file, expect: {json: {a: 1}, headers: {Content-Type: application/json}}}
      - {send: POST /, body: mine, received: {body: sent}, expect: {body: ok}}
  - name: an unknown interceptor or proxy stops the load
    vars:
      proxies: |
        <api port="2000">
          <basicAuthentication><user name="a" password="b"/></basicAuthentication>
          <request><ratelimiter/></request>
          <return/>
        </api>
        <api port="2001" ip="127.0.0.1"><return/></api>
        <soapProxy port="2002" wsdl="a.wsdl"/>
        <api port="2003"><target host="localhost" url="http://localhost"/></api>
    errors:
      - {line: 3, code: unsupported, text: basicAuthentication}
      - {line: 4, code: unsupported, text: 'did you mean "rateLimiter"'}
      - {line: 7, code: unsupported, text: ip}
      - {line: 8, code: unsupported, text: soapProxy}
      - {line: 9, code: invalid, text: either}
  - name: what no request reaches is reported
    vars:
      proxies: |
        <api port="2000"><return/><rateLimiter/></api>
        <api port="2000"><path>/a</path><return/></api>
        <api port="2001"/>
    warnings:
      - {line: 2, text: a <return> comes first}
      - {line: 3, text: takes them all}
      - {line: 4, code: no-answer}
  - name: a bare router in its namespace, saved as UTF-16, beside a Synapse API
    config: .
    files:
      proxies.xml:
        text: "<router xmlns='http://membrane-soa.org/proxies/1/'>\n\u00a0<api\u00a0port='2000'><static>né</static><return/></api>\n</router>"
        charset: UTF-16LE
        bom: true
        crlf: true
      api.xml: <api name="A" context="/a"><resource><inSequence><respond/></inSequence></resource></api>
    steps:
      - {send: GET /a, port: 2000, expect: {body: né}}
