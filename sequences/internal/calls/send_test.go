package calls_test

import (
	"log/slog"
	"net"
	"slices"
	"testing"
	"time"

	"sluice/internal/clock"
	"sluice/internal/diag"
	"sluice/internal/httpwire"
	"sluice/internal/telemetry"
	"sluice/internal/xmlconf"
	"sluice/sequences/internal/calls"
	"sluice/sequences/internal/compile"
	"sluice/sequences/internal/message"
)

// quietBackend answers one connection's small requests without allocating.
func quietBackend(t *testing.T) net.Listener {
	t.Helper()
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = listener.Close() })
	go func() {
		conn, err := listener.Accept()
		if err != nil {
			return
		}
		defer conn.Close()
		request, reply := make([]byte, 4096), []byte("HTTP/1.1 200 OK\r\nContent-Length: 2\r\n\r\nok")
		for err == nil {
			if _, err = conn.Read(request); err == nil {
				_, err = conn.Write(reply)
			}
		}
	}()
	return listener
}

// compileSend returns a function that passes one request through a <send>, and reports its status.
func compileSend(t *testing.T, endpoint string) (*compile.Compiler, func() int) {
	t.Helper()
	runtime := &message.Runtime{
		Clock: clock.NewFake(time.Time{}), Client: httpwire.NewClient(httpwire.ClientOptions{}),
		Logger: slog.New(slog.DiscardHandler), Telemetry: &telemetry.Registry{},
	}
	t.Cleanup(runtime.Client.Abort)
	problems := &diag.List{}
	c := compile.New(runtime, &compile.Files{}, problems, nil)
	send := calls.Send(c, xmlconf.Wrap(compile.ParseFile("send.xml", []byte("<send>"+endpoint+"</send>"), problems), "send.xml", problems))
	if problems.Len() > 0 {
		t.Fatal(problems.All())
	}
	flow := &message.Flow{In: send, Service: &message.Service{Stats: runtime.Telemetry.Services.Of("test")}}
	request := &httpwire.Request{Method: "GET", Target: "/", Header: httpwire.Header{{Name: "Host", Value: "gateway"}}}
	return c, func() int {
		x := runtime.Begin(request)
		defer x.Done()
		x.SubPath, x.Message().PathSuffix = "/7", "/7"
		x.Run(flow)
		return x.Response().Status
	}
}

func TestSendAllocatesOnlyItsTarget(t *testing.T) {
	_, pass := compileSend(t, `<endpoint><address uri="http://`+quietBackend(t).Addr().String()+`/orders"/></endpoint>`)
	// The least of several rounds, because the race detector makes pools forget at random.
	least := 100.0
	for range 200 {
		least = min(least, testing.AllocsPerRun(1, func() {
			if status := pass(); status != 200 {
				t.Fatalf("status %d", status)
			}
		}))
	}
	if least > 2 {
		t.Errorf("%v allocations; want one for the target and one for the reply's head", least)
	}
}

func TestEndpointStates(t *testing.T) {
	live, gone := quietBackend(t).Addr().String(), quietBackend(t)
	_ = gone.Close()
	dead := gone.Addr().String()
	c, pass := compileSend(t, `<endpoint name="all"><failover>
		<endpoint><address uri="http://ann:secret@`+dead+`/?key=secret"><suspendDurationOnFailure>5</suspendDurationOnFailure></address></endpoint>
		<endpoint><address uri="http://`+dead+`/"/></endpoint>
		<endpoint name="spare"><address uri="http://`+live+`/"/></endpoint>
	</failover></endpoint>`)
	want := []compile.EndpointState{
		{Name: "/all/1", Address: "http://" + dead + "/", State: "suspended"},
		{Name: "/all/2", Address: "http://" + dead + "/", State: "timeout"},
		{Name: "/all/spare", Address: "http://" + live + "/", State: "active"},
	}
	if status := pass(); status != 200 || !slices.Equal(c.EndpointStates(), want) {
		t.Errorf("status %d with %v, want %v", status, c.EndpointStates(), want)
	}
}
