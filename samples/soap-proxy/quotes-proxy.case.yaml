config: quotes-proxy.xml
namespaces: {q: "urn:sluice:quotes"}
backends:
  localhost:9000:
    POST /services/QuoteService:
      soap11: <getQuoteResponse xmlns="urn:sluice:quotes"><symbol>ACME</symbol><price>87.50</price></getQuoteResponse>
define:
  call: &call
    send: POST /services/StockQuote
    soap11: <getQuote xmlns="urn:sluice:quotes"><symbol>ACME</symbol></getQuote>
cases:
  - name: the WSDL names the gateway
    warnings: []
    steps:
      - send: GET /services/StockQuote?wsdl
        expect:
          status: 200
          xpath:
            //@location: [http://localhost:8280/services/StockQuote, http://localhost:8280/services/StockQuote]

  - name: the fourth call gets a SOAP fault
    steps:
      - <<: *call
        repeat: 3
        expect: {status: 200, xpath: {//q:price: 87.50}}
        received: {xpath: {//q:symbol: ACME}}
      - <<: *call
        expect: {status: 429, xpath: {count(//soap11:Fault): 1}}
        received: 0
