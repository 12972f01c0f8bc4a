config: |
  {"condition": "${matches(request.uri.path, '^/{{path}}')}",
   "handler": {"type": "Chain", "config": {"handler": "ClientHandler", "filters": [
     {"type": "ThrottlingFilter", "config": {
       "requestGroupingPolicy": "${request.headers['UserId'][0]}",
       {{rates}} }}]}}}
options: {base-uri: "http://localhost:9000"}
backends: {localhost:9000: ok}
vars:
  path: throttle
  one: '{"numberOfRequests": 1, "duration": "10 seconds"}'
  six: '{"numberOfRequests": 6, "duration": "10 seconds"}'
  mapped: >-
    "throttlingRatePolicy": {"type": "MappedThrottlingPolicy", "config": {
    "throttlingRateMapper": "${request.headers['X-Forwarded-For'][0]}", "defaultRate": {{one}},
    "throttlingRatesMapping": {"accounts.example.com": {{six}},
    "sales.example.com": {"numberOfRequests": 3, "duration": "10 seconds"}}}}
  script: '{"type": "ScriptableThrottlingPolicy", "config": {"type": "application/x-groovy", {{source}} }}'
  source: '"file": "ThrottlingScript.groovy"'
  groovy: |
    /** Accounts has a rate of its own. */
    if (request.headers['X-Forwarded-For'].values[0] == 'accounts.example.com') {
        return new ThrottlingRate(6, '10 seconds')
    } else {
        return null
    }
cases:
  - name: six requests in ten seconds
    vars: {path: throttle-simple, rates: '"rate": {{six}}'}
    warnings: []
    steps:
      - {send: GET /throttle-simple, headers: {UserId: ann}, repeat: 6, expect: 200}
      - {send: GET /throttle-simple, headers: {UserId: ann}, expect: {status: 429, headers: {Retry-After: 2}}, received: 0}
      - {send: GET /throttle-simple/more, headers: {UserId: bob}, expect: 200}
      - advance: 1666ms
      - {send: GET /throttle-simple, headers: {UserId: ann}, expect: {status: 429, headers: {Retry-After: 1}}}
      - advance: 1ms
      - {send: GET /throttle-simple, headers: {UserId: ann}, repeat: 2, expect: {200: 1, 429: 1}}
      - {send: GET /elsewhere, expect: 404}
  - name: a null grouping key fails, and an empty one does not
    vars: {rates: '"rate": {{six}}'}
    steps:
      - {send: GET /throttle, expect: 500, received: 0, log: is null}
      - {send: GET /throttle, headers: {UserId: ""}, expect: 200}
  - name: mapped rates of 6, 6, 3 and 1
    vars: {path: throttle-mapped, rates: "{{mapped}}"}
    warnings: []
    steps:
      - {send: GET /throttle-mapped, headers: {UserId: Alice, X-Forwarded-For: accounts.example.com}, repeat: 7, expect: {200: 6, 429: 1}}
      - {send: GET /throttle-mapped, headers: {UserId: Bob, X-Forwarded-For: accounts.example.com}, repeat: 7, expect: {200: 6, 429: 1}}
      - {send: GET /throttle-mapped, headers: {UserId: Carol, X-Forwarded-For: sales.example.com}, repeat: 7, expect: {200: 3, 429: 4}}
      - {send: GET /throttle-mapped, headers: {UserId: Dave, X-Forwarded-For: finance.example.com}, repeat: 7, expect: {200: 1, 429: 6}}
      - {send: GET /throttle-mapped, headers: {UserId: Dave}, expect: {status: 429, headers: {Retry-After: 10}}}
  - name: a key whose rate changes starts with a full bucket
    vars: {rates: "{{mapped}}"}
    steps:
      - {send: GET /throttle, headers: {UserId: ann}, repeat: 2, expect: {200: 1, 429: 1}}
      - {send: GET /throttle, headers: {UserId: ann, X-Forwarded-For: sales.example.com}, repeat: 4, expect: {200: 3, 429: 1}}
      - {send: GET /throttle, headers: {UserId: ann}, repeat: 2, expect: {200: 1, 429: 1}}
  - name: a Groovy script under a default rate
    vars:
      path: throttle-scriptable
      rates: '"throttlingRatePolicy": {"type": "DefaultRateThrottlingPolicy", "config": {"delegateThrottlingRatePolicy": {{script}}, "defaultRate": {{one}} }}'
    files: {ThrottlingScript.groovy: "{{groovy}}"}
    warnings: []
    steps:
      - {send: GET /throttle-scriptable, headers: {UserId: ann, X-Forwarded-For: accounts.example.com}, repeat: 7, expect: {200: 6, 429: 1}}
      - {send: GET /throttle-scriptable, headers: {UserId: bob, X-Forwarded-For: sales.example.com}, expect: 200}
      - {send: GET /throttle-scriptable, headers: {UserId: bob, X-Forwarded-For: sales.example.com}, expect: {status: 429, headers: {Retry-After: 10}}}
      - {send: GET /throttle-scriptable, headers: {UserId: cy}, expect: 500, log: "ThrottlingScript.groovy:2"}
  - name: a null rate passes, and the script may be in scripts/groovy
    vars: {rates: '"throttlingRatePolicy": {{script}}'}
    files: {scripts/groovy/ThrottlingScript.groovy: {text: "{{groovy}}", charset: UTF-16LE, bom: true, crlf: true}}
    steps:
      - {send: GET /throttle, headers: {UserId: bob, X-Forwarded-For: x}, repeat: 10, expect: 200}
      - {send: GET /throttle, headers: {UserId: bob, X-Forwarded-For: accounts.example.com}, repeat: 7, expect: {200: 6, 429: 1}}
  - name: a script in lines, with arguments
    vars:
      rates: '"cleaningInterval": "1 day", "throttlingRatePolicy": {{script}}'
      source: >-
        "args": {"seats": {"ann": 2}}, "source": ["n = seats[request.headers['UserId'].firstValue]",
        "return new ThrottlingRate(n == null ? 1 : n, '1 minute')"]
    warnings: []
    steps:
      - {send: GET /throttle, headers: {UserId: ann}, repeat: 3, expect: {200: 2, 429: 1}}
      - {send: GET /throttle, headers: {UserId: constructor}, repeat: 3, expect: {200: 1, 429: 2}}
  - name: Groovy that JavaScript reads differently names its line
    vars: {rates: '"throttlingRatePolicy": {{script}}'}
    files: {ThrottlingScript.groovy: "x = 'a'\nif (x ==~ 'a') return null\n"}
    errors: [{file: ThrottlingScript.groovy, line: 2, column: 7, code: unsupported, text: "==~"}]
  - name: a missing script
    vars: {rates: '"throttlingRatePolicy": {{script}}'}
    errors: [{line: 5, code: unresolved, text: ThrottlingScript.groovy}]
  - name: bad counts and durations name their lines
    vars:
      rates: |
        "rate": {"numberOfRequests": 0,
          "duration": "unlimited"},
        "cleaningInterval": "1 day and 1 second",
        "executor": "Pool",
        "requestGrupingPolicy": ""
    errors:
      - {line: 5, code: invalid, text: numberOfRequests}
      - {line: 6, code: invalid, text: unlimited}
      - {line: 7, code: invalid, text: at most one day}
    warnings:
      - {line: 8, code: no-effect, text: executor}
      - {line: 9, text: 'did you mean "requestGroupingPolicy"'}
  - name: a zero duration
    vars: {rates: '"rate": {"numberOfRequests": 1, "duration": "disabled"}, "cleaningInterval": "zero"'}
    errors: [above zero, more than zero]
  - name: a rate or a policy, not both
    vars: {rates: '"rate": {{one}}, {{mapped}}'}
    errors: [{line: 3, text: either}]
  - name: inline filters of one name have a bucket each
    config: |
      {"handler": {"type": "Chain", "config": {"handler": "ClientHandler", "filters": [
        {"name": "Throttling", "type": "ThrottlingFilter", "config": {"rate": {{six}} }},
        {"name": "Throttling", "type": "ThrottlingFilter", "config": {"rate": {"numberOfRequests": 100, "duration": "1 h"}}}]}}}
    steps:
      - {send: GET /, repeat: 8, expect: {200: 6, 429: 2}}
  - name: a whole number may have a point
    vars: {rates: '"rate": {"numberOfRequests": 2.0, "duration": "1 h"}'}
    steps:
      - {send: GET /throttle, headers: {UserId: ann}, repeat: 3, expect: {200: 2, 429: 1}}
  - name: a count may not have a fraction
    vars: {rates: '"rate": {"numberOfRequests": 2.5, "duration": "1 h"}'}
    errors: [whole number]
  - name: an empty script draws a warning
    vars: {rates: '"throttlingRatePolicy": {{script}}'}
    files: {ThrottlingScript.groovy: "\n"}
    warnings: [{line: 5, code: no-effect, text: the script is empty}]
