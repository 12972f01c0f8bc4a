package conformance

import (
	"context"
	"errors"
	"fmt"
	"net/netip"
	"os"
	"slices"
	"sync"
	"time"

	"sluice/conformance/internal/casefile"
	"sluice/conformance/internal/expect"
	"sluice/conformance/internal/httpmsg"
)

// mostAtOnce bounds the connections of a parallel step, to stay within the usual limits on open files.
const mostAtOnce = 64

func (r *run) send(line int, send *casefile.Send) ([]*httpmsg.Message, []expect.Mismatch) {
	port, err := r.choosePort(send.Port)
	var d *door
	if err == nil {
		d, err = r.door(port)
	}
	if err != nil {
		return nil, mismatch(line, "port", "one that is served", err.Error())
	}
	var callers []netip.Addr // one for each request
	for _, caller := range send.From {
		callers = append(callers, slices.Repeat([]netip.Addr{caller}, send.Repeat)...)
	}
	switch {
	case send.Hold != "":
		return nil, r.hold(line, d, send, callers)
	case send.Parallel:
		return r.sendInParallel(d, send, callers), nil
	}
	return r.sendInTurn(d, send, callers), nil
}

// choosePort checks a step's port. Without one, a configuration that has only one is reached there.
func (r *run) choosePort(port int) (int, error) {
	var ports []int
	for _, service := range r.engine.Services() {
		if !slices.Contains(ports, service.Port) {
			ports = append(ports, service.Port)
		}
	}
	switch {
	case slices.Contains(ports, port) || port == 0 && len(ports) == 0:
		return port, nil
	case port == 0 && len(ports) == 1:
		return ports[0], nil
	}
	return 0, fmt.Errorf(`"port" must be one that the configuration names: %v`, slices.DeleteFunc(ports, func(p int) bool { return p == 0 }))
}

// connect opens a connection that lasts no longer than the run. Any goroutine may call it.
func (r *run) connect(d *door, caller netip.Addr) (*client, error) {
	c, err := d.dial(caller)
	if err == nil {
		context.AfterFunc(r.ctx, func() { _ = c.conn.Close() })
	}
	return c, err
}

// leave ends a connection and waits until the engine has ended its side, and with it the exchange.
// Bytes beyond the last answer spoil that answer. Any goroutine may call it.
func (r *run) leave(c *client, send *casefile.Send, last *httpmsg.Message) {
	if surplus := c.finish(); len(surplus) > 0 && send.Raw == nil {
		last.Broken = fmt.Errorf("more followed the answer: %q", surplus)
	}
	var giveUp <-chan time.Time
	if send.Hold == "" {
		giveUp = time.After(r.patience)
	}
	select {
	case <-c.served:
	case <-giveUp:
		last.Broken = fmt.Errorf("the exchange was still running %s after its answer", r.patience)
	case <-r.ctx.Done():
	}
}

// sendInTurn sends each request when the one before has its answer. Any goroutine may call it for a
// step that names no connection.
func (r *run) sendInTurn(d *door, send *casefile.Send, callers []netip.Addr) (answers []*httpmsg.Message) {
	var c *client
	if send.Connection != "" {
		c = r.kept[send.Connection]
	}
	for i, caller := range callers {
		if i > 0 && send.Every > 0 {
			r.clock.Advance(send.Every)
		}
		if c == nil || c.spent {
			var err error
			if c, err = r.connect(d, caller); err != nil {
				return append(answers, &httpmsg.Message{Broken: err})
			}
		}
		_ = c.conn.SetDeadline(time.Now().Add(r.patience))
		answer := c.exchange(send)
		answers = append(answers, answer)
		if timedOut(answer) {
			answer.Broken = fmt.Errorf(`no answer within %s; a request that waits for a backend or the clock needs "hold"`, r.patience)
			return answers
		}
		if send.Connection != "" {
			r.kept[send.Connection] = c
		} else if c.spent || i == len(callers)-1 || callers[i+1] != caller {
			r.leave(c, send, answer)
			c = nil
		}
	}
	return answers
}

func (r *run) sendInParallel(d *door, send *casefile.Send, callers []netip.Addr) []*httpmsg.Message {
	shares := make([][]netip.Addr, min(len(callers), mostAtOnce))
	for i, caller := range callers {
		shares[i%len(shares)] = append(shares[i%len(shares)], caller)
	}
	answers := make([][]*httpmsg.Message, len(shares))
	var senders sync.WaitGroup
	for i, share := range shares {
		senders.Go(func() { answers[i] = r.sendInTurn(d, send, share) })
	}
	senders.Wait()
	return slices.Concat(answers...)
}

func timedOut(answer *httpmsg.Message) bool { return errors.Is(answer.Broken, os.ErrDeadlineExceeded) }
