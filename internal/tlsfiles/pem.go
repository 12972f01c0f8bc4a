package tlsfiles

import (
	"bytes"
	"crypto/tls"
	"crypto/x509"
	"encoding/pem"
	"errors"
	"fmt"
	"slices"
	"strings"

	"sluice/internal/watch"
)

const maxFileSize = 16 << 20

func (f Files) load() (_ *tls.Config, seen *watch.Set, err error) {
	config, seen := &tls.Config{MinVersion: tls.VersionTLS12}, new(watch.Set)
	if f.CA != "" {
		if config.RootCAs, err = loadRoots(seen, f.CA); err != nil {
			return nil, seen, err
		}
	}
	if f.Cert != "" {
		pair, err := loadPair(seen, f.Cert, f.Key)
		if err != nil {
			return nil, seen, err
		}
		config.Certificates = []tls.Certificate{pair}
	}
	return config, seen, nil
}

func loadRoots(seen *watch.Set, name string) (*x509.CertPool, error) {
	_, certificates, err := readCertificates(seen, name)
	if err != nil {
		return nil, err
	}
	roots, err := x509.SystemCertPool()
	if err != nil {
		roots = x509.NewCertPool() // a bare container has none
	}
	for _, certificate := range certificates {
		roots.AddCert(certificate)
	}
	return roots, nil
}

func loadPair(seen *watch.Set, certName, keyName string) (tls.Certificate, error) {
	chain, certificates, err := readCertificates(seen, certName)
	if err != nil {
		return tls.Certificate{}, err
	}
	key, _, err := readPEM(seen, keyName)
	if err != nil {
		return tls.Certificate{}, err
	}
	if bytes.Contains(key, []byte("BEGIN ENCRYPTED")) || bytes.Contains(key, []byte(",ENCRYPTED")) {
		return tls.Certificate{}, fmt.Errorf("%s is protected by a passphrase; \"openssl pkey\" writes a copy that is not", keyName)
	}
	pair, err := tls.X509KeyPair(chain, key)
	if err != nil {
		return pair, fmt.Errorf("%s and %s are not a certificate and its key: %w", certName, keyName, err)
	}
	pair.Leaf = certificates[0]
	return pair, nil
}

func readCertificates(seen *watch.Set, name string) (text []byte, certificates []*x509.Certificate, err error) {
	text, blocks, err := readPEM(seen, name)
	if err != nil {
		return nil, nil, err
	}
	for _, block := range blocks {
		if block.Type != "CERTIFICATE" {
			continue
		}
		certificate, err := x509.ParseCertificate(block.Bytes)
		if err != nil {
			return nil, nil, fmt.Errorf("%s: certificate %d: %w", name, len(certificates)+1, err)
		}
		certificates = append(certificates, certificate)
	}
	if certificates == nil {
		return nil, nil, fmt.Errorf("%s holds no certificate", name)
	}
	return text, certificates, nil
}

// readPEM is stricter than package pem, which passes over a damaged block: a chain that was cut short
// would be served without its intermediates.
func readPEM(seen *watch.Set, name string) (text []byte, blocks []*pem.Block, err error) {
	const begin = "-----BEGIN"
	if strings.Contains(name, begin) || len(name) > 1024 {
		return nil, nil, errors.New("a certificate or key was given in place of the name of its file")
	}
	if text, err = seen.Read(name, maxFileSize); err != nil {
		return nil, nil, err
	}
	// PEM is ASCII, so this undoes byte order marks and UTF-16.
	text = slices.DeleteFunc(text, func(b byte) bool { return b == 0 || b >= 0x80 })
	for block, rest := pem.Decode(text); block != nil; block, rest = pem.Decode(rest) {
		blocks = append(blocks, block)
	}
	switch count := bytes.Count(text, []byte(begin)); {
	case count == 0:
		return nil, nil, fmt.Errorf("%s is not in PEM format; openssl converts DER, PKCS #12 and others", name)
	case count != len(blocks):
		return nil, nil, fmt.Errorf("%s has a PEM block that is damaged or incomplete", name)
	}
	return text, blocks, nil
}
