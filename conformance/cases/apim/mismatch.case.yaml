vars:
  handler: ""
config: |
  <definitions xmlns="http://ws.apache.org/ns/synapse">
    <api name="Plain" context="/plain">
      <resource methods="GET" url-mapping="/a"><inSequence><respond/></inSequence></resource>
    </api>
    <sequence name="_resource_mismatch_handler_">{{handler}}</sequence>
  </definitions>

cases:
  - name: _resource_mismatch_handler_ answers for any API
    vars:
      handler: >-
        <header name="X-Missed" scope="transport" expression="concat($ctx:ERROR_CODE, ' ', $axis2:REST_URL_POSTFIX)"/>
        <property name="RESPONSE" value="true"/><header name="To" action="remove"/><send/>
    steps:
      - {send: GET /plain/b, expect: {status: 404, headers: {X-Missed: 404 /b}}}
      - {send: PUT /plain/a, expect: {status: 405, headers: {X-Missed: 405 /a, Allow: GET}}}
      - {send: GET /plain/a, expect: {status: 200, headers: {X-Missed: null}}}
      - {send: GET /elsewhere, expect: {status: 404, headers: {X-Missed: null}}}

  - name: one that gives no answer leaves the usual one
    vars: {handler: <log level="custom"><property name="missed" expression="$ctx:CUSTOM_HTTP_SC"/></log>}
    steps:
      - {send: GET /plain/b, expect: {status: 404, jsonpath: {$.status: "404"}}, log: missed = 404}
