config: .
backends:
  localhost:9000: ok
define:
  - &alice {Authorization: Bearer demo-alice, Accept: application/json}
  - &bob {Authorization: Bearer demo-bob, Accept: application/json}

cases:
  - name: each user gets 3 a minute, and their application 5
    warnings: []
    steps:
      - {send: GET /pizza/1.0.0/orders, expect: 401}
      - {send: GET /pizza/1.0.0/orders, headers: *alice, repeat: 3, expect: 200, received: {path: /live/orders}}
      - {send: GET /pizza/1.0.0/orders, headers: *alice, expect: {status: 429, jsonpath: {$.fault.code: "900800"}}}
      - {send: GET /pizza/1.0.0/orders, headers: *bob, repeat: 2, expect: 200}
      - {send: GET /pizza/1.0.0/orders, headers: *bob, expect: {status: 429, jsonpath: {$.fault.code: "900803"}}}

  - name: the menu is open, 5 times a minute in all
    steps:
      - {send: GET /pizza/1.0.0/menu, from: [192.0.2.1, 192.0.2.2], repeat: 3, expect: {200: 5, 429: 1}}

  - name: a sandbox key reaches the sandbox, once a second
    steps:
      - send: GET /pizza/1.0.0/orders
        headers: {Authorization: Bearer demo-sandbox}
        repeat: 2
        expect: {200: 1, 503: 1}
        received: {path: /sandbox/orders}
