<api xmlns="http://ws.apache.org/ns/synapse" name="Greeting" context="/hello">
  <resource methods="GET" uri-template="/{name}">
    <inSequence>
      <rateLimit id="greetings"><default limit="2" per="1 hour"/></rateLimit>
      <class name="com.example.Greeter">
        <property name="greeting" value="Hello"/>
        <property name="name" expression="get-property('uri.var.name')"/>
      </class>
      <respond/>
    </inSequence>
  </resource>
</api>
