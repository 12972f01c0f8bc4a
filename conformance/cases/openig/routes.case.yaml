backends: {localhost:9000: ok, localhost:9001: {body: other}}
vars:
  static: '"handler": {"type": "StaticResponseHandler", "config": {"status": 200, "entity": "${word}"}}'
  forward: '"baseURI": "http://localhost:9000", "handler": "ClientHandler"'
  limit: '{"name": "Limit", "type": "ThrottlingFilter", "config": {"rate": {"numberOfRequests": 2, "duration": "1 minute"}}}'
  limited: '"handler": {"type": "Chain", "config": {"filters": ["Limit"], "handler": "ClientHandler"}}'
cases:
  - name: routes are tried in name order, and other JSON is left alone
    files:
      routes/10-a.json: '{"condition": "${find(request.uri.path, ''a'')}", "properties": {"word": "ten"}, {{static}}}'
      routes/20-b.json: '{"name": "05-b", "condition": "${contains(request.uri.path, ''b'')}", "properties": {"word": "five"}, {{static}}}'
      routes/00-off.json.disabled: '{"properties": {"word": "off"}, {{static}}}'
      routes/keys.json: '{"keys": []}'
      payload.json: '{"handler": "Ann", "order": 7}'
    warnings: []
    steps:
      - {send: GET /ab, expect: {body: five}}
      - {send: GET /a, expect: {body: ten}}
      - {send: GET /c, expect: 404}
      - write: {routes/30-rest.json: '{ {{forward}} }'}
      - {send: GET /c, expect: {body: ok}}
  - name: a filter in the heap of config.json counts for all its routes together
    files:
      config/config.json: |
        {"baseURI": "http://localhost:9000", "heap": [{{limit}}],
         "handler": {"type": "Router", "config": {"defaultHandler": {"type": "StaticResponseHandler", "config": {"status": 410}}}}}
      config/routes/a.json: '{"condition": "${request.uri.path == ''/a''}", {{limited}}}'
      config/routes/b.json: '{"condition": "${request.uri.path == ''/b''}", "baseURI": "${env[''OTHER'']}", {{limited}}}'
    env: {OTHER: "http://localhost:9001"}
    warnings: []
    steps:
      - {send: GET /a, expect: {body: ok}}
      - {send: GET /b, expect: {body: other}}
      - {send: GET /a, expect: 429}
      - {send: GET /c, expect: 410}
  - name: a filter before the Router sees every request, and a route's own heap comes first
    files:
      config.json: |
        {"heap": [{"name": "Limit", "type": "ThrottlingFilter", "config": {"rate": {"numberOfRequests": 4, "duration": "1 h"}}}],
         "handler": {"type": "Chain", "config": {"filters": ["Limit"],
           "handler": {"type": "Router", "config": {"directory": "${openig.base}/live"}}}}}
      live/a.json: '{"condition": "${request.method == ''GET''}", "baseURI": "http://localhost:9000", "heap": [{{limit}}], {{limited}}}'
    steps:
      - {send: GET /, repeat: 5, expect: {200: 2, 429: 3}}
      - {send: POST /, repeat: 3, expect: {404: 2, 429: 1}}
  - name: the whole path and query go on as they came, also with SOAP
    config: '{ {{forward}} }'
    steps:
      - {send: "GET /api/a%2Fb//c?x=%20&y", received: {path: "/api/a%2Fb//c?x=%20&y", headers: {Host: "localhost:9000"}}}
      - {send: "POST /services/Quote?v=2", soap11: <a/>, received: {path: "/services/Quote?v=2", soap11: <a/>}}
      - backends: {localhost:9000: down}
      - {send: GET /, expect: 502}
  - name: no spelling of a path leads around its route
    files:
      routes/a.json: '{"condition": "${matches(request.uri.path, ''^/login'')}", "baseURI": "http://localhost:9000", "heap": [{{limit}}], {{limited}}}'
      routes/b.json: '{ {{forward}} }'
    steps:
      - {send: GET /login, repeat: 2, expect: 200}
      - {send: GET //login, expect: 429}
      - {send: GET /%6cogin, expect: 429}
      - {send: GET /;a/x/../login, expect: 429}
  - name: a static response
    config: |
      {"handler": {"type": "StaticResponseHandler", "config": {"status": 302, "reason": "Go Away",
        "headers": {"Location": ["https://${request.uri.host}${request.uri.rawPath}"], "Echo": ["${request.headers['Absent'][0]}"],
                    "Content-Type": ["text/plain; charset=ISO-8859-1"]},
        "entity": "café ${request.queryParams['q'][0]}"}}}
    steps:
      - send: "GET /a%20b?q=x+y"
        expect: {status: 302, head: {contains: 302 Go Away}, headers: {Location: "https://localhost/a%20b", Echo: null}, body: café x y, size: 8}
  - name: soTimeout is the backend's deadline
    config: '{"baseURI": "http://localhost:9000", "handler": {"type": "ClientHandler", "config": {"soTimeout": "3 seconds"}}}'
    steps:
      - {send: GET /, hold: slow}
      - advance: 3s
      - {await: slow, expect: 504}
  - name: a file as people save it
    files:
      a.json: {text: "// the first\n{\"condition\":\u00a0\"${request.method\u00a0==\u00a0‘GET’}\",\n\"properties\": {\"word\": \"né\"}, {{static}}}\n", charset: UTF-16BE, bom: true, crlf: true}
      b.json: {text: '{"properties": {"word": "où"}, {{static}}}', charset: windows-1252}
    warnings: []
    steps:
      - {send: GET /, expect: {body: né}}
      - {send: PUT /, expect: {body: où}}
  - name: a route without a target warns, and fails
    config: '{"handler": "ClientHandler"}'
    warnings: [{line: 1, code: unresolved, text: --base-uri}]
    steps:
      - {send: GET /, expect: 500}
  - name: an unknown filter or handler stops the load
    config: |
      {"handler": {"type": "Chain", "config": {
        "filters": [
          {"type": "OAuth2ResourceServerFilter", "config": {"scopes": ["mail"]}},
          {"type": "com.example.ThrottlingFilter"},
          "Missing",
          "ClientHandler"],
        "handler": {"type": "DispatchHandler"}}}}
    errors:
      - {line: 3, code: unsupported, text: OAuth2ResourceServerFilter}
      - {line: 4, code: unsupported, text: com.example}
      - {line: 5, code: unresolved, text: Missing}
      - {line: 6, code: invalid, text: a filter is needed}
      - {line: 7, code: unsupported, text: DispatchHandler}
  - name: settings that do nothing are reported
    files:
      routes/a.json: |
        {"baseURI": "http://localhost:9000/app", "handler": "ClientHandler", "comment": "quiet",
         "capture": "all",
         "conditon": "${false}",
         "heap": [{"name": "LogSink", "type": "ConsoleLogSink"}]}
      routes/b.json: '{ {{forward}} }'
    warnings:
      - {line: 1, text: keeps its own}
      - {line: 2, text: capture}
      - {line: 3, text: 'did you mean "condition"'}
      - {line: 4, text: LogSink}
      - {file: b.json, text: no request reaches}
  - name: broken routes stop the load
    files:
      routes/a.json: "{\n\"handler\": \"ClientHandler\"\n\"name\": \"a\"}"
      routes/b.json: "{\n\"condition\": \"${request.uri.paht == '/'}\", {{forward}}}"
      routes/c.json: '{"handlr": "ClientHandler"}'
      routes/d.json: '{"handler": "A", "heap": [{"name": "A", "type": "Chain", "config": {"filters": [], "handler": "A"}}]}'
      routes/e.json: '{"condition": "${false}", "handler": {"type": "Router"}}'
    errors:
      - {file: a.json, line: 3, text: malformed JSON}
      - {file: b.json, line: 2, text: 'did you mean "request.uri.path"'}
      - {file: c.json, text: needs "handler"}
      - {file: d.json, text: leads back to itself}
      - {file: e.json, text: leads back to itself}
