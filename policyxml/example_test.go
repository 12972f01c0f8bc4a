package policyxml_test

import (
	"fmt"
	"log"
	"time"

	"sluice/policyxml"
	"sluice/throttle"
)

func ExampleParse() {
	document, err := policyxml.Parse([]byte(`
<wsp:Policy xmlns:wsp="http://www.w3.org/ns/ws-policy"
            xmlns:throttle="http://www.wso2.org/products/wso2commons/throttle">
  <throttle:MediatorThrottleAssertion>
    <wsp:Policy>
      <throttle:ID throttle:type="IP">192.0.2.0/24</throttle:ID>
      <wsp:Policy><throttle:Deny/></wsp:Policy>
    </wsp:Policy>
  </throttle:MediatorThrottleAssertion>
</wsp:Policy>`), policyxml.Options{})
	if err != nil {
		log.Fatal(err)
	}
	for i, rule := range document.Policy.Rules {
		fmt.Println("line", document.Lines[i], rule.Access, rule.Kind, rule.ID)
	}
	// Output: line 6 Deny IP 192.0.2.0/24
}

func ExampleParse_errors() {
	_, err := policyxml.Parse([]byte(`<wsp:Policy>
  <throttle:MaximumCont>4</throttle:MaximumCont>
  <throttle:UnitTime>1 minute</throttle:UnitTime>
</wsp:Policy>`), policyxml.Options{})
	fmt.Println(err)
	// Output:
	// 2:3: unknown element <throttle:MaximumCont> in a throttle policy; did you mean "MaximumCount"?
	// 3:3: <throttle:UnitTime> must be a whole number of milliseconds, not "1 minute"
}

func ExampleMarshal() {
	data, err := policyxml.Marshal(throttle.Policy{
		MaxConcurrent: 10,
		Rules:         []throttle.Rule{{Kind: throttle.IP, ID: throttle.Other, Count: 4, Period: time.Minute}},
	})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Print(string(data))
	// Output:
	// <wsp:Policy xmlns:wsp="http://schemas.xmlsoap.org/ws/2004/09/policy" xmlns:throttle="http://www.wso2.org/products/wso2commons/throttle">
	//   <throttle:MediatorThrottleAssertion>
	//     <throttle:MaximumConcurrentAccess>10</throttle:MaximumConcurrentAccess>
	//     <wsp:Policy>
	//       <throttle:ID throttle:type="IP">other</throttle:ID>
	//       <wsp:Policy>
	//         <throttle:Control>
	//           <wsp:Policy>
	//             <throttle:MaximumCount>4</throttle:MaximumCount>
	//             <throttle:UnitTime>60000</throttle:UnitTime>
	//           </wsp:Policy>
	//         </throttle:Control>
	//       </wsp:Policy>
	//     </wsp:Policy>
	//   </throttle:MediatorThrottleAssertion>
	// </wsp:Policy>
}
