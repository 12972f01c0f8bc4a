package mediation

import (
	"context"
	"fmt"
	"net"
	"net/netip"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"sluice/internal/httpwire"
)

type fixedAnswer struct{ response httpwire.Response }

func (a *fixedAnswer) Serve(*httpwire.Request) httpwire.Answer { return a }
func (a *fixedAnswer) Response() *httpwire.Response            { return &a.response }
func (a *fixedAnswer) Done()                                   {}

// The counts cover the engine, its client, and the one allocation of the backend.
func TestAllocationsOfTheHotPaths(t *testing.T) {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	backend := httpwire.NewServer(&fixedAnswer{httpwire.Response{Status: 200}}, httpwire.ServerOptions{})
	go func() { _ = backend.Serve(listener) }()
	t.Cleanup(func() { _ = backend.Shutdown(context.Background()) })

	send := `<send><endpoint><address uri="http://` + listener.Addr().String() + `/"/></endpoint></send>`
	body := []byte(`<e:Envelope xmlns:e="http://schemas.xmlsoap.org/soap/envelope/"><e:Body><orders>` +
		strings.Repeat(`<order><symbol>A</symbol></order>`, 100) + `</orders></e:Body></e:Envelope>`)
	for name, path := range map[string]struct {
		quota     int
		mediators string
		status    int
		most      float64
	}{
		"pass-through": {1_000_000, send, 200, 3},
		"refusal":      {1, send, 429, 2},
		"routing":      {1_000_000, `<switch source="//order[last()]/symbol"><case regex="A">` + send + `</case></switch>`, 200, 7},
	} {
		file := filepath.Join(t.TempDir(), "main.xml")
		config := fmt.Sprintf(`<sequence name="main"><throttle id="A"><policy><wsp:Policy><throttle:MaximumCount>%d</throttle:MaximumCount>
			<throttle:UnitTime>3600000</throttle:UnitTime></wsp:Policy></policy></throttle>%s</sequence>`, path.quota, path.mediators)
		if err := os.WriteFile(file, []byte(config), 0o600); err != nil {
			t.Fatal(err)
		}
		engine, err := Load(file, Options{})
		if err != nil {
			t.Fatal(err)
		}
		t.Cleanup(func() { _ = engine.Shutdown(context.Background()) })
		request := &httpwire.Request{
			Method: "POST", Target: "/", Body: httpwire.Body{Bytes: body}, Peer: netip.MustParseAddrPort("192.0.2.7:1"),
			Header: httpwire.Header{{Name: "Content-Type", Value: "text/xml; charset=UTF-8"}, {Name: "SOAPAction", Value: `""`}},
		}
		// The least of several rounds, because the race detector makes pools forget at random.
		least, status := 1000.0, 0
		for range 300 {
			least = min(least, testing.AllocsPerRun(1, func() {
				answer := handler{engine: engine}.Serve(request)
				status = answer.Response().Status
				answer.Done()
			}))
		}
		t.Logf("%s: %v", name, least)
		if least > path.most || status != path.status {
			t.Errorf("%s: %v allocations and status %d; want at most %v and %d", name, least, status, path.most, path.status)
		}
	}
}
