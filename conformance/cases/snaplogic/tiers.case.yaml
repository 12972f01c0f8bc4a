config: |
  <api xmlns="http://ws.apache.org/ns/synapse" name="Shop" context="/">
    <resource><inSequence>
      {{limit}}
      <send><endpoint><address uri="http://localhost:9000"/></endpoint></send>
    </inSequence></resource>
  </api>
backends: {localhost:9000: ok}
cases:
  - name: conditions as SnapLogic writes them, curly quotes included
    vars:
      limit: |
        <property name="sluice.user" expression="$trp:User"/><property name="sluice.roles" expression="$trp:Roles"/>
        <rateLimit id="a" when="request.method == “POST”">
          <tier name="admins" condition="request.method == ‘POST’ &amp;&amp; request.isUserInRole('admin')" limit="3" per="HOURS"/>
          <default limit="1" per="HOURS"/>
        </rateLimit>
    warnings: []
    steps:
      - {send: POST /, headers: {User: ann, Roles: "sales, admin"}, repeat: 4, expect: {200: 3, 429: 1}}
      - {send: POST /, headers: {User: bob, Roles: administrator}, repeat: 2, expect: {200: 1, 429: 1}}
      - {send: GET /, headers: {User: bob}, repeat: 3, expect: 200}
  - name: the user and the roles come from API Manager authentication
    config: .
    files:
      api.xml: |
        <api xmlns="http://ws.apache.org/ns/synapse" name="Shop" context="/shop">
          <resource><inSequence>
            <rateLimit id="a">
              <tier name="admins" condition="request.isUserInRole('admin')" limit="3" per="HOURS"/>
              <default limit="1" per="HOURS"/>
            </rateLimit>
            <respond/>
          </inSequence></resource>
          <handlers><handler class="org.wso2.carbon.apimgt.gateway.handlers.security.APIAuthenticationHandler"/></handlers>
        </api>
      subscriptions.xml: |
        <subscriptions><application name="App">
          <subscription api="Shop"/>
          <key token="token-of-ann" user="ann" roles="sales,admin"/>
          <key token="token-of-bob" user="bob"/>
          <key token="token-of-cy" user="cy"/>
        </application></subscriptions>
    steps:
      - {send: GET /shop, headers: {Authorization: Bearer token-of-ann}, repeat: 4, expect: {200: 3, 429: 1}}
      - {send: GET /shop, headers: {Authorization: Bearer token-of-bob}, repeat: 2, expect: {200: 1, 429: 1}}
      - {send: GET /shop, headers: {Authorization: Bearer token-of-cy}, expect: 200}
