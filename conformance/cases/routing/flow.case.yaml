# How a message moves through a sequence, and how it turns back.
backends: {backend.test:9000: {xml: <pong/>}}
vars:
  forward: <send><endpoint><address uri="http://backend.test:9000"/></endpoint></send>
config: <sequence xmlns="http://ws.apache.org/ns/synapse" name="main">{{flow}}</sequence>

cases:
  - name: in runs on the request and out on the reply, with the same properties
    vars:
      flow: |
        <in><property name="note" value="kept"/><log level="custom"><property name="at" value="in"/></log>{{forward}}</in>
        <out><log level="custom"><property name="at" value="out"/><property name="note" expression="$ctx:note"/></log><send/></out>
    steps:
      - {send: POST /, xml: <ping/>, expect: {xml: <pong/>}, log: [at = in, "at = out, note = kept"]}

  - name: send ends its sequence
    vars: {flow: '<in>{{forward}}<log level="custom"><property name="at" value="after"/></log></in>'}
    steps:
      - {send: GET /, expect: {xml: <pong/>}, log: {lacks: after}}

  - name: respond turns the request back
    vars: {flow: "<respond/>{{forward}}"}
    steps:
      - {send: POST /, xml: <ping/>, expect: {status: 200, xml: <ping/>}, received: 0}

  - name: the RESPONSE property turns the request back
    vars: {flow: '<header name="To" action="remove"/><property name="RESPONSE" value="true"/><send/>'}
    steps:
      - {send: POST /, xml: <ping/>, expect: {status: 200, xml: <ping/>}, received: 0}

  - name: drop gives 202
    vars: {flow: "<drop/>{{forward}}"}
    steps:
      - {send: POST /, xml: <ping/>, expect: {status: 202, size: 0}, received: 0}

  - name: a reply that is dropped gives 202
    vars: {flow: "<in>{{forward}}</in><out><drop/></out>"}
    steps:
      - {send: GET /, expect: {status: 202, size: 0}, received: 1}

  - name: transport headers are set and removed in any letter case
    vars:
      flow: |
        <in>
          <header name="X-Added" scope="transport" expression="$trp:x-secret"/>
          <header name="x-SECRET" scope="transport" action="remove"/>
          <property name="x-replaced" scope="transport" value="new"/>
          {{forward}}
        </in>
    steps:
      - {send: GET /, headers: {X-Secret: s, X-Replaced: old}, received: {headers: {X-Added: s, X-Secret: null, X-Replaced: new}}}
