<wsp:Policy xmlns:wsp="http://schemas.xmlsoap.org/ws/2004/09/policy"
            xmlns:throttle="http://www.wso2.org/products/wso2commons/throttle">
  <throttle:MediatorThrottleAssertion>
    <wsp:Policy>
      <throttle:ID throttle:type="ROLE">Gold</throttle:ID>
      <wsp:Policy>
        <throttle:Control>
          <wsp:Policy>
            <throttle:MaximumCount>3</throttle:MaximumCount>
            <throttle:UnitTime>60000</throttle:UnitTime>
          </wsp:Policy>
        </throttle:Control>
      </wsp:Policy>
    </wsp:Policy>
  </throttle:MediatorThrottleAssertion>
</wsp:Policy>
