config: |
  <definitions xmlns="http://ws.apache.org/ns/synapse">
    <sequence name="main">
      <in>{{in}}</in>
      <out>{{out}}</out>
    </sequence>
    <sequence name="answer"><send/></sequence>
    <sequence name="ignore"><drop/></sequence>
    <endpoint name="a"><address uri="http://localhost:9001/"/></endpoint>
    <endpoint name="b"><address uri="http://localhost:9002/"/></endpoint>
    <endpoint name="echo"><address uri="http://localhost:9000/"/></endpoint>
  </definitions>
vars:
  in: <clone><target endpoint="a"/><target><sequence onError="ignore"><send><endpoint key="b"/></send></sequence></target></clone>
  out: <aggregate>{{condition}}<onComplete expression="json-eval($)" sequence="answer"/></aggregate>
  condition: ""
backends:
  localhost:9000: echo
  localhost:9001: {json: '"a"', headers: {X-From: a}}
  localhost:9002: {json: '"b"', headers: {X-From: b}}

cases:
  - name: parts and headers follow the split, whichever reply comes first
    backends: {localhost:9001: {stall: true, json: '"a"', headers: {X-From: a}}}
    steps:
      - {send: GET /, hold: one, until: {stalled: 1, timer: 5m}}
      - {release: one, expect: {json: [a, b], headers: {X-From: a}}}

  - name: a timeout completes with what has come
    vars: {condition: <completeCondition timeout="3"/>}
    backends: {localhost:9002: stall}
    steps:
      - {send: GET /, hold: one, until: {stalled: 1, timer: 3s}}
      - advance: 3s
      - {await: one, expect: {json: [a]}}
      - log: an aggregate timed out
      - release: localhost:9002

  - name: the default timeout
    vars:
      in: |
        <clone><target endpoint="a"/><target><endpoint><address uri="http://localhost:9002/">
          <timeout><duration>3600000</duration><responseAction>fault</responseAction></timeout>
        </address></endpoint></target></clone>
    backends: {localhost:9002: stall}
    steps:
      - {send: GET /, hold: one, until: {stalled: 1, timer: 5m}}
      - advance: 5m
      - {await: one, expect: {json: [a]}}
      - release: localhost:9002

  - name: it completes as soon as no branch is left
    vars: {condition: '<completeCondition timeout="100"><messageCount min="2" max="-1"/></completeCondition>'}
    backends: {localhost:9002: down}
    steps:
      - {send: GET /, expect: {json: [a]}, log: without some parts}

  - name: an unrelated branch does not keep it waiting
    vars:
      in: |
        <clone continueParent="true"><target endpoint="b"/></clone>
        <clone><target endpoint="a"/><target sequence="ignore"/></clone>
    backends: {localhost:9002: stall}
    steps:
      - {send: GET /, expect: {json: [a]}}
      - wait: {stalled: 1}
      - release: localhost:9002

  - name: min and max, also computed, complete it early
    vars:
      in: <iterate expression="json-eval($)" sequential="true"><target endpoint="echo"/></iterate>
      condition: <completeCondition><messageCount min="{$url:min}" max="3"/></completeCondition>
    steps:
      - {send: "POST /?min=2", json: [1, 2, 3, 4], expect: {json: [1, 2]}}
      - {send: "POST /?min=-1", json: [1, 2, 3, 4], expect: {json: [1, 2, 3]}}
      - {send: "POST /?min=50", json: [1, 2], expect: {json: [1, 2]}}
      - {send: "POST /?min=x", json: [1], expect: 500}

  - name: requests at the same time stay apart
    vars: {in: '<iterate expression="json-eval($)"><target endpoint="echo"/></iterate>', condition: '<correlateOn expression="json-eval($)"/>'}
    steps:
      - {send: POST /, json: [1, 2, 3], repeat: 40, parallel: true, expect: {json: [1, 2, 3]}}

  - name: XML in an enclosing element
    vars:
      in: <property name="wrap"><all xmlns=""/></property><iterate expression="//part"><target endpoint="echo"/></iterate>
      out: <aggregate><onComplete expression="//v" enclosingElementProperty="wrap"><send/></onComplete></aggregate>
    steps:
      - {send: POST /, xml: <r><part><v>1</v><v>2</v></part><part><v>3</v></part></r>, expect: {xml: <all><v>1</v><v>2</v><v>3</v></all>}}
      - {send: POST /, xml: <r><part><v/></part><part/></r>, expect: 500, log: message 2 of 2 has no element}
      - {send: POST /, xml: <r><part>alone</part></r>, expect: {xml: <part>alone</part>}}

  - name: a missing enclosing element
    vars: {out: '<aggregate><onComplete expression="json-eval($)" enclosingElementProperty="wrap"><send/></onComplete></aggregate>'}
    steps:
      - {send: GET /, expect: 500, log: holds no XML element}

  - name: JSON members, in an enclosing element
    vars:
      in: <property name="wrap"><all xmlns=""/></property><iterate expression="json-eval($)"><target endpoint="echo"/></iterate>
      out: <aggregate><onComplete expression="json-eval($)" aggregateElementType="child" enclosingElementProperty="wrap"><send/></onComplete></aggregate>
    steps:
      - send: POST /
        json: [{a: 1, l: [1], o: {x: 1}}, {a: 2, l: [2], o: {z: 2}, b: true}, {a: 3}]
        expect: {json: {all: {a: [1, 2, 3], l: [1, 2], o: {x: 1, z: 2}, b: true}}}
      - {send: POST /, json: [{a: 1}, 2], expect: 500}

  - name: nested splits are undone one by one
    vars:
      in: |
        <iterate id="rows" expression="json-eval($)"><target><sequence>
          <iterate id="cells" expression="json-eval($)"><target endpoint="echo"/></iterate>
        </sequence></target></iterate>
      out: |
        <aggregate id="cells"><onComplete expression="json-eval($)"><log/></onComplete></aggregate>
        <aggregate id="rows"><onComplete expression="json-eval($)"><send/></onComplete></aggregate>
    steps:
      - {send: POST /, json: [[1, 2], [3], [4, 5, 6]], repeat: 20, expect: {json: [[1, 2], [3], [4, 5, 6]]}}
      - {send: POST /, json: [[1], [], [2]], expect: {json: [[1], [2]]}}

  - name: an aggregate of the outer split takes every inner part
    vars:
      in: |
        <iterate id="rows" expression="json-eval($)"><target><sequence>
          <iterate expression="json-eval($)"><target endpoint="echo"/></iterate>
        </sequence></target></iterate>
      out: <aggregate id="rows"><onComplete expression="json-eval($)"><send/></onComplete></aggregate>
    steps:
      - {send: POST /, json: [[1, 2], [3, 4, 5]], repeat: 20, expect: {json: [1, 2, 3, 4, 5]}}

  - name: a message of no split, or of another id, passes
    vars:
      in: <filter xpath="$url:split"><clone id="x"><target endpoint="b"/></clone></filter><send><endpoint key="a"/></send>
      out: <aggregate id="y"><onComplete><drop/></onComplete></aggregate><send/>
    steps:
      - {send: GET /, expect: {body: '"a"'}}
      - {send: "GET /?split=1", expect: {body: '"b"'}}

  - name: correlateOn lets false pass, and fails where it finds nothing
    vars:
      in: <iterate expression="//i"><target endpoint="echo"/></iterate>
      out: |
        <aggregate><correlateOn expression="boolean(//never)"/><onComplete><drop/></onComplete></aggregate>
        <aggregate><correlateOn expression="//i/@k"/><onComplete><send/></onComplete></aggregate>
    steps:
      - {send: POST /, soap11: '<r><i k="1">1</i><i k="1">2</i></r>', expect: {xpath: {//i: ["1", "2"]}}}
      - {send: POST /, soap11: <r><i/></r>, expect: 500, log: selects nothing}

  - name: correlateOn gathers separate requests
    vars:
      in: |
        <aggregate>
          <correlateOn expression="json-eval($.n)"/>
          <completeCondition timeout="7"><messageCount min="3"/></completeCondition>
          <onComplete expression="json-eval($.n)"><send><endpoint key="echo"/></send></onComplete>
        </aggregate>
      out: <send/>
    steps:
      - {send: POST /, json: {n: 1}, hold: first, until: 7s}
      - {send: POST /, json: {n: 2}, expect: 202, received: 0}
      - {send: POST /, json: {n: 3}, expect: {json: [1, 2, 3]}, received: 1}
      - {await: first, expect: {status: 202, body: ""}}
      - {send: POST /, json: {n: 4}, hold: late, until: 7s}
      - advance: 7s
      - {await: late, expect: 202}
      - received: [{json: [1, 2, 3]}, {json: [4]}]

  - name: templates split and aggregate by the expressions that they are given
    config: |
      <definitions xmlns="http://ws.apache.org/ns/synapse">
        <sequence name="main">
          <in><call-template target="split"><with-param name="by" value="{{ //i }}"/><with-param name="at" value="{{ //r }}"/></call-template></in>
          <out><call-template target="join"><with-param name="by" value="{{ //i }}"/></call-template></out>
        </sequence>
        <template name="split"><parameter name="by"/><parameter name="at"/><sequence>
          <iterate expression="$func:by" preservePayload="true" attachPath="$func:at">
            <target><endpoint><address uri="http://localhost:9000/"/></endpoint></target>
          </iterate>
        </sequence></template>
        <template name="join"><parameter name="by"/><sequence>
          <aggregate><onComplete expression="$func:by"><send/></onComplete></aggregate>
        </sequence></template>
      </definitions>
    steps:
      - send: POST /
        soap11: <r><i>1</i><i>2</i></r>
        expect: {xpath: {"//soap11:Body/i": ["1", "2"]}}
        received: {count: 2, xpath: {count(//r/i): "1"}}

  - name: mistakes
    vars: {out: '<aggregate/><aggregate><completeCondition timeout="soon"/><onComplete/></aggregate><send/>'}
    errors: [needs a <onComplete>, must be a whole number]
    warnings: [drops the aggregated message]
