package redistest

import (
	"crypto/tls"
	"path/filepath"
	"testing"

	"sluice/internal/testcert"
)

// writeCertificates makes ca.pem, and cert.pem and key.pem for both the server and its clients.
// It returns a client's configuration.
func writeCertificates(t testing.TB, dir string) *tls.Config {
	t.Helper()
	ca := testcert.NewCA(t, "test CA")
	leaf := ca.Issue(t, "redis")
	for name, content := range map[string]string{"ca.pem": ca.CertPEM, "cert.pem": leaf.CertPEM, "key.pem": leaf.KeyPEM} {
		writeFile(t, filepath.Join(dir, name), []byte(content))
	}
	return &tls.Config{RootCAs: ca.Pool(), Certificates: []tls.Certificate{leaf.Certificate}}
}
