config: |
  <proxy xmlns="http://ws.apache.org/ns/synapse" name="P">
    <target>
      <inSequence>{{in}}</inSequence>
      <outSequence>{{out}}</outSequence>
      <faultSequence>{{fault}}</faultSequence>
    </target>
  </proxy>
vars:
  endpoint: <endpoint><address uri="http://localhost:9000/b"/></endpoint>
  send: <target><sequence><send>{{endpoint}}</send></sequence></target>
  out: <aggregate><onComplete><send/></onComplete></aggregate>
  json: <aggregate><onComplete expression="json-eval($)"><send/></onComplete></aggregate>
  fault: ""
backends:
  localhost:9000: echo

cases:
  - name: each element is sent alone, and the replies come back in order
    vars: {in: '<iterate expression="//i">{{send}}</iterate>'}
    warnings: []
    steps:
      - send: POST /services/P
        soap11: <r><keep/><i>1</i><i>2</i><i>3</i></r>
        expect: {status: 200, xpath: {"//soap11:Body/*": ["1", "2", "3"]}}
        received: {count: 3, xpath: {//keep: null}}

  - name: preservePayload attaches each element where attachPath says
    vars: {in: '<iterate expression="//i" preservePayload="true" attachPath="//to" sequential="true">{{send}}</iterate>'}
    steps:
      - send: POST /services/P
        soap12: <r><to/><from><i>1</i><i>2</i></from></r>
        received:
          - soap12: <r><to><i>1</i></to><from/></r>
          - soap12: <r><to><i>2</i></to><from/></r>
      - {send: POST /services/P, soap12: <r><i/></r>, expect: 500, received: 0, log: attachPath}

  - name: without attachPath an element stays where it was, and the indentation of the others is gone
    vars: {in: '<iterate expression="//i" preservePayload="true" sequential="true">{{send}}</iterate>'}
    steps:
      - send: POST /services/P
        xml: "<r><a>\n <i>1</i>\n <i>2</i></a><b> <i>3</i></b></r>"
        received:
          - body: <r><a><i>1</i></a><b/></r>
          - body: <r><a><i>2</i></a><b/></r>
          - body: <r><a/><b><i>3</i></b></r>

  - name: a part keeps the namespaces that it uses
    namespaces: {n: "urn:n"}
    vars: {in: '<iterate xmlns:x="urn:n" expression="//x:i">{{send}}</iterate>'}
    steps:
      - {send: POST /services/P, xml: '<r xmlns:n="urn:n"><n:i>1</n:i></r>', received: {xpath: {"/n:i": "1"}}}

  - name: JSON items
    vars: {in: '<iterate expression="json-eval($.list)">{{send}}</iterate>', out: "{{json}}"}
    steps:
      - {send: POST /services/P, json: '{"list":[{"a":1.10},"two",[3]]}', expect: {body: '[{"a":1.10},"two",[3]]'}, received: 3}
      - {send: POST /services/P, json: {list: []}, expect: 202, received: 0}
      - {send: POST /services/P, json: {list: 7}, expect: 500, log: does not select a JSON array}
      - {send: POST /services/P, json: '{"list":[', expect: 400, received: 0}

  - name: JSON items in their payload
    vars:
      in: <iterate expression="json-eval($.list)" preservePayload="true" attachPath="json-eval($.one)">{{send}}</iterate>
      out: "{{json}}"
    steps:
      - send: POST /services/P
        json: {id: 7, list: [1, 2], one: null}
        expect: {json: [{id: 7, list: [], one: 1}, {id: 7, list: [], one: 2}]}
      - {send: POST /services/P, json: {list: [1]}, expect: 500, received: 0}

  - name: JSON items take the place of their array
    vars:
      in: <iterate expression="json-eval($.list)" preservePayload="true" attachPath="json-eval($.list)">{{send}}</iterate>
      out: "{{json}}"
    steps:
      - {send: POST /services/P, json: {list: [1, 2]}, expect: {json: [{list: 1}, {list: 2}]}}
      - {send: POST /services/P, json: {list: {a: 1}}, expect: {json: [{list: {a: 1}}]}}

  - name: a target with an endpoint and a soapAction
    vars: {in: '<iterate expression="//i"><target soapAction="urn:one">{{endpoint}}</target></iterate>'}
    steps:
      - {send: POST /services/P, soap11: <r><i/><i/></r>, expect: 200, received: {count: 2, headers: {SOAPAction: '"urn:one"'}}}

  - name: continueParent goes on with the whole message, after sequential parts
    vars:
      in: |
        <property name="p" value="parent"/>
        <iterate id="x" expression="//i" continueParent="true" sequential="true">
          <target><sequence>
            <property name="p" value="part"/>
            <property name="seen" scope="operation" expression="concat(get-property('operation', 'seen'), get-property('messageSequence.x'), ';')"/>
          </sequence></target>
        </iterate>
        <header scope="transport" name="X-Seen" expression="concat($ctx:p, ' ', get-property('operation', 'seen'))"/>
        <respond/>
    steps:
      - {send: POST /services/P, xml: <r><i/><i/></r>, expect: {xml: <r><i/><i/></r>, headers: {X-Seen: parent 0/2;1/2;}}}

  - name: a branch that made no call ends with its target
    vars: {in: '<iterate expression="//i"><target><sequence><log/></sequence></target></iterate><respond/>'}
    steps:
      - {send: POST /services/P, xml: <r><i/><i/></r>, expect: 202}

  - name: the elements of a property are split, and stay in it
    vars:
      in: |
        <property name="saved" type="OM" expression="$body/*"/>
        <iterate expression="$ctx:saved/i">{{send}}</iterate>
      out: |
        <aggregate><onComplete>
          <header scope="transport" name="X-Left" expression="count($ctx:saved/i)"/><send/>
        </onComplete></aggregate>
    steps:
      - {send: POST /services/P, soap11: <r><i>1</i><i>2</i></r>, expect: {headers: {X-Left: 2}, xpath: {"//soap11:Body/i": ["1", "2"]}}}

  - name: what is no element cannot be a part
    vars: {in: '<iterate expression="//@a | /*[.//all]">{{send}}</iterate>'}
    steps:
      - {send: POST /services/P, xml: '<r a="1"/>', expect: 500, received: 0}
      - {send: POST /services/P, xml: <all/>, expect: 500, received: 0}

  - name: a failed branch answers the client when nothing handles it
    vars: {in: '<iterate expression="//i">{{send}}</iterate>'}
    backends: {localhost:9000: down}
    steps:
      - {send: POST /services/P, xml: <r><i/><i/></r>, expect: 502}

  - name: mistakes
    vars:
      in: |
        <iterate expression="//i"/>
        <iterate expression="//i" preservePayload="true" attachPath="json-eval($.a)">{{send}}</iterate>
        <iterate expression="//i" attachPath="//r"><target endpoint="e"><sequence/></target></iterate>
    errors: [needs a <target>, must both be XPath]
    warnings: [attachPath has no effect, this is not used]
