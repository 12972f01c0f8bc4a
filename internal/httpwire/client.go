package httpwire

import (
	"cmp"
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"io"
	"net"
	"net/url"
	"sync"
	"sync/atomic"
	"time"

	"sluice/internal/clock"
)

// DefaultTimeout applies to a call that is given none.
const DefaultTimeout = 120 * time.Second

// Origin is a backend. Connections are shared among calls to equal origins.
type Origin struct {
	TLS bool
	// Address is host:port. With TLS, the certificate must be valid for the host.
	Address string
}

// OriginOf returns the origin of an http or https URL.
func OriginOf(address *url.URL) Origin {
	secure, port := address.Scheme == "https", "80"
	if secure {
		port = "443"
	}
	return Origin{TLS: secure, Address: net.JoinHostPort(address.Hostname(), cmp.Or(address.Port(), port))}
}

// ClientOptions tune a Client. The zero value of each field selects its default.
type ClientOptions struct {
	// Dial opens connections. The fastest are those that are a *net.TCPConn, not a wrapper of one.
	Dial func(ctx context.Context, network, address string) (net.Conn, error)
	// TLS holds the roots to trust and any client certificate. The default trusts the system's roots.
	TLS *tls.Config
	// Clock runs the timeouts of calls. The default is clock.System.
	Clock clock.Clock
	// IdleTimeout is the longest that an unused connection is kept, in real time. The default is 60 s.
	IdleTimeout time.Duration
	// MaxBuffered is the largest stream that Request.ForceLength reads into memory. The default is 32 MiB.
	MaxBuffered int64
}

// Client calls backends over kept-alive connections, as many as there are calls at once. It is safe for concurrent use.
type Client struct {
	options ClientOptions
	buffers buffers
	replies sync.Pool
	pool    pool
	tls     atomic.Pointer[tls.Config]

	aborted context.Context // ends dials
	abort   context.CancelFunc
}

// NewClient returns a client with no connections yet.
func NewClient(options ClientOptions) *Client {
	if options.Dial == nil {
		options.Dial = new(net.Dialer).DialContext
	}
	if options.Clock == nil {
		options.Clock = clock.System{}
	}
	options.MaxBuffered = cmp.Or(options.MaxBuffered, 32<<20)
	c := &Client{options: options}
	c.SetTLS(options.TLS)
	c.pool.init(cmp.Or(options.IdleTimeout, 60*time.Second))
	c.aborted, c.abort = context.WithCancel(context.Background())
	return c
}

// SetTLS replaces ClientOptions.TLS for the connections that are opened from now on.
func (c *Client) SetTLS(config *tls.Config) {
	config = cmp.Or(config, &tls.Config{}).Clone()
	config.NextProtos = []string{"http/1.1"}
	if config.ClientSessionCache == nil { // a new one, since a resumed session would keep the old identity
		config.ClientSessionCache = tls.NewLRUClientSessionCache(0)
	}
	c.tls.Store(config)
}

// Close closes the idle connections. Calls in flight, and later ones, go on, but no connection is kept after them.
func (c *Client) Close() { c.pool.close() }

// Abort is Close, and also fails the calls in flight and all later ones.
func (c *Client) Abort() {
	c.abort()
	c.pool.close()
	c.pool.resetAll()
}

// Reply is a backend's response, and the resources behind it.
type Reply struct {
	Response

	client *Client
	fields Header      // storage for Header
	in     *input      // holds Body.Bytes
	conn   *clientConn // while it has a stream to give or an upload to take
}

// Release gives back the reply's buffers and its connection, which is closed if a stream was not read to its end.
// Call it once. After it, only the reply's strings remain valid.
func (r *Reply) Release() {
	c := r.client
	if c == nil {
		return
	}
	if r.conn != nil {
		r.conn.finish()
	}
	if r.in != nil {
		c.buffers.putInput(r.in)
	}
	clear(r.fields)
	*r = Reply{fields: r.fields}
	c.replies.Put(r)
}

// Do sends a request, at most once, and returns the reply or an *Error. If req.Header has no Host, the origin's
// address is sent.
//
// The timeout runs from the call to the end of the reply's headers and of a small body. While a large or streamed
// body is under way, in either direction, it bounds each wait for the backend instead.
//
// A backend may answer before it has read the request, so req.Body is in use until the reply is released.
// A stream that Do began to read is closed by then.
func (c *Client) Do(origin Origin, req *Request, timeout time.Duration) (*Reply, error) {
	if err := c.prepare(req); err != nil {
		return nil, err
	}
	if timeout <= 0 {
		timeout = DefaultTimeout
	}
	reply, ok := c.replies.Get().(*Reply)
	if !ok {
		reply = new(Reply)
	}
	reply.client, reply.Header = c, reply.fields[:0]
	for {
		conn, left := c.pool.take(origin), timeout
		if conn == nil {
			start := c.options.Clock.Now()
			var err error
			if conn, err = c.connect(origin, timeout); err != nil {
				reply.Release()
				return nil, err
			}
			left -= c.options.Clock.Now().Sub(start)
		}
		err := conn.call(req, reply, left, timeout)
		if err == nil {
			return reply, nil
		}
		if !errors.Is(err, errStale) {
			reply.Release()
			return nil, failure(err)
		}
	}
}

func (c *Client) prepare(req *Request) error {
	if !ValidName(req.Method) {
		return &Error{Kind: BadRequest, Err: fmt.Errorf("%q is not a method", req.Method)}
	}
	if !req.ForceLength || req.Body.length() >= 0 {
		return nil
	}
	source := req.Body.Stream
	defer source.Close()
	content, err := io.ReadAll(io.LimitReader(source, c.options.MaxBuffered+1))
	if err == nil && int64(len(content)) > c.options.MaxBuffered {
		err = fmt.Errorf("a body whose length must be measured exceeds the limit of %d bytes", c.options.MaxBuffered)
	}
	if err != nil {
		return &Error{Kind: RequestBody, Err: err}
	}
	req.Body = Body{Bytes: content, Size: int64(len(content))}
	return nil
}

func (c *Client) connect(origin Origin, timeout time.Duration) (*clientConn, error) {
	ctx, cancel := context.WithCancelCause(c.aborted)
	defer cancel(nil)
	stop := c.options.Clock.AfterFunc(timeout, func() { cancel(context.DeadlineExceeded) })
	defer stop()

	conn, err := c.options.Dial(ctx, "tcp", origin.Address)
	if err == nil && origin.TLS {
		conn, err = c.handshake(ctx, conn, origin.Address)
	}
	if err != nil {
		if errors.Is(context.Cause(ctx), context.DeadlineExceeded) {
			return nil, &Error{Kind: ConnectTimeout, Err: fmt.Errorf("no connection to %s within %v", origin.Address, timeout)}
		}
		if netErr, ok := errors.AsType[net.Error](err); ok && netErr.Timeout() {
			return nil, &Error{Kind: ConnectTimeout, Err: err}
		}
		return nil, &Error{Kind: ConnectFailed, Err: err}
	}
	opened := newClientConn(c, origin, conn)
	c.pool.add(opened)
	if err := c.aborted.Err(); err != nil {
		c.pool.discard(opened)
		return nil, &Error{Kind: ConnectFailed, Err: err}
	}
	return opened, nil
}

func (c *Client) handshake(ctx context.Context, conn net.Conn, address string) (net.Conn, error) {
	config := c.tls.Load().Clone()
	if config.ServerName == "" {
		config.ServerName, _, _ = net.SplitHostPort(address)
	}
	secure := tls.Client(conn, config)
	if err := secure.HandshakeContext(ctx); err != nil {
		_ = conn.Close()
		return nil, err
	}
	return secure, nil
}
