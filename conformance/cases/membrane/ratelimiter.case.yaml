config: |
  <router>
    <serviceProxy port="2000">
      <rateLimiter {{settings}}/>
      <target host="localhost" port="9000"/>
    </serviceProxy>
  </router>
backends: {localhost:9000: ok}
cases:
  - name: three requests in ten seconds
    vars: {settings: 'requestLimit="3" requestLimitDuration="0:0:10:0" mode="LAZY"'}
    warnings: []
    steps:
      - {send: HEAD /, repeat: 3, expect: 200}
      - advance: 4s
      - send: HEAD /
        expect: {status: 429, headers: {X-RateLimit-Limit: 3, X-RateLimit-Duration: PT10S, X-RateLimit-Reset: 6, Retry-After: 6}}
        received: 0
      - {send: GET /, from: 192.0.2.1, expect: 200}
  - name: lazy mode lets a double burst through at the boundary
    vars: {settings: 'requestLimit="1000" requestLimitDuration="0:2:0:0"'}
    clock: 2030-01-01T08:58:00Z
    steps:
      - advance: 1m
      - {send: GET /, repeat: 1001, parallel: true, expect: {200: 1000, 429: 1}}
      - advance: 1m
      - {send: GET /, repeat: 1001, parallel: true, expect: {200: 1000, 429: 1}}
  - name: precise mode blocks from 08:34 to 09:34, at the default rate
    vars: {settings: mode="PRECISE"}
    clock: 2030-01-01T08:00:00Z
    steps:
      - advance: 34m
      - {send: GET /, repeat: 6001, parallel: true, expect: {200: 1000, 429: 5001}}
      - advance: 26m
      - send: GET /
        expect: {status: 429, headers: {X-RateLimit-Duration: PT1H, X-RateLimit-Reset: 2040}, body: {contains: "possible at 2030-01-01T09:34:00Z"}}
      - advance: 33m59s
      - {send: GET /, expect: 429}
      - advance: 1s
      - {send: GET /, expect: 200}
  - name: a key by JSONPath, whatever the content type
    vars: {settings: requestLimit="1" requestLimitDuration="PT1M30.5S" language="jsonpath" keyExpression="$.user"}
    steps:
      - {send: POST /, json: {user: ann}, expect: 200, received: {json: {user: ann}}}
      - {send: POST /, body: '{"user": "ann"}', expect: {status: 429, headers: {X-RateLimit-Duration: PT1M30.5S}}}
      - {send: POST /, json: {user: bob}, expect: 200}
      - {send: POST /, json: "{", expect: 200}
      - {send: GET /, expect: 429}
  - name: a key by XPath from the root of the body
    vars: {settings: requestLimit="1" language="xpath" keyExpression="/order/@account"}
    steps:
      - {send: POST /, xml: <order account="1"/>, repeat: 2, expect: {200: 1, 429: 1}}
      - {send: POST /, xml: <order account="2"/>, expect: 200}
  - name: a key from a header
    vars: {settings: "requestLimit=\"1\" keyExpression=\"headers['X-Key']\""}
    steps:
      - {send: GET /, headers: {x-key: a}, repeat: 2, expect: {200: 1, 429: 1}}
      - {send: GET /, headers: {x-key: b}, expect: 200}
  - name: X-Forwarded-For is not believed by default
    vars: {settings: requestLimit="1"}
    steps:
      - {send: GET /, headers: {X-Forwarded-For: 192.0.2.1}, expect: 200}
      - {send: GET /, headers: {X-Forwarded-For: 192.0.2.2}, expect: 429}
  - name: trustForwardedFor alone believes a header of one item
    vars: {settings: requestLimit="1" trustForwardedFor="true"}
    steps:
      - {send: GET /, headers: {X-Forwarded-For: 192.0.2.1}, expect: 200}
      - {send: GET /, headers: {X-Forwarded-For: "::ffff:192.0.2.1"}, expect: 429}
      - {send: GET /, headers: {X-Forwarded-For: "192.0.2.2, 192.0.2.3"}, expect: 200}
      - {send: GET /, expect: 429}
  - name: trustedProxyCount passes over so many items
    vars: {settings: requestLimit="1" trustForwardedFor="true" trustedProxyCount="1"}
    steps:
      - {send: GET /, headers: {X-Forwarded-For: "192.0.2.1, 198.51.100.1"}, expect: 200}
      - {send: GET /, headers: {X-Forwarded-For: ["192.0.2.9, 192.0.2.1", 198.51.100.2]}, expect: 429}
      - {send: GET /, headers: {X-Forwarded-For: 192.0.2.1}, expect: 200}
      - {send: GET /, expect: 429}
  - name: trustedProxyList must end the header, in order
    vars: {settings: 'requestLimit="1" trustForwardedFor="true" trustedProxyList="198.51.100.1, 198.51.100.2"'}
    steps:
      - {send: GET /, headers: {X-Forwarded-For: "192.0.2.1, 198.51.100.1, 198.51.100.2"}, repeat: 2, expect: {200: 1, 429: 1}}
      - {send: GET /, headers: {X-Forwarded-For: "192.0.2.2, 198.51.100.2, 198.51.100.1"}, expect: 200}
      - {send: GET /, headers: {X-Forwarded-For: 198.51.100.2}, expect: 429}
  - name: bad settings name their lines
    vars:
      settings: |
        requestLimit="0"
        requestLimitDuration="10"
        mode="EAGER"
        language="groovy" keyExpression="exc.user"
        requestLimt="3"
    errors:
      - {line: 3, code: invalid, text: requestLimit}
      - {line: 4, code: invalid, text: needs a unit}
      - {line: 5, code: invalid, text: "LAZY, PRECISE"}
      - {line: 6, code: unsupported, text: keyExpression}
      - {line: 7, code: invalid, text: 'did you mean "requestLimit"'}
