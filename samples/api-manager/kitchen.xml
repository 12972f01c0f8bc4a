<sequence xmlns="http://ws.apache.org/ns/synapse" name="kitchen">
  <filter source="$ctx:AM_KEY_TYPE" regex="PRODUCTION">
    <then>
      <send><endpoint><address uri="http://localhost:9000/live"/></endpoint></send>
    </then>
    <else>
      <send><endpoint><address uri="http://localhost:9000/sandbox"/></endpoint></send>
    </else>
  </filter>
</sequence>
