<router xmlns="http://membrane-soa.org/proxies/1/">
  <api name="Sign-in" port="2000" method="POST">
    <path>/sign-in</path>
    <rateLimiter requestLimit="2" requestLimitDuration="PT1M" mode="PRECISE"
                 language="jsonpath" keyExpression="$.email"/>
    <static>Check your mail.</static>
    <return/>
  </api>
  <serviceProxy name="Quotes" port="2000">
    <rateLimiter requestLimit="3" requestLimitDuration="0:0:10:0"/>
    <target host="localhost" port="9000"/>
  </serviceProxy>
</router>
