config: |
  <definitions xmlns="http://ws.apache.org/ns/synapse">
    <sequence name="main"><in>{{in}}</in><out>{{out}}<send/></out></sequence>
    <endpoint name="b"><address uri="http://b/svc"/></endpoint>
    <endpoint name="c"><address uri="http://c/next"/></endpoint>
    {{more}}
  </definitions>
vars: {out: "", more: "", b: '<endpoint key="b"/>', c: '<endpoint key="c"/>'}
backends: {b:80: {status: 201, json: {id: 7}}, c:80: echo}
define:
  - &fault {status: 500, soap11: '<f:Fault xmlns:f="http://schemas.xmlsoap.org/soap/envelope/"><faultstring>no</faultstring></f:Fault>'}

cases:
  - name: calls chain, and properties last
    vars: {in: '<property name="p" value="kept"/><call>{{b}}</call><call blocking="true">{{c}}</call><header name="X-P" expression="$ctx:p" scope="transport"/><respond/>'}
    steps: [{send: GET /x, expect: {status: 200, json: {id: 7}, headers: {X-P: kept}}, received: {c:80: {method: POST, json: {id: 7}}}}]

  - name: a failed call ends the flow
    vars: {in: "<call>{{b}}</call><call>{{c}}</call><respond/>"}
    backends: {b:80: down}
    steps: [{send: GET /x, expect: 502, received: 0}]

  - name: a call without an endpoint
    vars: {in: '<header name="To" value="http://b/to"/><call/><respond/>'}
    steps: [{send: GET /x, expect: 201, received: {path: /to}}]

  - name: a source and a target leave the message as it was
    vars:
      in: |
        <call>{{b}}<source type="custom">json-eval($.customer)</source><target type="property">reply</target></call>
        <header name="X-Reply" expression="concat($axis2:HTTP_SC, $ctx:reply)" scope="transport"/><call>{{c}}</call><respond/>
    steps:
      - send: PUT /x
        json: {customer: {name: Ann}, total: 3}
        received: {b:80: {json: {name: Ann}}, c:80: {method: PUT, json: {customer: {name: Ann}, total: 3}, headers: {X-Reply: '201{"id":7}'}}}

  - name: an inline source, and a property with a content type
    vars:
      in: |
        <call>{{b}}<source type="inline" contentType="application/xml"><q xmlns="">1</q></source></call>
        <property name="p" value="plain"/><call>{{c}}<source type="property" contentType="text/plain">p</source></call><respond/>
    steps: [{send: POST /x, json: {}, received: {b:80: {xml: <q>1</q>}}, expect: {body: plain, headers: {Content-Type: {contains: text/plain}}}}]

  - name: a source that selects nothing
    vars: {in: '<call>{{b}}<source type="custom">//nothing</source></call><respond/>'}
    steps: [{send: POST /x, xml: <q/>, expect: 500, received: 0}]

  - name: a one-way call does not wait, and its failure does not answer the client
    vars: {in: '<property name="OUT_ONLY" value="true"/><call><endpoint><address uri="http://gone/"/></endpoint></call><call>{{b}}</call><respond/>'}
    steps: [{send: POST /x, xml: <q/>, repeat: 5, expect: {status: 200, xml: <q/>}, received: 5}]

  - name: after FORCE_SC_ACCEPTED the flow goes on in the background
    vars: {in: '<property name="FORCE_SC_ACCEPTED" value="true" scope="axis2"/><call>{{b}}</call><call>{{c}}</call><respond/>'}
    steps: [{send: POST /x, xml: <q/>, expect: {status: 202, size: 0}, received: {c:80: {json: {id: 7}}}}]

  - name: each reply of a recipient list goes on after the call
    vars: {in: '<call><endpoint><recipientlist>{{c}}{{c}}</recipientlist></endpoint></call><aggregate><onComplete expression="//q"><respond/></onComplete></aggregate>'}
    steps: [{send: POST /x, soap11: <q/>, expect: {xpath: {count(//q): "2"}}}]

  - name: to a blocking call a SOAP fault and a 404 are errors
    vars:
      in: <property name="non.error.http.status.codes" value="410" scope="axis2"/><call blocking="true">{{b}}</call><respond/>
    backends: {b:80: [*fault, 404, 410]}
    steps:
      - {send: POST /x, xml: <q/>, repeat: 2, expect: {status: 502, jsonpath: {$.code: "401001"}}}
      - {send: POST /x, xml: <q/>, expect: 410}

  - name: callout sends one element, and replaces another
    vars: {in: '<callout serviceURL="http://b/quote" action="urn:get"><source xpath="//q"/><target xpath="//slot"/></callout><respond/>'}
    backends: {b:80: {soap11: <r>1</r>}}
    steps:
      - send: POST /x
        soap11: <order><q/><slot/></order>
        received: {path: /quote, soap11: <q/>, headers: {SOAPAction: '"urn:get"'}}
        expect: {soap11: <order><q/><r>1</r></order>}
      - {send: POST /x, soap11: <q/>, expect: 500, log: selects no element}

  - name: callout by keys leaves a request a request
    vars:
      in: <callout endpointKey="b"><source key="question"/><target key="answer"/></callout><header name="X-A" expression="$ctx:answer" scope="transport"/><send>{{c}}</send>
      more: <localEntry key="question"><q xmlns=""/></localEntry>
    backends: {b:80: {xml: <r>1</r>}}
    steps: [{send: PUT /x, xml: <order/>, received: {b:80: {xml: <q/>}, c:80: {method: PUT, xml: <order/>, headers: {X-A: "1"}}}}]

  - name: callout without source or target, for JSON and for SOAP
    vars: {in: "<callout>{{b}}</callout><respond/>"}
    backends: {b:80: [{status: 201, json: {id: 7}}, {soap11: <r/>}, *fault]}
    steps:
      - {send: POST /x, json: {a: 1}, expect: {status: 201, json: {id: 7}}}
      - {send: POST /x, soap11: <q/>, expect: {soap11: <r/>}}
      - {send: POST /x, soap11: <q/>, expect: 502, log: "401000"}
