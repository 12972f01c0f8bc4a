# Run with: sluice test .
config: gateway.xml

# A stub stands in for each address that the configuration sends to.
backends:
  localhost:9000: {json: {hello: world}}

cases:
  - name: a request reaches the backend
    steps:
      - send: GET /hello?lang=en
        expect: {status: 200, json: {hello: world}}
        received: {method: GET, path: "/hello?lang=en"}

  - name: the sixth request is refused until the window ends
    steps:
      - {send: GET /hello, from: 192.0.2.1, repeat: 5, expect: 200}
      - send: GET /hello
        from: 192.0.2.1
        expect: {status: 429, headers: {Retry-After: 10}}
        received: 0
      - {send: GET /hello, from: 192.0.2.2, expect: 200} # another caller
      - advance: 10s
      - {send: GET /hello, from: 192.0.2.1, expect: 200}
