<api xmlns="http://ws.apache.org/ns/synapse" name="Quotes" context="/quotes">
  <resource methods="GET" uri-template="/{symbol}">
    <inSequence>
      <throttle id="rest">
        <policy>
          <wsp:Policy xmlns:wsp="http://schemas.xmlsoap.org/ws/2004/09/policy"
                      xmlns:throttle="http://www.wso2.org/products/wso2commons/throttle">
            <throttle:MediatorThrottleAssertion>
              <wsp:Policy>
                <throttle:ID throttle:type="IP">other</throttle:ID>
                <wsp:Policy>
                  <throttle:Control>
                    <wsp:Policy>
                      <throttle:MaximumCount>3</throttle:MaximumCount>
                      <throttle:UnitTime>10000</throttle:UnitTime>
                    </wsp:Policy>
                  </throttle:Control>
                </wsp:Policy>
              </wsp:Policy>
            </throttle:MediatorThrottleAssertion>
          </wsp:Policy>
        </policy>
      </throttle>
      <!-- What follows the context, such as /ACME, is added to this address. -->
      <send>
        <endpoint>
          <address uri="http://localhost:9000/quotes"/>
        </endpoint>
      </send>
    </inSequence>
  </resource>
</api>
