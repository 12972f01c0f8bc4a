config: |
  <definitions xmlns="http://ws.apache.org/ns/synapse">
    <api name="Shop" context="/shop" version="1" version-type="url">
      <resource methods="GET" url-mapping="/items"><inSequence><header name="By" scope="transport" value="v1"/><respond/></inSequence></resource>
      <resource methods="PUT" url-mapping="/items" contentType="application/json"><inSequence><respond/></inSequence></resource>
    </api>
    <api name="Shop" context="/{version}/shop" version="2" version-type="context">
      <resource><inSequence><header name="By" scope="transport" value="v2"/><respond/></inSequence></resource>
    </api>
    <api name="Hosted" context="/2/shop" hostname="partner.example">
      <resource><inSequence><header name="By" scope="transport" value="partner"/><respond/></inSequence></resource>
    </api>
    <proxy name="Secure" transports="https"><target><inSequence><respond/></inSequence></target></proxy>
    <proxy name="Stopped" startOnLoad="false"><target><inSequence><respond/></inSequence></target></proxy>
  </definitions>
options: {trusted-proxies: [198.51.100.0/24]}

cases:
  - name: versions by URL and by context, and APIs by host
    steps:
      - {send: GET /shop/1/items, expect: {headers: {By: v1}}}
      - {send: GET /shop/items, expect: 404}
      - {send: GET /2/shop/x, expect: {headers: {By: v2}}}
      - {send: GET /2/shop/x, headers: {Host: Partner.Example:8280}, expect: {headers: {By: partner}}}

  - name: a method that no resource takes
    steps:
      - {send: DELETE /shop/1/items, expect: {status: 405, headers: {Allow: "GET, PUT"}}}
      - {send: OPTIONS /shop/1/items, expect: {status: 200, headers: {Allow: "GET, PUT"}}}
      - {send: PUT /shop/1/items, json: {}, expect: 200}
      - {send: PUT /shop/1/items, xml: <a/>, expect: 404}

  - name: a proxy for HTTPS only believes a trusted proxy alone
    steps:
      - {send: GET /services/Secure, headers: {X-Forwarded-Proto: https}, expect: 403}
      - {send: GET /services/Secure, headers: {X-Forwarded-Proto: https}, from: 198.51.100.1, expect: 200}

  - name: a proxy that is not started
    steps:
      - {send: GET /services/Stopped, expect: 503}
