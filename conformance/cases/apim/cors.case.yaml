vars:
  gateway: org.wso2.carbon.apimgt.gateway.handlers
  auth: <handler class="{{gateway}}.security.APIAuthenticationHandler"/>
  throttle: <handler class="{{gateway}}.throttling.APIThrottleHandler">{{limits}}</handler>
  limits: ""
  handlers: "{{auth}}{{throttle}}"
  send: <inSequence><send><endpoint><address uri="http://localhost:9000"/></endpoint></send></inSequence>
  settings: ""
  sequences: ""
  cors: <handler class="{{gateway}}.security.CORSRequestHandler">{{settings}}</handler>
  order: "{{cors}}{{handlers}}"
config: |
  <definitions xmlns="http://ws.apache.org/ns/synapse">
    <api name="Pizza" context="/pizza">
      <resource methods="GET OPTIONS" url-mapping="/menu">{{send}}</resource>
      <resource methods="POST" url-mapping="/order">{{send}}</resource>
      <resource methods="DELETE" url-mapping="/order">{{send}}</resource>
      <handlers>{{order}}</handlers>
    </api>
    {{sequences}}
    <subscriptions>
      <application name="App" tier="Small"><subscription api="Pizza"/><key token="test"/></application>
    </subscriptions>
  </definitions>
backends:
  localhost:9000: ok
define:
  - &token {Authorization: Bearer test, Origin: "https://app.example"}
  - &preflight {Origin: "https://app.example", Access-Control-Request-Method: POST, Access-Control-Request-Headers: "authorization,x-mine"}
  - &anyone {Access-Control-Allow-Origin: "*", Access-Control-Allow-Credentials: null}

cases:
  - name: preflights are answered and not counted, wherever the handler is listed
    vars: {order: "{{handlers}}{{cors}}", limits: <property name="productionMaxCount" value="1"/>}
    steps:
      - send: OPTIONS /pizza/order
        headers: *preflight
        repeat: 70
        expect:
          status: 200
          headers: {Access-Control-Allow-Origin: "*", Access-Control-Allow-Methods: "POST,DELETE", Access-Control-Allow-Headers: {contains: authorization}}
      - {send: OPTIONS /pizza/menu, headers: *preflight, expect: {status: 200, headers: {Access-Control-Allow-Methods: "GET,OPTIONS"}}}
      - {send: OPTIONS /pizza/nothing, headers: *preflight, expect: 404}
      - {send: OPTIONS /pizza/menu, expect: 401}
      - received: 0
      - {send: POST /pizza/order, headers: *token, expect: 200}

  - name: every answer has the headers
    steps:
      - {send: GET /pizza/menu, headers: *token, expect: {status: 200, headers: *anyone}}
      - {send: GET /pizza/menu, headers: *token, expect: {status: 429, headers: {Access-Control-Expose-Headers: {contains: Retry-After}}}}
      - {send: GET /pizza/menu, expect: {status: 401, headers: *anyone}}
      - {send: GET /pizza/nothing, expect: {status: 404, headers: *anyone}}
      - {send: PUT /pizza/menu, expect: {status: 405, headers: *anyone}}
      - advance: 1m
      - backends: {localhost:9000: reset}
      - {send: GET /pizza/menu, headers: *token, expect: {status: 502, headers: *anyone}}

  - name: a list of origins admits only those, whatever the backend says
    vars:
      settings: >-
        <property name="allowedOrigins" value="https://other.example, https://app.example"/><property name="allowCredentials" value="true"/>
        <property name="allowHeaders" value="*"/><property name="allowedMethods" value="GET,POST"/>
    backends:
      localhost:9000: {headers: {Access-Control-Allow-Origin: "*"}}
    steps:
      - send: OPTIONS /pizza/order
        headers: *preflight
        expect:
          headers:
            Access-Control-Allow-Origin: https://app.example
            Access-Control-Allow-Credentials: "true"
            Access-Control-Allow-Methods: POST
            Access-Control-Allow-Headers: authorization,x-mine
            Vary: Origin
      - send: GET /pizza/menu
        headers: {Authorization: Bearer test, Origin: "https://app.example.net"}
        expect: {status: 200, headers: {Access-Control-Allow-Origin: null, Access-Control-Allow-Credentials: null, Vary: Origin}}

  - name: the CORS sequence sees the values, and its headers win
    vars:
      settings: <property name="allowedOrigins" value="https://app.example"/>
      sequences: |
        <sequence name="_cors_request_handler_">
          <filter source="$ctx:CORSConfiguration.Enabled" regex="true">
            <property name="Access-Control-Allow-Origin" expression="$ctx:Access-Control-Allow-Origin" scope="transport"/>
            <property name="Access-Control-Allow-Headers" value="x-chosen" scope="transport"/>
            <log level="full"/>
          </filter>
        </sequence>
        <sequence name="_auth_failure_handler_"><sequence key="_cors_request_handler_"/></sequence>
    backends:
      localhost:9000: {size: 200000}
    steps:
      - send: GET /pizza/menu
        headers: *token
        expect: {size: 200000, headers: {Access-Control-Allow-Origin: "https://app.example", Access-Control-Allow-Headers: x-chosen}}
      - {send: GET /pizza/menu, headers: {Origin: "https://app.example"}, expect: {status: 401, headers: {Access-Control-Allow-Origin: "https://app.example"}}}
      - {send: GET /pizza/menu, headers: {Origin: "https://evil.example"}, expect: {status: 401, headers: {Access-Control-Allow-Origin: null}}}

  - name: a CORS sequence that responds does not call itself for ever
    vars: {sequences: <sequence name="_cors_request_handler_"><log level="custom"><property name="cors" value="ran"/></log><respond/></sequence>}
    steps:
      - {send: GET /pizza/menu, expect: 401, log: {contains: cors = ran, times: 1}}
