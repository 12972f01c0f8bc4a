package mediation_test

import (
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"net/netip"
	"strings"
	"testing"

	"sluice/mediation"
	"sluice/sequences"
)

// withClass serves a main sequence in which <class name="go"> is mediate.
func withClass(t *testing.T, flow string, mediate sequences.MediatorFunc) *rig {
	t.Helper()
	return serveText(t, `<sequence`+xmlns+` name="main">`+flow+`</sequence>`, mediation.Options{
		Mediators:      map[string]sequences.Factory{"go": class(mediate)},
		TrustedProxies: []netip.Prefix{netip.MustParsePrefix("127.0.0.0/8")}, MaxBody: 1000,
	})
}

// reply answers with a text.
func reply(m *sequences.Message, values ...any) (bool, error) {
	m.SetBody("text/plain", []byte(strings.TrimSpace(fmt.Sprintln(values...))))
	return false, m.Respond()
}

func TestAMessageDescribesItsRequest(t *testing.T) {
	r := withClass(t, `<property name="set" value="yes"/><property name="empty" value=""/>
		<class name="go"><property name="n" expression="$url:n + 1"/></class>`, func(m *sequences.Message) (bool, error) {
		set, _ := m.Property("set")
		_, hasEmpty := m.Property("empty")
		_, hasOther := m.Property("other")
		return reply(m, m.Method(), m.Target(), m.Caller(), m.IsResponse(), m.Status(), m.Header("x-COLOUR"), m.Argument("n"), set, hasEmpty, hasOther)
	})
	got, _ := r.send("PUT", "/a%2Fb?n=41", "", "X-Colour", "red", "X-Forwarded-For", "192.0.2.7")
	if want := "200 PUT /a%2Fb?n=41 192.0.2.7 false 0 red 42 yes true false"; got != want {
		t.Errorf("got %q, want %q", got, want)
	}
}

func TestAMediatorChangesTheRequestAndTheResponse(t *testing.T) {
	backend := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		body, _ := io.ReadAll(r.Body)
		w.WriteHeader(http.StatusCreated)
		_, _ = fmt.Fprintf(w, "%s %s %q %q", r.Header.Get("Content-Type"), body, r.Header.Get("Secret"), r.Header.Get("Added"))
	}))
	t.Cleanup(backend.Close)
	r := withClass(t, `<class name="go"/>
		<in><send><endpoint><address uri="`+backend.URL+`"/></endpoint></send></in>
		<out><property name="Seen" scope="transport" expression="$ctx:seen"/><send/></out>`, func(m *sequences.Message) (bool, error) {
		if m.IsResponse() {
			m.SetProperty("seen", fmt.Sprint(m.Status()))
			return true, m.SetStatus(http.StatusAccepted)
		}
		m.RemoveHeader("secret")
		m.SetBody("application/json", []byte(`{"a":1}`))
		return true, m.SetHeader("Added", "one")
	})
	got, header := r.send("POST", "/", "<old/>", "Content-Type", "application/xml", "Secret", "s")
	if want := `202 application/json {"a":1} "" "one"`; got != want || header.Get("Seen") != "201" {
		t.Errorf("got %q and %v, want %q", got, header, want)
	}
}

func TestBodyIsAnUncompressedCopyWithinTheLimit(t *testing.T) {
	r := withClass(t, `<filter xpath="$url:json = 'yes'"><property name="messageType" scope="axis2" value="application/json"/></filter>
		<class name="go"/>`, func(m *sequences.Message) (bool, error) {
		first, err := m.Body()
		if err != nil {
			return false, err
		}
		clear(first)
		second, _ := m.Body()
		m.RemoveHeader("Content-Encoding")
		return false, errors.Join(m.SetHeader("Body", string(second)), m.Respond())
	})
	for _, c := range []struct{ target, body, encoding, want string }{
		{"/", "<a>b</a>", "identity", "<a>b</a>"},
		{"/", gzipped(t, "<a>b</a>"), "gzip", "<a>b</a>"},
		{"/?json=yes", "<a>b</a>", "identity", `{"a":"b"}`},
	} {
		if got, header := r.send("POST", c.target, c.body, "Content-Type", "application/xml", "Content-Encoding", c.encoding); header.Get("Body") != c.want {
			t.Errorf("%s, %s: the body is %q; answer %s", c.target, c.encoding, header.Get("Body"), got)
		}
	}
	if got, _ := r.send("POST", "/", strings.Repeat("x", 1001)); !strings.HasPrefix(got, "413") {
		t.Errorf("past the limit: %.200s", got)
	}
}

func TestAMessageRefusesWhatHTTPCannotCarry(t *testing.T) {
	r := withClass(t, `<class name="go"/>`, func(m *sequences.Message) (bool, error) {
		_ = m.SetHeader("Note", "a\r\nInjected: yes")
		return reply(m, m.SetHeader("a b", "c") != nil, m.SetStatus(199) != nil, m.SetStatus(1000) != nil)
	})
	if got, header := r.send("GET", "/", ""); got != "200 true true true" || header.Get("Injected") != "" {
		t.Errorf("got %q and %v", got, header)
	}
}

func TestAMediatorsVerdictErrorAndPanic(t *testing.T) {
	r := withClass(t, `<class name="go"/><respond/>`, func(m *sequences.Message) (bool, error) {
		switch m.Target() {
		case "/error":
			return true, errors.New("a private detail")
		case "/panic":
			panic("a private detail")
		}
		return m.Target() == "/proceed", nil
	})
	for _, c := range [][2]string{{"/stop", "202"}, {"/error", "500"}, {"/panic", "500"}, {"/proceed", "200"}} {
		got, _ := r.send("GET", c[0], "")
		if logged := strings.Contains(r.log.take(), "private"); !strings.HasPrefix(got, c[1]) || strings.Contains(got, "private") || logged != (c[1] == "500") {
			t.Errorf("%s: got %q; logged: %v", c[0], got, logged)
		}
	}
}

func TestAFactorysErrorStopsTheLoadAtItsLine(t *testing.T) {
	folder := t.TempDir()
	put(t, folder, "main.xml", "<sequence"+xmlns+" name='main'>\n<class name='greeter'/><respond/></sequence>")
	_, err := mediation.Load(folder, mediation.Options{Mediators: map[string]sequences.Factory{"greeter": newGreeter}})
	if _, ok := errors.AsType[*mediation.LoadError](err); !ok || !strings.Contains(err.Error(), "main.xml:2:") || !strings.Contains(err.Error(), "greeting") {
		t.Errorf("error: %v", err)
	}
}
