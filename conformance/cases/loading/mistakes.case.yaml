# A mistake stops the load, with its file, line and cause.
vars:
  policy: <wsp:Policy xmlns:wsp="http://schemas.xmlsoap.org/ws/2004/09/policy" xmlns:t="http://www.wso2.org/products/wso2commons/throttle">
  forward: <send><endpoint><address uri="http://backend.test:9000"/></endpoint></send>
  id: other
  count: 5
  attributes: ""
  before: ""
config: |
  <sequence xmlns="http://ws.apache.org/ns/synapse" name="main">
    {{before}}
    <throttle id="A" {{attributes}}>
      <policy>{{policy}}<t:MediatorThrottleAssertion><wsp:Policy>
        <t:ID t:type="IP">{{id}}</t:ID>
        <wsp:Policy><t:Control><wsp:Policy>
          <t:MaximumCount>{{count}}</t:MaximumCount><t:UnitTime>1000</t:UnitTime>
        </wsp:Policy></t:Control></wsp:Policy>
      </wsp:Policy></t:MediatorThrottleAssertion></wsp:Policy></policy>
    </throttle>
    {{forward}}
  </sequence>

cases:
  - {name: the file that the others spoil is clean, warnings: []}

  - name: malformed XML
    vars: {before: <log></lgo>}
    errors: {code: invalid, file: config.xml, line: 2, text: lgo}

  - name: an unknown element, with a suggestion
    vars: {before: <proprety name="a" value="b"/>}
    errors: {code: invalid, line: 2, column: 3, text: [proprety, did you mean, property]}

  - name: an element that Synapse has and Sluice does not
    vars: {before: <dblookup/>}
    errors: {code: unsupported, line: 2, text: dblookup}

  - name: a reversed range
    vars: {id: 192.0.2.20 - 192.0.2.9}
    errors: {code: invalid, line: 5, text: [192.0.2.20, 192.0.2.9]}

  - name: a bad address
    vars: {id: 192.0.2.256}
    errors: {code: invalid, line: 5, text: 192.0.2.256}

  - {name: a count that is no number, vars: {count: five}, errors: {code: invalid, line: 7, text: [MaximumCount, five]}}
  - {name: a negative count, vars: {count: -1}, errors: {code: invalid, line: 7, text: MaximumCount}}
  - {name: a count from an unset variable, vars: {count: "$SYSTEM:QUOTA"}, errors: {line: 7, text: QUOTA}}

  - name: a policy in the wrong namespace
    vars:
      policy: <wsp:Policy xmlns:wsp="http://schemas.xmlsoap.org/ws/2004/09/policy" xmlns:t="http://www.wso2.org/throttle">
    errors: {code: invalid, line: 4, text: "http://www.wso2.org/products/wso2commons/throttle"}

  - name: a policy key that names nothing
    vars: {before: '<throttle id="B"><policy key="conf:/gold.xml"/></throttle>'}
    errors: {code: unresolved, line: 2, text: "conf:/gold.xml"}

  - name: a throttle with branches and no policy
    vars: {before: '<throttle id="B"><onReject><drop/></onReject></throttle>'}
    errors: {line: 2, text: policy}

  - name: a named branch that is missing
    vars: {attributes: onReject="nobody"}
    errors: {code: unresolved, line: 3, text: nobody}

  - name: an unknown attribute is an error on a throttle
    vars: {attributes: onRejct="x"}
    errors: {line: 3, text: [onRejct, onReject]}

  - name: an unknown attribute is a warning elsewhere
    vars: {before: <log levle="full"/>}
    warnings: {code: unknown-attribute, line: 2, text: [levle, level]}

  - name: a missing sequence is a warning, and a fault when it is reached
    vars: {before: <sequence key="nobody"/>}
    warnings: {code: unresolved, line: 2, text: nobody}
    steps: [{send: GET /, expect: 500}]

  - name: every error of a file comes in one run
    vars: {before: <lgo/>, id: 10.0.0.9-10.0.0.1, count: five, attributes: colour="red"}
    errors: [{line: 2}, {line: 3}, {line: 5}, {line: 7}]

  - name: every error of a folder comes in one run
    config: .
    files:
      a.xml: <sequence xmlns="http://ws.apache.org/ns/synapse" name="a">
      deep/b.xml: <sequence xmlns="http://ws.apache.org/ns/synapse" name="b"><lgo/></sequence>
    errors: [{file: a.xml}, {file: deep/b.xml, text: lgo}]

  - name: a name that two files define
    config: .
    files:
      a.xml: &twin <sequence xmlns="http://ws.apache.org/ns/synapse" name="main"><respond/></sequence>
      b.xml: *twin
    errors: {file: b.xml, text: [main, a.xml]}

  - name: an empty file
    config: empty.xml
    files: {empty.xml: ""}
    errors: {file: empty.xml, text: no root element}
