<api xmlns="http://ws.apache.org/ns/synapse" name="Quotes" context="/quotes">
  <resource>
    <inSequence>
      <rateLimit id="clients" peak="auto" attempts="3" delay="500 ms">
        <tier name="writes" condition="${request.method == 'POST'}" limit="20" per="HOUR"/>
        <default limit="60" per="MINUTE"/>
      </rateLimit>
      <send>
        <endpoint>
          <address uri="http://localhost:9000/quotes"/>
        </endpoint>
      </send>
    </inSequence>
  </resource>
</api>
