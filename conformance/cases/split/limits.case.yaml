config: |
  <definitions xmlns="http://ws.apache.org/ns/synapse">
    <sequence name="main">
      <in>{{in}}</in>
      <out><aggregate><onComplete expression="json-eval($)"><send/></onComplete></aggregate></out>
    </sequence>
    <sequence name="again"><clone><target sequence="again"/><target sequence="again"/></clone></sequence>
    <endpoint name="a"><address uri="http://localhost:9001/"/></endpoint>
  </definitions>
backends:
  localhost:9001: {json: "1"}

cases:
  - name: too many parts are refused before any is sent
    vars: {in: '<clone iterations="10001"><target endpoint="a"/></clone>'}
    steps:
      - {send: GET /, expect: {status: 500, body: {contains: 10000 messages at most}}, received: 0}

  - name: the most parts that are allowed
    vars:
      in: |
        <clone iterations="10000"><target><sequence>
          <aggregate><onComplete expression="json-eval($)"><respond/></onComplete></aggregate>
        </sequence></target></clone>
    steps:
      - {send: POST /, json: "7", expect: {status: 200, size: 20001}}

  - name: a clone that calls itself ends
    vars: {in: <sequence key="again"/>}
    steps:
      - {send: GET /, expect: 500}

  - name: 64 branches run at once
    vars: {in: '<clone iterations="100"><target endpoint="a"/></clone>'}
    backends: {localhost:9001: {stall: true, json: "1"}}
    steps:
      - {send: GET /, hold: all, until: {stalled: 64}}
      - backends: {localhost:9001: {json: "1"}}
      - {release: all, expect: {status: 200, size: 201}}
      - received: {count: 100}

  - name: nested splits share those 64
    vars: {in: '<clone iterations="70"><target><sequence><clone iterations="3"><target endpoint="a"/></clone></sequence></target></clone>'}
    backends: {localhost:9001: {stall: true, json: "1"}}
    steps:
      - {send: GET /, hold: all, until: {stalled: 64}}
      - received: 64
      - backends: {localhost:9001: {json: "1"}}
      - {release: all, expect: 200}

  - name: the slots that branches took come back
    vars:
      in: |
        <clone iterations="2"><target><sequence>
          <throttle id="A">
            <policy><wsp:Policy xmlns:wsp="http://schemas.xmlsoap.org/ws/2004/09/policy" xmlns:t="http://www.wso2.org/products/wso2commons/throttle">
              <t:ThrottleAssertion><t:MaximumConcurrentAccess>2</t:MaximumConcurrentAccess></t:ThrottleAssertion>
            </wsp:Policy></policy>
          </throttle>
          <send><endpoint key="a"/></send>
        </sequence></target></clone>
    steps:
      - {send: GET /, repeat: 20, expect: {status: 200, json: [1, 1]}}
