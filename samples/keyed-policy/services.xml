<definitions xmlns="http://ws.apache.org/ns/synapse">
  <sequence name="limited">
    <throttle id="standard" onAccept="forward">
      <policy key="conf:/policies/standard.xml"/>
    </throttle>
  </sequence>

  <sequence name="forward">
    <send>
      <endpoint>
        <address uri="http://localhost:9000/quotes"/>
      </endpoint>
    </send>
  </sequence>

  <api name="Quotes" context="/quotes">
    <resource methods="GET">
      <inSequence>
        <sequence key="limited"/>
      </inSequence>
    </resource>
  </api>

  <api name="Prices" context="/prices">
    <resource methods="GET">
      <inSequence>
        <sequence key="limited"/>
      </inSequence>
    </resource>
  </api>
</definitions>
