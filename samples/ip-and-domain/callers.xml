<definitions xmlns="http://ws.apache.org/ns/synapse">
  <sequence name="main">
    <in>
      <throttle id="callers">
        <policy>
          <wsp:Policy xmlns:wsp="http://schemas.xmlsoap.org/ws/2004/09/policy"
                      xmlns:throttle="http://www.wso2.org/products/wso2commons/throttle">
            <throttle:MediatorThrottleAssertion>
              <!-- Partners have no limit. -->
              <wsp:Policy>
                <throttle:ID throttle:type="DOMAIN">*.partner.example</throttle:ID>
                <wsp:Policy>
                  <throttle:Allow/>
                </wsp:Policy>
              </wsp:Policy>
              <!-- Each address of the office gets 5 a minute, -->
              <wsp:Policy>
                <throttle:ID throttle:type="IP">192.0.2.10 - 192.0.2.20</throttle:ID>
                <wsp:Policy>
                  <throttle:Control>
                    <wsp:Policy>
                      <throttle:MaximumCount>5</throttle:MaximumCount>
                      <throttle:UnitTime>60000</throttle:UnitTime>
                    </wsp:Policy>
                  </throttle:Control>
                </wsp:Policy>
              </wsp:Policy>
              <!-- apart from this one: the narrowest rule wins. -->
              <wsp:Policy>
                <throttle:ID throttle:type="IP">192.0.2.13</throttle:ID>
                <wsp:Policy>
                  <throttle:Deny/>
                </wsp:Policy>
              </wsp:Policy>
              <!-- Everyone else gets 2 a minute. -->
              <wsp:Policy>
                <throttle:ID throttle:type="IP">other</throttle:ID>
                <wsp:Policy>
                  <throttle:Control>
                    <wsp:Policy>
                      <throttle:MaximumCount>2</throttle:MaximumCount>
                      <throttle:UnitTime>60000</throttle:UnitTime>
                    </wsp:Policy>
                  </throttle:Control>
                </wsp:Policy>
              </wsp:Policy>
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
      <send/>
    </out>
  </sequence>
</definitions>
