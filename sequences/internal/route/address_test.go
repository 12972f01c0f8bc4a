package route

import "testing"

// FuzzAddress checks that no path, query or user can move a URL to another host.
func FuzzAddress(f *testing.F) {
	f.Add("http://u:p@example.com:80/a%2Fb?x=1#top", "?@b/#")
	f.Add("/only/a/path", "//other.example/x")
	f.Add("", "http://other.example/")
	f.Add("https://[::1]:8443", "@other.example")
	f.Fuzz(func(t *testing.T, text, value string) {
		for _, changed := range []fragment{user, path, query, ref} {
			a := parseAddress(text)
			if a.set(changed, value); a.check() != nil {
				return
			}
			again := parseAddress(a.String())
			if again[protocol] != a[protocol] || again[host] != a[host] || a[host] != "" && again[port] != a[port] {
				t.Fatalf("%q is written as %q, which reads as %q", a[:], a.String(), again[:])
			}
		}
	})
}
