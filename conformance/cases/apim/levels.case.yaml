# The six levels of API Manager's throttle handler.
vars:
  gateway: org.wso2.carbon.apimgt.gateway.handlers
  auth: <handler class="{{gateway}}.security.APIAuthenticationHandler"/>
  throttle: <handler class="{{gateway}}.throttling.APIThrottleHandler">{{limits}}</handler>
  limits: ""
  handlers: "{{auth}}{{throttle}}"
  send: <inSequence><send><endpoint><address uri="http://localhost:9000"/></endpoint></send></inSequence>
  large: Large
  gold: Gold
  listed: ""
  entries: ""
  policy: >-
    <wsp:Policy xmlns:wsp="http://schemas.xmlsoap.org/ws/2004/09/policy" xmlns:t="http://www.wso2.org/products/wso2commons/throttle">
    <t:MediatorThrottleAssertion>{{entries}}</t:MediatorThrottleAssertion></wsp:Policy>
  control: <wsp:Policy><t:Control><wsp:Policy><t:UnitTime>60000</t:UnitTime>
  end: </wsp:Policy></t:Control></wsp:Policy></wsp:Policy>
files:
  pizza.xml: |
    <api xmlns="http://ws.apache.org/ns/synapse" name="admin--Pizza" context="/pizza" version="1.0.0" version-type="url">
      <resource methods="GET POST" url-mapping="/test">{{send}}</resource>
      <resource methods="GET" url-mapping="/menu">{{send}}</resource>
      <handlers>{{handlers}}</handlers>
    </api>
  pasta.xml: |
    <api xmlns="http://ws.apache.org/ns/synapse" name="admin--Pasta" context="/pasta">
      <resource>{{send}}</resource>
      <handlers>{{auth}}<handler class="{{gateway}}.throttling.APIThrottleHandler"/></handlers>
    </api>
  subscriptions.xml: |
    <subscriptions>
      <application name="App1" tier="{{large}}">
        <subscription api="Pizza" version="1.0.0" tier="{{gold}}"/>
        <subscription api="admin--Pasta"/>
        <key token="token-one" user="one"/>
        <key token="token-two" user="two"/>
        <key token="token-sandbox" user="three" type="SANDBOX"/>
      </application>
      <application name="App2">
        <subscription api="Pizza"/>
        <key token="token-other" user="one"/>
      </application>
      {{listed}}
    </subscriptions>
backends:
  localhost:9000: ok
namespaces: {amt: "http://wso2.org/apimanager/throttling"}
define:
  - &one {Authorization: Bearer token-one}
  - &two {Authorization: Bearer token-two}
  - &sandbox {Authorization: Bearer token-sandbox}
  - &other {Authorization: Bearer token-other}
  - &subscription {status: 429, xpath: {/amt:fault/amt:code: "900800"}}
  - &hard {status: 503, xpath: {/amt:fault/amt:code: "900801"}}
  - &resource {status: 429, xpath: {/amt:fault/amt:code: "900802"}}
  - &application {status: 429, xpath: {/amt:fault/amt:code: "900803"}}
  - &tiers {registry/governance/apimgt/applicationdata/tiers.xml: "{{policy}}"}

cases:
  - name: two Gold users of one 20-a-minute application get 20 between them
    warnings: []
    steps:
      - {send: GET /pizza/1.0.0/menu, headers: *one, repeat: 10, expect: 200}
      - {send: GET /pizza/1.0.0/menu, headers: *two, repeat: 30, parallel: true, expect: {200: 10, 429: 20}}
      - {send: GET /pizza/1.0.0/menu, headers: *one, expect: *application}
      - received: 20
      - {send: GET /pizza/1.0.0/menu, headers: *other, expect: 200}
      - advance: 59s
      - {send: GET /pizza/1.0.0/menu, headers: *one, expect: {status: 429, headers: {Retry-After: 1}}}
      - advance: 1s
      - send: GET /pizza/1.0.0/menu
        headers: *one
        expect: {status: 200, headers: {RateLimit-Policy: '"A";q=20;w=60', RateLimit: '"A";r=19;t=60'}}

  - name: an application's counter spans its APIs
    vars: {large: Medium}
    steps:
      - {send: GET /pizza/1.0.0/menu, headers: *one, repeat: 3, expect: 200}
      - {send: GET /pasta, headers: *two, repeat: 2, expect: 200}
      - {send: GET /pasta, headers: *two, expect: *application}
      - {send: GET /pizza/1.0.0/menu, headers: *one, expect: *application}

  - name: a subscription counts per API, application and user
    vars: {gold: Silver}
    steps:
      - {send: GET /pizza/1.0.0/menu, headers: *one, repeat: 5, expect: 200}
      - {send: GET /pizza/1.0.0/test, headers: *one, expect: *subscription}
      - {send: GET /pizza/1.0.0/menu, headers: *two, expect: 200}
      - {send: GET /pasta, headers: *one, expect: 200}
      - {send: GET /pizza/1.0.0/menu, headers: *other, repeat: 100, expect: {status: 200, headers: {RateLimit: null}}}

  - name: a resource counts per method, application and user
    vars: {listed: <resource api="Pizza" path="/test" tier="Basic"/>}
    steps:
      - {send: GET /pizza/1.0.0/test, headers: *one, expect: 200}
      - {send: GET /pizza/1.0.0/test, headers: *one, expect: *resource}
      - {send: POST /pizza/1.0.0/test, headers: *one, expect: 200}
      - {send: GET /pizza/1.0.0/test, headers: *two, expect: 200}
      - {send: GET /pizza/1.0.0/test, headers: *other, expect: 200}
      - {send: GET /pizza/1.0.0/menu, headers: *one, expect: 200}

  - name: a Plus resource with auth None stops at 5 for all callers together
    vars: {listed: <resource api="Pizza" version="1.0.0" path="/test" method="GET" tier="Plus" auth="None"/>}
    steps:
      - {send: GET /pizza/1.0.0/test, from: [192.0.2.1, 192.0.2.2], repeat: 2, expect: 200}
      - {send: GET /pizza/1.0.0/test, headers: *one, expect: 200, received: {headers: {Authorization: null}}}
      - {send: GET /pizza/1.0.0/test, from: 192.0.2.3, expect: *resource}
      - {send: POST /pizza/1.0.0/test, expect: 401}
      - received: 5

  - name: Unauthenticated allows 60 per address
    vars: {listed: <resource api="Pizza" path="/menu" auth="None"/>}
    steps:
      - {send: GET /pizza/1.0.0/menu, from: [192.0.2.1, "2001:db8::1"], repeat: 61, parallel: true, expect: {200: 120, 429: 2}}
      - {send: GET /pizza/1.0.0/menu, from: 192.0.2.1, headers: {X-Forwarded-For: 192.0.2.9}, expect: *subscription}

  - name: the manual's handlers give 600 a minute and then 503
    vars:
      handlers: |
        <handler class="org.wso2.carbon.apimgt.gateway.handlers.security.CORSRequestHandler">
          <property name="apiImplementationType" value="ENDPOINT"/>
        </handler>
        <handler class="org.wso2.carbon.apimgt.gateway.handlers.security.APIAuthenticationHandler"/>
        <handler class="org.wso2.carbon.apimgt.gateway.handlers.throttling.APIThrottleHandler">
          <property name="id" value="A"/>
          <property name="productionMaxCount" value="600"/>
          <property name="productionUnitTime" value="60000"/>
          <property name="policyKey" value="gov:/apimgt/applicationdata/tiers.xml"/>
        </handler>
        <handler class="org.wso2.carbon.apimgt.usage.publisher.APIMgtUsageHandler"/>
        ...
    warnings: [APIMgtUsageHandler has no effect, '"..."']
    steps:
      - {send: GET /pizza/1.0.0/menu, headers: *other, repeat: 620, parallel: true, expect: {200: 600, 503: 20}}
      - {send: GET /pizza/1.0.0/menu, headers: *one, expect: *hard}
      - {send: GET /pizza/1.0.0/menu, headers: *sandbox, expect: 200}
      - advance: 1m
      - {send: GET /pizza/1.0.0/menu, headers: *one, expect: 200}

  - name: production and sandbox have separate hard limits, by default per second
    vars:
      limits: <property name="productionMaxCount" value="2"/><property name="sandboxMaxCount" value="1"/><property name="sandboxUnitTime" value="5000"/>
      listed: <resource api="Pizza" path="/test" auth="None"/>
    steps:
      - {send: GET /pizza/1.0.0/menu, headers: *sandbox, repeat: 2, expect: {200: 1, 503: 1}}
      - {send: GET /pizza/1.0.0/menu, headers: *one, expect: 200}
      - {send: GET /pizza/1.0.0/test, repeat: 2, expect: {200: 1, 503: 1}}
      - advance: 1s
      - {send: GET /pizza/1.0.0/menu, headers: *one, expect: 200}
      - {send: GET /pizza/1.0.0/menu, headers: *sandbox, expect: {status: 503, headers: {Retry-After: 4}}}

  - name: a refusal at a later level costs nothing at an earlier one
    vars:
      large: Medium
      gold: Bronze
      limits: <property name="productionMaxCount" value="1"/>
      listed: <resource api="Pizza" path="/test" tier="Basic"/>
    steps:
      - {send: GET /pizza/1.0.0/menu, headers: *one, expect: 200}
      - {send: GET /pizza/1.0.0/test, headers: *two, repeat: 10, expect: *hard}
      - advance: 1s
      - {send: GET /pizza/1.0.0/test, headers: *one, repeat: 10, expect: *subscription}
      - {send: GET /pizza/1.0.0/test, headers: *two, expect: 200}
      - {send: GET /pasta, headers: *one, repeat: 4, expect: {200: 3, 429: 1}}

  - name: the earliest level that is used up names the refusal
    vars: {large: Small, gold: Bronze, listed: <resource api="Pizza" path="/test" tier="Basic"/>}
    steps:
      - {send: GET /pizza/1.0.0/test, headers: *one, expect: 200}
      - {send: GET /pizza/1.0.0/test, headers: *one, expect: *application}

  - name: a tier file's address entries count per caller
    files: *tiers
    vars:
      gold: Unlimited
      entries: |
        <wsp:Policy><t:ID t:type="IP">10.1.1.1</t:ID>{{control}}<t:MaximumCount>1</t:MaximumCount>{{end}}
        <wsp:Policy><t:ID t:type="IP">other</t:ID>{{control}}<t:MaximumCount>2</t:MaximumCount>{{end}}
        <wsp:Policy><t:ID t:type="DOMAIN">*.bad.example</t:ID><wsp:Policy><t:Deny/></wsp:Policy></wsp:Policy>
    dns: {a.bad.example: 192.0.2.66}
    steps:
      - {send: GET /pizza/1.0.0/menu, headers: *one, from: 10.1.1.1, repeat: 2, expect: {200: 1, 429: 1}}
      - {send: GET /pizza/1.0.0/menu, headers: *one, from: [10.1.1.2, 10.1.1.3], repeat: 3, expect: {200: 4, 429: 2}}
      - {send: GET /pizza/1.0.0/menu, headers: *two, from: 10.1.1.2, expect: *application}
      - {send: GET /pasta, headers: *two, from: 10.1.1.2, expect: 200}
      - {send: GET /pasta, headers: *two, from: 192.0.2.66, expect: {status: 429, headers: {Retry-After: null}}}

  - name: a tier file's concurrency is per API, and a refusal spends no quota
    files: *tiers
    vars:
      entries: |
        <t:MaximumConcurrentAccess>1</t:MaximumConcurrentAccess>
        <wsp:Policy><t:ID t:type="ROLE">Gold</t:ID>{{control}}<t:MaximumCount>2</t:MaximumCount>{{end}}
    steps:
      - {send: GET /pizza/1.0.0/menu, headers: *one, hold: first}
      - {send: GET /pizza/1.0.0/menu, headers: *one, repeat: 3, expect: *application}
      - {send: GET /pasta, headers: *one, expect: 200}
      - {release: first, expect: 200}
      - {send: GET /pizza/1.0.0/menu, headers: *one, expect: 200}
      - {send: GET /pizza/1.0.0/menu, headers: *one, expect: *subscription}
      - {send: GET /pizza/1.0.0/menu, headers: *two, expect: 200}

  - name: a tier that does not stop on its quota passes and says so
    files: *tiers
    vars:
      large: Medium
      send: >-
        <inSequence><header name="X-Over" scope="transport" expression="boolean($ctx:isThrottleOutIgnored)"/>
        <send><endpoint><address uri="http://localhost:9000"/></endpoint></send></inSequence>
      entries: |
        <wsp:Policy><t:ID t:type="ROLE">Gold</t:ID>{{control}}<t:MaximumCount>2</t:MaximumCount>
        <wsp:Policy><t:Attributes><t:x-wso2-BillingPlan>COMMERCIAL</t:x-wso2-BillingPlan>
        <t:x-wso2-StopOnQuotaReach>false</t:x-wso2-StopOnQuotaReach></t:Attributes></wsp:Policy>{{end}}
    steps:
      - {send: GET /pizza/1.0.0/menu, headers: *one, repeat: 2, expect: 200, received: {headers: {X-Over: "false"}}}
      - send: GET /pizza/1.0.0/menu
        headers: *one
        repeat: 3
        expect: {status: 200, headers: {Retry-After: null}}
        received: {headers: {X-Over: "true"}}
      - {send: GET /pizza/1.0.0/menu, headers: *one, expect: *application}

  - name: an edited tier applies to those already counted
    files: *tiers
    vars: {entries: '<wsp:Policy><t:ID t:type="ROLE">Gold</t:ID>{{control}}<t:MaximumCount>2</t:MaximumCount>{{end}}'}
    steps:
      - {send: GET /pizza/1.0.0/menu, headers: *one, repeat: 3, expect: {200: 2, 429: 1}}
      - {edit: registry/governance/apimgt/applicationdata/tiers.xml, replace: ">2<", with: ">5<"}
      - {send: GET /pizza/1.0.0/menu, headers: *one, repeat: 4, expect: {200: 3, 429: 1}}

  - name: each level can name its own tier file
    files: {entry.xml: '<localEntry key="mine">{{policy}}</localEntry>'}
    vars:
      limits: <property name="policyKeyResource" value="mine"/>
      listed: <resource api="Pizza" path="/test" tier="Tiny"/>
      entries: <wsp:Policy><t:ID t:type="ROLE">Tiny</t:ID>{{control}}<t:MaximumCount>3</t:MaximumCount>{{end}}
    steps:
      - {send: GET /pizza/1.0.0/test, headers: *one, repeat: 4, expect: {200: 3, 429: 1}}

  - name: a throttle with no authentication before it treats everybody as Unauthenticated
    vars: {handlers: "{{throttle}}{{auth}}"}
    warnings: [{file: pizza.xml, line: 4, text: no APIAuthenticationHandler comes before}]
    steps:
      - {send: GET /pizza/1.0.0/menu, repeat: 5, expect: 401}
      - {send: GET /pizza/1.0.0/menu, headers: *one, repeat: 60, expect: 200}
      - {send: GET /pizza/1.0.0/menu, expect: *subscription}

  - name: the trace names the level, and no token
    options: {trace: true, access-log: true}
    vars: {gold: Bronze}
    steps:
      - {send: GET /pizza/1.0.0/menu, headers: *one, repeat: 2, expect: {200: 1, 429: 1}}
      - {send: GET /pizza/1.0.0/menu, headers: {Authorization: Bearer token-wrong}, expect: 401}
      - log: {contains: [APIAuthenticationHandler, subscription tier, Bronze, authentication failed], lacks: token-}
