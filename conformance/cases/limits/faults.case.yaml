# Bad input and bad peers each cost one request. With a single slot, the request after it shows that none was lost.
backends: {backend.test:9000: ok}
options: {max-body: 100000}
vars:
  parse: <property name="n" expression="count(//*)"/>
  in: ""
  out: ""
config: |
  <api xmlns="http://ws.apache.org/ns/synapse" name="A" context="/a">
    <resource>
      <inSequence>
        <throttle id="A"><policy>
          <wsp:Policy xmlns:wsp="http://schemas.xmlsoap.org/ws/2004/09/policy" xmlns:t="http://www.wso2.org/products/wso2commons/throttle">
            <t:MediatorThrottleAssertion><t:MaximumConcurrentAccess>1</t:MaximumConcurrentAccess></t:MediatorThrottleAssertion>
          </wsp:Policy>
        </policy></throttle>
        {{in}}
        <send><endpoint><address uri="http://backend.test:9000"/></endpoint></send>
      </inSequence>
      <outSequence>{{out}}<send/></outSequence>
    </resource>
  </api>
define:
  - &next {send: GET /a, expect: 200}
  - &plain {Content-Type: text/plain}

cases:
  - name: max-body is the largest request that is parsed, sized or chunked
    vars: {in: "{{parse}}"}
    steps:
      - {send: POST /a, headers: *plain, size: 100000, expect: 200, received: {size: 100000}}
      - {send: POST /a, headers: *plain, size: 100000, chunked: true, expect: 200}
      - {send: POST /a, headers: *plain, size: 100001, expect: {status: 413, body: {contains: --max-body}}, received: 0}
      - {send: POST /a, headers: *plain, size: 100001, chunked: true, expect: 413, received: 0}
      - *next

  - name: max-body is the largest reply that is parsed
    vars: {out: "{{parse}}"}
    backends: {backend.test:9000: [{headers: *plain, size: 100001}, {headers: *plain, size: 100000}]}
    steps:
      - {send: GET /a, expect: {status: 502, body: {contains: --max-body}}}
      - {send: GET /a, expect: {status: 200, size: 100000}}

  - name: a DTD is refused where the body is parsed
    vars: {in: "{{parse}}"}
    steps:
      - {send: POST /a, xml: '<!DOCTYPE a [<!ENTITY e "x">]><a>&e;</a>', expect: {status: 400, body: {contains: DTD}}, received: 0}
      - *next

  - name: ambiguous framing reaches no backend
    steps:
      - {raw: "POST /a HTTP/1.1\r\nHost: a\r\nContent-Length: 5\r\nTransfer-Encoding: chunked\r\n\r\n0\r\n\r\n", expect: {status: 400, headers: {Connection: close}}}
      - {raw: "POST /a HTTP/1.1\r\nHost: a\r\nContent-Length: 1\r\nContent-Length: 2\r\n\r\nab", expect: 400}
      - {raw: "POST /a HTTP/1.1\r\nHost: a\r\nContent-Length: +2\r\n\r\nab", expect: 400}
      - {raw: "POST /a HTTP/1.1\r\nHost: a\r\nTransfer-Encoding : chunked\r\n\r\n0\r\n\r\n", expect: 400}
      - {raw: "POST /a HTTP/1.0\r\nTransfer-Encoding: chunked\r\n\r\n0\r\n\r\n", expect: 400}
      - received: 0
      - *next

  - name: a reply with ambiguous framing is not passed on
    backends: {backend.test:9000: [{raw: "HTTP/1.1 200 OK\r\nContent-Length: 1\r\nContent-Length: 2\r\n\r\nab"}, ok]}
    steps:
      - {send: GET /a, expect: 502}
      - advance: 1h
      - *next

  - name: a backend that dies in a small body gives a fault, and in a streamed one a broken answer
    backends: {backend.test:9000: [{size: 100, end: truncate}, {size: 2000000, end: truncate}, ok]}
    steps:
      - {send: GET /a, expect: 502}
      - advance: 1h
      - {send: GET /a, expect: {broken: true}}
      - advance: 1h
      - *next

  - name: a backend has 120 seconds
    steps:
      - {send: GET /a, hold: slow}
      - advance: 119s
      - {release: slow, expect: 200}
      - {send: GET /a, hold: stalled}
      - advance: 120s
      - {await: stalled, expect: 504}
      - advance: 1h
      - *next
