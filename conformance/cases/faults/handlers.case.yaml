# Where an error goes, and what a client sees when nothing handles it.
backends: {backend.test:9000: down}
vars:
  timeout: <timeout><duration>2000</duration><responseAction>fault</responseAction></timeout>
  forward: <send><endpoint><address uri="http://backend.test:9000">{{timeout}}</address></endpoint></send>
  answer: <header name="X-Code" scope="transport" expression="$ctx:ERROR_CODE"/><property name="HTTP_SC" value="503" scope="axis2"/><respond/>
  fault: <sequence name="fault"><header name="X-By" scope="transport" value="fault"/>{{answer}}</sequence>
config: |
  <definitions xmlns="http://ws.apache.org/ns/synapse">
    {{fault}}
    <sequence name="main"><in>{{forward}}</in></sequence>
    <sequence name="guarded" onError="rescue">{{forward}}</sequence>
    <sequence name="rescue">
      <header name="X-By" scope="transport" value="onError"/>
      <header name="X-Message" scope="transport" expression="$ctx:ERROR_MESSAGE"/>
      {{answer}}
    </sequence>
    <sequence name="own"><header name="X-By" scope="transport" value="faultSequence"/>{{answer}}</sequence>
    <proxy name="Near"><target faultSequence="own"><inSequence><sequence key="guarded"/></inSequence></target></proxy>
    <proxy name="Own"><target faultSequence="own"><inSequence>{{forward}}</inSequence></target></proxy>
    <api name="Api" context="/api"><resource faultSequence="own"><inSequence>{{forward}}</inSequence></resource></api>
  </definitions>

cases:
  - name: the nearest handler gets the error
    steps:
      - {send: GET /services/Near, expect: {status: 503, headers: {X-By: onError, X-Code: 101503, X-Message: {matches: .}}}}
      - {send: GET /services/Own, expect: {headers: {X-By: faultSequence, X-Code: 101503}}}
      - {send: GET /api, expect: {headers: {X-By: faultSequence, X-Code: 101503}}}
      - {send: GET /, expect: {headers: {X-By: fault, X-Code: 101503}}}

  - name: a closed connection is 101505
    backends: {backend.test:9000: close}
    steps: [{send: POST /, expect: {headers: {X-Code: 101505}}}]

  - name: a timeout is 101504
    backends: {backend.test:9000: ok}
    steps: [{send: GET /, hold: slow}, {advance: 2s}, {await: slow, expect: {headers: {X-Code: 101504}}}]

  - name: a reply just within the timeout is delivered
    backends: {backend.test:9000: ok}
    steps: [{send: GET /, hold: slow}, {advance: 1999ms}, {release: slow, expect: 200}]

  - name: a connection that never completes is 101508
    backends: {backend.test:9000: unreachable}
    steps: [{send: GET /, hold: slow, until: 2s}, {advance: 2s}, {await: slow, expect: {headers: {X-Code: 101508}}}]

  - name: with no handler and no timeout, 504 after 120 s
    backends: {backend.test:9000: ok}
    vars: {fault: "", timeout: ""}
    steps: [{send: GET /, hold: slow}, {advance: 120s}, {await: slow, expect: {status: 504, jsonpath: {$.status: 504}}}]

  - name: with no handler, a problem document that keeps the address to the log
    vars: {fault: ""}
    steps:
      - send: GET /
        expect: {status: 502, headers: {Content-Type: {contains: application/problem+json}}, body: {lacks: [backend.test, "9000"]}}
        log: backend.test

  - name: with no handler, a SOAP 1.1 fault
    vars: {fault: ""}
    steps: [{send: POST /, soap11: <ping/>, expect: {xpath: {count(//soap11:Fault): 1}, body: {lacks: backend.test}}}]

  - name: with no handler, a SOAP 1.2 fault
    vars: {fault: ""}
    steps:
      - {send: POST /, soap12: <ping/>, expect: {headers: {Content-Type: {contains: application/soap+xml}}, xpath: {count(//soap12:Fault): 1}}}

  - name: a handler that fails does not loop, and the first error is reported
    vars: {fault: '<sequence name="fault"><sequence key="missing"/></sequence>'}
    steps: [{send: GET /, expect: 502, log: missing}]
