# Files in the shape in which API Manager's publisher writes them, with sequences that use the same idioms as its own.
files:
  api/admin--Weather_v2.1.xml: |
    <?xml version="1.0" encoding="UTF-8"?><api xmlns="http://ws.apache.org/ns/synapse" name="admin--Weather" context="/{version}/weather" version="2.1" version-type="context" transports="">
      <resource methods="POST GET OPTIONS" uri-template="/city/{name}" faultSequence="fault">
        <inSequence>
          <filter source="$ctx:AM_KEY_TYPE" regex="PRODUCTION">
            <then>
              <property name="api.ut.backendRequestTime" expression="get-property('SYSTEM_TIME')"/>
              <send><endpoint name="admin--Weather_APIproductionEndpoint_0"><http uri-template="http://localhost:9000/forecast"/></endpoint></send>
            </then>
            <else><sequence key="_sandbox_key_error_"/></else>
          </filter>
        </inSequence>
        <outSequence>
          <class name="org.wso2.carbon.apimgt.usage.publisher.APIMgtResponseHandler"/>
          <send/>
        </outSequence>
      </resource>
      <handlers>
        <handler class="org.wso2.carbon.apimgt.gateway.handlers.security.CORSRequestHandler"><property name="inline" value="ENDPOINT"/></handler>
        <handler class="org.wso2.carbon.apimgt.gateway.handlers.security.APIAuthenticationHandler"/>
        <handler class="org.wso2.carbon.apimgt.gateway.handlers.throttling.APIThrottleHandler">
          <property name="policyKey" value="gov:/apimgt/applicationdata/tiers.xml"/>
          <property name="policyKeyApplication" value="gov:/apimgt/applicationdata/app-tiers.xml"/>
          <property name="policyKeyResource" value="gov:/apimgt/applicationdata/res-tiers.xml"/>
          <property name="id" value="A"/>
        </handler>
        <handler class="org.wso2.carbon.apimgt.usage.publisher.APIMgtGoogleAnalyticsTrackingHandler">
          <property name="configKey" value="gov:/apimgt/statistics/ga-config.xml"/>
        </handler>
        <handler class="org.wso2.carbon.apimgt.gateway.handlers.ext.APIManagerExtensionHandler"/>
      </handlers>
    </api>
  sequences/all.xml: |
    <definitions xmlns="http://ws.apache.org/ns/synapse">
      <sequence name="_resource_mismatch_handler_"><sequence key="fault"/></sequence>
      <sequence name="_sandbox_key_error_">
        <property name="CUSTOM_HTTP_SC" value="403"/>
        <property name="ERROR_CODE" value="900901"/>
        <sequence key="fault"/>
      </sequence>
      <sequence name="fault">
        <payloadFactory><format><failed xmlns="">$1</failed></format><args><arg expression="$ctx:ERROR_CODE"/></args></payloadFactory>
        <filter source="$axis2:HTTP_METHOD" regex="^(?!.*(POST|PUT)).*$"><header name="X-Bodiless" value="yes" scope="transport"/></filter>
        <property name="HTTP_SC" expression="$ctx:CUSTOM_HTTP_SC" scope="axis2"/>
        <property name="RESPONSE" value="true"/>
        <send/>
      </sequence>
    </definitions>
  subscriptions.xml: |
    <subscriptions>
      <application name="App"><subscription api="Weather" tier="Bronze"/><key token="live"/><key token="trial" user="t" type="SANDBOX"/></application>
    </subscriptions>
backends:
  localhost:9000: ok

cases:
  - name: a published API runs as it is
    warnings: [APIMgtResponseHandler has no effect, APIMgtGoogleAnalyticsTrackingHandler has no effect, APIManagerExtensionHandler has no effect]
    steps:
      - send: GET /2.1/weather/city/Oslo?days=2
        headers: {Authorization: Bearer live}
        repeat: 2
        expect: {200: 1, 429: 1}
        received: {path: "/forecast/city/Oslo?days=2"}
      - send: GET /2.1/weather/city/Oslo
        headers: {Authorization: Bearer trial}
        expect: {status: 403, xml: <failed>900901</failed>, headers: {X-Bodiless: "yes", Access-Control-Allow-Origin: "*"}}
      - {send: PUT /2.1/weather/city/Oslo, expect: {status: 405, xml: <failed>405</failed>, headers: {X-Bodiless: null}}}

  - name: an http endpoint without a method is a base URL, also with a variable for its host
    steps:
      - {edit: api/admin--Weather_v2.1.xml, replace: "localhost:9000/", with: "localhost{uri.var.unset}:9000/"}
      - {send: GET /2.1/weather/city/Oslo, headers: {Authorization: Bearer live}, received: {path: /forecast/city/Oslo}}
      - {edit: api/admin--Weather_v2.1.xml, replace: "<http ", with: '<http method="GET" '}
      - advance: 1m
      - {send: GET /2.1/weather/city/Oslo, headers: {Authorization: Bearer live}, received: {path: /forecast}}
