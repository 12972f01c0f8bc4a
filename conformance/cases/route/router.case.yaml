config: |
  <definitions xmlns="http://ws.apache.org/ns/synapse">
    <sequence name="main">
      <in><property name="p" expression="$url:p"/>{{in}}</in>
      <out><send/></out>
    </sequence>
    <sequence name="mark"><property name="marked" value="yes"/></sequence>
    <endpoint name="a"><address uri="http://localhost:9001/"/></endpoint>
    <endpoint name="b"><address uri="http://localhost:9002/"/></endpoint>
  </definitions>
vars:
  in: <conditionalRouter><conditionalRoute><condition>{{if}}</condition><target endpoint="a"/></conditionalRoute></conditionalRouter><respond/>
  always: <condition><match type="url" regex=".*"/></condition>
backends:
  localhost:9001: {body: a}
  localhost:9002: {body: b}

cases:
  - name: a header matches as a whole
    vars: {if: <match source="X-A" regex="b.*r|"/>}
    steps:
      - {send: GET /, headers: {x-a: bar}, expect: {body: a}}
      - {send: GET /, headers: {x-a: bars}, expect: 202}
      - {send: GET /, expect: 202, received: 0}

  - name: parameters, URLs, and, or and not
    vars:
      if: |
        <and xmlns="">
          <or><equal type="param" source="q" value="A b"/><match type="url" source="path" regex="/x y"/></or>
          <not><match type="url" regex=".*no=1"/></not>
        </and>
    steps:
      - {send: "GET /?q=a+B", expect: 200}
      - {send: GET /x%20y, expect: 200}
      - {send: "GET /x%20y?no=1", expect: 202}
      - {send: "GET /?q=c", expect: 202}

  - name: properties and content
    vars: {if: '<or><equal type="property" source="p" value="1"/><equal type="soap" source="//n" value="7"/></or>'}
    steps:
      - {send: "GET /?p=1", expect: 200}
      - {send: POST /, soap11: <n>7</n>, expect: 200}
      - {send: POST /, soap11: <n>8</n>, expect: 202}
      - {send: POST /, xml: <n>, expect: 400}

  - name: the first route that matches is the last by default
    vars:
      in: |
        <conditionalRouter>
          <conditionalRoute>{{always}}<target endpoint="a"/></conditionalRoute>
          <conditionalRoute>{{always}}<target endpoint="b"/></conditionalRoute>
        </conditionalRouter>
    steps:
      - {send: GET /, expect: {body: a}, received: 1}

  - name: later routes see the request, and the properties of earlier ones
    vars:
      in: |
        <conditionalRouter>
          <conditionalRoute breakRoute="false">{{always}}
            <target><sequence><sequence key="mark"/><send><endpoint key="a"/></send></sequence></target>
          </conditionalRoute>
          <conditionalRoute><condition><equal type="property" source="marked" value="yes"/></condition><target endpoint="b"/></conditionalRoute>
        </conditionalRouter>
    steps:
      - {send: PUT /, body: request, expect: {body: a}, received: {count: 2, method: PUT, body: request}}

  - name: continueAfter
    vars:
      in: |
        <conditionalRouter continueAfter="true">
          <conditionalRoute><condition><equal type="param" source="p" value="1"/></condition><target sequence="mark"/></conditionalRoute>
        </conditionalRouter>
        <header scope="transport" name="X-Marked" expression="concat('-', $ctx:marked)"/><respond/>
    steps:
      - {send: "GET /?p=1", expect: {headers: {X-Marked: -yes}}}
      - {send: GET /, expect: {headers: {X-Marked: "-"}}}

  - name: an asynchronous route is not waited for
    vars:
      in: |
        <conditionalRouter continueAfter="true">
          <conditionalRoute asynchronous="true">{{always}}<target endpoint="a"/></conditionalRoute>
        </conditionalRouter>
        <respond/>
    backends: {localhost:9001: stall}
    steps:
      - {send: POST /, body: mine, expect: {body: mine}}
      - wait: {stalled: 1}
      - release: localhost:9001

  - name: a failing target
    vars: {if: <match type="url" regex=".*"/>}
    backends: {localhost:9001: down}
    steps:
      - {send: GET /, expect: 502}

  - name: mistakes
    vars: {if: '<or><and/><not/><match regex="a"/><match source="a" regex="(?=a)"/><equal type="cookie" source="a"/></or>'}
    errors: [needs conditions, takes one condition, '"source"', {code: unsupported}, '"cookie"', '"value"']
