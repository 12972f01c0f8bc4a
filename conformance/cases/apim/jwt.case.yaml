# The tokens are ES256, from the issuer "login", and expire an hour after the clock starts.
vars:
  gateway: org.wso2.carbon.apimgt.gateway.handlers
  jwks: file:keys.json
  tier: Unlimited
files:
  keys.json: &first '{"keys": [{"kty": "EC", "crv": "P-256", "kid": "k1", "x": "mrT5KujGRUNn6fMcT0p4kZ8N1mcAfXauHfTELg_98-g", "y": "TF-da-MOlDHE2GUw72HhXSyfxqWdaQcyE9_uVyxqGPA"}]}'
  pizza.xml: |
    <api xmlns="http://ws.apache.org/ns/synapse" name="Pizza" context="/pizza">
      <resource><inSequence><send><endpoint><address uri="http://localhost:9000"/></endpoint></send></inSequence></resource>
      <handlers>
        <handler class="{{gateway}}.security.APIAuthenticationHandler"/>
        <handler class="{{gateway}}.throttling.APIThrottleHandler"/>
      </handlers>
    </api>
  subscriptions.xml: |
    <subscriptions>
      <issuer id="login" jwks="{{jwks}}" audience="gw"/>
      <application name="App1" clientId="app1"><subscription api="Pizza" tier="{{tier}}"/></application>
      <tierPermission tier="Bronze" allow="partner"/>
    </subscriptions>
backends:
  localhost:9000: ok
  login.example:443: {json: *first}
namespaces: {ams: "http://wso2.org/apimanager/security"}
define:
  - &second '{"keys": [{"kty": "EC", "crv": "P-256", "kid": "k2", "x": "Cpsefbue0YYfcli-sTX9ZK18V_LcsUhkb-h9jMijoe0", "y": "uYzK7p6OHJhCQg8N7QSAHQZTn7aQyxhBLANz_KX0nc4"}]}'
  - &url {jwks: "https://login.example/keys"}
  - &invalid {status: 401, xpath: {//ams:code: "900901"}}
  - &forbidden {status: 403, xpath: {//ams:code: "900908"}}
  # of app1, with the role partner
  - &ann {Authorization: Bearer eyJhbGciOiJFUzI1NiIsImtpZCI6ImsxIn0.eyJpc3MiOiJsb2dpbiIsImV4cCI6MTg5MzQ1OTYwMCwiYXVkIjoiZ3ciLCJhenAiOiJhcHAxIiwic3ViIjoiYW5uIiwicm9sZXMiOlsicGFydG5lciJdfQ.E9_wtYjlSaWmYG3Ro-CAKnbgoztfyRnqbLg_AQJ8EiXxZmmwPnKb_QsLY9OKt5U-JBsclfyTEBd40IsGuuHLew}
  # the same, signed by the second key
  - &rotated {Authorization: Bearer eyJhbGciOiJFUzI1NiIsImtpZCI6ImsyIn0.eyJpc3MiOiJsb2dpbiIsImV4cCI6MTg5MzQ1OTYwMCwiYXVkIjoiZ3ciLCJhenAiOiJhcHAxIiwic3ViIjoiYW5uIiwicm9sZXMiOlsicGFydG5lciJdfQ.XYDhDGWdWynq8YZCQQbUPr5cX-kApAo_2sHGNsnDATKOzoJd74smIQ2SOMnnxJ3cR9_j7WPI0Gy_6TXcK5slpQ}
  # signed by the second key under the first one's kid
  - &forged {Authorization: Bearer eyJhbGciOiJFUzI1NiIsImtpZCI6ImsxIn0.eyJpc3MiOiJsb2dpbiIsImV4cCI6MTg5MzQ1OTYwMCwiYXVkIjoiZ3ciLCJhenAiOiJhcHAxIiwic3ViIjoiYW5uIiwicm9sZXMiOlsicGFydG5lciJdfQ.bm_hM1j7wxoKDlGZQVG45bSLsWP8Fy2CPnpvHI-Bw_coFpgNERgV-TxhStuMgS9S9LWkuGE_Yt8k8zohCXVAIg}
  # of app1 by client_id
  - &bob {Authorization: Bearer eyJhbGciOiJFUzI1NiIsImtpZCI6ImsxIn0.eyJpc3MiOiJsb2dpbiIsImV4cCI6MTg5MzQ1OTYwMCwiYXVkIjoiZ3ciLCJjbGllbnRfaWQiOiJhcHAxIiwic3ViIjoiYm9iIiwicm9sZXMiOiJwYXJ0bmVyIn0.rSMX3ARLEeUiDgwplWN_NlUn_SH66LsC9RvfwuCxNLMf86ONuSAsEBq0ZtBxD9CqNbfIw0VDp0SILlfhBdviZw}
  # with no roles
  - &roleless {Authorization: Bearer eyJhbGciOiJFUzI1NiIsImtpZCI6ImsxIn0.eyJpc3MiOiJsb2dpbiIsImV4cCI6MTg5MzQ1OTYwMCwiYXVkIjoiZ3ciLCJhenAiOiJhcHAxIiwic3ViIjoiY3kifQ.U9Iia0TemLuH8vn3sJJ472EddNmX_1RD0iEte1mqgHjYh8KfhG4-32M4SK2WgWsx-Ryvfh4V_UGLgKF0x8WPow}
  # of a client that is not listed
  - &stranger {Authorization: Bearer eyJhbGciOiJFUzI1NiIsImtpZCI6ImsxIn0.eyJpc3MiOiJsb2dpbiIsImV4cCI6MTg5MzQ1OTYwMCwiYXVkIjoiZ3ciLCJhenAiOiJhcHA5Iiwic3ViIjoiYW5uIn0.ofw5pAYeQ-IyUQmUrxyequpjwISq9_OR4mAlXUeVk4spYxssf-gkccgIWC3GyjhRIIZJKAHdUjyJvtROtShIHQ}
  # for another audience
  - &elsewhere {Authorization: Bearer eyJhbGciOiJFUzI1NiIsImtpZCI6ImsxIn0.eyJpc3MiOiJsb2dpbiIsImV4cCI6MTg5MzQ1OTYwMCwiYXVkIjoib3RoZXIiLCJhenAiOiJhcHAxIiwic3ViIjoiYW5uIn0.fpmoe0ivsCKrqNsPWZtPRthC8YKKyhtST2T79Q2gyptr9JEkOcewkF-Mjx8YntWKsWENSCsT20Z1t3lFkd0sEg}
  # alg none
  - &unsigned {Authorization: Bearer eyJhbGciOiJub25lIn0.eyJpc3MiOiJsb2dpbiIsImV4cCI6MTg5MzQ1OTYwMCwiYXVkIjoiZ3ciLCJhenAiOiJhcHAxIiwic3ViIjoiYW5uIiwicm9sZXMiOlsicGFydG5lciJdfQ.}

cases:
  - name: a JWT names the application, the user and the roles
    vars: {tier: Bronze}
    steps:
      - {send: GET /pizza, headers: *ann, repeat: 2, expect: {200: 1, 429: 1}, received: {headers: {Authorization: null}}}
      - {send: GET /pizza, headers: *bob, expect: 200}
      - {send: GET /pizza, headers: *roleless, expect: *forbidden}
      - {send: GET /pizza, headers: *stranger, expect: *forbidden}

  - name: a forged, unsigned or misdirected token never reaches the backend, or the log
    options: {trace: true, access-log: true}
    steps:
      - {send: GET /pizza, headers: *forged, expect: *invalid}
      - {send: GET /pizza, headers: *unsigned, expect: *invalid}
      - {send: GET /pizza, headers: *elsewhere, expect: *invalid}
      - {send: GET /pizza, headers: *rotated, expect: *invalid}
      - {received: 0, log: {contains: its signature is wrong, lacks: eyJ}}

  - name: a token that was accepted still expires
    steps:
      - advance: 59m59s
      - {send: GET /pizza, headers: *ann, expect: 200}
      - advance: 1s
      - {send: GET /pizza, headers: *ann, expect: {status: 401, xpath: {//ams:code: "900903"}}, received: 0}

  - name: a key file is reloaded
    steps:
      - {send: GET /pizza, headers: *ann, expect: 200}
      - write: {keys.json: *second}
      - {send: GET /pizza, headers: *ann, expect: *invalid}
      - {send: GET /pizza, headers: *rotated, expect: 200}

  - name: a key set at a URL is fetched once, when it is first needed
    vars: *url
    steps:
      - received: 0
      - {send: GET /pizza, headers: *ann, repeat: 20, parallel: true, expect: 200, received: {login.example:443: {count: 1, path: /keys}}}

  - name: an unknown kid fetches the set again, at most every ten seconds
    vars: *url
    steps:
      - {send: GET /pizza, headers: *ann, expect: 200}
      - advance: 10s
      - {send: GET /pizza, headers: *rotated, repeat: 20, expect: *invalid, received: {login.example:443: 1}}
      - backends: {login.example:443: {json: *second}}
      - advance: 10s
      - {send: GET /pizza, headers: *rotated, expect: 200}
      - {send: GET /pizza, headers: *ann, expect: *invalid}

  - name: a key that is withdrawn stops working within five minutes
    vars: *url
    steps:
      - {send: GET /pizza, headers: *ann, expect: 200}
      - backends: {login.example:443: {json: *second}}
      - advance: 5m
      - {send: GET /pizza, headers: *ann, expect: *invalid}

  - name: the keys outlast an outage, and a reload during it
    vars: *url
    steps:
      - {send: GET /pizza, headers: *ann, expect: 200}
      - backends: {login.example:443: [503, {json: {keys: []}}]}
      - advance: 10m
      - {send: GET /pizza, headers: *ann, repeat: 5, expect: 200, received: {login.example:443: 1}, log: cannot be fetched}
      - {edit: subscriptions.xml, replace: Bronze, with: Silver}
      - advance: 10s
      - {send: GET /pizza, headers: *bob, expect: 200, received: {login.example:443: 1}}

  - name: with no keys yet, an outage is the gateway's failure and not the token's
    vars: *url
    backends: {login.example:443: down}
    steps:
      - {send: GET /pizza, headers: *ann, expect: {status: 503, xpath: {//ams:code: "900900"}}, received: 0}
      - backends: {login.example:443: {json: *first, chunked: true}}
      - advance: 10s
      - {send: GET /pizza, headers: *ann, expect: 200}

  - name: a key set over the size limit is refused
    vars: *url
    backends: {login.example:443: {size: 2000000}}
    steps:
      - {send: GET /pizza, headers: *ann, expect: 503, log: limit of 1 MiB}
