vars:
  gateway: org.wso2.carbon.apimgt.gateway.handlers
  auth: <handler class="{{gateway}}.security.APIAuthenticationHandler"/>
  throttle: <handler class="{{gateway}}.throttling.APIThrottleHandler">{{limits}}</handler>
  limits: ""
  handlers: "{{auth}}{{throttle}}"
  send: <inSequence><send><endpoint><address uri="http://localhost:9000"/></endpoint></send></inSequence>
  application: ""
  more: ""
  apis: ""
files:
  pizza.xml: |
    <definitions xmlns="http://ws.apache.org/ns/synapse">
      <api name="admin--Pizza" context="/pizza" version="1.0.0" version-type="url">
        <resource methods="GET" uri-template="/order/{id}">{{send}}</resource>
        <handlers>{{handlers}}</handlers>
      </api>
      {{apis}}
    </definitions>
  subscriptions.xml: |
    <subscriptions>
      <application name="App1" clientId="app1">
        <subscription api="Pizza" tier="Gold"/>
        <key token="test"/>
        {{application}}
      </application>
      {{more}}
    </subscriptions>

cases:
  - name: an undefined tier stops the load
    vars:
      application: <subscription api="Pizza" version="1.0.0" tier="Glod"/>
      more: <application name="App2" tier="Gold"/><resource api="Pizza" path="/order/{id}" tier="Huge"/><tierPermission tier="Platinum" allow="a"/>
    errors:
      - {file: subscriptions.xml, line: 5, code: invalid, text: 'did you mean "Gold"'}
      - {line: 7, text: 'no application tier "Gold"'}
      - {line: 7, text: 'no resource tier "Huge"'}
      - {line: 7, text: 'no subscription tier "Platinum"'}

  - name: so does one in a subscription that others override
    vars:
      application: <subscription api="Pizza" version="1.0.0"/>
      more: <application name="App2"><subscription api="Pizza" tier="Tin"/><subscription api="Pizza" version="1.0.0"/></application>
    errors:
      - {line: 7, text: 'no subscription tier "Tin"'}

  - name: an unknown API or version stops the load
    vars:
      application: <subscription api="Piza"/>
      more: <resource api="Pizza" version="2.0.0" path="/order/{id}"/>
    errors:
      - {file: subscriptions.xml, line: 5, code: invalid, text: 'did you mean "Pizza"'}
      - {line: 7, text: 'no version "2.0.0"'}

  - name: a name that two providers share is not guessed at
    vars:
      apis: <api name="bob--Pizza" context="/bob"><resource>{{send}}</resource></api>
    errors:
      - {line: 3, text: give its provider}

  - name: a duplicate key stops the load, also as a hash
    vars:
      more: <application name="App2"><key sha256="9f86d081884c7d659a2feaa0c55ad015a3bf4f1b2b0b822cd15d6c15b0f00a08"/></application>
    errors:
      - {file: subscriptions.xml, line: 7, code: invalid, text: [duplicate, "subscriptions.xml:4"]}

  - name: other duplicates
    vars:
      application: <subscription api="admin--Pizza"/>
      more: <application name="App1" clientId="app1"/><resource api="Pizza" path="/order/{id}"/><resource api="Pizza" path="/order/{id}/"/>
    errors:
      - {line: 5, text: already subscribes}
      - the application "App1" is already
      - the clientId "app1" is already
      - already listed

  - name: a resource that matches none of the API
    vars:
      more: <resource api="Pizza" path="/order/{no}" tier="Plus"/><resource api="Pizza" path="/order/{id}" method="POST"/>
    errors:
      - {line: 7, text: 'did you mean "/order/{id}"'}
      - {line: 7, text: does not take POST}

  - name: keys that cannot be used
    vars:
      application: <key/><key sha256="9f86d0..."/><key token="$SYSTEM:UNSET"/><key token="a b"/><key token="t" type="TEST"/><key token="u">pasted</key>
    errors:
      - either token or sha256
      - 64 hexadecimal
      - {code: unresolved, text: UNSET}
      - without spaces
      - "PRODUCTION, SANDBOX"
      - takes no text

  - name: unknown attributes and elements are errors
    vars:
      application: <key token="t" role="admin"/>
      more: <resource api="Pizza" path="/order/{id}" teir="Plus"/><aplication name="x"/><tierPermission tier="Gold"/>
    errors:
      - {line: 5, text: 'did you mean "roles"'}
      - 'did you mean "tier"'
      - 'did you mean "application"'
      - either allow or deny

  - name: issuers that cannot be used
    vars:
      more: <issuer id="a" jwks="file:none.json" audience="x"/><issuer id="b" jwks="file:pizza.xml" audience="x"/><issuer id="c" jwks="ftp://c.example/k" leeway="soon"/>
    errors:
      - {code: unresolved, text: none.json}
      - not a JSON Web Key Set
      - jwks must be a file
      - '"audience"'
      - leeway

  - name: other handlers are unsupported, and statistics only warn
    vars:
      handlers: '{{auth}}{{throttle}}{{auth}}<handler class="com.example.APIThrottleHandler"/><handler class="{{gateway}}.ext.APIManagerExtensionHandler"/><handler class="{{gateway}}.common.APIMgtLatencyStatsHandler"/>'
    errors:
      - already lists APIAuthenticationHandler
      - {line: 4, code: unsupported, text: com.example}
    warnings: [APIManagerExtensionHandler has no effect, APIMgtLatencyStatsHandler has no effect]

  - name: handler properties are checked
    vars:
      limits: <property name="productionMaxCont" value="5"/><property name="sandboxMaxCount" value="many"/><property name="sandboxUnitTime" value="0"/><property name="policyKey" value="gov:/mine.xml"/><property name="burst" value="5"/>
    errors:
      - 'did you mean "productionMaxCount"'
      - sandboxMaxCount is "many"
      - sandboxUnitTime is "0"
      - {code: unresolved, text: "gov:/mine.xml"}
      - {code: unsupported, text: burst}

  - name: terms that no handler would apply
    vars:
      handlers: ""
      more: <resource api="Pizza" path="/order/{id}" tier="Plus" auth="Any"/>
    errors:
      - no APIThrottleHandler
      - no APIAuthenticationHandler
    warnings: [{line: 3, text: anybody can call it}]

  - name: a context with {version} needs a version
    vars:
      apis: <api name="Bare" context="/bare/{version}"><resource>{{send}}</resource></api>
    errors:
      - {line: 6, text: has no version}

  - name: a tier file replaces the default tiers
    files:
      registry/governance/apimgt/applicationdata/tiers.xml: |
        <wsp:Policy><throttle:MediatorThrottleAssertion><wsp:Policy>
          <throttle:ID throttle:type="ROLE">Free</throttle:ID><wsp:Policy><throttle:Allow/></wsp:Policy>
        </wsp:Policy></throttle:MediatorThrottleAssertion></wsp:Policy>
    errors: [{line: 3, text: "there are Free, Unauthenticated, Unlimited"}]

  - name: a broken tier file is not taken for an absent one
    files: {registry/governance/apimgt/applicationdata/tiers.xml: <Policy>}
    errors: [malformed XML]

  - name: subscriptions are known by their content, in any namespace and encoding
    files:
      subscriptions.xml: <definitions/>
      consumers.conf:
        text: <s:subscriptions xmlns:s="urn:mine"><s:application name="A"><s:subscription api="Pizza"/><s:key token="t"/></s:application></s:subscriptions>
        charset: UTF-16LE
        bom: true
    backends: {localhost:9000: ok}
    steps:
      - {send: GET /pizza/1.0.0/order/1, headers: {Authorization: Bearer t}, expect: 200}

  - name: without subscriptions nobody gets in
    files: {subscriptions.xml: <definitions/>}
    warnings: [{line: 4, text: there is no <subscriptions> file}]
    steps:
      - {send: GET /pizza/1.0.0/order/1, headers: {Authorization: Bearer test}, expect: 401}
