//go:build linux

package system

import (
	"crypto/tls"
	"io"
	"log"
	"net/http"
	"net/http/httptest"
	"syscall"
	"testing"

	"sluice/internal/testcert"
)

func TestTheListenersCertificateIsRenewedOnlyAsAPair(t *testing.T) {
	t.Parallel()
	ca, folder := testcert.NewCA(t, "ca"), t.TempDir()
	old, next := ca.Issue(t, "old"), ca.Issue(t, "next")
	n := start(t, configure(t, api("a", "", newBackend(t).url)), "--tls-listen", "127.0.0.1:0",
		"--tls-cert", save(t, folder, "cert.pem", old.CertPEM), "--tls-key", save(t, folder, "key.pem", old.KeyPEM))
	url := "https://" + n.await(`HTTPS on (\S+)\n`) + "/a"
	secure := &http.Client{Timeout: patience, Transport: &http.Transport{
		TLSClientConfig: &tls.Config{RootCAs: ca.Pool()}, DisableKeepAlives: true, ForceAttemptHTTP2: true,
	}}
	served := func() string {
		response, err := secure.Get(url)
		read(response, err).want(t, 200)
		return response.TLS.PeerCertificates[0].Subject.CommonName
	}

	save(t, folder, "cert.pem", next.CertPEM)
	n.await("the old ones stay in use")
	if name := served(); name != "old" {
		t.Errorf("with half a pair, the certificate is %s", name)
	}
	save(t, folder, "key.pem", next.KeyPEM)
	eventually(t, "the new certificate is served", func() bool { return served() == "next" })
}

func TestBackendsCanHaveAPrivateCAAndAskForACertificate(t *testing.T) {
	t.Parallel()
	ca, stranger, folder := testcert.NewCA(t, "ca"), testcert.NewCA(t, "stranger"), t.TempDir()
	server := httptest.NewUnstartedServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		w.Header().Set("Connection", "close") // so that each request shows a handshake
		_, _ = io.WriteString(w, r.TLS.PeerCertificates[0].Subject.CommonName)
	}))
	server.Config.ErrorLog = log.New(io.Discard, "", 0)
	server.TLS = &tls.Config{Certificates: []tls.Certificate{ca.Issue(t, "backend").Certificate}, ClientCAs: ca.Pool(), ClientAuth: tls.RequireAndVerifyClientCert}
	server.StartTLS()
	t.Cleanup(server.Close)
	identify := func(name string) string {
		id := ca.Issue(t, name)
		return save(t, folder, "client.pem", id.CertPEM+id.KeyPEM)
	}
	pair := identify("first")
	n := start(t, configure(t, api("a", "", server.URL)), "--no-watch",
		"--backend-ca", save(t, folder, "ca.pem", ca.CertPEM), "--backend-cert", pair, "--backend-key", pair)
	if name := get(n.url+"/a").want(t, 200).body; name != "first" {
		t.Errorf("the backend saw %q", name)
	}

	identify("second")
	n.signal(syscall.SIGHUP)
	eventually(t, "the backend sees the new certificate", func() bool { return get(n.url+"/a").want(t, 200).body == "second" })

	save(t, folder, "ca.pem", stranger.CertPEM)
	n.signal(syscall.SIGHUP)
	eventually(t, "the backend is no longer trusted", func() bool { return get(n.url+"/a").status == 502 })
	n.await("unknown authority")
}
