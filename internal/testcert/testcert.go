// Package testcert issues certificates for loopback, for tests.
package testcert

import (
	"crypto/ed25519"
	"crypto/rand"
	"crypto/tls"
	"crypto/x509"
	"crypto/x509/pkix"
	"encoding/pem"
	"net"
	"testing"
	"time"
)

// Identity is a certificate and its key, also in PEM.
type Identity struct {
	tls.Certificate
	CertPEM, KeyPEM string
}

// NewCA returns a self-signed authority.
func NewCA(t testing.TB, name string) Identity {
	return issue(t, &x509.Certificate{
		Subject: pkix.Name{CommonName: name}, IsCA: true, BasicConstraintsValid: true, KeyUsage: x509.KeyUsageCertSign,
	}, nil)
}

// Issue returns a certificate for a server at 127.0.0.1, or for a client, that is valid for a day.
func (ca Identity) Issue(t testing.TB, name string) Identity {
	return issue(t, &x509.Certificate{Subject: pkix.Name{CommonName: name}, IPAddresses: []net.IP{net.IPv4(127, 0, 0, 1)}}, &ca)
}

// Pool returns a pool that trusts this authority alone.
func (ca Identity) Pool() *x509.CertPool {
	pool := x509.NewCertPool()
	pool.AddCert(ca.Leaf)
	return pool
}

func issue(t testing.TB, template *x509.Certificate, ca *Identity) Identity {
	t.Helper()
	encode := func(kind string, der []byte, err error) string {
		if err != nil {
			t.Fatal(err)
		}
		return string(pem.EncodeToMemory(&pem.Block{Type: kind, Bytes: der}))
	}
	public, key, _ := ed25519.GenerateKey(nil) // the system's source of randomness cannot fail
	if ca == nil {
		ca = &Identity{Certificate: tls.Certificate{Leaf: template, PrivateKey: key}}
	}
	template.NotBefore, template.NotAfter = time.Now().Add(-time.Hour), time.Now().Add(24*time.Hour)
	var id Identity
	der, err := x509.CreateCertificate(rand.Reader, template, ca.Leaf, public, ca.PrivateKey)
	id.CertPEM = encode("CERTIFICATE", der, err)
	der, err = x509.MarshalPKCS8PrivateKey(key)
	id.KeyPEM = encode("PRIVATE KEY", der, err)
	if id.Certificate, err = tls.X509KeyPair([]byte(id.CertPEM), []byte(id.KeyPEM)); err != nil {
		t.Fatal(err)
	}
	return id
}
