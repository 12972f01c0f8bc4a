# Listed keys, and the forms of a refusal.
vars:
  gateway: org.wso2.carbon.apimgt.gateway.handlers
  auth: <handler class="{{gateway}}.security.APIAuthenticationHandler"/>
  throttle: <handler class="{{gateway}}.throttling.APIThrottleHandler">{{limits}}</handler>
  limits: ""
  handlers: "{{auth}}{{throttle}}"
  send: <inSequence><send><endpoint><address uri="http://localhost:9000"/></endpoint></send></inSequence>
  more: ""
  sequences: ""
files:
  pizza.xml: |
    <definitions xmlns="http://ws.apache.org/ns/synapse">
      <api name="admin--Pizza" context="/pizza/{version}" version="1.0.0" version-type="context">
        <resource>
          <inSequence>
            <header name="X-Who" scope="transport" expression="concat($ctx:AM_KEY_TYPE, ' ', $ctx:api.ut.application.name, ' ', $ctx:sluice.user, ' ', $ctx:sluice.roles)"/>
            <header name="X-API" scope="transport" expression="concat($ctx:api.ut.apiPublisher, ' ', $ctx:api.ut.api, ' ', $ctx:api.ut.context)"/>
            <send><endpoint><address uri="http://localhost:9000"/></endpoint></send>
          </inSequence>
        </resource>
        <handlers>{{handlers}}</handlers>
      </api>
      <api name="admin--Pizza" context="/pizza" version="2.0.0" version-type="url">
        <resource>{{send}}</resource>
        <handlers>{{handlers}}</handlers>
      </api>
      {{sequences}}
      <subscriptions>
        <application name="App1">
          <subscription api="Pizza" version="1.0.0" tier="Bronze"/>
          <key token="$SYSTEM:TOKEN_ONE" user="one" roles="partner, admin"/>
          <key sha256="9F86D081884C7D659A2FEAA0C55AD015A3BF4F1B2B0B822CD15D6C15B0F00A08" user="two" type="SANDBOX"/>
        </application>
        <application name="App2">
          <subscription api="Pizza" tier="Bronze"/>
          <subscription api="Pizza" version="2.0.0" tier="Silver"/>
          <key token="every-version"/>
        </application>
        {{more}}
      </subscriptions>
    </definitions>
env: {TOKEN_ONE: "from-the-environment\n"}
backends:
  localhost:9000: ok
namespaces: {ams: "http://wso2.org/apimanager/security", amt: "http://wso2.org/apimanager/throttling"}
define:
  - &one {Authorization: Bearer from-the-environment}
  - &two {authorization: bearer  test}
  - &missing {status: 401, xpath: {/ams:fault/ams:code: "900902"}, headers: {WWW-Authenticate: {contains: Bearer}}}
  - &invalid {status: 401, xpath: {/ams:fault/ams:code: "900901"}}
  - &forbidden {status: 403, xpath: {/ams:fault/ams:code: "900908"}}

cases:
  - name: a key from the environment or by hash says who is calling, and stays at the gateway
    warnings: []
    steps:
      - send: GET /pizza/1.0.0/menu
        headers: *one
        received: {path: /menu, headers: {Authorization: null, X-Who: "PRODUCTION App1 one partner,admin", X-API: admin Pizza /pizza/1.0.0}}
      - {send: GET /pizza/1.0.0/menu, headers: *two, received: {headers: {Authorization: null, X-Who: SANDBOX App1 two}}}

  - name: a missing or wrong token never reaches the backend
    steps:
      - {send: GET /pizza/1.0.0, expect: *missing}
      - {send: GET /pizza/1.0.0, headers: {Authorization: Bearer}, expect: *missing}
      - {send: GET /pizza/1.0.0, headers: {Authorization: Basic test}, expect: *missing}
      - {send: "GET /pizza/1.0.0?access_token=test", expect: *missing}
      - {send: OPTIONS /pizza/1.0.0, headers: {Origin: "https://a.example", Access-Control-Request-Method: GET}, expect: *missing}
      - {send: GET /pizza/1.0.0, headers: {Authorization: Bearer TEST}, expect: *invalid}
      - {send: GET /pizza/1.0.0, headers: {Authorization: "Bearer $SYSTEM:TOKEN_ONE"}, expect: *invalid}
      - {send: GET /pizza/1.0.0, headers: {Authorization: Bearer 9f86d081884c7d659a2feaa0c55ad015a3bf4f1b2b0b822cd15d6c15b0f00a08}, expect: *invalid}
      - {send: GET /pizza/1.0.0, headers: {Authorization: [Bearer test, Bearer other]}, expect: *invalid}
      - received: 0

  - name: a subscription is to one version or to all, and the one for a version wins
    steps:
      - {send: GET /pizza/2.0.0, headers: *one, expect: *forbidden}
      - {send: GET /pizza/1.0.0, headers: {Authorization: Bearer every-version}, repeat: 2, expect: {200: 1, 429: 1}}
      - {send: GET /pizza/2.0.0, headers: {Authorization: Bearer every-version}, repeat: 6, expect: {200: 5, 429: 1}}
      - {send: GET /pizza/3.0.0, headers: *one, expect: 404}

  - name: a tier that allows some roles refuses the rest
    vars: {more: '<tierPermission tier="Bronze" allow="staff, partner"/>'}
    steps:
      - {send: GET /pizza/1.0.0, headers: *two, expect: *forbidden}
      - {send: GET /pizza/1.0.0, headers: *one, expect: 200}

  - name: a tier that denies some roles admits the rest
    vars: {more: <tierPermission tier="Bronze" deny="admin"/>}
    steps:
      - {send: GET /pizza/1.0.0, headers: *one, expect: *forbidden}
      - {send: GET /pizza/1.0.0, headers: *two, expect: 200}

  - name: a key that is removed stops working
    steps:
      - {edit: pizza.xml, replace: <key token="every-version"/>, with: ""}
      - {send: GET /pizza/1.0.0, headers: {Authorization: Bearer every-version}, expect: *invalid}

  - name: the token can come in another header, and be passed on
    vars:
      auth: >-
        <handler class="{{gateway}}.security.APIAuthenticationHandler"><property name="AuthorizationHeader" value="X-Token"/>
        <property name="RemoveOAuthHeadersFromOutMessage" value="false"/></handler>
    steps:
      - {send: GET /pizza/1.0.0, headers: *two, expect: *missing}
      - {send: GET /pizza/1.0.0, headers: {X-Token: Bearer test}, received: {headers: {X-Token: Bearer test}}}

  - name: a refusal is JSON when that is accepted
    steps:
      - {send: GET /pizza/1.0.0, headers: {Accept: "application/json, */*"}, expect: {status: 401, jsonpath: {$.fault.code: "900902"}}}
      - {send: GET /pizza/1.0.0, headers: {Accept: "application/json;q=0"}, expect: *missing}
      - {send: GET /pizza/1.0.0, headers: {Accept: "application/xml, application/json; q=0.5"}, expect: *missing}
      - {send: GET /pizza/1.0.0, headers: *two, expect: 200}
      - send: GET /pizza/1.0.0
        headers: {Authorization: Bearer test, Accept: application/json}
        expect:
          status: 429
          headers: {Content-Type: application/json, Retry-After: 60}
          json: {fault: {code: 900800, message: Message throttled out, description: You have exceeded your quota}}

  - name: a SOAP client gets a fault in its own version
    steps:
      - send: POST /pizza/1.0.0
        soap11: <order/>
        expect: {status: 401, xpath: {//soap11:Fault/faultcode: "soapenv:Client", //detail/ams:fault/ams:code: "900902"}}
      - {send: POST /pizza/1.0.0, headers: *two, soap12: <order/>, expect: 200}
      - send: POST /pizza/1.0.0
        headers: *two
        soap12: <order/>
        expect:
          status: 429
          headers: {Content-Type: {contains: application/soap+xml}}
          xpath: {//soap12:Text: Message throttled out, //soap12:Detail/amt:fault/amt:code: "900800"}

  - name: a handler sequence runs first, and shapes the fault
    vars:
      sequences: |
        <sequence name="_auth_failure_handler_">
          <log level="custom"><property name="code" expression="$ctx:ERROR_CODE"/><property name="token" expression="$trp:Authorization"/></log>
          <property name="error_message_type" value="application/json"/>
          <header name="X-Seen" scope="transport" expression="$trp:X-Trace"/>
        </sequence>
        <sequence name="_throttle_out_handler_">
          <property name="messageType" value="application/json" scope="axis2"/>
          <property name="HTTP_SC" value="503" scope="axis2"/>
        </sequence>
    steps:
      - send: POST /pizza/1.0.0
        headers: {Authorization: Bearer secret-guess, X-Trace: t1}
        xml: <order/>
        expect: {status: 401, jsonpath: {$.fault.code: "900901"}, headers: {X-Seen: t1, X-Trace: null}}
        log: {contains: code = 900901, lacks: secret-guess}
      - {send: GET /pizza/1.0.0, headers: *two, expect: 200}
      - {send: GET /pizza/1.0.0, headers: *two, expect: {status: 503, jsonpath: {$.fault.code: "900800"}}}

  - name: a handler sequence can answer in its own way
    vars:
      sequences: |
        <sequence name="_throttle_out_handler_">
          <header name="X-Why" scope="transport" expression="concat($ctx:THROTTLED_OUT_REASON, ' ', $ctx:THROTTLE_RULE)"/>
          <respond/>
        </sequence>
    steps:
      - {send: GET /pizza/1.0.0, headers: *two, expect: 200}
      - {send: GET /pizza/1.0.0, headers: *two, expect: {status: 429, size: 0, headers: {X-Why: API_LIMIT_EXCEEDED Bronze, Retry-After: 60}}}

  - name: a handler sequence that drops or fails still refuses
    vars:
      sequences: <sequence name="_auth_failure_handler_"><log level="full"/><drop/></sequence>
    steps:
      - {send: GET /pizza/1.0.0, expect: *missing}
      - {send: POST /pizza/1.0.0, xml: <broken, expect: *missing}
      - received: 0
