config: |
  <api xmlns="http://ws.apache.org/ns/synapse" name="Shop" context="/">
    <resource><inSequence>
      {{limit}}
      <send><endpoint><address uri="http://localhost:9000"/></endpoint></send>
    </inSequence></resource>
  </api>
backends: {localhost:9000: ok}
vars:
  limit: <rateLimit id="a" key="{{key}}"><default limit="1" per="1 minute"/></rateLimit>
cases:
  - name: the default key is the user, or else the address
    vars:
      limit: |
        <property name="sluice.user" expression="$trp:User"/><property name="sluice.roles" expression="$trp:Roles"/>
        <rateLimit id="a"><default limit="1" per="1 minute"/></rateLimit>
    steps:
      - {send: GET /, from: [192.0.2.1, 192.0.2.2], repeat: 2, expect: {200: 2, 429: 2}}
      - {send: GET /, from: [192.0.2.1, 192.0.2.2], headers: {User: ann}, expect: {200: 1, 429: 1}}
      - {send: GET /, headers: {User: 192.0.2.1}, expect: 200}
  - name: a header in any letter case, and one counter for empty values
    vars: {key: "${request.headers['UserId'][0]}"}
    steps:
      - {send: GET /, headers: {UserId: ann}, expect: 200}
      - {send: GET /, headers: {userid: ann}, expect: 429}
      - {send: GET /, headers: {UserId: bob}, expect: 200}
      - {send: GET /, expect: 200}
      - {send: GET /, headers: {UserId: ""}, from: 192.0.2.1, expect: 429}
  - name: text mixed with expressions
    vars: {key: "${request.method} of ${request.uri.path}"}
    steps:
      - {send: GET /a, expect: 200}
      - {send: GET //%61;v=1, expect: 429}
      - {send: GET /b, expect: 200}
      - {send: DELETE /a, expect: 200}
  - name: long keys that differ only at the end count apart
    vars: {key: "${request.headers.Key}"}
    steps:
      - {send: GET /, headers: {Key: 0123456789012345678901234567890123456789012345678901234567890123a}, repeat: 2, expect: {200: 1, 429: 1}}
      - {send: GET /, headers: {Key: 0123456789012345678901234567890123456789012345678901234567890123b}, expect: 200}
  - name: a key in a JSON body
    vars: {key: json-eval($.user)}
    steps:
      - {send: POST /, json: {user: ann}, repeat: 2, expect: {200: 1, 429: 1}}
      - {send: POST /, json: {user: bob}, expect: 200, received: {json: {user: bob}}}
      - {send: POST /, json: '{"user":', expect: 400}
  - name: a key by XPath, and a SOAP fault for a SOAP client
    vars: {key: //account}
    steps:
      - {send: POST /, soap11: <account>7</account>, expect: 200}
      - {send: POST /, soap11: <account>7</account>, expect: {status: 429, xpath: {//faultcode: "soapenv:Client"}}}
      - {send: POST /, soap11: <account>8</account>, expect: 200}
  - name: a key in a posted form leaves the body intact
    vars: {key: "${request.form['login'][0]}"}
    steps:
      - send: POST /
        headers: {Content-Type: application/x-www-form-urlencoded}
        body: login=a%20b&x=1
        received: {body: login=a%20b&x=1}
      - {send: "GET /?login=a+b", expect: 429}
  - name: a secret key stays out of the trace
    vars: {key: "${request.headers['Authorization'][0]}"}
    options: {trace: true}
    steps:
      - {send: GET /, headers: {Authorization: Bearer opensesame}, repeat: 2, expect: {200: 1, 429: 1}}
      - log: {contains: by tier rule, lacks: opensesame}
