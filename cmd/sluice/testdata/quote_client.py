"""Asks for quotes until one is refused, knowing only the WSDL's URL and a port name in it."""
import sys

import zeep

wsdl, port = sys.argv[1:]
transport = zeep.Transport(timeout=60, operation_timeout=60)
transport.session.trust_env = False  # no HTTP proxy for loopback
client = zeep.Client(wsdl, transport=transport)
address = client.wsdl.services["QuoteService"].ports[port].binding_options["address"]
if address + "?wsdl" != wsdl:
    sys.exit(f"the WSDL leads to {address}, not to the gateway")
service = client.bind("QuoteService", port)
try:
    for _ in range(20):
        quote = service.getQuote(symbol="acme")
        print("quote", quote.symbol, repr(quote.price))
except zeep.exceptions.Fault as fault:
    # zeep also raises Fault for an answer that is no SOAP fault, but then without a code.
    print("fault" if fault.code else "garbage", fault.code, fault.message)
