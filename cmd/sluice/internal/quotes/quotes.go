// Package quotes is the backend of `sluice demo`: a stock quote service with made-up prices.
// Its SOAP side is described by samples/soap-proxy/quotes.wsdl.
package quotes

import (
	"encoding/json"
	"encoding/xml"
	"fmt"
	"hash/crc32"
	"net/http"
	"strings"
	"time"
)

const (
	soap11Namespace = "http://schemas.xmlsoap.org/soap/envelope/"
	soap12Namespace = "http://www.w3.org/2003/05/soap-envelope"
	longestDelay    = 30 * time.Second
	largestRequest  = 1 << 20
)

type quote struct {
	XMLName xml.Name    `json:"-" xml:"urn:sluice:quotes getQuoteResponse"`
	Symbol  string      `json:"symbol" xml:"symbol"`
	Price   json.Number `json:"price" xml:"price"`
}

// quoteFor derives the price from the symbol, so that it is the same on every run.
func quoteFor(symbol string) quote {
	symbol = strings.ToUpper(strings.TrimSpace(symbol))
	cents := 1000 + crc32.ChecksumIEEE([]byte(symbol))%20000
	return quote{Symbol: symbol, Price: json.Number(fmt.Sprintf("%d.%02d", cents/100, cents%100))}
}

// Handler serves GET /quotes/SYMBOL, slowly if asked by ?delay=2s, and SOAP at /services/QuoteService.
func Handler() http.Handler {
	mux := http.NewServeMux()
	mux.HandleFunc("GET /quotes/{symbol}", serveREST)
	mux.HandleFunc("POST /services/QuoteService", serveSOAP)
	return mux
}

func serveREST(w http.ResponseWriter, r *http.Request) {
	if text := r.URL.Query().Get("delay"); text != "" {
		delay, err := time.ParseDuration(text)
		if err != nil || delay > longestDelay {
			http.Error(w, "delay must be a duration such as 2s, of at most "+longestDelay.String(), http.StatusBadRequest)
			return
		}
		select {
		case <-time.After(delay):
		case <-r.Context().Done():
		}
	}
	body, _ := json.Marshal(quoteFor(r.PathValue("symbol"))) // a quote can always be encoded
	w.Header().Set("Content-Type", "application/json")
	_, _ = w.Write(body)
}

func serveSOAP(w http.ResponseWriter, r *http.Request) {
	var request struct {
		XMLName xml.Name
		Symbol  string `xml:"Body>getQuote>symbol"`
	}
	err := xml.NewDecoder(http.MaxBytesReader(w, r.Body, largestRequest)).Decode(&request)
	const reason = "expected getQuote with a symbol"
	namespace, contentType := soap11Namespace, "text/xml"
	fault := `<s:Fault><faultcode>s:Client</faultcode><faultstring>` + reason + `</faultstring></s:Fault>`
	if request.XMLName.Space == soap12Namespace {
		namespace, contentType = soap12Namespace, "application/soap+xml"
		fault = `<s:Fault><s:Code><s:Value>s:Sender</s:Value></s:Code><s:Reason><s:Text xml:lang="en">` + reason + `</s:Text></s:Reason></s:Fault>`
	}
	w.Header().Set("Content-Type", contentType+"; charset=utf-8")
	payload, _ := xml.Marshal(quoteFor(request.Symbol)) // a quote can always be encoded
	if err != nil || request.Symbol == "" {
		w.WriteHeader(http.StatusInternalServerError)
		payload = []byte(fault)
	}
	_, _ = fmt.Fprintf(w, `<s:Envelope xmlns:s=%q><s:Body>%s</s:Body></s:Envelope>`, namespace, payload)
}
