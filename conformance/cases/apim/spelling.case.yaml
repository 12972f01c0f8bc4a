# The backend gets a path as it was spelt, so every way in which it may read the path must meet the resource's terms.
vars:
  gateway: org.wso2.carbon.apimgt.gateway.handlers
  auth: <handler class="{{gateway}}.security.APIAuthenticationHandler"/>
  throttle: <handler class="{{gateway}}.throttling.APIThrottleHandler">{{limits}}</handler>
  limits: ""
  handlers: "{{auth}}{{throttle}}"
  send: <inSequence><send><endpoint><address uri="http://localhost:9000"/></endpoint></send></inSequence>
config: |
  <definitions xmlns="http://ws.apache.org/ns/synapse">
    <api name="Shop" context="/shop">
      <resource methods="GET" url-mapping="/admin/listUsers">{{send}}</resource>
      <resource methods="GET" url-mapping="/report">{{send}}</resource>
      <resource methods="GET" uri-template="/orders/{id}/invoice">{{send}}</resource>
      <resource methods="GET" uri-template="/search?scope=all">{{send}}</resource>
      <resource methods="DELETE" url-mapping="/cart">{{send}}</resource>
      <resource url-mapping="/export">{{send}}</resource>
      <resource url-mapping="/*">{{send}}</resource>
      <handlers>{{handlers}}</handlers>
    </api>
    <api name="Files" context="/files">
      <resource methods="GET POST" uri-template="/{name}">{{send}}</resource>
      <handlers>{{handlers}}</handlers>
    </api>
    <subscriptions>
      <application name="App"><subscription api="Shop"/><key token="test"/></application>
      <resource api="Shop" path="/*" auth="None"/>
      <resource api="Shop" path="/report" method="GET" tier="Basic" auth="None"/>
      <resource api="Shop" path="/export" tier="Basic"/>
      <resource api="Files" path="/{name}" auth="None"/>
    </subscriptions>
  </definitions>
backends:
  localhost:9000: ok
define:
  - &token {Authorization: Bearer test}

cases:
  - name: no spelling of a path gets round its need for a token
    steps:
      - {send: 'GET /shop/admin/listUsers', expect: 401}
      - {send: 'GET /shop/admin/listUsers/', expect: 401}
      - {send: 'GET /shop//admin//listUsers', expect: 401}
      - {send: 'GET /shop/admin;a=b/listUsers;c', expect: 401}
      - {send: 'GET /shop/%61dmin/list%55sers', expect: 401}
      - {send: 'GET /shop/open/../admin/./listUsers', expect: 401}
      - {send: 'GET /shop/open/%2e%2e/admin/listUsers', expect: 401}
      - {send: 'GET /shop/open/..;/admin/listUsers', expect: 401}
      - {send: 'GET /shop/admin%2FlistUsers', expect: 401}
      - {send: 'GET /shop/admin%2flistUsers', expect: 401}
      - {send: 'GET /shop/admin%252FlistUsers', expect: 401}
      - {send: 'GET /shop/%2561dmin/listUsers', expect: 401}
      - {send: 'GET /shop/admin\listUsers', expect: 401}
      - {send: 'GET /shop/admin%5ClistUsers', expect: 401}
      - {send: 'GET /shop/admin/listUsers%3Bx', expect: 401}
      - {send: 'GET /shop/admin/listUsers%00.png', expect: 401}
      - {send: 'GET /shop/admin/listUsers%3Fx', expect: 401}
      - {send: 'GET /shop/admin./listUsers.', expect: 401}
      - {send: 'GET /shop/admin/listUsers%20', expect: 401}
      - {send: 'GET /shop/ADMIN/LISTUSERS', expect: 401}
      - {send: 'GET /shop/admin/listusers', expect: 401}
      - {send: 'GET /shop/admin/li%C5%BFtUsers', expect: 401}
      - {send: 'GET /shop/orders/7/invoice', expect: 401}
      - {send: 'GET /shop/ORDERS/7%2Finvoice', expect: 401}
      - {send: 'GET /shop/search?scope=all', expect: 401}
      - {send: 'GET /shop/search?scope=mine&scope=all', expect: 401}
      - {send: 'HEAD /shop/admin/listUsers', expect: 401}
      - {raw: "get /shop/admin/listUsers HTTP/1.1\r\nHost: a\r\n\r\n", expect: 401}
      - received: 0
      - {send: GET /shop/ADMIN%2FlistUsers, headers: *token, expect: 200, received: {path: /ADMIN%2FlistUsers}}

  - name: a hidden dot segment could lead anywhere, so it is refused
    steps:
      - {send: GET /shop/open/..%2Fadmin/listUsers, expect: 400}
      - {send: GET /shop/open/%252e%252e/admin/listUsers, expect: 400}
      - {send: 'GET /files/..\..\shop', expect: 400}
      - {send: GET /files/..%20, expect: 400}
      - {send: GET /files/%2E%2E%5Cshop, headers: *token, expect: 400}
      - {send: GET /files/a%252525252525252525252Fb, expect: 400}
      - received: 0

  - name: an odd path that means no other resource goes through as it came
    steps:
      - {send: "GET /files/a%2Fb?x=%20", expect: 200, received: {path: "/a%2Fb?x=%20"}}
      - {send: GET /files/100%25%20Pure..txt, expect: 200}
      - {send: "GET /shop/search?scope=mine", expect: 200}

  - name: no spelling gets round a tier
    steps:
      - {send: GET /shop/report, expect: 200}
      - {send: GET /shop/REPORT, expect: 429}
      - {send: GET /shop/%2Freport, expect: 429}
      - {send: GET /shop//report;x/, expect: 429}
      - {send: HEAD /shop/report, expect: 429}
      - {send: POST /shop/report, headers: {X-HTTP-Method-Override: GET}, expect: 429}
      - {send: POST /shop/report, expect: 200}

  - name: HEAD counts as GET, and made-up methods share a counter
    steps:
      - {send: GET /shop/export, headers: *token, expect: 200}
      - {send: HEAD /shop/export, headers: *token, expect: 429}
      - {send: FETCH /shop/export, headers: *token, expect: 200}
      - {send: GRAB /shop/export, headers: *token, expect: 429}

  - name: a method override needs what its method needs
    steps:
      - {send: POST /shop/cart, headers: {X-HTTP-Method-Override: delete}, expect: 401}
      - {send: POST /shop/cart, headers: {x-http-method: DELETE}, expect: 401}
      - {send: POST /shop/cart, headers: {X_Method_Override: DELETE}, expect: 401}
      - {send: "POST /shop/cart?a=b&%5Fmethod=DELETE", expect: 401}
      - {send: POST /files/a, headers: {X-HTTP-Method-Override: DELETE}, expect: 401}
      - received: 0
      - {send: POST /files/a, headers: {X-HTTP-Method-Override: GET}, expect: 200}
