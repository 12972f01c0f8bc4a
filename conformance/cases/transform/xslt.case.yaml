config: conf/config.xml
options: {registry: conf/registry}
namespaces: {q: "urn:quotes"}
files:
  conf/config.xml: |
    <definitions xmlns="http://ws.apache.org/ns/synapse" xmlns:q="urn:quotes">
      <sequence name="main">
    {{flow}}
        <respond/>
      </sequence>{{more}}
    </definitions>
  conf/registry/config/main.xsl: |
    {{open}}
    {{sheet}}
    </xsl:stylesheet>
vars:
  open: <xsl:stylesheet version="1.0" xmlns:xsl="http://www.w3.org/1999/XSL/Transform">
  flow: <xslt key="conf:/main.xsl"/>
  sheet: <xsl:template match="/*"><out from="{local-name()}"><v><xsl:value-of select="."/></v></out></xsl:template>
  more: ""
cases:
  - name: the payload is transformed, and the stylesheet reloads
    warnings: []
    steps:
      - {send: POST /, soap12: <in>1</in>, expect: {soap12: <out from="in"><v>1</v></out>}}
      - {send: POST /, xml: <in>1</in>, expect: {xml: <out from="in"><v>1</v></out>}}
      - {send: POST /, json: {a: 1}, expect: {json: {out: {"@from": jsonObject, v: 1}}}}
      - {send: GET /, expect: {status: 200, size: 0}}
      - {edit: conf/registry/config/main.xsl, replace: 'select="."', with: 'select=". + 1"'}
      - {send: POST /, xml: <in>1</in>, expect: {xpath: {//v: "2"}}}

  - name: source chooses an element, or the children of the Body
    vars: {flow: '<xslt key="conf:/main.xsl" source="//part | $body[whole]"/>'}
    steps:
      - {send: POST /, xml: <in><part>1</part><b/></in>, expect: {xml: <in><out from="part"><v>1</v></out><b/></in>}}
      - {send: POST /, soap11: <whole>1</whole>, expect: {soap11: <v>1</v>}}
      - {send: POST /, xml: <in/>, expect: 500, log: selects no element}

  - name: target puts the result in a property
    vars:
      flow: |
        <xslt key="conf:/main.xsl" target="result"/>
        <enrich><source type="property" property="result"/><target type="body" action="child"/></enrich>
    steps:
      - {send: POST /, xml: <in>1</in>, expect: {xml: <in>1<out from="in"><v>1</v></out></in>}}

  - name: properties are parameters, and keys may be computed
    vars:
      flow: <xslt key="{$url:key}"><property name="a" value="fixed"/><property name="b" expression="$trp:B"/></xslt>
      sheet: <xsl:param name="a"/><xsl:param name="b"/><xsl:template match="/"><out a="{$a}"><xsl:value-of select="$b"/></out></xsl:template>
      more: <localEntry key="broken">{{open}}<xsl:nonsense/></xsl:stylesheet></localEntry>
    steps:
      - {send: "POST /?key=conf:/main.xsl", repeat: 8, parallel: true, headers: {B: "<x/>'"}, xml: <in/>, expect: {xml: <out a="fixed">&lt;x/>'</out>}}
      - {send: "POST /?key=none", xml: <in/>, expect: 500, log: there is no stylesheet}
      - {send: "POST /?key=broken", repeat: 2, xml: <in/>, expect: 500, log: nonsense}

  - name: imports come from beside the file, a local entry and the resource map
    files:
      conf/registry/config/lib/near.xsl: '{{open}}<xsl:include href="../next.xsl"/></xsl:stylesheet>'
      conf/registry/config/next.xsl: '{{open}}<xsl:variable name="a" select="1"/></xsl:stylesheet>'
      conf/registry/governance/far.xsl: '{{open}}<xsl:variable name="c" select="3"/></xsl:stylesheet>'
      conf/registry/config/table.xml: <table>4</table>
    vars:
      flow: <xslt key="conf:/main.xsl"><resource location="http://example.com/far.xsl" key="gov:/far.xsl"/></xslt>
      more: <localEntry key="entry">{{open}}<xsl:variable name="b" select="2"/></xsl:stylesheet></localEntry>
      sheet: |
        <xsl:import href="lib/near.xsl"/><xsl:import href="entry"/><xsl:import href="http://example.com/far.xsl"/>
        <xsl:template match="/"><out><xsl:value-of select="concat($a, $b, $c, document('table.xml'))"/></out></xsl:template>
    warnings: []
    steps:
      - {send: POST /, xml: <in/>, expect: {xml: <out>1234</out>}}
      - {edit: conf/registry/config/next.xsl, replace: 'select="1"', with: 'select="9"'}
      - {send: POST /, xml: <in/>, expect: {xml: <out>9234</out>}}

  - name: document() reads nothing outside the configuration
    files: {outside.xml: <secret>hidden</secret>}
    vars: {sheet: '<xsl:template match="/"><out><xsl:value-of select="document(string(.))"/></out></xsl:template>'}
    steps:
      - {send: POST /, xml: <in>../../../outside.xml</in>, expect: {status: 500, body: {lacks: hidden}}, log: outside the configuration}
      - {send: POST /, xml: "<in>http://localhost:9000/a.xml</in>", expect: 500, log: outside the configuration}

  - name: text output is the body, or a text element in SOAP
    vars: {sheet: '<xsl:output method="text" media-type="text/csv"/><xsl:template match="/">a,<xsl:value-of select="."/></xsl:template>'}
    steps:
      - {send: POST /, xml: <in>R&amp;D</in>, expect: {body: "a,R&D", headers: {Content-Type: {contains: text/csv}}}}
      - {send: POST /, soap11: <in>1</in>, expect: {soap11: '<text xmlns="http://ws.apache.org/commons/ns/payload">a,1</text>'}}

  - name: HTML output is written as HTML
    vars: {sheet: '<xsl:output method="html" indent="no"/><xsl:template match="/"><p><br/><xsl:value-of select="."/></p></xsl:template>'}
    steps:
      - {send: POST /, xml: <in>&lt;b></in>, expect: {body: {contains: <p><br>&lt;b}, headers: {Content-Type: {contains: text/html}}}}

  - name: a result that is an envelope replaces the envelope
    vars:
      sheet: &envelope |
        <xsl:template match="/*"><s:Envelope xmlns:s="http://schemas.xmlsoap.org/soap/envelope/">
          <s:Header><from><xsl:value-of select="local-name()"/></from></s:Header><s:Body><out/></s:Body></s:Envelope></xsl:template>
    steps:
      - {send: POST /, soap11: <in/>, expect: {xpath: {/*/soap11:Header/from: in, count(/*/soap11:Body/out): "1"}}}

  - name: the wrapper of a JSON payload does not enter a service's namespace
    vars:
      flow: <xslt key="conf:/main.xsl"/><property name="messageType" value="text/xml" scope="axis2"/>
      sheet: <xsl:template match="*"><xsl:element name="{local-name()}" namespace="urn:quotes"><xsl:apply-templates/></xsl:element></xsl:template>
    steps:
      - {send: POST /, json: {get: {symbol: IBM}}, expect: {soap11: <get xmlns="urn:quotes"><symbol>IBM</symbol></get>}}

  - name: fastXSLT sees the whole message
    vars: {flow: '<fastXSLT key="conf:/main.xsl"/>'}
    steps:
      - {send: POST /, soap11: <in>1</in>, expect: {soap11: <out from="Envelope"><v>1</v></out>}}
      - {send: POST /, xml: <in>1</in>, expect: {xml: <out from="in"><v>1</v></out>}}

  - name: runaway recursion, runaway output and an empty result fail one request
    options: {max-body: 4096}
    vars:
      sheet: |
        <xsl:template match="deep"><x><xsl:apply-templates select="."/></x></xsl:template>
        <xsl:template match="wide"><xsl:param name="n" select="30"/><x/><xsl:if test="$n">
          <xsl:for-each select=". | /"><xsl:apply-templates select="/wide"><xsl:with-param name="n" select="$n - 1"/></xsl:apply-templates></xsl:for-each>
        </xsl:if></xsl:template>
        <xsl:template match="fine"><ok/></xsl:template>
    steps:
      - {send: POST /, xml: <deep/>, expect: 500, log: main.xsl}
      - {send: POST /, xml: <wide/>, expect: 500, log: main.xsl}
      - {send: POST /, xml: <other/>, expect: 500, log: exactly one root element}
      - {send: POST /, xml: <fine/>, expect: {xml: <ok/>}}

  - name: problems are reported in their own files
    files:
      conf/registry/config/two.xsl: "{{open}}\n\n<xsl:template match='/'><xsl:for-each-group select='a' group-by='b'/></xsl:template></xsl:stylesheet>"
      conf/registry/config/far.xsl: "{{open}}\n<xsl:import href='http://example.com/a.xsl'/></xsl:stylesheet>"
      conf/registry/config/bad.xsl: "{{open}}\n\n\n<a></b></xsl:stylesheet>"
    vars:
      sheet: <xsl:include href="bad.xsl"/>
      flow: |
        <xslt key="conf:/main.xsl"/><xslt key="conf:/two.xsl"/><xslt key="conf:/far.xsl"/>
        <xslt key="entry"><feature name="urn:unknown" value="true"/></xslt>
      more: |
        <localEntry key="entry">{{open}}
          <xsl:template match="a["/></xsl:stylesheet></localEntry>
    errors:
      - {file: bad.xsl, line: 4, code: invalid}
      - {file: two.xsl, line: 3, code: unsupported, text: for-each-group}
      - {file: far.xsl, line: 2, code: unsupported, text: <resource}
      - {file: config.xml, line: 4, code: unsupported, text: "urn:unknown"}
      - {file: config.xml, line: 8, code: invalid}

  - name: a missing import is a warning, and a fault until it is there
    vars:
      flow: <xslt key="conf:/main.xsl"><feature name="http://ws.apache.org/ns/synapse/transform/feature/dom" value="true"/></xslt>
      sheet: <xsl:import href="later.xsl"/>
    warnings:
      - {file: main.xsl, line: 2, code: unresolved, text: later.xsl}
      - {code: no-effect, text: feature/dom}
    steps:
      - {send: POST /, xml: <in/>, expect: 500}
      - write: {conf/registry/config/later.xsl: '{{open}}<xsl:template match="/"><ok/></xsl:template></xsl:stylesheet>'}
      - {send: POST /, xml: <in/>, expect: {xml: <ok/>}}
