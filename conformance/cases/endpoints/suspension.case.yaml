config: |
  <definitions xmlns="http://ws.apache.org/ns/synapse">
    <api name="A" context="/a">
      <resource uri-template="/{+rest}">
        <inSequence>{{before}}<send>{{endpoint}}</send></inSequence>
        <faultSequence>{{fault}}</faultSequence>
      </resource>
    </api>
    {{more}}
  </definitions>
vars: {before: "", more: "", fault: "", endpoint: '<endpoint><address uri="http://b/">{{settings}}</address></endpoint>'}
backends: {b:80: down}
define:
  - &refused {send: GET /a/1, expect: {status: 502, jsonpath: {$.code: "303001"}}}
  - &tried {send: GET /a/1, expect: {status: 502, jsonpath: {$.code: "101503"}}}

cases:
  - name: without settings a recovered backend is used at once
    vars: {settings: ""}
    steps: [*tried, *tried, {backends: {b:80: ok}}, {send: GET /a/1, expect: 200}]

  - name: the values that the editor writes are no settings
    vars:
      settings: <suspendOnFailure><initialDuration>-1</initialDuration><progressionFactor>1</progressionFactor></suspendOnFailure><markForSuspension><retriesBeforeSuspension>0</retriesBeforeSuspension></markForSuspension>
    steps: [*tried, *tried]

  - name: suspensions grow to the maximum, and start over after a success
    vars:
      settings: <suspendOnFailure><initialDuration>1000</initialDuration><progressionFactor>2</progressionFactor><maximumDuration>3000</maximumDuration></suspendOnFailure>
    steps:
      [*tried, advance: 999ms, *refused, advance: 1ms, *tried, advance: 1999ms, *refused, advance: 1ms, *tried,
       advance: 2999ms, *refused, advance: 1ms, backends: {b:80: hangup}, {send: GET /a/1, expect: 200},
       backends: {b:80: reset}, {send: GET /a/1, expect: 502}, advance: 1s, backends: {b:80: ok}, {send: GET /a/1, expect: 200}]

  - name: suspendDurationOnFailure is in seconds, and lasts through a reload unless the endpoint changes
    vars: {settings: <suspendDurationOnFailure>60</suspendDurationOnFailure>}
    steps:
      - *tried
      - advance: 59s
      - {edit: config.xml, replace: <inSequence>, with: <inSequence><log/>}
      - *refused
      - {edit: config.xml, replace: ">60<", with: ">61<"}
      - *tried

  - name: only the listed codes suspend
    vars: {settings: <suspendOnFailure><errorCodes>101508</errorCodes><initialDuration>1000</initialDuration></suspendOnFailure>}
    steps: [*tried, *tried]

  - name: a marked endpoint has its retries, and then is suspended
    vars:
      settings: <markForSuspension><errorCodes>101503</errorCodes><retriesBeforeSuspension>2</retriesBeforeSuspension><retryDelay>10</retryDelay></markForSuspension>
    steps: [*tried, *refused, advance: 10ms, *tried, advance: 10ms, *tried, advance: 29s, *refused, advance: 1s, *tried]

  - name: a timeout is a fault
    backends: {b:80: stall}
    vars:
      settings: <timeout><duration>2000</duration><responseAction>fault</responseAction></timeout>
      fault: <log level="custom"><property name="handled" expression="$ctx:ERROR_CODE"/></log><drop/>
    steps:
      - {send: GET /a/1, hold: slow}
      - advance: 2s
      - {await: slow, expect: 202}
      - log: handled = 101504

  - name: a discarded timeout skips the handler and still answers
    backends: {b:80: stall}
    vars:
      before: <property name="wait" value="3000"/>
      settings: <timeout><duration>{$ctx:wait}</duration><responseAction>discard</responseAction></timeout>
      fault: <drop/>
    steps:
      - {send: GET /a/1, hold: slow}
      - advance: 3s
      - {await: slow, expect: 504}
