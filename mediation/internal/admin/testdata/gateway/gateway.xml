<definitions xmlns="http://ws.apache.org/ns/synapse" xmlns:wsp="http://schemas.xmlsoap.org/ws/2004/09/policy"
             xmlns:t="http://www.wso2.org/products/wso2commons/throttle">
  <endpoint name="backend"><address uri="http://backend.test:9000"/></endpoint>
  <api name="Quotes" context="/quotes">
    <resource methods="GET" uri-template="/{symbol}">
      <inSequence>
        <throttle id="callers">
          <policy>
            <wsp:Policy>
              <t:MediatorThrottleAssertion>
                <t:MaximumConcurrentAccess>4</t:MaximumConcurrentAccess>
                <wsp:Policy><t:ID t:type="IP">192.0.2.66</t:ID><wsp:Policy><t:Deny/></wsp:Policy></wsp:Policy>
                <wsp:Policy><t:ID t:type="DOMAIN">*.example.com</t:ID><wsp:Policy><t:Allow/></wsp:Policy></wsp:Policy>
                <wsp:Policy><t:ID t:type="IP">other</t:ID><wsp:Policy><t:Control><wsp:Policy>
                  <t:MaximumCount>3</t:MaximumCount><t:UnitTime>10000</t:UnitTime><t:ProhibitTimePeriod>30000</t:ProhibitTimePeriod>
                </wsp:Policy></t:Control></wsp:Policy></wsp:Policy>
              </t:MediatorThrottleAssertion>
            </wsp:Policy>
          </policy>
        </throttle>
        <send><endpoint key="backend"/></send>
      </inSequence>
    </resource>
  </api>
  <api name="Orders" context="/orders">
    <resource methods="GET POST" url-mapping="/*">
      <inSequence>
        <rateLimit id="users" showKey="true" key="${request.headers['User'][0]}"><default limit="20" per="1 minute"/></rateLimit>
        <rateLimit id="trial" mode="shadow"><default limit="10" per="1 minute"/></rateLimit>
        <send><endpoint key="backend"/></send>
      </inSequence>
    </resource>
  </api>
  <proxy name="Echo"><target><inSequence><respond/></inSequence></target></proxy>
</definitions>
