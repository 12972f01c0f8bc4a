package main

import (
	"bytes"
	"context"
	"fmt"
	"io"
	"log/slog"
	"net"
	"strings"
	"sync/atomic"

	"sluice/internal/httpwire"
)

const (
	contentType = "text/xml; charset=UTF-8"
	soapAction  = `"urn:placeOrders"`
)

// soapOrders returns an envelope of exactly size bytes, as full of orders as it can be. Only the last is for LAST.
func soapOrders(operation string, size int) []byte {
	const order = "<order><symbol>%s</symbol><price>%d.25</price><quantity>%d</quantity></order>"
	b := fmt.Appendf(nil, `<soapenv:Envelope xmlns:soapenv="http://schemas.xmlsoap.org/soap/envelope/"><soapenv:Body>`+
		`<m:%s xmlns:m="urn:example:orders">`, operation)
	end := fmt.Sprintf(order+"</m:%s></soapenv:Body></soapenv:Envelope>", "LAST", 10, 4, operation)
	for i := 0; ; i++ {
		next := fmt.Sprintf(order, fmt.Sprintf("S%03d", i%1000), 10+i%90, 1+i%500)
		if room := size - len(b) - len(end); room < len(next) {
			return append(append(b, strings.Repeat(" ", room)...), end...)
		}
		b = append(b, next...)
	}
}

// transformedLast is what the stylesheet makes of the last order.
const transformedLast = `stock="LAST">41</trade>`

// A backend answers 1 KB to each request that is what its trial should forward, and counts those. Others get 500.
type backend struct {
	address  string
	server   *httpwire.Server
	request  []byte
	accepts  func(body []byte) bool
	good     answer
	bad      answer
	accepted atomic.Int64
}

type answer struct{ response httpwire.Response }

func (a *answer) Response() *httpwire.Response { return &a.response }
func (a *answer) Done()                        {}

func startBackend(t trial) (*backend, error) {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		return nil, err
	}
	b := &backend{address: listener.Addr().String(), request: soapOrders("placeOrders", t.size)}
	b.good.response = httpwire.Response{
		Status: 200,
		Header: httpwire.Header{{Name: "Content-Type", Value: contentType}},
		Body:   httpwire.Body{Bytes: soapOrders("placeOrdersResponse", kb)},
	}
	b.bad.response = httpwire.Response{Status: 500, Body: httpwire.Body{Bytes: []byte("the backend got the wrong body")}}
	b.accepts = func(body []byte) bool { return bytes.Equal(body, b.request) }
	if t.work == transforming {
		b.accepts = func(body []byte) bool { return bytes.Contains(body, []byte(transformedLast)) }
	}
	b.server = httpwire.NewServer(b, httpwire.ServerOptions{Logger: slog.New(slog.DiscardHandler)})
	go func() { _ = b.server.Serve(listener) }() // a failure shows as wrong answers
	return b, nil
}

func (b *backend) Serve(req *httpwire.Request) httpwire.Answer {
	body := req.Body.Bytes
	if req.Body.Stream != nil {
		content := bytes.NewBuffer(make([]byte, 0, len(b.request)+bytes.MinRead))
		if _, err := io.Copy(content, req.Body.Stream); err != nil {
			return &b.bad
		}
		body = content.Bytes()
	}
	if !b.accepts(body) {
		return &b.bad
	}
	b.accepted.Add(1)
	return &b.good
}

func (b *backend) close() {
	now, cancel := context.WithCancel(context.Background())
	cancel()
	_ = b.server.Shutdown(now)
}
