package redisstore

import (
	"context"
	"crypto/tls"
	"iter"
	"net"
	"runtime"
	"sync/atomic"
	"time"

	"github.com/redis/rueidis"

	"sluice/throttle"
)

// link is one period of being connected. Its first failure ends it, and closes its sockets, which
// frees at once every request that waits on a server that has stopped answering.
type link struct {
	client  rueidis.Client
	cluster bool
	ctx     context.Context
	end     context.CancelFunc

	timeout time.Duration
	shared  atomic.Pointer[sharedDeadline]
}

// sharedDeadline serves all calls that start before stale, to spare each of them a timer.
type sharedDeadline struct {
	ctx    context.Context
	cancel context.CancelFunc // not called: the context ends by its timer, or with the link
	stale  time.Time
}

// deadline returns a context that ends after the timeout, or up to a tenth later.
func (l *link) deadline() context.Context {
	if d := l.shared.Load(); d != nil && time.Until(d.stale) > 0 {
		return d.ctx
	}
	d := &sharedDeadline{stale: time.Now().Add(l.timeout / 10)}
	d.ctx, d.cancel = context.WithDeadline(l.ctx, d.stale.Add(l.timeout))
	l.shared.Store(d)
	return d.ctx
}

// patience is the deadline for work that no request waits for.
func (s *Store) patience() time.Duration { return max(s.timeout, time.Second) }

func (s *Store) dial(ctx context.Context) (*link, error) {
	l := &link{timeout: s.timeout}
	l.ctx, l.end = context.WithCancel(ctx)
	t := &s.target
	dialer := net.Dialer{Timeout: s.patience()}
	client, err := rueidis.NewClient(rueidis.ClientOption{
		InitAddress: append([]string(nil), t.addrs...),
		Username:    t.username, Password: t.password, SelectDB: t.database,
		Sentinel: rueidis.SentinelOption{
			MasterSet: t.masterSet, Username: t.sentinelUsername, Password: t.sentinelPassword,
			Dialer: dialer, TopologyRefreshInterval: 5 * time.Second,
		},
		Dialer: dialer,
		DialCtxFn: func(ctx context.Context, addr string, _ *net.Dialer, _ *tls.Config) (net.Conn, error) {
			return l.open(ctx, &dialer, t, addr)
		},
		ClientName:   "sluice",
		DisableCache: true,
		DisableRetry: true, // a take that is sent again could be charged twice
		// One pipelined connection per server puts the most calls into each system call.
		AlwaysPipelining: true, PipelineMultiplex: -1,
		ReadBufferEachConn: 32 << 10, WriteBufferEachConn: 32 << 10,
	})
	if err != nil {
		l.end()
		if client != nil {
			client.Close()
		}
		return nil, err
	}
	l.client, l.cluster = client, client.Mode() == rueidis.ClientModeCluster
	return l, nil
}

func (l *link) open(ctx context.Context, dialer *net.Dialer, t *target, addr string) (net.Conn, error) {
	if err := l.ctx.Err(); err != nil {
		return nil, err
	}
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	defer context.AfterFunc(l.ctx, cancel)()
	socket, err := dialer.DialContext(ctx, "tcp", addr)
	if err != nil {
		return nil, err
	}
	conn := &linkConn{Conn: socket, forget: context.AfterFunc(l.ctx, func() { _ = socket.Close() })}
	if t.tls == nil {
		return conn, nil
	}
	config := t.tls.Clone()
	if config.ServerName == "" {
		config.ServerName = serverName(addr, t.addrs[0])
	}
	return tls.Client(conn, config), nil
}

// serverName returns the name that a server's certificate must bear. Cluster nodes and sentinels
// usually announce IP addresses, while certificates are made out to the name in the URL.
func serverName(addr, first string) string {
	host, _, _ := net.SplitHostPort(addr)
	if firstHost, _, _ := net.SplitHostPort(first); net.ParseIP(host) != nil && net.ParseIP(firstHost) == nil {
		return firstHost
	}
	return host
}

// linkConn is a socket that closes with its link.
type linkConn struct {
	net.Conn
	forget func() bool
}

// Write lets the requests that are ready to run queue their commands first. The client writes as soon
// as it has one, which under load would cost a system call for nearly every request.
func (c *linkConn) Write(b []byte) (int, error) {
	runtime.Gosched()
	return c.Conn.Write(b)
}

func (c *linkConn) Close() error {
	c.forget()
	return c.Conn.Close()
}

func (l *link) close() {
	l.end()
	l.client.Close()
}

// together yields the runs of claims that one script can reach, with the index of each run's first
// claim. Only Redis Cluster makes that more than one, for claims of different groups.
func (l *link) together(claims []throttle.Claim) iter.Seq2[int, []throttle.Claim] {
	return func(yield func(int, []throttle.Claim) bool) {
		for start, end := 0, 0; start < len(claims); start = end {
			for end < len(claims) && (!l.cluster || claims[end].Limit.Group == claims[start].Limit.Group) {
				end++
			}
			if !yield(start, claims[start:end]) {
				return
			}
		}
	}
}
