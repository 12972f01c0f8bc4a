package mediation_test

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"maps"
	"math/rand/v2"
	"net"
	"net/http"
	"net/http/httptest"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"sluice/mediation"
	"sluice/sequences"
)

// ending is one way for an exchange to end once it has a slot.
type ending struct {
	// flow is the rest of the in flow. SEND stands for a send to the backend, which acts on the ending's name.
	flow, out string
	// answer is a part of what the client gets. If raw is set, the client sends that after the request line, and leaves.
	answer, raw string
	// timeout is the endpoint's, and the step by which its backend moves the clock. Steps are too small to end other calls.
	timeout time.Duration
}

func endings() map[string]ending {
	const (
		send, release = "SEND", `<throttle id="A"/>`
		parse         = `<property name="x" expression="//a"/>`
		head          = "Host: a\r\nContent-Type: application/xml\r\n"
		halfABody     = head + "Content-Length: 900000\r\n\r\n<a>"
	)
	return map[string]ending{
		"reply":            {flow: send, answer: "200 ok"},
		"released":         {flow: send, out: release, answer: "200 ok"},
		"released-twice":   {flow: release + send, out: release + release, answer: "200 ok"},
		"respond":          {flow: "<respond/>", answer: "200"},
		"drop":             {flow: "<drop/>", answer: "202"},
		"drop-reply":       {flow: send, out: "<drop/>", answer: "202"},
		"run-out":          {answer: "202"},
		"makefault":        {flow: `<makefault response="true"><code xmlns:x="urn:x" value="x:No"/><reason value="no"/></makefault><send/>`, answer: "500"},
		"error":            {flow: `<class name="fail"/>`, answer: "500"},
		"bad-body":         {flow: parse, answer: "400"},
		"panic":            {flow: `<class name="panic"/>`, answer: "500"},
		"panic-on-reply":   {flow: send, out: `<class name="panic"/>`, answer: "500"},
		"panic-released":   {flow: release + `<class name="panic"/>`, answer: "500"},
		"panic-in-branch":  {flow: `<clone continueParent="true"><target><sequence><class name="panic"/></sequence></target></clone><respond/>`, answer: "00 "},
		"branches":         {flow: `<clone><target><sequence>SEND</sequence></target><target><sequence>SEND</sequence></target></clone>`, out: release, answer: "200"},
		"one-way":          {flow: `<property name="OUT_ONLY" value="true"/>` + send, answer: "202"},
		"refused-later":    {flow: `<throttle id="B"><policy key="nobody"/></throttle>`, answer: "403"},
		"timeout":          {flow: send, timeout: time.Millisecond, answer: "504"},
		"reset":            {flow: send, answer: "502"},
		"dies-mid-body":    {flow: send, answer: "broken"},
		"stalls-mid-body":  {flow: send, out: `<class name="replying"/>`, timeout: time.Minute, answer: "broken"},
		"leaves":           {flow: send, raw: head + "\r\n"},
		"leaves-uploading": {flow: send, raw: halfABody},
		"leaves-parsing":   {flow: parse, raw: halfABody},
		"leaves-download":  {flow: send, raw: head + "\r\n"},
		"bad-chunk":        {flow: send, raw: head + "Transfer-Encoding: chunked\r\n\r\n3\r\n<a>\r\nzz\r\n"},
	}
}

// slotCount is the limit. One slot is held throughout, since a slot that came back twice would not show at zero.
const slotCount = 4

type slotLab struct {
	*rig
	parked   chan chan struct{}
	replying chan struct{}
}

func (l *slotLab) backend(w http.ResponseWriter, r *http.Request) {
	name := r.Header.Get("Ending")
	_, _ = io.Copy(io.Discard, r.Body)
	if strings.HasSuffix(name, "mid-body") {
		_, _ = w.Write(make([]byte, 200_000))
		w.(http.Flusher).Flush()
	}
	switch name {
	case "reset", "dies-mid-body":
		panic(http.ErrAbortHandler)
	case "stalls-mid-body":
		<-l.replying
		fallthrough
	case "timeout":
		for ; r.Context().Err() == nil; time.Sleep(5 * time.Millisecond) {
			l.clock.Advance(endings()[name].timeout)
		}
		panic(http.ErrAbortHandler)
	case "leaves-download":
		for r.Context().Err() == nil {
			_, _ = w.Write(make([]byte, 1<<16))
		}
	}
	_, _ = io.WriteString(w, "ok")
}

func slotConfiguration(backend string) string {
	policy := func(key, content string) string {
		return `<localEntry key="` + key + `"><wsp:Policy xmlns:wsp="http://schemas.xmlsoap.org/ws/2004/09/policy"
			xmlns:t="http://www.wso2.org/products/wso2commons/throttle"><t:MediatorThrottleAssertion>` + content + `</t:MediatorThrottleAssertion></wsp:Policy></localEntry>`
	}
	var in, out string
	for name, e := range endings() {
		timeout := cmp.Or(e.timeout, 1000*time.Hour)
		send := fmt.Sprintf(`<send><endpoint><address uri="%s"><timeout><duration>%d</duration>
			<responseAction>fault</responseAction></timeout></address></endpoint></send>`, backend, timeout.Milliseconds())
		in += `<case regex="` + name + `">` + strings.ReplaceAll(e.flow, "SEND", send) + `</case>`
		out += `<case regex="` + name + `">` + e.out + `</case>`
	}
	return `<definitions` + xmlns + `>` +
		policy("slots", fmt.Sprint("<t:MaximumConcurrentAccess>", slotCount, "</t:MaximumConcurrentAccess>")) +
		policy("nobody", `<wsp:Policy><t:ID t:type="IP">other</t:ID><wsp:Policy><t:Deny/></wsp:Policy></wsp:Policy>`) + `
		<api name="a" context="/"><resource>
			<inSequence>
				<property name="ending" expression="$trp:Ending"/>
				<throttle id="A"><policy key="slots"/></throttle>
				<class name="park"/>
				<switch source="$ctx:ending">` + in + `</switch>
			</inSequence>
			<outSequence><switch source="$ctx:ending">` + out + `</switch><send/></outSequence>
		</resource></api></definitions>`
}

func class(mediate sequences.MediatorFunc) sequences.Factory {
	return func(map[string]string) (sequences.Mediator, error) { return mediate, nil }
}

func newSlotLab(t *testing.T) *slotLab {
	l := &slotLab{parked: make(chan chan struct{}), replying: make(chan struct{}, 1)}
	backend := httptest.NewUnstartedServer(http.HandlerFunc(l.backend))
	t.Cleanup(backend.Close)
	l.rig = serveText(t, slotConfiguration("http://"+backend.Listener.Addr().String()), mediation.Options{Mediators: map[string]sequences.Factory{
		"fail":  class(func(*sequences.Message) (bool, error) { return false, errors.New("no") }),
		"panic": class(func(*sequences.Message) (bool, error) { panic("no") }),
		"replying": class(func(*sequences.Message) (bool, error) {
			l.replying <- struct{}{}
			return true, nil
		}),
		"park": class(func(*sequences.Message) (bool, error) {
			proceed := make(chan struct{})
			select {
			case l.parked <- proceed:
			case <-t.Context().Done():
			}
			select {
			case <-proceed:
			case <-t.Context().Done():
			}
			return true, nil
		}),
	}})
	backend.Start()
	return l
}

// request is one that has a slot, and waits to go on to its ending.
type request struct {
	name    string
	proceed chan struct{}
	answer  chan string
	conn    net.Conn // of a client that is going to leave
}

// begin returns nil if the request is refused.
func (l *slotLab) begin(name string) *request {
	r := &request{name: name, answer: make(chan string, 1)}
	if raw := endings()[name].raw; raw != "" {
		var err error
		r.conn, err = net.Dial("tcp", l.address)
		check(l.t, err)
		_, err = io.WriteString(r.conn, "POST / HTTP/1.1\r\nEnding: "+name+"\r\n"+raw)
		check(l.t, err)
		go func() {
			_, _ = r.conn.Read(make([]byte, 1))
			r.answer <- ""
			_ = r.conn.Close()
		}()
	} else {
		go func() {
			answer, header := l.send("POST", "/", "<a>", "Ending", name, "Content-Type", "application/xml")
			if header == nil {
				answer = "broken: " + answer
			}
			r.answer <- answer
		}()
	}
	select {
	case r.proceed = <-l.parked:
		return r
	case <-r.answer:
		return nil
	}
}

func (l *slotLab) end(r *request) {
	if r.conn != nil && r.name != "bad-chunk" {
		_ = r.conn.Close()
	}
	close(r.proceed)
	if got, want := <-r.answer, endings()[r.name].answer; !strings.Contains(got, want) {
		l.t.Errorf("%s: the client got %.200q, want %q", r.name, got, want)
	}
}

// Each round fills the free slots, which fails if one was lost, and sees a further request refused, which fails
// if one was doubled. Then the requests end together, each in a way of its own.
func TestNoEndingOfAnExchangeLosesOrDoublesASlot(t *testing.T) {
	l, random := newSlotLab(t), rand.New(rand.NewPCG(1, 2))
	anchor := l.begin("respond")
	names := slices.Sorted(maps.Keys(endings()))
	var last []string
	round := func(batch []string) {
		var requests []*request
		for _, name := range batch {
			eventually(t, fmt.Sprint("the slots are back from ", last), func() bool {
				r := l.begin(name)
				if r != nil {
					requests = append(requests, r)
				}
				return r != nil
			})
		}
		if l.begin("respond") != nil {
			t.Fatalf("there is a slot too many after %v", last)
		}
		check(t, l.Settle(t.Context()))
		l.clock.Advance(time.Hour) // endpoints that failed are no longer suspended
		if random.IntN(4) == 0 {
			check(t, l.Reload())
		}
		var all sync.WaitGroup
		for _, r := range requests {
			all.Go(func() { l.end(r) })
		}
		all.Wait()
		last = slices.Clone(batch)
	}
	for range 10 {
		random.Shuffle(len(names), func(i, j int) { names[i], names[j] = names[j], names[i] })
		for i := 0; i < len(names); i += slotCount - 1 {
			round(slices.Concat(names, names)[i : i+slotCount-1])
		}
	}
	round(slices.Repeat([]string{"respond"}, slotCount-1))
	l.end(anchor)
}
