<api xmlns="http://ws.apache.org/ns/synapse" name="admin--Pizza" context="/pizza/{version}" version="1.0.0" version-type="context">
  <resource methods="GET" url-mapping="/menu" inSequence="kitchen"/>
  <resource methods="GET POST" url-mapping="/orders" inSequence="kitchen"/>
  <handlers>
    <handler class="org.wso2.carbon.apimgt.gateway.handlers.security.CORSRequestHandler"/>
    <handler class="org.wso2.carbon.apimgt.gateway.handlers.security.APIAuthenticationHandler"/>
    <handler class="org.wso2.carbon.apimgt.gateway.handlers.throttling.APIThrottleHandler">
      <property name="id" value="A"/>
      <property name="policyKey" value="gov:/apimgt/applicationdata/tiers.xml"/>
      <property name="productionMaxCount" value="600"/>
      <property name="productionUnitTime" value="60000"/>
      <property name="sandboxMaxCount" value="1"/>
    </handler>
  </handlers>
</api>
