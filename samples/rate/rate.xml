<definitions xmlns="http://ws.apache.org/ns/synapse">
  <sequence name="main">
    <in>
      <throttle id="rate">
        <policy>
          <wsp:Policy xmlns:wsp="http://schemas.xmlsoap.org/ws/2004/09/policy"
                      xmlns:throttle="http://www.wso2.org/products/wso2commons/throttle">
            <throttle:MediatorThrottleAssertion>
              <wsp:Policy>
                <throttle:ID throttle:type="IP">other</throttle:ID>
                <wsp:Policy>
                  <throttle:Control>
                    <wsp:Policy>
                      <throttle:MaximumCount>4</throttle:MaximumCount>
                      <throttle:UnitTime>60000</throttle:UnitTime>
                      <throttle:ProhibitTimePeriod>5000</throttle:ProhibitTimePeriod>
                    </wsp:Policy>
                  </throttle:Control>
                </wsp:Policy>
              </wsp:Policy>
            </throttle:MediatorThrottleAssertion>
          </wsp:Policy>
        </policy>
        <onReject>
          <log level="custom">
            <property name="refused" expression="$ctx:THROTTLE_REASON"/>
          </log>
          <makefault version="pox">
            <reason value="Too many requests. Pause for a few seconds."/>
          </makefault>
          <property name="HTTP_SC" value="429" scope="axis2"/>
          <respond/>
        </onReject>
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
