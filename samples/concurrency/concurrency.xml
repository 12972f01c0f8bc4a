<definitions xmlns="http://ws.apache.org/ns/synapse">
  <sequence name="main">
    <in>
      <throttle id="busy">
        <policy>
          <wsp:Policy xmlns:wsp="http://schemas.xmlsoap.org/ws/2004/09/policy"
                      xmlns:throttle="http://www.wso2.org/products/wso2commons/throttle">
            <throttle:MediatorThrottleAssertion>
              <throttle:MaximumConcurrentAccess>2</throttle:MaximumConcurrentAccess>
            </throttle:MediatorThrottleAssertion>
          </wsp:Policy>
        </policy>
      </throttle>
      <send>
        <endpoint>
          <address uri="http://localhost:9000"/>
        </endpoint>
      </send>
    </in>
    <out>
      <!-- Returns the slot. It also comes back when an exchange ends in any other way. -->
      <throttle id="busy"/>
      <send/>
    </out>
  </sequence>
</definitions>
