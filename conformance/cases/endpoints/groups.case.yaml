config: |
  <definitions xmlns="http://ws.apache.org/ns/synapse">
    <api name="A" context="/a">
      <resource uri-template="/{+rest}">
        <inSequence>{{before}}<send>{{endpoint}}</send></inSequence>
        <faultSequence>{{fault}}</faultSequence>
      </resource>
    </api>
    {{more}}
  </definitions>
vars:
  before: ""
  more: ""
  fault: ""
  one: <endpoint><address uri="http://one/"/></endpoint>
  two: <endpoint><address uri="http://two/"/></endpoint>
  three: <endpoint><address uri="http://three/"/></endpoint>
backends: {one:80: {body: "1"}, two:80: {body: "2"}, three:80: {body: "3"}}
define:
  - &1 {send: GET /a/x, expect: {body: "1"}}
  - &2 {send: GET /a/x, expect: {body: "2"}}
  - &3 {send: GET /a/x, expect: {body: "3"}}

cases:
  - name: failover sends a streamed body again, avoids the failed member, and comes back to it
    vars: {endpoint: "<endpoint><failover>{{one}}{{two}}</failover></endpoint>"}
    backends: {one:80: [reset, {body: "1"}]}
    steps:
      - {send: POST /a/x, size: 200000, expect: {body: "2"}, received: {count: 2, size: 200000}}
      - *2
      - advance: 30s
      - *1

  - name: a body too large to keep is not sent twice
    options: {max-body: 1000}
    vars: {endpoint: "<endpoint><failover>{{one}}{{two}}</failover></endpoint>"}
    backends: {one:80: reset}
    steps:
      - {send: POST /a/x, size: 200000, expect: 502, received: {two:80: 0}}

  - name: when all members fail the code is 303000, and one that recovers is used at once
    vars: {endpoint: "<endpoint><failover>{{one}}{{two}}</failover></endpoint>"}
    backends: {one:80: down, two:80: down}
    steps:
      - {send: GET /a/x, expect: {status: 502, jsonpath: {$.code: "303000"}}}
      - backends: {two:80: {body: "2"}}
      - *2

  - name: a failover that is not dynamic stays with its member
    vars: {endpoint: '<endpoint><failover dynamic="false">{{one}}{{two}}</failover></endpoint>'}
    backends: {one:80: [reset, {body: "1"}]}
    steps: [*2, advance: 1h, *2]

  - name: each member gets the message in its own format
    vars: {endpoint: '<endpoint><failover><endpoint><address uri="http://gone/" format="soap12"/></endpoint>{{two}}</failover></endpoint>'}
    steps:
      - {send: POST /a/x, json: {a: 1}, received: {path: /x, json: {a: 1}, headers: {Content-Type: application/json}}}

  - name: retries of a marked member
    vars:
      endpoint: <endpoint><failover><endpoint><address uri="http://one/"><markForSuspension><retriesBeforeSuspension>2</retriesBeforeSuspension></markForSuspension></address></endpoint></failover></endpoint>
    backends: {one:80: close}
    steps:
      - {send: POST /a/x, body: x, expect: 502, received: 3}

  - name: retryConfig stops a failover
    vars:
      endpoint: <endpoint><failover><endpoint><address uri="http://one/"><retryConfig><disabledErrorCodes>101505</disabledErrorCodes></retryConfig></address></endpoint>{{two}}</failover></endpoint>
    backends: {one:80: close}
    steps:
      - {send: POST /a/x, body: x, expect: {jsonpath: {$.code: "101505"}}, received: 1}

  - name: a SOAP fault fails over with FORCE_ERROR_ON_SOAP_FAULT
    vars:
      before: <property name="FORCE_ERROR_ON_SOAP_FAULT" value="true"/>
      endpoint: "<endpoint><failover>{{one}}{{two}}</failover></endpoint>"
    backends: {one:80: {status: 500, soap11: '<f:Fault xmlns:f="http://schemas.xmlsoap.org/soap/envelope/"/>'}, two:80: {soap11: <r/>, chunked: true}}
    steps:
      - {send: POST /a/x, soap11: <q/>, expect: {soap11: <r/>}, received: {count: 2, soap11: <q/>}}

  - name: round robin, also around a member that is down
    vars: {endpoint: "<endpoint><loadbalance>{{one}}{{two}}{{three}}</loadbalance></endpoint>"}
    backends: {two:80: down}
    steps: [*1, *3, *1, *3, backends: {two:80: {body: "2"}}, advance: 30s, *1, *2, *3]

  - name: a balancer does not repeat a request that was read
    vars: {endpoint: "<endpoint><loadbalance>{{one}}{{two}}</loadbalance></endpoint>"}
    backends: {one:80: close}
    steps:
      - {send: POST /a/x, body: x, expect: 502, received: 1}

  - name: unless it is told to
    vars: {endpoint: '<endpoint><loadbalance failover="true">{{one}}{{two}}</loadbalance></endpoint>'}
    backends: {one:80: close}
    steps:
      - {send: POST /a/x, body: x, expect: {body: "2"}, received: 2}

  - name: failover="false" tries one member
    vars: {endpoint: '<endpoint><loadbalance failover="false">{{one}}{{two}}</loadbalance></endpoint>'}
    backends: {one:80: down}
    steps: [{send: GET /a/x, expect: 502}, *2]

  - name: weights are exact under load
    vars:
      endpoint: <endpoint><loadbalance algorithm="org.apache.synapse.endpoints.algorithms.WeightedRoundRobin">{{one}}<endpoint key="heavy"/></loadbalance></endpoint>
      more: <endpoint name="heavy"><address uri="http://two/"/><property name="loadbalance.weight" value="3"/></endpoint>
    steps:
      - {send: GET /a/x, repeat: 40, parallel: true, received: {one:80: 10, two:80: 30}}

  - name: members get the request's own path
    vars: {endpoint: '<endpoint><loadbalance><member hostName="one" httpPort="80"/><member hostName="two" httpPort="80"/></loadbalance></endpoint>'}
    steps: [{send: "GET /a/x?y", received: {one:80: {path: "/a/x?y"}}}, *2]

  - name: an HTTP session stays with its member until it has been idle too long
    vars: {endpoint: '<endpoint><session type="http"><sessionTimeout>10000</sessionTimeout></session><loadbalance>{{one}}{{two}}</loadbalance></endpoint>'}
    backends: {one:80: [{headers: {Set-Cookie: [lang=en, JSESSIONID=7; Path=/]}}, {body: "1"}]}
    steps:
      - {send: GET /a/x, expect: 200}
      - {send: GET /a/x, headers: {Cookie: lang=en; JSESSIONID=7}, repeat: 3, every: 9s, expect: {body: "1"}}
      - advance: 10s
      - {send: GET /a/x, headers: {Cookie: lang=en; JSESSIONID=7}, expect: {body: "2"}}

  - name: a client's session fails once with its member, and then moves
    vars: {endpoint: '<endpoint><session type="simpleClientSession"/><loadbalance><endpoint><loadbalance>{{one}}{{two}}</loadbalance></endpoint></loadbalance></endpoint>'}
    steps:
      - send: POST /a/x
        headers: &soap {Content-Type: text/xml}
        body: &client <e:Envelope xmlns:e="http://schemas.xmlsoap.org/soap/envelope/"><e:Header><ClientID xmlns="http://ws.apache.org/ns/synapse">7</ClientID></e:Header><e:Body/></e:Envelope>
        repeat: 3
        expect: {body: "1"}
      - backends: {one:80: reset}
      - {send: POST /a/x, headers: *soap, body: *client, expect: 502}
      - {send: POST /a/x, headers: *soap, body: *client, repeat: 2, expect: {body: "2"}}

  - name: a SOAP session starts with the backend's service group
    vars: {endpoint: '<endpoint><session type="soap"/><loadbalance>{{one}}{{two}}</loadbalance></endpoint>'}
    backends:
      one:80:
        headers: {Content-Type: text/xml}
        body: <e:Envelope xmlns:e="http://schemas.xmlsoap.org/soap/envelope/"><e:Header><ReplyTo xmlns="http://www.w3.org/2005/08/addressing"><ReferenceParameters><ServiceGroupId xmlns="http://ws.apache.org/namespaces/axis2">g</ServiceGroupId></ReferenceParameters></ReplyTo></e:Header><e:Body/></e:Envelope>
    steps:
      - {send: POST /a/x, soap11: <q/>, expect: {body: {contains: ServiceGroupId}}}
      - send: POST /a/x
        headers: *soap
        body: <e:Envelope xmlns:e="http://schemas.xmlsoap.org/soap/envelope/"><e:Header><ServiceGroupId xmlns="http://ws.apache.org/namespaces/axis2">g</ServiceGroupId></e:Header><e:Body/></e:Envelope>
        repeat: 2
        received: {one:80: 2}

  - name: a recipient list sends to all, and its replies can be aggregated
    config: |
      <proxy xmlns="http://ws.apache.org/ns/synapse" name="P"><target>
        <endpoint><recipientlist>{{one}}{{two}}</recipientlist></endpoint>
        <outSequence><aggregate><onComplete expression="//r"><send/></onComplete></aggregate></outSequence>
      </target></proxy>
    backends: {one:80: {soap11: <r>1</r>}, two:80: {soap11: <r>2</r>}}
    steps:
      - {send: POST /services/P, soap11: <q/>, expect: {xpath: {sum(//r): "3"}}, received: {count: 2, soap11: <q/>}}

  - name: a computed recipient list
    vars:
      before: <property name="OUT_ONLY" value="true"/><property name="list" expression="$trp:List"/>
      endpoint: <endpoint><recipientlist><endpoints value="{$ctx:list}"/></recipientlist></endpoint>
    steps:
      - {send: POST /a/x, headers: {List: "http://one/, http://three/"}, body: x, expect: 202, received: {one:80: 1, three:80: 1}}
      - {send: POST /a/x, body: x, expect: {jsonpath: {$.code: "303000"}}}
      - {send: POST /a/x, headers: {List: "http://gone/"}, body: x, expect: 502}
