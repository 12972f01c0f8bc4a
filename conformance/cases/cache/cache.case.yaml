config: |
  <definitions xmlns="http://ws.apache.org/ns/synapse">
    <sequence name="main">
      <in>{{in}}</in>
      <out>{{out}}</out>
    </sequence>
    <sequence name="mark"><header scope="transport" name="X-Hit" value="yes"/><respond/></sequence>
  </definitions>
vars:
  in: "{{before}}{{finder}}{{send}}"
  before: ""
  finder: <cache timeout="20" collector="false"><protocol type="HTTP">{{protocol}}</protocol>{{more}}</cache>
  protocol: ""
  more: ""
  send: <send><endpoint><address uri="http://localhost:9000/"/></endpoint></send>
  out: <cache collector="true"/><send/>
  policy: xmlns:wsp="http://schemas.xmlsoap.org/ws/2004/09/policy" xmlns:t="http://www.wso2.org/products/wso2commons/throttle"
backends:
  localhost:9000: {json: {n: 1}, headers: {X-Backend: one}}

cases:
  - name: a reply is served until its timeout
    warnings: []
    steps:
      - {send: GET /a, repeat: 3, expect: {status: 200, json: {n: 1}, headers: {X-Backend: one, Age: null}}, received: 1}
      - advance: 19s
      - {send: GET /a, received: 0}
      - advance: 1s
      - {send: GET /a, repeat: 2, received: 1}

  - name: the older form
    vars:
      finder: |
        <cache id="c" scope="per-host" timeout="20" hashGenerator="org.wso2.caching.digest.DOMHASHGenerator">
          <implementation type="memory" maxSize="2"/>
        </cache>
    backends: {localhost:9000: echo}
    steps:
      - {send: POST /, soap11: <a/>, repeat: 2, expect: {soap11: <a/>}, received: 1}
      - {send: POST /, soap11: <b/>, expect: {soap11: <b/>}, received: 1}
      - {send: POST /, soap11: <a/>, received: 0}
      - {send: POST /, soap11: <c/>, received: 1}
      - {send: POST /, soap11: <a/>, received: 0}
      - {send: POST /, soap11: <b/>, received: 1}

  - name: requests that differ do not share a reply
    vars: {before: <header scope="transport" name="Authorization" action="remove"/>}
    steps:
      - {send: POST /a, body: x, received: 1}
      - {send: POST /a, body: x, headers: {User-Agent: other, X-Request-Id: "7"}, received: 0}
      - {send: POST /b, body: x, received: 1}
      - {send: "POST /a?q", body: x, received: 1}
      - {send: POST /a, body: z, received: 1}
      - {send: PUT /a, body: x, received: 1}
      - {send: POST /a, body: x, headers: {Authorization: Bearer one}, received: 1}
      - {send: POST /a, body: x, headers: {Authorization: Bearer two}, received: 1}
      - {send: POST /a, body: x, headers: {authorization: Bearer two}, received: 0}
      - {send: POST /a, body: x, headers: {Cookie: s=1}, received: 1}
      - {send: POST /a, body: x, headers: {X-Own-Token: "1"}, received: 1}

  - name: a SOAP header counts, but not the MessageID
    backends: {localhost:9000: {soap11: <ok/>}}
    steps:
      - send: POST /
        headers: &soap {Content-Type: text/xml, SOAPAction: '""'}
        body: <s:Envelope xmlns:s="http://schemas.xmlsoap.org/soap/envelope/"><s:Header><MessageID xmlns="http://www.w3.org/2005/08/addressing">urn:1</MessageID><user>a</user></s:Header><s:Body/></s:Envelope>
        received: 1
      - send: POST /
        headers: *soap
        body: <s:Envelope xmlns:s="http://schemas.xmlsoap.org/soap/envelope/"><s:Header><MessageID xmlns="http://www.w3.org/2005/08/addressing">urn:2</MessageID><user>a</user></s:Header><s:Body/></s:Envelope>
        expect: {xpath: {"//*[local-name()='RelatesTo']": "urn:2"}}
        received: 0
      - send: POST /
        headers: *soap
        body: <s:Envelope xmlns:s="http://schemas.xmlsoap.org/soap/envelope/"><s:Header><MessageID xmlns="http://www.w3.org/2005/08/addressing">urn:2</MessageID><user>b</user></s:Header><s:Body/></s:Envelope>
        received: 1

  - name: excluded headers
    vars: {protocol: "<headersToExcludeInHash>X-Trace, authorization</headersToExcludeInHash>"}
    steps:
      - {send: GET /, headers: {X-Trace: "1", Authorization: a}, received: 1}
      - {send: GET /, headers: {x-trace: "2", Authorization: b}, received: 0}
      - {send: GET /, headers: {X-Other: "1"}, received: 1}

  - name: excluding every header still keeps encodings apart
    vars: {protocol: "<headersToExcludeInHash>*</headersToExcludeInHash>"}
    steps:
      - {send: GET /, headers: {X-Other: "1", Accept-Encoding: gzip}, received: 1}
      - {send: GET /, headers: {X-Other: "2", Accept-Encoding: gzip}, received: 0}
      - {send: GET /, received: 1}

  - name: included headers, and credentials beside them
    vars: {protocol: <headersToIncludeInHash>X-Tenant</headersToIncludeInHash>}
    steps:
      - {send: GET /, headers: {X-Tenant: a, X-Other: "1"}, received: 1}
      - {send: GET /, headers: {X-Tenant: a, X-Other: "2"}, received: 0}
      - {send: GET /, headers: {X-Tenant: b}, received: 1}
      - {send: GET /, headers: {X-Tenant: b, Authorization: c}, received: 1}

  - name: methods and response codes
    vars: {protocol: "<methods>GET, HEAD</methods><responseCodes>2[0-9][0-9]</responseCodes>"}
    backends: {localhost:9000: [500, 201]}
    steps:
      - {send: GET /, repeat: 3, expect: {500: 1, 201: 2}, received: 2}
      - {send: POST /, repeat: 2, received: 2}

  - name: Cache-Control and Age
    vars: {protocol: <enableCacheControl>true</enableCacheControl><includeAgeHeader>true</includeAgeHeader>}
    backends:
      localhost:9000:
        /short: {headers: {Cache-Control: "public, max-age=7", Age: 2}}
        /private: {headers: {Cache-Control: private}}
        /never: {headers: {Cache-Control: No-Store}}
    steps:
      - {send: GET /short, received: 1}
      - advance: 4s
      - {send: GET /short, expect: {headers: {Age: 6}}, received: 0}
      - advance: 1s
      - {send: GET /short, received: 1}
      - {send: GET /short, headers: {Cache-Control: no-cache}, repeat: 2, received: 2}
      - {send: GET /private, repeat: 2, received: 2}
      - {send: GET /never, repeat: 2, received: 2}

  - name: what belongs to one answer is not kept
    backends:
      localhost:9000:
        /a: {headers: {Set-Cookie: s=1, X-RateLimit-Remaining: 4, Cache-Control: no-store}}
        /busy: 429
        /varies: {headers: {Vary: "Accept, User-Agent"}}
    steps:
      - {send: GET /a, expect: {headers: {Set-Cookie: s=1}}}
      - {send: GET /a, expect: {headers: {Set-Cookie: null, X-RateLimit-Remaining: null}}, received: 0}
      - {send: GET /busy, repeat: 2, received: 2}
      - {send: GET /varies, repeat: 2, received: 2}

  - name: a request that is turned back leaves none of its headers in the cache
    vars:
      protocol: <headersToExcludeInHash>*</headersToExcludeInHash>
      send: <loopback/>
    steps:
      - {send: POST /, json: [1], headers: {Authorization: mine, X-Token: mine}, expect: 200}
      - {send: POST /, json: [1], expect: {json: [1], headers: {Authorization: null, X-Token: null, Content-Type: application/json}}}

  - name: large replies pass whole, and are kept up to maxMessageSize
    vars: {finder: <cache maxMessageSize="200000"/>}
    options: {max-body: 300000}
    backends:
      localhost:9000:
        /fits: {size: 200000, chunked: true}
        /over: {size: 200001}
        /huge: {size: 900000, chunked: true}
        /cut: {size: 150000, end: truncate}
    steps:
      - {send: GET /fits, repeat: 2, expect: {size: 200000}, received: 1}
      - {send: GET /over, repeat: 2, expect: {size: 200001}, received: 2}
      - {send: GET /huge, repeat: 2, expect: {size: 900000}, received: 2}
      - {send: GET /cut, repeat: 2, expect: 502, received: 2}
      - {send: POST /fits, size: 400000, chunked: true, repeat: 2, expect: 200, received: {count: 2, size: 400000}}

  - name: a named onCacheHit
    vars: {more: <onCacheHit sequence="mark"/>}
    steps:
      - {send: GET /, expect: {headers: {X-Hit: null}}}
      - {send: GET /, repeat: 30, parallel: true, expect: {json: {n: 1}, headers: {X-Hit: "yes"}}, received: 0}

  - name: an inline onCacheHit that does not answer
    vars: {more: '<onCacheHit><header scope="transport" name="X-N" expression="json-eval($.n)"/></onCacheHit>'}
    steps:
      - {send: GET /, expect: 200}
      - {send: GET /, expect: {json: {n: 1}, headers: {X-N: 1}}, received: 0}

  - name: the parts of a split are cached one by one
    vars:
      in: <iterate expression="json-eval($)"><target><sequence><cache><onCacheHit><loopback/></onCacheHit></cache>{{send}}</sequence></target></iterate>
      out: <cache collector="true"/><aggregate><onComplete expression="json-eval($)"><send/></onComplete></aggregate>
    backends: {localhost:9000: echo}
    steps:
      - {send: POST /, json: [1, 2], expect: {json: [1, 2]}, received: 2}
      - {send: POST /, json: [2, 3, 1], expect: {json: [2, 3, 1]}, received: 1}

  - name: answers from the cache give their concurrency slots back
    vars:
      in: |
        <throttle id="A">
          <policy><wsp:Policy {{policy}}><t:ThrottleAssertion><t:MaximumConcurrentAccess>3</t:MaximumConcurrentAccess></t:ThrottleAssertion></wsp:Policy></policy>
          <onAccept>{{finder}}{{send}}</onAccept>
        </throttle>
      out: <throttle id="A"/><cache collector="true"/><send/>
    steps:
      - {send: GET /, repeat: 10, expect: 200, received: 1}
      - {send: GET /other, repeat: 3, hold: three}
      - {send: GET /, expect: 429}
      - {release: three, expect: 200}

  - name: a collector that gets a request
    vars: {finder: <cache collector="true"/>}
    steps:
      - {send: GET /, expect: 500, log: got a request}

  - name: a finder in the out flow
    vars: {out: <cache/><send/>}
    steps:
      - {send: GET /, expect: 500, log: must have collector}

  - name: mistakes
    vars:
      finder: |
        <cache scope="distributed" hashGenerator="com.example.Mine">
          <implementation type="disk"/>
          <protocol><methods>GET POST</methods><responseCodes>(</responseCodes><includeAgeHeader>yes</includeAgeHeader></protocol>
        </cache>
      out: <cache collector="true" timeout="5"/><send/>
    errors: [{code: unsupported, text: com.example.Mine}, separate names with commas, regular expression, true or false]
    warnings: [a cache of its own, in memory only, no effect on a collector]
