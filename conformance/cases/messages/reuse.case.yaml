# A tree that was only read is given up while its request is at a backend. Nothing may notice.
backends:
  localhost:9000: {xml: <reply><n>from the backend</n></reply>}
  localhost:9001: down

cases:
  - name: a fault handler reads the request again
    config: |
      <definitions>
        <sequence name="main">
          <filter xpath="//n = 'mine'"><send><endpoint><address uri="http://localhost:9001/"/></endpoint></send></filter>
        </sequence>
        <sequence name="fault"><header name="Got" scope="transport" expression="//n"/><respond/></sequence>
      </definitions>
    steps:
      - {send: POST /, soap11: <a><n>mine</n></a>, expect: {headers: {Got: mine}, soap11: <a><n>mine</n></a>}}

  - name: nodes that were copied or moved to a property outlive later calls
    config: |
      <sequence name="main">
        <property name="copied" expression="//n" type="OM"/>
        <call><endpoint><address uri="http://localhost:9000/"/></endpoint></call>
        <enrich><source clone="false" xpath="//n"/><target type="property" property="moved"/></enrich>
        <call><endpoint><address uri="http://localhost:9000/"/></endpoint></call>
        <property name="read" expression="//n"/>
        <call><endpoint><address uri="http://localhost:9000/"/></endpoint></call>
        <header name="Got" scope="transport" expression="concat($ctx:copied, '|', $ctx:moved, '|', count(//*))"/>
        <respond/>
      </sequence>
    steps:
      - {send: POST /, xml: <a><n>mine</n></a>, repeat: 20, parallel: true, expect: {headers: {Got: mine|from the backend|4}}}
