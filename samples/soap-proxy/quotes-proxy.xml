<proxy xmlns="http://ws.apache.org/ns/synapse" name="StockQuote">
  <target>
    <inSequence>
      <throttle id="soap">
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
      <send>
        <endpoint>
          <address uri="http://localhost:9000/services/QuoteService"/>
        </endpoint>
      </send>
    </inSequence>
    <outSequence>
      <send/>
    </outSequence>
  </target>
  <publishWSDL uri="file:quotes.wsdl"/>
</proxy>
