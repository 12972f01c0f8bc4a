package tlsfiles

import (
	"log/slog"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"sluice/internal/clock"
	"sluice/internal/testcert"
)

func write(t *testing.T, files Files, cert, key string) {
	t.Helper()
	for name, text := range map[string]string{files.Cert: cert, files.Key: key} {
		if err := os.WriteFile(name, []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
	}
}

func pairIn(folder string) Files {
	return Files{Cert: filepath.Join(folder, "cert.pem"), Key: filepath.Join(folder, "key.pem")}
}

func TestOnlyAWholePairReplacesTheOldOne(t *testing.T) {
	ca := testcert.NewCA(t, "ca")
	old, next, files := ca.Issue(t, "old"), ca.Issue(t, "next"), pairIn(t.TempDir())
	write(t, files, old.CertPEM, old.KeyPEM)
	var log strings.Builder
	source, err := Open(files, clock.System{}, slog.New(slog.NewTextHandler(&log, nil)))
	if err != nil {
		t.Fatal(err)
	}
	listener := source.ServerConfig()
	for _, c := range []struct{ name, cert, key, problem, serves string }{
		{"the key is yet to come", next.CertPEM, old.KeyPEM, "does not match", "old"},
		{"an empty key", next.CertPEM, "", "not in PEM format", "old"},
		{"a chain cut short", next.CertPEM + ca.CertPEM[:100], next.KeyPEM, "incomplete", "old"},
		{"the files swapped", next.KeyPEM, next.CertPEM, "holds no certificate", "old"},
		{"a passphrase", next.CertPEM, strings.ReplaceAll(next.KeyPEM, "PRIVATE", "ENCRYPTED PRIVATE"), "passphrase", "old"},
		{"saved on Windows", "\ufeff" + strings.ReplaceAll(next.CertPEM+ca.CertPEM, "\n", "\r\n"), next.KeyPEM, "", "next"},
		{"both in one", old.KeyPEM + old.CertPEM, old.KeyPEM + old.CertPEM, "", "old"},
	} {
		write(t, files, c.cert, c.key)
		if err := source.Reload(); (err == nil) != (c.problem == "") || err != nil && !strings.Contains(err.Error(), c.problem) {
			t.Errorf("%s: error %v, want %q", c.name, err, c.problem)
		}
		if got, _ := listener.GetCertificate(nil); got.Leaf.Subject.CommonName != c.serves {
			t.Errorf("%s: serves %s, want %s", c.name, got.Leaf.Subject, c.serves)
		}
	}
	for _, key := range []string{old.KeyPEM, next.KeyPEM} {
		if strings.Contains(log.String(), strings.Split(key, "\n")[1]) {
			t.Errorf("the log shows a key: %s", &log)
		}
	}
}

func TestAKeyGivenInPlaceOfItsFileIsNotRepeated(t *testing.T) {
	id, files := testcert.NewCA(t, "ca"), pairIn(t.TempDir())
	write(t, files, id.CertPEM, id.KeyPEM)
	files.Key = id.KeyPEM
	if _, err := Open(files, clock.System{}, slog.Default()); err == nil || strings.Contains(err.Error(), "PRIVATE") {
		t.Errorf("error: %v", err)
	}
}

func TestAnExpiredCertificateDrawsAWarning(t *testing.T) {
	id, files := testcert.NewCA(t, "ca"), pairIn(t.TempDir())
	write(t, files, id.CertPEM, id.KeyPEM)
	var log strings.Builder
	_, err := Open(files, clock.NewFake(time.Now().AddDate(0, 0, 2)), slog.New(slog.NewTextHandler(&log, nil)))
	if err != nil || !strings.Contains(log.String(), "not valid now") {
		t.Errorf("error %v, log %q", err, &log)
	}
}
