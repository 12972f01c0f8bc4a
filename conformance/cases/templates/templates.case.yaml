config: |
  <definitions xmlns="http://ws.apache.org/ns/synapse">
    <sequence name="main">{{main}}<respond/></sequence>
    <template name="greet">
      <parameter name="who" isMandatory="true"/>
      <parameter name="word" defaultValue="Hello"/>
      <sequence><header scope="transport" name="X-Said" expression="concat($func:word, ' ', get-property('func', 'who'))"/></sequence>
    </template>
    <sequence name="sorry">
      <header scope="transport" name="X-Error" expression="concat($ctx:ERROR_CODE, ' ', $func:p)"/>
      <respond/>
    </sequence>
    {{more}}
  </definitions>
vars: {more: ""}
backends:
  localhost:9000: {xml: <r><n>after</n></r>}

cases:
  - name: a literal and a default
    vars: {main: '<call-template target="greet"><with-param name="who" value="Ada"/></call-template>'}
    warnings: []
    steps:
      - {send: GET /, expect: {headers: {X-Said: Hello Ada}}}

  - name: an expression passes its first node
    vars:
      main: <call-template target="greet"><with-param name="who" value="{//n}"/><with-param name="word" value="{$trp:Word}"/></call-template>
    steps:
      - {send: POST /, xml: <r><n>Ada</n><n>Bo</n></r>, headers: {Word: Hi}, expect: {headers: {X-Said: Hi Ada}}}
      - {send: POST /, xml: <r><n>, expect: 400}

  - name: a JSON path
    vars: {main: '<call-template target="greet"><with-param name="who" value="{json-eval($.n)}"/></call-template>'}
    steps:
      - {send: POST /, json: {n: Ada}, expect: {headers: {X-Said: Hello Ada}}}

  - name: double braces are evaluated at each use, also when passed on
    vars:
      main: |
        <property name="p" value="early"/>
        <call-template target="outer"><with-param name="now" value="{$ctx:p}"/><with-param name="who" value="{{ $ctx:p }}"/></call-template>
      more: |
        <template name="outer">
          <parameter name="now"/><parameter name="who"/>
          <sequence>
            <property name="p" value="late"/>
            <call-template target="greet"><with-param name="word" value="{$func:now}"/><with-param name="who" value="{{ $func:who }}"/></call-template>
            <header scope="transport" name="X-After" expression="concat($func:now, '|', $func:word, '|')"/>
          </sequence>
        </template>
    steps:
      - {send: GET /, expect: {headers: {X-Said: early late, X-After: early||}}}

  - name: double braces around get-property pass the expression in the property
    vars:
      main: |
        <property name="path" expression="$trp:Path"/>
        <call-template target="greet"><with-param name="who" value="{{ get-property('path') }}"/></call-template>
    steps:
      - {send: POST /, xml: <r><n>Ada</n></r>, headers: {Path: //n}, expect: {headers: {X-Said: Hello Ada}}}
      - {send: POST /, xml: <r/>, headers: {Path: //(}, expect: 500, log: which is not an expression}

  - name: a computed target
    vars: {main: '<call-template target="{$url:t}"><with-param name="who" value="Ada"/></call-template>'}
    steps:
      - {send: "GET /?t=greet", expect: {headers: {X-Said: Hello Ada}}}
      - {send: "GET /?t=other", expect: 500, log: there is no template}

  - name: a missing mandatory parameter goes to the onError of the call
    vars: {main: '<call-template target="greet" onError="sorry"><with-param name="whom" value="Ada"/></call-template>'}
    warnings: ['has no parameter "whom"', 'needs a value for its parameter "who"']
    steps:
      - {send: GET /, expect: {headers: {X-Error: "500101"}}}

  - name: the onError of a template sees its parameters
    vars:
      main: <call-template target="fragile"><with-param name="p" value="mine"/></call-template>
      more: <template name="fragile" onError="sorry"><parameter name="p"/><sequence><sequence key="{'none'}"/></sequence></template>
    steps:
      - {send: GET /, expect: {headers: {X-Error: 0 mine}}}

  - name: recursion ends at the limit
    vars:
      main: <call-template target="down"><with-param name="n" value="{$url:n}"/></call-template>
      more: |
        <template name="down">
          <parameter name="n"/>
          <sequence>
            <filter xpath="$func:n > 0"><call-template target="down"><with-param name="n" value="{$func:n - 1}"/></call-template></filter>
          </sequence>
        </template>
    steps:
      - {send: "GET /?n=60", expect: 200}
      - {send: "GET /?n=500", expect: {status: 500, body: {contains: more than 128 deep}}}

  - name: a template that nothing calls is checked
    vars:
      main: ""
      more: <template name="unused"><sequence><lgo/></sequence></template><template name="empty"/>
    errors: [unknown mediator <lgo>, needs a <sequence>]
