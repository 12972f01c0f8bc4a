config: |
  <api xmlns="http://ws.apache.org/ns/synapse" name="Shop" context="/">
    <resource><inSequence>
      {{limit}}
      <send><endpoint><address uri="http://localhost:9000"/></endpoint></send>
    </inSequence></resource>
  </api>
backends: {localhost:9000: ok}
cases:
  - name: each bad expression names its line
    vars:
      limit: |
        <rateLimit id="a"
            when="${request.mehtod == 'GET'}"
            key="${request.headers['a'][0]">
          <tier name="a" condition="${request.method = 'GET'}" limit="1" per="1 s"/>
          <tier name="b" condition="${matches(request.uri.path, '(')}" limit="1" per="1 s"/>
          <tier name="c" condition="${request.headers['a']}" limit="1" per="1 s"/>
          <tier name="d" condition="${session.user == 'x'}" limit="1" per="1 s"/>
          <tier name="e" condition="${true} and ${true}" limit="1" per="1 s"/>
        </rateLimit>
    errors:
      - {line: 4, code: invalid, text: 'did you mean "request.method"'}
      - {line: 5, text: is not closed}
      - {line: 6, text: compare with ==}
      - {line: 7, text: the pattern of matches}
      - {line: 8, text: not a condition}
      - {line: 9, code: unsupported, text: session.user}
      - {line: 10, text: nothing around it}
  - name: each bad rate names its line
    vars:
      limit: |
        <rateLimit id="a" mapper="$trp:Plan">
          <tier match="a" limit="1" per="10 secnds"/>
          <tier match="b" limit="1" per="zero"/>
          <tier match="c" limit="1" per="unlimited"/>
          <tier match="d" limit="-1" per="1 s"/>
          <tier name="e" match="d" limit="1" per="1 s"/>
          <tier name="f" condition="true()" limit="1" per="1 s"/>
          <default per="1 s"/>
        </rateLimit>
    errors:
      - {line: 4, text: secnds}
      - {line: 5, text: above zero}
      - {line: 6, text: unlimited}
      - {line: 7, text: whole number}
      - {line: 8, text: already matches}
      - {line: 9, text: takes a match}
      - {line: 10, text: limit}
  - name: attributes are strict
    vars:
      limit: |
        <rateLimit id="a" algoritm="token-bucket" peak="yes" delay="2 hours">
          <default limit="1" per="1 s" burst="3"/>
          <onAccept/>
        </rateLimit>
    errors: ['did you mean "algorithm"', "auto, off", at most 1 hour, burst, onAccept]
  - name: a script's mistakes name their lines
    vars:
      limit: |
        <rateLimit id="a"><script>
          return 1 +* 2
        </script></rateLimit>
        <rateLimit id="b"><script
            language="js"><![CDATA[
          if (request.method == 'GET') return new ThrottlingRate(1, 'soon')
          new ThrottlingRate(1, '1 s')
        ]]></script></rateLimit>
    errors:
      - {line: 4, code: invalid, text: cannot be read}
      - {line: 8, text: soon}
      - {line: 9, text: implicit return}
  - name: a limit without a rate draws a warning
    vars: {limit: <rateLimit id="a"/>}
    warnings: [limits nothing]
  - name: one id with two periods draws a warning
    vars:
      limit: |
        <rateLimit id="a" when="${request.method == 'GET'}"><default limit="2" per="1 hour"/></rateLimit>
        <rateLimit id="a" when="${request.method == 'PUT'}"><default limit="2" per="1 hour"/></rateLimit>
        <rateLimit id="a" when="${request.method == 'POST'}"><default limit="9" per="1 second"/></rateLimit>
    warnings: [{line: 5, text: give each its own id}]
