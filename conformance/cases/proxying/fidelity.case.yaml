# What passes through arrives as it was sent.
config: |
  <sequence xmlns="http://ws.apache.org/ns/synapse" name="main">
    <in><send><endpoint><address uri="http://backend.test:9000"/></endpoint></send></in>
    <out><send/></out>
  </sequence>
backends: {backend.test:9000: ok}

cases:
  - name: path and query bytes
    steps:
      - {send: "GET /api/a%2Fb//c?x=%20", received: {path: "/api/a%2Fb//c?x=%20"}}
      - {send: "GET /a;v=1/%7e?b&a=1+2&a=%c3%a9", received: {path: "/a;v=1/%7e?b&a=1+2&a=%c3%a9"}}

  - name: header spelling is kept, and nothing is doubled
    steps:
      - send: POST /
        headers: {SOAPAction: '"urn:ping"', content-type: text/xml, X-Twice: [a, b]}
        body: <ping/>
        received:
          head: {contains: ['SOAPAction: "urn:ping"', "content-type: text/xml"]}
          headers: {SOAPAction: '"urn:ping"', Content-Type: text/xml, Content-Length: 7, X-Twice: [a, b], Host: "backend.test:9000"}

  - name: no header is invented
    steps:
      - send: DELETE /orders/7
        expect: {status: 200, body: ok, headers: {Content-Type: null, Server: null}}
        received: {method: DELETE, size: 0, headers: {Content-Type: null, User-Agent: null, Accept-Encoding: null}}
      - {send: POST /, body: text, received: {body: text, headers: {Content-Type: null}}}

  - name: the reply's status, cookies and redirect reach the client
    backends:
      backend.test:9000: {status: 302, headers: {Location: /elsewhere, Set-Cookie: [a=1, b=2], x-lower: v}}
    steps:
      - send: GET /
        expect: {status: 302, head: {contains: "x-lower: v"}, headers: {Location: /elsewhere, Set-Cookie: [a=1, b=2]}}
        received: 1

  - name: an error status of the backend is a reply like any other
    backends: {backend.test:9000: [{status: 404, body: gone}, {status: 500, body: broken}]}
    steps:
      - {send: GET /, expect: {status: 404, body: gone}}
      - {send: GET /, expect: {status: 500, body: broken}}

  - name: a POST succeeds after the backend closed an idle connection
    backends: {backend.test:9000: [hangup, echo]}
    steps:
      - {send: GET /, expect: 200}
      - {send: POST /, body: order, expect: {status: 200, body: order}, received: 1}

  - name: a PUT that the backend read is not sent again
    backends: {backend.test:9000: [ok, close, ok]}
    steps:
      - {send: GET /, expect: 200} # leaves a connection to reuse
      - {send: PUT /orders/7, body: order, expect: 502, received: 1}

  - name: hop-by-hop headers stop at the gateway, both ways
    backends:
      backend.test:9000: {headers: {Connection: x-internal, X-Internal: 1, Keep-Alive: timeout=5, X-Public: 1}}
    steps:
      - send: GET /
        headers: {Connection: x-private, X-Private: 1, Keep-Alive: timeout=5, Proxy-Authorization: Basic eA==, X-Public: 1}
        received: {head: {lacks: x-private}, headers: {X-Private: null, Keep-Alive: null, Proxy-Authorization: null, X-Public: 1}}
        expect: {head: {lacks: x-internal}, headers: {X-Internal: null, Keep-Alive: null, X-Public: 1}}

  - name: HEAD keeps the length and has no body
    backends: {backend.test:9000: {body: twelve bytes}}
    steps:
      - {send: HEAD /, repeat: 2, expect: {status: 200, size: 0, headers: {Content-Length: 12}}, received: {method: HEAD}}

  - name: 304 and 204 have no body
    backends: {backend.test:9000: [{status: 304, headers: {ETag: '"v1"'}}, 204, ok]}
    steps:
      - {send: GET /, connection: one, headers: {If-None-Match: '"v1"'}, expect: {status: 304, headers: {ETag: '"v1"', Content-Type: null}}}
      - {send: GET /, connection: one, expect: {status: 204, headers: {Content-Length: null, Transfer-Encoding: null}}}
      - {send: GET /, connection: one, expect: {status: 200, body: ok}}

  - name: chunked bodies, both ways
    backends: {backend.test:9000: {echo: true, chunked: true}}
    steps:
      - {send: POST /, body: in two chunks, chunked: true, repeat: 2, expect: {status: 200, body: in two chunks}}

  - name: a chunked reply reaches an HTTP/1.0 client unchunked
    backends: {backend.test:9000: {body: in two chunks, chunked: true}}
    steps:
      - {raw: "GET / HTTP/1.0\r\n\r\n", expect: {status: 200, body: in two chunks, headers: {Transfer-Encoding: null}}}

  - name: a reply that ends with its connection
    backends: {backend.test:9000: {raw: "HTTP/1.0 200 OK\r\n\r\nuntil the end", end: hangup}}
    steps:
      - {send: GET /, expect: {status: 200, body: until the end}}

  - name: Expect 100-continue
    backends: {backend.test:9000: echo}
    steps:
      - {send: POST /, headers: {Expect: 100-continue}, body: go on, expect: {status: 200, body: go on}}

  - name: gzip, a legacy charset and multipart pass untouched
    backends: {backend.test:9000: echo}
    steps:
      - send: POST /
        xml: <price  unit='€' />
        charset: ISO-8859-15
        gzip: true
        expect: {headers: {Content-Encoding: gzip, Content-Type: application/xml; charset=ISO-8859-15}, body: "<price  unit='€' />"}
      - send: POST /
        headers: {Content-Type: multipart/form-data; boundary=b}
        body: &form "--b\r\ncontent-disposition: form-data; name=a\r\n\r\n1\r\n--b--\r\nepilogue"
        expect: {body: *form}

  - name: a body larger than max-body passes if nothing parses it
    options: {max-body: 1KiB}
    backends: {backend.test:9000: echo}
    steps:
      - {send: POST /, size: 300000, expect: {status: 200, size: 300000}}

  - name: an HTTPS backend
    config: <sequence xmlns="http://ws.apache.org/ns/synapse" name="main"><send><endpoint><address uri="https://secure.test"/></endpoint></send></sequence>
    backends: {secure.test:443: ok}
    steps:
      - {send: GET /, expect: {status: 200, body: ok}, received: {secure.test:443: {headers: {Host: secure.test}}}}
