config: |
  <definitions xmlns="http://ws.apache.org/ns/synapse">
    <api name="A" context="/a"><resource><inSequence>{{in}}</inSequence><outSequence>{{out}}</outSequence></resource></api>
    <sequence name="ignore"><drop/></sequence>
    <endpoint name="echo"><address uri="http://localhost:9000/"/></endpoint>
    <endpoint name="both"><recipientlist>
      <endpoint><address uri="http://localhost:9001/"/></endpoint>
      <endpoint><address uri="http://localhost:9002/"/></endpoint>
    </recipientlist></endpoint>
  </definitions>
vars:
  call: <call><endpoint key="echo"/></call>
  each: <iterate expression="json-eval($)"><target><sequence onError="ignore">{{call}}</sequence></target></iterate>
  join: <aggregate><onComplete expression="json-eval($)"><property name="joined" value="yes"/></onComplete></aggregate>
  out: ""
backends:
  localhost:9000: echo
  localhost:9001: {json: "1"}
  localhost:9002: {json: "2"}

cases:
  - name: a branch that made a call goes on after the iterate
    vars: {in: "{{each}}{{join}}<respond/>"}
    steps:
      - {send: POST /a, json: [1, 2, 3], repeat: 20, parallel: true, expect: {json: [1, 2, 3]}, received: 60}

  - name: one split after another
    vars: {in: "{{each}}{{join}}{{each}}{{join}}<respond/>"}
    steps:
      - {send: POST /a, json: [1, 2, 3], expect: {json: [1, 2, 3]}, received: 6}

  - name: nested splits
    vars:
      in: <iterate expression="json-eval($)"><target><sequence>{{each}}{{join}}</sequence></target></iterate>{{join}}<respond/>
    steps:
      - {send: POST /a, json: [[1, 2], [3], [4, 5]], repeat: 20, expect: {json: [[1, 2], [3], [4, 5]]}}

  - name: a call before the split does not carry its branches on
    vars: {in: '{{call}}<clone><target><sequence><log/></sequence></target></clone><respond/>'}
    steps:
      - {send: POST /a, json: [1], expect: 202}

  - name: nor does a blocking call
    vars: {in: "{{each}}<respond/>", call: '<call blocking="true"><endpoint key="echo"/></call>'}
    steps:
      - {send: POST /a, json: [1], expect: 202, received: 1}

  - name: every branch fails
    vars: {in: "{{each}}{{join}}<respond/>"}
    backends: {localhost:9000: down}
    steps:
      - {send: POST /a, json: [1, 2], expect: 202}

  - name: a recipient list that is sent to
    vars: {in: <send><endpoint key="both"/></send>, out: "{{join}}<send/>"}
    steps:
      - {send: GET /a, repeat: 200, parallel: true, expect: {json: [1, 2]}}

  - name: a recipient list that is called, within a split
    vars:
      in: <clone iterations="2"><target><sequence><call><endpoint key="both"/></call>{{join}}</sequence></target></clone>{{join}}<respond/>
    steps:
      - {send: GET /a, repeat: 50, expect: {json: [[1, 2], [1, 2]]}}

  - name: a cache around a split
    vars: {in: '<cache/>{{each}}{{join}}<cache collector="true"/><respond/>'}
    steps:
      - {send: POST /a, json: [1, 2], repeat: 3, expect: {json: [1, 2]}, received: 2}
