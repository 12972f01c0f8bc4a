# Which rule a caller meets. Each rule admits a different number of requests, which shows the one that applied.
backends: {backend.test:9000: ok}
vars:
  policy: <wsp:Policy xmlns:wsp="http://schemas.xmlsoap.org/ws/2004/09/policy" xmlns:t="http://www.wso2.org/products/wso2commons/throttle">
  forward: <send><endpoint><address uri="http://backend.test:9000"/></endpoint></send>
  ip: <wsp:Policy><t:ID t:type="IP">
  domain: <wsp:Policy><t:ID t:type="DOMAIN">
  deny: </t:ID><wsp:Policy><t:Deny/></wsp:Policy></wsp:Policy>
  allow: </t:ID><wsp:Policy><t:Allow/></wsp:Policy></wsp:Policy>
  one: </t:ID><wsp:Policy><t:Control><wsp:Policy><t:MaximumCount>1</t:MaximumCount><t:UnitTime>60000</t:UnitTime></wsp:Policy></t:Control></wsp:Policy></wsp:Policy>
  two: </t:ID><wsp:Policy><t:Control><wsp:Policy><t:MaximumCount>2</t:MaximumCount><t:UnitTime>60000</t:UnitTime></wsp:Policy></t:Control></wsp:Policy></wsp:Policy>
  three: </t:ID><wsp:Policy><t:Control><wsp:Policy><t:MaximumCount>3</t:MaximumCount><t:UnitTime>60000</t:UnitTime></wsp:Policy></t:Control></wsp:Policy></wsp:Policy>
  four: </t:ID><wsp:Policy><t:Control><wsp:Policy><t:MaximumCount>4</t:MaximumCount><t:UnitTime>60000</t:UnitTime></wsp:Policy></t:Control></wsp:Policy></wsp:Policy>
  five: </t:ID><wsp:Policy><t:Control><wsp:Policy><t:MaximumCount>5</t:MaximumCount><t:UnitTime>60000</t:UnitTime></wsp:Policy></t:Control></wsp:Policy></wsp:Policy>
config: |
  <sequence xmlns="http://ws.apache.org/ns/synapse" name="main">
    <throttle id="A"><policy>{{policy}}<t:MediatorThrottleAssertion>{{rules}}</t:MediatorThrottleAssertion></wsp:Policy></policy></throttle>
    {{forward}}
  </sequence>

cases:
  - name: one a minute for one address, and two for each other
    vars: {rules: "{{ip}}10.1.1.1{{one}} {{ip}}other{{two}}"}
    steps:
      - {send: GET /, from: 10.1.1.1, repeat: 3, expect: {200: 1, 429: 2}}
      - {send: GET /, from: [10.1.1.2, 10.1.1.10], repeat: 3, expect: {200: 4, 429: 2}}
      - advance: 1m
      - {send: GET /, from: 10.1.1.1, expect: 200}

  - name: each address of a range has its own count
    vars: {rules: "{{ip}}10.1.1.1 - 10.1.1.30{{one}}"}
    steps:
      - {send: GET /, from: [10.1.1.1, 10.1.1.4, 10.1.1.30], repeat: 2, expect: {200: 3, 429: 3}}
      - {send: GET /, from: [10.1.1.0, 10.1.1.31], repeat: 5, expect: 200}

  - name: a range compares numbers, not text
    vars: {rules: "{{ip}}192.0.2.9 - 192.0.2.20{{deny}}"}
    steps: &nine-to-twenty
      - {send: GET /, from: [192.0.2.9, 192.0.2.10, 192.0.2.20], expect: 403}
      - {send: GET /, from: [192.0.2.8, 192.0.2.21, 192.0.2.100], expect: 200}
  - {name: a range without spaces, vars: {rules: "{{ip}}192.0.2.9-192.0.2.20{{deny}}"}, steps: *nine-to-twenty}
  - {name: a range with an en dash, vars: {rules: "{{ip}}192.0.2.9 – 192.0.2.20{{deny}}"}, steps: *nine-to-twenty}

  - name: ranges across octets, wildcards, CIDR and IPv6
    vars:
      rules: |
        {{ip}}10.0.0.250-10.0.1.5{{deny}} {{ip}}10.2.2.*{{deny}} {{ip}}10.3.0.0/27{{deny}}
        {{ip}}2001:db8:1::/48{{deny}} {{ip}}2001:db8:2::9 - 2001:db8:2::20{{deny}}
    steps:
      - {send: GET /, from: [10.0.0.255, 10.0.1.0, 10.2.2.0, 10.2.2.255, 10.3.0.31, "2001:db8:1:f::1", "2001:db8:2::1f"], expect: 403}
      - {send: GET /, from: [10.0.1.6, 10.2.3.0, 10.3.0.32, "2001:db8:3::1", "2001:db8:2::21"], expect: 200}

  - name: the narrowest rule wins, wherever it stands
    vars: {rules: "{{ip}}other{{one}} {{ip}}10.0.0.0/8{{two}} {{ip}}10.1.1.7{{allow}} {{ip}}10.1.1.*{{three}}"}
    steps:
      - {send: GET /, from: 10.1.1.7, repeat: 10, expect: 200}
      - {send: GET /, from: 10.1.1.8, repeat: 4, expect: {200: 3, 429: 1}}
      - {send: GET /, from: 10.9.9.9, repeat: 4, expect: {200: 2, 429: 2}}
      - {send: GET /, from: 192.0.2.1, repeat: 4, expect: {200: 1, 429: 3}}

  - name: IPv6 callers are counted, and spellings of one address share a counter
    vars: {rules: "{{ip}}other{{one}}"}
    steps:
      - {send: GET /, from: ["::1", "2001:db8::1", "::ffff:192.0.2.7"], repeat: 2, expect: {200: 3, 429: 3}}
      - {send: GET /, from: [192.0.2.7, "2001:DB8:0:0::1"], expect: 429}

  - name: exact domain, longest wildcard, address, then the domain other
    vars:
      rules: |
        {{domain}}other{{one}} {{ip}}other{{deny}} {{ip}}192.0.2.1-192.0.2.4{{two}}
        {{domain}}*.example.com{{three}} {{domain}}*.EU.example.com{{four}} {{domain}}vip.eu.example.com{{five}}
    dns: {VIP.eu.example.com: 192.0.2.1, a.b.eu.example.com: 192.0.2.2, www.example.com: 192.0.2.3, notexample.com: 192.0.2.4}
    steps:
      - {send: GET /, from: 192.0.2.1, repeat: 6, expect: {200: 5, 429: 1}}
      - {send: GET /, from: 192.0.2.2, repeat: 6, expect: {200: 4, 429: 2}}
      - {send: GET /, from: 192.0.2.3, repeat: 6, expect: {200: 3, 429: 3}}
      - {send: GET /, from: 192.0.2.4, repeat: 6, expect: {200: 2, 429: 4}}
      - {send: GET /, from: 192.0.2.5, repeat: 6, expect: {200: 1, 429: 5}}

  - name: a reverse name counts only if it resolves back to the caller
    vars: {rules: &partners-only "{{domain}}*.partner.example{{allow}} {{ip}}other{{deny}}"}
    dns: {app.partner.example: 192.0.2.1}
    reverse-dns: {192.0.2.66: app.partner.example}
    steps:
      - {send: GET /, from: 192.0.2.1, expect: 200}
      - {send: GET /, from: 192.0.2.66, expect: 403}

  - name: X-Forwarded-Host names the domain only from a trusted proxy
    vars: {rules: *partners-only}
    options: {trusted-proxies: 10.0.0.0/8}
    steps:
      - {send: GET /, from: 10.0.0.1, headers: &partner {X-Forwarded-For: 192.0.2.1, X-Forwarded-Host: app.partner.example}, expect: 200}
      - {send: GET /, from: 192.0.2.1, headers: *partner, expect: 403}

  - name: X-Forwarded-For is read from the right, past trusted hops
    vars: {rules: "{{ip}}198.51.100.2{{deny}}"}
    options: {trusted-proxies: 10.0.0.0/8}
    steps:
      - {send: GET /, from: 10.0.0.1, headers: {X-Forwarded-For: "192.0.2.7, 198.51.100.2"}, expect: 403}
      - {send: GET /, from: 10.0.0.1, headers: {X-Forwarded-For: [192.0.2.7, 198.51.100.2]}, expect: 403}
      - {send: GET /, from: 10.0.0.1, headers: {x-forwarded-for: "198.51.100.2, 10.0.0.2"}, expect: 403}
      - {send: GET /, from: 10.0.0.1, headers: {X-Forwarded-For: "198.51.100.2, 192.0.2.7"}, expect: 200}
      - {send: GET /, from: 10.0.0.1, headers: {X-Forwarded-For: [198.51.100.2, 192.0.2.7]}, expect: 200}

  - name: X-Forwarded-For is ignored from an untrusted peer
    vars: {rules: "{{ip}}198.51.100.2{{deny}}"}
    steps:
      - {send: GET /, from: 198.51.100.2, headers: {X-Forwarded-For: 192.0.2.7}, expect: 403}
      - {send: GET /, from: 192.0.2.7, headers: {X-Forwarded-For: 198.51.100.2}, expect: 200}
