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
vars: {before: "", more: "", fault: "", method: "", endpoint: '<endpoint><http method="{{method}}" uri-template="{{uri}}"/></endpoint>'}
backends: {b:80: ok, eu.example.com:80: ok}

cases:
  - name: a value stays one segment or one parameter, and no suffix is added
    vars: {uri: "http://b/u/{uri.var.rest}?n={query.param.n}{&amp;query.param.absent}"}
    steps:
      - {send: "GET /a/x%2F..%3Fy?n=1%262%233", received: {path: "/u/x%2F..%3Fy?n=1%262%233"}}

  - name: a value cannot be a dot segment
    vars: {uri: "http://b/u/{query.param.id}/{+query.param.more}"}
    steps:
      - {send: "GET /a/x?id=..&more=x", expect: 400, received: 0}
      - {send: "GET /a/x?id=1&more=x/../../admin", expect: 400, received: 0}
      - {send: "GET /a/x?id=1&more=..;/admin", expect: 400, received: 0}
      - {send: "GET /a/x?id=1&more=%252e%252e/x%3Fy", received: {path: "/u/1/%252e%252e/x%3Fy"}}

  - name: a base URL and a path from properties
    vars:
      before: <property name="uri.var.base" value="http://b/v1"/><property name="uri.var.path" value="/x/y?z=1"/>
      uri: "{uri.var.base}{+uri.var.path}"
    steps:
      - {send: GET /a/1, received: {path: "/v1/x/y?z=1"}}

  - name: a host and a port from properties
    vars:
      before: <property name="uri.var.host" value="b"/><property name="uri.var.port" value="80"/>
      uri: "http://{uri.var.host}:{uri.var.port}/x"
    steps:
      - {send: GET /a/1, received: {path: /x/1}}

  - name: a value cannot extend a complete host, even by way of a property
    vars:
      before: <property name="uri.var.path" expression="$url:p"/>
      uri: "http://b{+uri.var.path}"
    steps:
      - {send: "GET /a/1?p=/x", received: {path: /x}}
      - {send: "GET /a/1?p=@eu.example.com/", expect: 400, received: 0}
      - {send: "GET /a/1?p=.example.com/", expect: 400, received: 0}

  - name: nor can it move a host to another domain
    vars:
      before: <property name="uri.var.n" expression="$url:n"/>
      uri: "http://e{uri.var.n}/x"
    steps:
      - {send: "GET /a/1?n=u.example.com", expect: 400, received: 0}

  - name: a client may choose a name under a fixed domain
    vars: {uri: "http://{query.param.region}.example.com/x"}
    steps:
      - {send: "GET /a/1?region=eu", received: {eu.example.com:80: 1}}
      - {send: "GET /a/1?region=b/", expect: 400, received: 0}

  - name: a client's own URL needs allow-to
    options: {allow-to: ["*.example.com"]}
    vars: {uri: "{query.param.url}"}
    steps:
      - {send: "GET /a/1?url=http://b/x", expect: 403, received: 0}
      - {send: "GET /a/1?url=http://eu.example.com/x", expect: 200}

  - name: so does a host from the request's path
    vars: {uri: "http://{uri.var.rest}/x"}
    steps:
      - {send: GET /a/b, expect: 403, received: 0}

  - name: legacy encoding decodes a configured value first
    vars:
      before: <property name="uri.var.url" value="http://b/customers%2F7 a"/>
      uri: "legacy-encoding:{uri.var.url}"
    steps:
      - {send: GET /a/1, received: {path: /customers/7%20a}}

  - name: the method, and a GET has no body
    vars: {uri: "http://b/x", method: get}
    steps:
      - {send: POST /a/1, json: {a: 1}, received: {method: GET, path: /x, size: 0, headers: {Content-Type: null}}}
