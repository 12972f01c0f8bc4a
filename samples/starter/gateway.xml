<definitions xmlns="http://ws.apache.org/ns/synapse">
  <sequence name="main">
    <in>
      <throttle id="per-caller">
        <policy>
          <wsp:Policy xmlns:wsp="http://schemas.xmlsoap.org/ws/2004/09/policy"
                      xmlns:throttle="http://www.wso2.org/products/wso2commons/throttle">
            <throttle:MediatorThrottleAssertion>
              <!-- Each caller gets 5 requests in 10,000 ms. The rest are refused with 429. -->
              <wsp:Policy>
                <throttle:ID throttle:type="IP">other</throttle:ID>
                <wsp:Policy>
                  <throttle:Control>
                    <wsp:Policy>
                      <throttle:MaximumCount>5</throttle:MaximumCount>
                      <throttle:UnitTime>10000</throttle:UnitTime>
                    </wsp:Policy>
                  </throttle:Control>
                </wsp:Policy>
              </wsp:Policy>
            </throttle:MediatorThrottleAssertion>
          </wsp:Policy>
        </policy>
      </throttle>
      <!-- Put your own service here, and in gateway.case.yaml. -->
      <send>
        <endpoint>
          <address uri="http://localhost:9000"/>
        </endpoint>
      </send>
    </in>
    <out>
      <send/>
    </out>
  </sequence>
</definitions>
