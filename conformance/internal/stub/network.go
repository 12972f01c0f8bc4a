// Package stub stands in for the backends of a configuration. Each listens on loopback, and is reached
// under the address that the configuration names.
package stub

import (
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"io"
	"maps"
	"net"
	"net/http"
	"slices"
	"strings"
	"sync"
	"syscall"

	"sluice/conformance/internal/httpmsg"
)

// Network is the set of stubs of one case. It is safe for concurrent use.
type Network struct {
	changed     func()
	certificate tls.Certificate
	servers     map[string]*server
	closed      chan struct{}
	running     sync.WaitGroup

	mu       sync.Mutex
	arrivals []Arrival
	stalls   []*stall
	hold     string // the name given to requests that stall now
	stallAll bool
	refused  []string
}

type server struct {
	address  string
	listener net.Listener
	// The rest is guarded by Network.mu.
	backend Backend
	turns   map[int]int // replies given, by route
	conns   map[net.Conn]bool
	active  int
}

// Arrival is a request that a backend received.
type Arrival struct {
	Address string
	*httpmsg.Message
	Concurrent int // the requests in progress at that backend, this one included
}

type stall struct {
	hold, address string
	released      chan struct{}
}

// Start opens the stubs. It calls changed whenever a request arrives.
func Start(backends map[string]Backend, changed func()) (*Network, error) {
	certificate, err := selfSigned(slices.Collect(maps.Keys(backends)))
	if err != nil {
		return nil, err
	}
	n := &Network{changed: changed, certificate: certificate, servers: map[string]*server{}, closed: make(chan struct{})}
	for address, backend := range backends {
		listener, err := net.Listen("tcp", "127.0.0.1:0")
		if err != nil {
			n.Close()
			return nil, err
		}
		s := &server{address: address, listener: listener, backend: backend, turns: map[int]int{}, conns: map[net.Conn]bool{}}
		n.servers[address] = s
		n.running.Go(func() { n.accept(s) })
	}
	return n, nil
}

// Dial connects to the stub for address. Any other address is refused without touching the network.
func (n *Network) Dial(ctx context.Context, network, address string) (net.Conn, error) {
	n.mu.Lock()
	backend := Backend{Down: true}
	s := n.servers[strings.ToLower(address)]
	if s != nil {
		backend = s.backend
	} else if !slices.Contains(n.refused, address) {
		n.refused = append(n.refused, address)
	}
	n.mu.Unlock()
	if backend.Unreachable {
		select {
		case <-ctx.Done():
			return nil, fmt.Errorf("dial %s %s: %w", network, address, ctx.Err())
		case <-n.closed:
		}
	}
	if backend.Down || backend.Unreachable {
		return nil, fmt.Errorf("dial %s %s: %w", network, address, syscall.ECONNREFUSED)
	}
	return new(net.Dialer).DialContext(ctx, "tcp", s.listener.Addr().String())
}

// Set changes how a declared address behaves. Going down ends its open connections.
func (n *Network) Set(address string, backend Backend) {
	n.mu.Lock()
	defer n.mu.Unlock()
	s := n.servers[address]
	s.backend, s.turns = backend, map[int]int{}
	if backend.Down || backend.Unreachable {
		for conn := range s.conns {
			_ = conn.Close()
		}
	}
}

// Hold gives a name to the requests that stall from now on. With all set, every request stalls.
func (n *Network) Hold(name string, all bool) {
	n.mu.Lock()
	defer n.mu.Unlock()
	n.hold, n.stallAll = name, all
}

// Release lets the stalled requests with this name, or at this address, have their replies.
func (n *Network) Release(nameOrAddress string) (released int) {
	n.mu.Lock()
	defer n.mu.Unlock()
	n.stalls = slices.DeleteFunc(n.stalls, func(s *stall) bool {
		if s.hold != nameOrAddress && s.address != nameOrAddress {
			return false
		}
		close(s.released)
		released++
		return true
	})
	return released
}

// Stalled counts the requests that wait to be released.
func (n *Network) Stalled() int {
	n.mu.Lock()
	defer n.mu.Unlock()
	return len(n.stalls)
}

// Arrivals returns every request received so far, in order. The caller must not change them.
func (n *Network) Arrivals() []Arrival {
	n.mu.Lock()
	defer n.mu.Unlock()
	return slices.Clip(n.arrivals)
}

// Refused returns the undeclared addresses that were dialled.
func (n *Network) Refused() []string {
	n.mu.Lock()
	defer n.mu.Unlock()
	return slices.Clone(n.refused)
}

// Close stops the stubs and waits for them.
func (n *Network) Close() {
	close(n.closed)
	for address, s := range n.servers {
		_ = s.listener.Close()
		n.Set(address, Backend{Down: true})
	}
	n.running.Wait()
}

func (n *Network) accept(s *server) {
	for {
		conn, err := s.listener.Accept()
		if err != nil {
			return
		}
		n.running.Go(func() {
			defer conn.Close()
			if n.track(s, conn, true) {
				n.serve(s, conn)
			}
			n.track(s, conn, false)
		})
	}
}

// track records whether a connection is open, and reports whether the backend is up.
func (n *Network) track(s *server, conn net.Conn, open bool) bool {
	n.mu.Lock()
	defer n.mu.Unlock()
	if open {
		s.conns[conn] = true
	} else {
		delete(s.conns, conn)
	}
	return !s.backend.Down
}

func (n *Network) serve(s *server, socket net.Conn) {
	conn, reader := n.negotiate(socket)
	for {
		request := httpmsg.ReadRequest(reader, func(headers httpmsg.Headers) {
			if strings.EqualFold(headers.Get("Expect"), "100-continue") {
				_, _ = io.WriteString(conn, "HTTP/1.1 100 Continue\r\n\r\n")
			}
		})
		if request.Head == "" {
			return
		}
		reply, err := n.receive(s, request)
		if tcp, ok := socket.(*net.TCPConn); ok && reply.Ending == Reset {
			_ = tcp.SetLinger(0)
		}
		if err != nil || request.Broken != nil || reply.Ending == Reset || reply.Ending == Close {
			return
		}
		reply.write(conn, request)
		if reply.Ending != "" || request.Close || strings.EqualFold(reply.Headers.Get("Connection"), "close") {
			return
		}
	}
}

// receive records a request, stalls it if that is due, and returns its reply.
func (n *Network) receive(s *server, request *httpmsg.Message) (Reply, error) {
	n.mu.Lock()
	s.active++
	n.arrivals = append(n.arrivals, Arrival{s.address, request, s.active})
	reply := s.nextReply(request)
	released := make(chan struct{})
	if reply.Stall || n.stallAll {
		n.stalls = append(n.stalls, &stall{n.hold, s.address, released})
	} else {
		close(released)
	}
	n.mu.Unlock()
	n.changed()

	// The request ends before its reply is sent: the engine may start the next as soon as it has read it.
	defer func() {
		n.mu.Lock()
		defer n.mu.Unlock()
		s.active--
	}()
	select {
	case <-released:
		return reply, nil
	case <-n.closed:
		return reply, errors.New("the case is over")
	}
}

func (s *server) nextReply(request *httpmsg.Message) Reply {
	for i, route := range s.backend.Routes {
		if route.matches(request) {
			s.turns[i]++
			return route.Replies[min(s.turns[i], len(route.Replies))-1]
		}
	}
	return Reply{Status: http.StatusNotFound}
}
