config: |
  <sequence xmlns="http://ws.apache.org/ns/synapse" name="main">
    <property name="url" expression="$trp:Url"/>
    <property name="v" expression="$trp:V"/>
    <rewrite inProperty="url" outProperty="url"><rewriterule>{{rule}}</rewriterule></rewrite>
    <header scope="transport" name="Url" expression="$ctx:url"/>
    <respond/>
  </sequence>

cases:
  - name: every fragment is set
    vars:
      rule: |
        <action fragment="protocol" value="https"/><action fragment="user" value="me"/><action fragment="host" value="b.example"/>
        <action fragment="port" value="8443"/><action fragment="path" value="p"/><action fragment="query" value="q=1"/><action fragment="ref" value="top"/>
    warnings: []
    steps:
      - {send: GET /, headers: {Url: "http://a.example/x"}, expect: {headers: {Url: "https://me@b.example:8443/p?q=1#top"}}}
      - {send: GET /, expect: {headers: {Url: "https://me@b.example:8443/p?q=1#top"}}}

  - name: append and prepend
    vars:
      rule: |
        <action fragment="path" type="prepend" value="/v2"/><action fragment="port" type="append" value="80"/>
        <action fragment="query" type="append" value="z=1"/><action fragment="query" type="prepend" value="a=1"/>
    steps:
      - {send: GET /, headers: {Url: "http://[::1]:80/a%2Fb?m=%26"}, expect: {headers: {Url: "http://[::1]:8080/v2/a%2Fb?a=1&m=%26&z=1"}}}
      - {send: GET /, headers: {Url: "http://h"}, expect: {headers: {Url: "http://h:80/v2?a=1&z=1"}}}

  - name: replace and remove
    vars:
      rule: |
        <action fragment="path" type="replace" regex="/v(\d)" value="/version-$1"/><action fragment="port" type="remove"/>
        <action fragment="query" type="remove-query-param" value="key"/><action type="replace" regex="old" xpath="$ctx:v"/>
    steps:
      - send: GET /
        headers: {Url: "http://h:1/v1/old?key=1&monkey=2&k%65y=3", V: $1}
        expect: {headers: {Url: "http://h/version-1/$1?monkey=2"}}

  - name: a value stays in its fragment
    vars: {rule: '<action fragment="path" type="append" xpath="$ctx:v"/>'}
    steps:
      - {send: GET /, headers: {Url: "http://h", V: "@other/a b?c#d"}, expect: {headers: {Url: "http://h/@other/a%20b%3Fc%23d"}}}

  - name: a value that is no host
    vars: {rule: '<action fragment="host" xpath="$ctx:v"/>'}
    steps:
      - {send: GET /, headers: {Url: "http://h/", V: "a@b/"}, expect: 500, log: cannot be the host}

  - name: resolve
    vars: {rule: '<action fragment="path" value="/items/{v}" resolve="true"/>'}
    steps:
      - {send: GET /, headers: {Url: "http://h/", V: a/b c}, expect: {headers: {Url: "http://h/items/a%2Fb%20c"}}}
      - {send: GET /, headers: {Url: "http://h/", V: ..}, expect: 500}
      - {send: GET /, headers: {Url: "http://h/"}, expect: 500}

  - name: a condition sees the URL so far
    vars:
      rule: |
        <action fragment="host" value="B"/></rewriterule><rewriterule>
        <condition><and><equal type="url" source="host" value="b"/><equal type="url" source="port" value="-1"/></and></condition>
        <action fragment="port" value="9"/>
    steps:
      - {send: GET /, headers: {Url: "http://a/"}, expect: {headers: {Url: "http://B:9/"}}}
      - {send: GET /, headers: {Url: "http://a:1/"}, expect: {headers: {Url: "http://B:1/"}}}

  - name: mistakes
    vars:
      rule: |
        <condition><equals/></condition>
        <action fragment="hots" value="a"/><action fragment="port" value="x"/><action type="replace" value="a"/>
        <action fragment="path"/><action type="remove-query-param" value="a"/>
    errors: [unknown condition, '"hots"', cannot be the port, '"regex"', a value or an xpath, needs fragment]
