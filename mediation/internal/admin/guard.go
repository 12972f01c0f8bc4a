package admin

import (
	"crypto/sha256"
	"crypto/subtle"
	"net/http"
	"net/netip"
	"net/url"
	"strings"

	"sluice/mediation/internal/caller"
)

const contentPolicy = "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; " +
	"base-uri 'none'; form-action 'none'; frame-ancestors 'none'; require-trusted-types-for 'script'"

// withBrowserPolicy keeps other sites from framing or embedding any answer, and the console from running
// anything but its own files.
func withBrowserPolicy(next http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		header := w.Header()
		header.Set("Content-Security-Policy", contentPolicy)
		header.Set("X-Frame-Options", "DENY")
		header.Set("X-Content-Type-Options", "nosniff")
		header.Set("Cross-Origin-Resource-Policy", "same-origin")
		header.Set("Referrer-Policy", "same-origin")
		header.Set("Cache-Control", "no-store")
		next.ServeHTTP(w, r)
	})
}

// guard decides who may read the gateway's state and change it.
type guard struct {
	hasToken bool
	// digest makes the comparison take the same time whatever the lengths.
	digest [sha256.Size]byte
}

func newGuard(token string) guard {
	return guard{hasToken: token != "", digest: sha256.Sum256([]byte(token))}
}

func (g guard) protect(next http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		switch {
		case isCrossSite(r):
			writeProblem(w, problemf(http.StatusForbidden, "Pages of other sites may not use the admin port."))
		case g.hasToken && !g.accepts(r.Header.Get("Authorization")):
			w.Header().Set("WWW-Authenticate", `Bearer realm="sluice"`)
			writeProblem(w, problemf(http.StatusUnauthorized, `Send the admin token, as "Authorization: Bearer TOKEN".`))
		case !g.hasToken && !isLocal(r):
			writeProblem(w, problemf(http.StatusForbidden,
				"Without an admin token, this port answers only to localhost, 127.0.0.1 and [::1]. Start Sluice with --admin-token to use another name."))
		default:
			next.ServeHTTP(w, r)
		}
	})
}

func (g guard) accepts(authorization string) bool {
	scheme, token, _ := strings.Cut(authorization, " ")
	digest := sha256.Sum256([]byte(strings.TrimSpace(token)))
	return subtle.ConstantTimeCompare(digest[:], g.digest[:]) == 1 && strings.EqualFold(scheme, "Bearer")
}

// isCrossSite reports whether a browser sent the request for a page of another origin, another port included.
// Sec-Fetch-Site comes first because it stays true behind a proxy that rewrites Host.
func isCrossSite(r *http.Request) bool {
	if site := r.Header.Get("Sec-Fetch-Site"); site != "" {
		return site != "same-origin" && site != "none"
	}
	origin := r.Header.Get("Origin")
	if origin == "" {
		return false
	}
	parsed, err := url.Parse(origin)
	return err != nil || !strings.EqualFold(parsed.Host, r.Host)
}

// isLocal checks the name as well as the peer: a site that points its own name at 127.0.0.1 is, to the
// browser, of the same origin as this port.
func isLocal(r *http.Request) bool {
	peer, err := netip.ParseAddrPort(r.RemoteAddr)
	if err != nil || !peer.Addr().IsLoopback() {
		return false
	}
	name := caller.HostName(r.Host)
	addr, err := netip.ParseAddr(strings.Trim(name, "[]"))
	return name == "localhost" || err == nil && addr.IsLoopback()
}
