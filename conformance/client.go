package conformance

import (
	"bufio"
	"io"
	"net"
	"net/http"
	"net/netip"
	"strings"
	"sync"

	"sluice/conformance/internal/casefile"
	"sluice/conformance/internal/httpmsg"
)

// door is a loopback listener whose connections appear to come from the callers that a case names.
type door struct {
	*net.TCPListener
	mu      sync.Mutex
	dialled map[string]*client // by local address, until accepted
}

func openDoor() (*door, error) {
	listener, err := net.ListenTCP("tcp", &net.TCPAddr{IP: net.IPv4(127, 0, 0, 1)})
	return &door{TCPListener: listener, dialled: map[string]*client{}}, err
}

func (d *door) dial(caller netip.Addr) (*client, error) {
	d.mu.Lock()
	defer d.mu.Unlock()
	conn, err := net.DialTCP("tcp", nil, d.Addr().(*net.TCPAddr))
	if err != nil {
		return nil, err
	}
	c := &client{conn: conn, reader: httpmsg.NewReader(conn), caller: caller, served: make(chan struct{})}
	d.dialled[conn.LocalAddr().String()] = c
	return c, nil
}

// Accept turns away connections that the case did not make.
func (d *door) Accept() (net.Conn, error) {
	for {
		conn, err := d.AcceptTCP()
		if err != nil {
			return nil, err
		}
		peer := conn.RemoteAddr().(*net.TCPAddr)
		d.mu.Lock()
		c := d.dialled[peer.String()]
		delete(d.dialled, peer.String())
		d.mu.Unlock()
		if c != nil {
			remote := net.TCPAddrFromAddrPort(netip.AddrPortFrom(c.caller, peer.AddrPort().Port()))
			return &servedConn{conn, remote, sync.OnceFunc(func() { close(c.served) })}, nil
		}
		_ = conn.Close()
	}
}

// servedConn is the engine's end of a client's connection.
type servedConn struct {
	*net.TCPConn
	remote net.Addr
	closed func()
}

func (c *servedConn) RemoteAddr() net.Addr { return c.remote }

func (c *servedConn) Close() error {
	defer c.closed()
	return c.TCPConn.Close()
}

// client is one connection to the engine.
type client struct {
	conn   *net.TCPConn
	reader *bufio.Reader
	caller netip.Addr
	served chan struct{} // closed when the engine has finished with the connection
	spent  bool          // it can carry no further request
}

// exchange sends a request and returns its final response. Write errors are left to show in the
// response, since the engine may rightly answer and close before it has read the whole body.
func (c *client) exchange(send *casefile.Send) *httpmsg.Message {
	head, body := send.Raw, []byte(nil)
	if head == nil {
		sized := send.Method == http.MethodPost || send.Method == http.MethodPut || send.Method == http.MethodPatch
		head, body = send.Encode(send.Method+" "+send.Target+" HTTP/1.1", sized)
	}
	if !strings.EqualFold(send.Headers.Get("Expect"), "100-continue") {
		head, body = append(head[:len(head):len(head)], body...), nil
	}
	proceed, written := make(chan struct{}), make(chan struct{})
	sendBody := sync.OnceFunc(func() { close(proceed) })
	go func() {
		defer close(written)
		_, _ = c.conn.Write(head)
		<-proceed
		_, _ = c.conn.Write(body)
	}()
	response := httpmsg.ReadResponse(c.reader, send.Method)
	for response.Broken == nil && response.Status < http.StatusOK {
		sendBody()
		response = httpmsg.ReadResponse(c.reader, send.Method)
	}
	if c.spent = response.Close || response.Broken != nil; c.spent {
		_ = c.conn.Close()
	}
	sendBody() // on a connection that stays open, the announced body is still owed
	<-written
	return response
}

// finish ends the connection, and returns whatever the engine sent beyond the responses that were read.
func (c *client) finish() (surplus []byte) {
	const enoughToShow = 1024
	defer c.conn.Close()
	if c.spent {
		return nil
	}
	_ = c.conn.CloseWrite()
	surplus, _ = io.ReadAll(io.LimitReader(c.reader, enoughToShow))
	return surplus
}
