config: |
  <definitions xmlns="http://ws.apache.org/ns/synapse">
    <sequence name="main">
      <in>{{in}}</in>
      <out>{{out}}</out>
    </sequence>
    <sequence name="fault"><drop/></sequence>
    <endpoint name="a"><address uri="http://localhost:9001/"/></endpoint>
    <endpoint name="b"><address uri="http://localhost:9002/"/></endpoint>
  </definitions>
vars:
  out: <aggregate><onComplete expression="json-eval($)"><send/></onComplete></aggregate>
backends:
  localhost:9001: {json: '"a"'}
  localhost:9002: {json: '"b"'}

cases:
  - name: every target gets the same bytes
    vars: {in: '<clone><target endpoint="a"/><target endpoint="b"/></clone>'}
    steps:
      - {send: POST /, json: '{ "x" : 1 }', expect: {json: [a, b]}, received: {count: 2, body: '{ "x" : 1 }'}}

  - name: the parent answers while a copy is still at its backend
    vars: {in: '<clone continueParent="true"><target endpoint="a"/></clone><respond/>'}
    backends: {localhost:9001: stall}
    steps:
      - {send: POST /, json: [1], expect: {status: 200, json: [1]}}
      - wait: {stalled: 1}
      - release: localhost:9001

  - name: the first answer leaves without waiting for later sequential targets
    vars: {in: '<clone sequential="true"><target><sequence><respond/></sequence></target><target endpoint="a"/></clone>'}
    backends: {localhost:9001: stall}
    steps:
      - {send: POST /, json: [1], expect: {status: 200, json: [1]}}
      - wait: {stalled: 1}
      - release: localhost:9001

  - name: iterations
    vars:
      in: |
        <clone iterations="{$url:n}" sequential="true"><target><sequence>
          <header scope="transport" name="X-Turn" expression="$ctx:CLONED_ITERATION_INDEX"/>
          <send><endpoint key="a"/></send>
        </sequence></target></clone>
    steps:
      - {send: "GET /?n=2", expect: {json: [a, a]}, received: [{headers: {X-Turn: 1}}, {headers: {X-Turn: 2}}]}
      - {send: "GET /?n=0", expect: 202, received: 0}
      - {send: "GET /?n=many", received: 0, log: must be a whole number}

  - name: STOP_TARGET_EXECUTION_ON_FAILURE
    vars:
      in: |
        <property name="STOP_TARGET_EXECUTION_ON_FAILURE" expression="$url:stop"/>
        <clone sequential="true"><target endpoint="a"/><target endpoint="b"/></clone>
    backends: {localhost:9001: down}
    steps:
      - {send: "GET /?stop=false", expect: {json: [b]}}
      - {send: "GET /?stop=true", expect: 202, received: 0}

  - name: mistakes
    vars: {in: '<clone iterations="x"><log/><target endpoint="a"/><target/></clone>'}
    errors: [must be a whole number]
    warnings: [never runs, only its first, goes nowhere]
