# Counting in a window, with and without a prohibit period.
backends: {backend.test:9000: ok}
vars:
  policy: <wsp:Policy xmlns:wsp="http://schemas.xmlsoap.org/ws/2004/09/policy" xmlns:t="http://www.wso2.org/products/wso2commons/throttle">
  forward: <send><endpoint><address uri="http://backend.test:9000"/></endpoint></send>
  count: 50
  unit: 50000
  prohibit: ""
  attributes: ""
  limit: |
    <throttle id="A" {{attributes}}><policy>{{policy}}<t:MediatorThrottleAssertion>
      <wsp:Policy>
        <t:ID t:type="IP">other</t:ID>
        <wsp:Policy><t:Control><wsp:Policy>
          <t:MaximumCount>{{count}}</t:MaximumCount>
          <t:UnitTime>{{unit}}</t:UnitTime>
          <t:ProhibitTimePeriod>{{prohibit}}</t:ProhibitTimePeriod>
        </wsp:Policy></t:Control></wsp:Policy>
      </wsp:Policy>
    </t:MediatorThrottleAssertion></wsp:Policy></policy></throttle>
config: <sequence xmlns="http://ws.apache.org/ns/synapse" name="main">{{limit}}{{forward}}</sequence>

cases:
  - name: 50 in 50,000 ms with a prohibit period of 5,000 resumes at 40,000
    vars: {prohibit: 5000}
    steps:
      - {send: GET /, repeat: 50, every: 700ms, expect: 200}
      - advance: 700ms # 35,000
      - {send: GET /, expect: {status: 429, headers: {Retry-After: 5}}}
      - advance: 4999ms
      - {send: GET /, expect: {status: 429, headers: {Retry-After: 1}}}
      - advance: 1ms
      - {send: GET /, repeat: 51, expect: {200: 50, 429: 1}}

  - name: 50 in 50,000 ms without a prohibit period resumes at 50,000
    steps:
      - {send: GET /, repeat: 50, every: 700ms, expect: 200}
      - advance: 700ms # 35,000
      - {send: GET /, expect: {status: 429, headers: {Retry-After: 15}}}
      - advance: 14999ms
      - {send: GET /, expect: {status: 429, headers: {Retry-After: 1}}}
      - advance: 1ms
      - {send: GET /, repeat: 51, expect: {200: 50, 429: 1}}

  - name: a prohibit period outlasts the window, and refusals do not extend it
    vars: {count: 1, unit: 1000, prohibit: 10000}
    steps:
      - {send: GET /, repeat: 2, expect: {200: 1, 429: 1}}
      - {send: GET /, repeat: 10, every: 1s, expect: 429}
      - advance: 1s
      - {send: GET /, expect: 200}

  - name: using the whole quota does not start the prohibit period
    vars: {count: 2, unit: 1000, prohibit: 10000}
    steps:
      - {send: GET /, repeat: 2, expect: 200}
      - advance: 1s
      - {send: GET /, repeat: 2, expect: 200}

  - name: the window starts at the caller's first request
    vars: {count: 1, unit: 10000}
    steps:
      - advance: 7s
      - {send: GET /, expect: 200}
      - advance: 9s
      - {send: GET /, expect: 429}
      - advance: 1s
      - {send: GET /, expect: 200}

  - name: of 501 parallel requests exactly 500 pass
    vars: {count: 500}
    steps:
      - {send: GET /, repeat: 501, parallel: true, expect: {200: 500, 429: 1}, received: 500}

  - name: counted answers carry the RateLimit headers
    vars: {count: 2, unit: 60000}
    steps:
      - send: GET /
        expect: {headers: {RateLimit-Policy: {matches: '^"[^"]+";q=2;w=60$'}, RateLimit: {matches: '^"[^"]+";r=1;t=60$'}, Retry-After: null}}
      - advance: 29500ms
      - {send: GET /, expect: {status: 200, headers: {RateLimit: {contains: ";r=0;t=31"}}}}
      - {send: GET /, expect: {status: 429, headers: {RateLimit: {contains: ";r=0;t=31"}, Retry-After: 31}}}

  - name: headers="false" leaves only Retry-After
    vars: {count: 1, attributes: headers="false"}
    steps:
      - {send: GET /, expect: {status: 200, headers: {RateLimit: null, RateLimit-Policy: null}}}
      - {send: GET /, expect: {status: 429, headers: {RateLimit: null, RateLimit-Policy: null, Retry-After: 50}}}

  - name: counter="shared" counts per rule
    vars: {count: 2, attributes: counter="shared"}
    steps: &shared
      - {send: GET /, from: [192.0.2.1, 192.0.2.2, 192.0.2.3], expect: {200: 2, 429: 1}}

  - name: shared-counters counts per rule
    vars: {count: 2}
    options: {shared-counters: true}
    steps: *shared

  - name: two proxies with one throttle id count separately
    vars: {count: 1}
    config: |
      <definitions xmlns="http://ws.apache.org/ns/synapse">
        <proxy name="One"><target><inSequence>{{limit}}{{forward}}</inSequence></target></proxy>
        <proxy name="Two"><target><inSequence>{{limit}}{{forward}}</inSequence></target></proxy>
      </definitions>
    steps:
      - {send: GET /services/One, repeat: 2, expect: {200: 1, 429: 1}}
      - {send: GET /services/Two, repeat: 2, expect: {200: 1, 429: 1}}

  - name: a refusal by a later throttle costs nothing at an earlier one
    vars: {count: 3, unit: 3600000}
    config: |
      <sequence xmlns="http://ws.apache.org/ns/synapse" name="main">
        {{limit}}
        <throttle id="B"><policy>{{policy}}<t:MaximumCount>1</t:MaximumCount><t:UnitTime>1000</t:UnitTime></wsp:Policy></policy></throttle>
        {{forward}}
      </sequence>
    steps:
      - {send: GET /, repeat: 10, expect: {200: 1, 429: 9}}
      - advance: 1s
      - {send: GET /, repeat: 3, every: 1s, expect: {200: 2, 429: 1}}
