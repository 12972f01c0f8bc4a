package stub

import (
	"bufio"
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/tls"
	"crypto/x509"
	"net"
	"time"

	"sluice/conformance/internal/httpmsg"
)

// selfSigned makes one certificate for the hosts of all the addresses.
func selfSigned(addresses []string) (tls.Certificate, error) {
	key, err := ecdsa.GenerateKey(elliptic.P256(), rand.Reader)
	if err != nil {
		return tls.Certificate{}, err
	}
	template := &x509.Certificate{NotBefore: time.Unix(0, 0), NotAfter: time.Now().AddDate(100, 0, 0)}
	for _, address := range addresses {
		host, _, _ := net.SplitHostPort(address)
		if ip := net.ParseIP(host); ip != nil {
			template.IPAddresses = append(template.IPAddresses, ip)
		} else {
			template.DNSNames = append(template.DNSNames, host)
		}
	}
	der, err := x509.CreateCertificate(rand.Reader, template, template, &key.PublicKey, key)
	if err != nil {
		return tls.Certificate{}, err
	}
	leaf, err := x509.ParseCertificate(der)
	return tls.Certificate{Certificate: [][]byte{der}, PrivateKey: key, Leaf: leaf}, err
}

// ClientTLS returns settings that trust the stubs and nothing else.
func (n *Network) ClientTLS() *tls.Config {
	roots := x509.NewCertPool()
	roots.AddCert(n.certificate.Leaf)
	return &tls.Config{RootCAs: roots}
}

// negotiate speaks TLS if the peer starts with a handshake, so that one stub serves http and https.
func (n *Network) negotiate(conn net.Conn) (net.Conn, *bufio.Reader) {
	const handshakeRecord = 0x16
	reader := httpmsg.NewReader(conn)
	if first, err := reader.Peek(1); err != nil || first[0] != handshakeRecord {
		return conn, reader
	}
	secure := tls.Server(peekedConn{conn, reader}, &tls.Config{Certificates: []tls.Certificate{n.certificate}})
	return secure, httpmsg.NewReader(secure)
}

type peekedConn struct {
	net.Conn
	reader *bufio.Reader
}

func (c peekedConn) Read(p []byte) (int, error) { return c.reader.Read(p) }
