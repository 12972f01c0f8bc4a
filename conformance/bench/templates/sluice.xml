<definitions xmlns="http://ws.apache.org/ns/synapse">
{{- if .Transforms}}
  <localEntry key="toTrades" src="file:trades.xsl"/>
{{- end}}
{{- range .ServiceNames}}
  <proxy name="{{.}}" transports="http">
    <target>
      <inSequence>
        <throttle id="callers">
          <policy>
            <wsp:Policy xmlns:wsp="http://schemas.xmlsoap.org/ws/2004/09/policy"
                        xmlns:throttle="http://www.wso2.org/products/wso2commons/throttle">
              <throttle:MediatorThrottleAssertion>
                <wsp:Policy>
                  <throttle:ID throttle:type="IP">other</throttle:ID>
                  <wsp:Policy>
                    <throttle:Control>
                      <wsp:Policy>
                        <throttle:MaximumCount>{{$.Quota}}</throttle:MaximumCount>
                        <throttle:UnitTime>3600000</throttle:UnitTime>
                      </wsp:Policy>
                    </throttle:Control>
                  </wsp:Policy>
                </wsp:Policy>
              </throttle:MediatorThrottleAssertion>
            </wsp:Policy>
          </policy>
        </throttle>
{{- if $.Transforms}}
        <xslt key="toTrades"/>
{{- end}}
{{- if $.Routes}}
        <switch source="//order[last()]/symbol">
          <case regex="LAST">
            {{template "send" $}}
          </case>
          <default>
            <drop/>
          </default>
        </switch>
{{- else}}
        {{template "send" $}}
{{- end}}
      </inSequence>
    </target>
  </proxy>
{{- end}}
</definitions>
{{- define "send"}}<send><endpoint><address uri="http://{{.Backend}}/orders"/></endpoint></send>{{end}}
