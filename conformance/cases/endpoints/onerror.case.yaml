vars:
  answer: <property name="HTTP_SC" scope="axis2" value="418"/><header name="Code" scope="transport" expression="$ctx:ERROR_CODE"/><respond/>
  first: <endpoint name="first" onError="own"><address uri="http://first.test:9000"/></endpoint>
config: |
  <definitions xmlns="http://ws.apache.org/ns/synapse">
    {{first}}
    <sequence name="own">{{answer}}</sequence>
    <api name="A" context="/a"><resource>
      <inSequence>{{flow}}</inSequence>
      <faultSequence><property name="HTTP_SC" scope="axis2" value="599"/><respond/></faultSequence>
    </resource></api>
  </definitions>
backends: {first.test:9000: down, second.test:9000: ok}

cases:
  - name: the endpoint's handler takes the failure of a send
    vars: {flow: <send><endpoint key="first"/></send>}
    warnings: []
    steps:
      - {send: GET /a, expect: {status: 418, headers: {Code: 101503}}}
      - backends: {first.test:9000: ok}
      - {send: GET /a, expect: 200}

  - name: the flow ends with the handler
    vars: {answer: <log/>, flow: <call><endpoint key="first"/></call><respond/>}
    steps: [{send: GET /a, expect: 202}]

  - name: a handler that fails goes to the fault sequence
    vars: {answer: <sequence key="missing"/>, flow: <call blocking="true"><endpoint key="first"/></call><respond/>}
    steps: [{send: GET /a, expect: 599}]

  - name: a handler that calls its own endpoint comes to an end
    vars: {answer: <send><endpoint key="first"/></send>, flow: <send><endpoint key="first"/></send>}
    steps: [{send: GET /a, expect: 599}]

  - name: a group tries its next member instead
    vars:
      flow: |
        <send><endpoint><failover>
          <endpoint key="first"/><endpoint><address uri="http://second.test:9000"/></endpoint>
        </failover></endpoint></send>
    steps: [{send: GET /a, expect: 200}]

  - name: a recipient list's handler takes the failure of a copy
    vars:
      flow: |
        <send><endpoint onError="own"><recipientlist>
          <endpoint><address uri="http://first.test:9000"/></endpoint>
        </recipientlist></endpoint></send>
    steps: [{send: GET /a, expect: 418}]

  - name: keys that lead in a circle through a template
    vars:
      first: |
        <template name="t"><endpoint key="first"/></template>
        <endpoint name="first" template="t"/>
      flow: <send><endpoint key="first"/></send>
    steps: [{send: GET /a, expect: 599}]

  - name: keys that lead in a circle through an onError
    vars:
      first: <endpoint name="first" key="first" onError="own"/>
      flow: <send><endpoint key="first"/></send>
    steps: [{send: GET /a, expect: 418}]
