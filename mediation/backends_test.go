package mediation_test

import (
	"context"
	"crypto/tls"
	"crypto/x509"
	"io"
	"log"
	"net"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"

	"sluice/mediation"
)

func TestBackendCertificatesAreVerified(t *testing.T) {
	backend := httptest.NewUnstartedServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) { _, _ = io.WriteString(w, "secret") }))
	backend.Config.ErrorLog = log.New(io.Discard, "", 0)
	backend.StartTLS()
	defer backend.Close()
	private := &tls.Config{RootCAs: x509.NewCertPool()}
	private.RootCAs.AddCert(backend.Certificate())

	for name, c := range map[string]struct {
		url   string
		trust *tls.Config
		want  string
	}{
		"private CA":   {backend.URL, private, "200 secret"},
		"unknown CA":   {backend.URL, nil, `"code":101503`},
		"another name": {strings.Replace(backend.URL, "127.0.0.1", "orders.invalid", 1), private, `"code":101503`},
	} {
		t.Run(name, func(t *testing.T) {
			options := mediation.Options{BackendTLS: c.trust, Dial: func(ctx context.Context, network, _ string) (net.Conn, error) {
				return new(net.Dialer).DialContext(ctx, network, backend.Listener.Addr().String())
			}}
			r := serveText(t, `<sequence name="main"><send><endpoint><address uri="`+c.url+`"/></endpoint></send></sequence>`, options)
			if got, _ := r.send("GET", "/", ""); !strings.Contains(got, c.want) {
				t.Errorf("got %s, want %s", got, c.want)
			}
		})
	}
}
