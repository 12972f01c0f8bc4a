config: |
  <definitions xmlns="http://ws.apache.org/ns/synapse">
    <sequence name="main">{{main}}<respond/></sequence>
    <sequence name="wrap">
      <payloadFactory media-type="xml">
        <format><n xmlns="" at="$2">$1</n></format>
        <args><arg expression="string($body/*)"/><arg expression="$ctx:FOREACH_COUNTER"/></args>
      </payloadFactory>
    </sequence>
  </definitions>

cases:
  - name: each element is replaced where it stands
    vars: {main: <foreach expression="//i" sequence="wrap"/>}
    steps:
      - {send: POST /, soap11: <r><i>a</i><x/><g><i>b</i></g></r>, expect: {soap11: '<r><n at="0">a</n><x/><g><n at="1">b</n></g></r>'}}
      - {send: POST /, xml: <r><i>a</i></r>, expect: {xml: '<r><n at="0">a</n></r>'}}
      - {send: POST /, xml: <r  />, expect: {body: <r  />}}
      - {send: POST /, xml: <r>, expect: 400}

  - name: JSON items
    vars:
      main: |
        <foreach expression="json-eval($.list)"><sequence>
          <payloadFactory media-type="json"><format>{"v": $1}</format><args><arg evaluator="json" expression="$.n"/></args></payloadFactory>
        </sequence></foreach>
    steps:
      - {send: POST /, json: {a: 1, list: [{n: 1}, {n: 2}]}, expect: {json: {a: 1, list: [{v: 1}, {v: 2}]}}}
      - {send: POST /, json: {list: []}, expect: {json: {list: []}}}
      - {send: POST /, json: {list: 1}, expect: 500, log: does not select a JSON array}

  - name: nested loops have their own counters, and share the properties
    vars:
      main: |
        <foreach id="row" expression="//row"><sequence>
          <foreach id="cell" expression="//c"><sequence>
            <property name="seen" expression="concat($ctx:seen, $ctx:row_FOREACH_COUNTER, $ctx:cell_FOREACH_COUNTER, count($ctx:row_FOREACH_ORIGINAL_MESSAGE//c), ';')"/>
          </sequence></foreach>
        </sequence></foreach>
        <header scope="transport" name="X-Seen" expression="concat($ctx:seen, $ctx:row_FOREACH_COUNTER)"/>
    steps:
      - send: POST /
        xml: <t><row><c/><c/></row><row><c/></row></t>
        expect: {xml: <t><row><c/><c/></row><row><c/></row></t>, headers: {X-Seen: 003;013;103;2}}

  - name: drop ends the loop and loses nothing, and respond ends the flow
    vars:
      main: |
        <foreach expression="//i"><sequence>
          <filter xpath="//i = 'drop'"><drop/></filter>
          <filter xpath="//i = 'respond'"><respond/></filter>
          <sequence key="wrap"/>
        </sequence></foreach>
        <log level="custom"><property name="after" value="the loop"/></log>
    steps:
      - {send: POST /, xml: <r><i>respond</i><i>c</i></r>, expect: {xml: <i>respond</i>}, log: {lacks: the loop}}
      - {send: POST /, xml: <r><i>a</i><i>drop</i><i>c</i></r>, expect: {xml: '<r><n at="0">a</n><i>drop</i><i>c</i></r>'}, log: the loop}

  - name: a failure ends the loop
    vars: {main: '<foreach expression="//i"><sequence><sequence key="{//i}"/></sequence></foreach>'}
    steps:
      - {send: POST /, xml: <r><i>none</i><i>wrap</i></r>, expect: 500}

  - name: continueLoopOnFailure
    vars: {main: '<foreach expression="//i" continueLoopOnFailure="true"><sequence><sequence key="{//i}"/></sequence></foreach>'}
    steps:
      - {send: POST /, xml: <r><i>none</i><i>wrap</i></r>, expect: {xml: '<r><i>none</i><n at="1">wrap</n></r>'}}

  - name: mistakes
    vars:
      main: |
        <foreach collection="${payload.list}"><sequence/></foreach>
        <foreach expression="//i"/>
        <foreach expression="//i"><sequence><send/></sequence></foreach>
    errors: [{code: unsupported, text: collection}, needs a sequence, cannot hold the <send>]
