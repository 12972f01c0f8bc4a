package redisstore

import (
	"cmp"
	"crypto/tls"
	"crypto/x509"
	"errors"
	"fmt"
	"net"
	"net/url"
	"os"
	"slices"
	"strconv"
	"strings"
	"time"

	"sluice/internal/diag"
)

// target is what a URL says.
type target struct {
	addrs                              []string
	username, password                 string
	database                           int
	masterSet                          string
	sentinelUsername, sentinelPassword string
	tls                                *tls.Config
	timeout                            time.Duration
}

func tlsParameters() []string { return []string{"tls_ca", "tls_cert", "tls_key", "tls_server_name"} }

// parseURL quotes no part of the URL in its errors: in a malformed one, any part may be the password.
func parseURL(raw string) (target, error) {
	const encode = "; percent-encode any / ? # % or space in the password"
	u, err := url.Parse(strings.TrimSpace(raw))
	switch {
	case err != nil || u.Fragment != "":
		return target{}, errors.New("it is not of the form redis://[user:password@]host[:port][/database]" + encode)
	case u.Scheme != "redis" && u.Scheme != "rediss" || u.Opaque != "":
		return target{}, errors.New("it must start with redis:// or rediss://")
	}
	query, err := parseParameters(u.RawQuery)
	if err != nil {
		return target{}, err
	}
	t := target{
		username: u.User.Username(), masterSet: query.Get("master_set"),
		sentinelUsername: query.Get("sentinel_username"), sentinelPassword: query.Get("sentinel_password"),
	}
	t.password, _ = u.User.Password()
	port := "6379"
	switch {
	case t.username != "" && t.password == "" && !strings.Contains(u.User.String(), ":"):
		return target{}, errors.New("a password needs a colon before it, as in redis://:password@host")
	case t.masterSet != "":
		port = "26379"
	case t.sentinelUsername != "" || t.sentinelPassword != "":
		return target{}, errors.New("sentinel_username and sentinel_password need master_set")
	}
	if database := strings.TrimPrefix(u.Path, "/"); database != "" {
		if t.database, err = strconv.Atoi(database); err != nil || t.database < 0 {
			return target{}, errors.New("the path must be a database number" + encode)
		}
	}
	if t.addrs, err = parseAddrs(append([]string{u.Host}, query["addr"]...), port); err != nil {
		return target{}, err
	}
	if query.Has("timeout") {
		if t.timeout, err = time.ParseDuration(query.Get("timeout")); err != nil || t.timeout <= 0 {
			return target{}, errors.New("timeout must be a duration above zero, such as 250ms")
		}
	}
	t.tls, err = parseTLS(u.Scheme, query)
	return t, err
}

func parseParameters(raw string) (url.Values, error) {
	query, err := url.ParseQuery(raw)
	if err != nil {
		return nil, errors.New("its parameters are not of the form name=value&name=value, percent-encoded")
	}
	known := append([]string{"addr", "master_set", "sentinel_username", "sentinel_password", "timeout"}, tlsParameters()...)
	for name, values := range query {
		switch {
		case !slices.Contains(known, name):
			return nil, fmt.Errorf("it has a parameter other than %s%s", strings.Join(known, ", "), diag.Suggest(name, known))
		case len(values) > 1 && name != "addr":
			return nil, fmt.Errorf("%s is given twice", name)
		case slices.Contains(values, ""):
			return nil, fmt.Errorf("%s is empty", name)
		}
	}
	return query, nil
}

func parseAddrs(hosts []string, defaultPort string) ([]string, error) {
	addrs := make([]string, len(hosts))
	for i, host := range hosts {
		u := url.URL{Host: host}
		port, err := strconv.ParseUint(cmp.Or(u.Port(), defaultPort), 10, 16)
		ambiguous := strings.Contains(u.Hostname(), ":") && !strings.HasPrefix(host, "[")
		if u.Hostname() == "" || strings.ContainsAny(host, ",/@ ") || ambiguous || err != nil || port == 0 {
			return nil, errors.New("each address must be one host or host:port; give further ones as ?addr=host:port")
		}
		addrs[i] = net.JoinHostPort(u.Hostname(), strconv.FormatUint(port, 10))
	}
	return addrs, nil
}

func parseTLS(scheme string, query url.Values) (*tls.Config, error) {
	if scheme != "rediss" {
		if slices.ContainsFunc(tlsParameters(), query.Has) {
			return nil, errors.New("the tls_ parameters need rediss://")
		}
		return nil, nil
	}
	config := &tls.Config{MinVersion: tls.VersionTLS12, ServerName: query.Get("tls_server_name")}
	if query.Has("tls_ca") {
		pem, err := os.ReadFile(query.Get("tls_ca"))
		if err != nil {
			return nil, fmt.Errorf("tls_ca: %w", err)
		}
		if config.RootCAs = x509.NewCertPool(); !config.RootCAs.AppendCertsFromPEM(pem) {
			return nil, errors.New("tls_ca: the file holds no PEM certificate")
		}
	}
	if query.Has("tls_cert") != query.Has("tls_key") {
		return nil, errors.New("tls_cert and tls_key go together")
	}
	if query.Has("tls_cert") {
		certificate, err := tls.LoadX509KeyPair(query.Get("tls_cert"), query.Get("tls_key"))
		if err != nil {
			return nil, fmt.Errorf("tls_cert and tls_key: %w", err)
		}
		config.Certificates = []tls.Certificate{certificate}
	}
	return config, nil
}

// redact removes passwords from an error. A server that does not know a command repeats its arguments.
func (t *target) redact(err error) error {
	text := err.Error()
	for _, password := range []string{t.password, t.sentinelPassword} {
		if password != "" {
			text = strings.ReplaceAll(text, password, "xxxxx")
		}
	}
	if text == err.Error() {
		return err
	}
	return errors.New(text)
}
