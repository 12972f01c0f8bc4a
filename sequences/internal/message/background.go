package message

import (
	"fmt"
	"net/http"
	"sync"
	"time"

	"sluice/internal/httpwire"
)

// MaxForks is how many copies of messages one request may cause.
const MaxForks = 10_000

// share prepares the exchange for other goroutines, which may outlive the connection's buffers.
func (x *Exchange) share() {
	if !x.shared {
		x.shared = true
		x.Request.Header = x.Request.Header.Clone()
		x.wake = make(chan struct{}, 1)
	}
}

// countForks returns the new total.
func (x *Exchange) countForks(count int) (int64, error) {
	total := x.forks.Add(int64(count))
	if total > MaxForks {
		x.forks.Add(-int64(count))
		return 0, &Fault{Status: http.StatusInternalServerError, Message: fmt.Sprintf("one request may fan out to %d messages at most", MaxForks)}
	}
	return total, nil
}

// Hold keeps the exchange open, and an unanswered client waiting, until release is called.
// Call it only from mediation that is running, or while another hold is in force.
func (x *Exchange) Hold() (release func()) {
	x.share()
	x.Runtime.addBackground(1)
	x.mu.Lock()
	x.holds++
	x.mu.Unlock()
	return sync.OnceFunc(func() {
		x.mu.Lock()
		x.holds--
		last := x.holds == 0 && x.done
		x.mu.Unlock()
		x.signal()
		if last {
			x.end()
		}
		x.Runtime.addBackground(-1)
	})
}

// Go runs work on a goroutine of its own, under a Hold. The message must be a Fork, and is work's alone.
func (m *Message) Go(work func()) {
	release, idle := m.Exchange.Hold(), m.Split.KeepBusy()
	go func() {
		defer release()
		defer idle()
		m.guard(work)
	}()
}

func (x *Exchange) signal() {
	select {
	case x.wake <- struct{}{}:
	default:
	}
}

// awaitAnswer waits until some branch has answered, or none is left that could.
func (x *Exchange) awaitAnswer() {
	for {
		x.mu.Lock()
		over := x.answered || x.holds == 0
		x.mu.Unlock()
		if over {
			break
		}
		<-x.wake
	}
	x.awaitWindingDown()
}

// windDownLimit is in real time: it bounds a wait for goroutines, not for anything that a case's clock moves.
const windDownLimit = 250 * time.Millisecond

// awaitWindingDown holds the answer back while branches that have nothing left to do are still returning.
// Otherwise the client's next request could be refused for the slots of this one. It never waits for a backend.
func (x *Exchange) awaitWindingDown() {
	var limit <-chan time.Time
	for {
		x.mu.Lock()
		over := x.holds == 0 || x.calls > 0 || len(x.first.slots)+len(x.holders) == 0
		x.mu.Unlock()
		if over {
			return
		}
		if limit == nil {
			limit = time.After(windDownLimit)
		}
		select {
		case <-x.wake:
		case <-limit:
			return
		}
	}
}

// Call sends a request of this exchange to a backend.
func (x *Exchange) Call(origin httpwire.Origin, request *httpwire.Request, timeout time.Duration) (*httpwire.Reply, error) {
	if x.shared {
		x.countCall(1)
		defer x.countCall(-1)
	}
	return x.Runtime.Client.Do(origin, request, timeout)
}

func (x *Exchange) countCall(delta int) {
	x.mu.Lock()
	x.calls += delta
	x.mu.Unlock()
	x.signal()
}
