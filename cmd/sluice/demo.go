package main

import (
	"context"
	"fmt"
	"io/fs"
	"net"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"time"

	"sluice/cmd/sluice/internal/quotes"
	"sluice/mediation"
	"sluice/samples"
)

// sampleBackend is the address that the samples send to.
const sampleBackend = "localhost:9000"

type demoCommand struct {
	Sample *string       `arg:"" optional:"" enum:"${samples}" help:"One sample to serve in place of the tour: ${enum}."`
	Listen listenAddress `default:"127.0.0.1:8280" help:"HTTP address."`
	Admin  adminFlags    `embed:"" group:"Admin port:"`
	Log    logFlags      `embed:"" group:"Logging:"`
}

func (*demoCommand) Help() string {
	return `Starts a small stock quote service, for SOAP and REST, puts a throttling gateway in front of it, and prints requests to try.

Examples:

    sluice demo
    sluice demo --listen 127.0.0.1:8380 --trace
    sluice demo concurrency`
}

func (c *demoCommand) Run(ctx context.Context, con console) error {
	folder, err := os.MkdirTemp("", "sluice-demo-")
	if err != nil {
		return err
	}
	defer func() { _ = os.RemoveAll(folder) }()
	if err := c.unpack(folder); err != nil {
		return err
	}
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		return err
	}
	backend := &http.Server{Handler: quotes.Handler(), ReadHeaderTimeout: 10 * time.Second}
	go func() { _ = backend.Serve(listener) }() // a failure shows as the gateway's 502
	defer backend.Close()

	options := mediation.Options{WorkDir: folder, Dial: func(ctx context.Context, network, address string) (net.Conn, error) {
		if address != sampleBackend {
			return nil, fmt.Errorf("the demo has a backend only for %s, not for %s", sampleBackend, address)
		}
		return new(net.Dialer).DialContext(ctx, network, listener.Addr().String())
	}}
	c.Log.apply(&options, con)
	g, err := openGateway(folder, options, c.Listen, c.Admin, c.Log, con)
	if err != nil {
		return err
	}
	con.printf("Sluice is running, in front of a built-in stock quote service.\n\n")
	g.printServices(con)
	con.printf("\n%s\n", c.guide(g))
	if url := g.admin.url(); url != "" {
		con.printf("Watch it happen, and try policies of your own, in the console: %s\n\n", url)
	}
	con.printf("Press Ctrl-C to stop.\n")
	return g.serve(ctx, 5*time.Second)
}

// unpack writes the chosen sample, or the two of the tour, into folder.
func (c *demoCommand) unpack(folder string) error {
	targets := map[string]string{"rest-api": filepath.Join(folder, "rest-api"), "soap-proxy": filepath.Join(folder, "soap-proxy")}
	if c.Sample != nil {
		targets = map[string]string{*c.Sample: folder}
	}
	for name, target := range targets {
		sample, err := fs.Sub(samples.FS(), name)
		if err == nil {
			err = os.CopyFS(target, sample)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

const tour = `Each caller gets 3 requests in 10 seconds. Try these in another terminal.

1. Accepted, with the quota that is left in the RateLimit header:

   curl -i http://localhost:8280/quotes/ACME

2. Refused with 429 and Retry-After, once the quota is used:

   for i in 1 2 3 4; do curl -s http://localhost:8280/quotes/ACME; echo; done

3. Accepted again when the window has passed:

   sleep 10; curl -i http://localhost:8280/quotes/ACME

4. The same for SOAP, where the fourth answer is a SOAP fault:

   curl 'http://localhost:8280/services/StockQuote?wsdl'
   for i in 1 2 3 4; do curl -s http://localhost:8280/services/StockQuote -H 'Content-Type: text/xml' \
     -d '<Envelope xmlns="http://schemas.xmlsoap.org/soap/envelope/"><Body><getQuote xmlns="urn:sluice:quotes"><symbol>ACME</symbol></getQuote></Body></Envelope>'; echo; done

"sluice init --sample rest-api FOLDER" gives you the files.
`

// guide returns the requests to try, with the address that the gateway really has.
func (c *demoCommand) guide(g *gateway) string {
	text := tour
	if c.Sample != nil {
		readme, _ := fs.ReadFile(samples.FS(), *c.Sample+"/README.md") // a test sees to it that each has one
		text = string(readme)
	}
	if listener := g.listeners[mainPort]; listener != nil {
		text = strings.ReplaceAll(text, "http://localhost:8280", baseURL("http", listener))
	}
	return text
}
