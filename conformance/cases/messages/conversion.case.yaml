vars:
  more: ""
config: |
  <sequence xmlns="http://ws.apache.org/ns/synapse" name="main">
    <property name="messageType" expression="$trp:Want" scope="axis2"/>
    {{more}}
    <send><endpoint><address uri="http://localhost:9000/"/></endpoint></send>
  </sequence>
backends:
  localhost:9000: ok
namespaces: {q: "urn:q"}

cases:
  - name: between SOAP, XML, JSON, forms and text
    steps:
      - {send: POST /, headers: {Want: application/json}, soap11: <a><b>1</b><b>x</b></a>, received: {json: {a: {b: [1, x]}}, headers: {SOAPAction: null, Content-Type: application/json}}}
      - {send: POST /, headers: {Want: application/xml}, json: {a: [1]}, received: {body: <jsonObject><a>1</a></jsonObject>}}
      - {send: POST /, headers: {Want: application/xml}, soap12: <a>1</a>, received: {body: <a>1</a>}}
      - {send: POST /, headers: {Want: text/xml}, xml: <a>1</a>, received: {soap11: <a>1</a>, headers: {SOAPAction: '""'}}}
      - {send: POST /, headers: {Want: application/x-www-form-urlencoded}, json: {a: b&c, d: 1}, received: {body: a=b%26c&d=1}}
      - {send: POST /, headers: {Want: application/json, Content-Type: application/x-www-form-urlencoded}, body: a=b%26c, received: {jsonpath: {$.xformValues.a: b&c}}}
      - {send: POST /, headers: {Want: text/plain}, soap11: '<text xmlns="http://ws.apache.org/commons/ns/payload">a &lt; b</text>', received: {body: a < b}}

  - name: a body that already has the format keeps its bytes
    steps:
      - {send: POST /, headers: {Want: application/json}, json: '{ "a" : 1.10 }', received: {body: '{ "a" : 1.10 }'}}

  - name: between SOAP versions, with the action, header blocks and faults
    steps:
      - send: POST /
        headers: {Want: application/soap+xml, Content-Type: text/xml, SOAPAction: '"urn:act"'}
        body: |
          <e:Envelope xmlns:e="http://schemas.xmlsoap.org/soap/envelope/">
            <e:Header><t xmlns="urn:q" e:mustUnderstand="1"/></e:Header>
            <e:Body><e:Fault><faultcode>e:Client</faultcode><faultstring>no</faultstring><detail><d/></detail></e:Fault></e:Body>
          </e:Envelope>
        received:
          headers: {SOAPAction: null, Content-Type: {contains: action="urn:act"}}
          xpath: {"//q:t/@soap12:mustUnderstand": "true", "//soap12:Value": {matches: ":Sender$"}, "//soap12:Text": "no", "count(//soap12:Detail/d)": 1}
      - send: POST /
        headers: {Want: text/xml, Content-Type: "application/soap+xml; action=urn:a/b"}
        body: <e:Envelope xmlns:e="http://www.w3.org/2003/05/soap-envelope"><e:Body><a/></e:Body></e:Envelope>
        received: {soap11: <a/>, headers: {SOAPAction: '"urn:a/b"'}}

  - name: compressed, chunked and legacy bodies are read
    steps:
      - {send: POST /, headers: {Want: application/json}, xml: <a>é</a>, gzip: true, received: {json: {a: é}, headers: {Content-Encoding: null}}}
      - {send: POST /, headers: {Want: application/json}, xml: <a>€</a>, charset: ISO-8859-15, chunked: true, received: {json: {a: €}}}
      - {send: POST /, headers: {Want: application/xml}, json: {a: é}, charset: UTF-16, received: {xpath: {//a: é}}}
      - {send: POST /, headers: {Want: application/json, Content-Encoding: gzip}, xml: <a/>, expect: {status: 400, body: {contains: not valid gzip}}}
      - {send: POST /, headers: {Want: application/json, Content-Encoding: lzw}, xml: <a/>, expect: 415}

  - name: CHARACTER_SET_ENCODING rewrites bytes, header and declaration together
    vars: {more: <property name="CHARACTER_SET_ENCODING" value="ISO-8859-1" scope="axis2"/>}
    steps:
      - send: POST /
        headers: {Want: application/xml}
        xml: <a>é€</a>
        received: {headers: {Content-Type: application/xml; charset=ISO-8859-1}, body: {contains: [encoding="ISO-8859-1", é&#]}, xpath: {/a: é€}}

  - name: ContentType reveals JSON that came as text
    config: |
      <sequence name="main">
        <property name="ContentType" value="application/json" scope="axis2"/>
        <header name="Got" scope="transport" expression="json-eval($.a)"/>
        <respond/>
      </sequence>
    steps:
      - {send: POST /, headers: {Content-Type: text/plain}, body: '{"a":"b"}', expect: {headers: {Got: b, Content-Type: application/json}}}

  - name: a DTD is refused
    steps:
      - {send: POST /, headers: {Want: application/json}, xml: '<!DOCTYPE a [<!ENTITY e "x">]><a>&e;</a>', expect: 400, received: 0}

  - name: attachments travel on around a changed envelope
    config: |
      <sequence name="main" xmlns:q="urn:q">
        <header name="q:seen" expression="//name"/>
        <send><endpoint><address uri="http://localhost:9000/"/></endpoint></send>
      </sequence>
    steps:
      - send: POST /
        headers: {Content-Type: 'multipart/related; boundary=b; type="application/xop+xml"; start="<root>"; start-info="text/xml"'}
        body: "--b\r\nContent-ID: <root>\r\nContent-Type: application/xop+xml; type=\"text/xml\"\r\n\r\n<e:Envelope xmlns:e=\"http://schemas.xmlsoap.org/soap/envelope/\"><e:Body><name>cat</name></e:Body></e:Envelope>\r\n--b\r\nContent-ID: <1>\r\n\r\nPICTURE\r\n--b--\r\n"
        received:
          headers: {Content-Type: {contains: multipart/related; boundary=b}}
          body: {contains: [">cat</q:seen>", "\r\n\r\nPICTURE\r\n--b--"]}
