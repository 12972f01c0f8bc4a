package split

import (
	"net/http"
	"strconv"
	"sync/atomic"

	"sluice/internal/xmlconf"
	"sluice/sequences/internal/message"
)

// maxParallel is how many branches of one request run at once, over all its splits.
const maxParallel = 64

// splitter is what iterate and clone have in common.
type splitter struct {
	id                         string
	sequential, continueParent bool
}

func readSplitter(el *xmlconf.Element) splitter {
	return splitter{id: el.Attr("id"), sequential: el.Bool("sequential", false), continueParent: el.Bool("continueParent", false)}
}

// fanOut is one message on its way out as parts. Each part is made only when a worker is free to run it.
type fanOut struct {
	splitter
	pattern *message.Message
	count   int
	// branch makes a copy of the pattern the part that its Split names, and mediates it.
	branch        message.MediatorFunc
	stopOnFailure bool

	next    atomic.Int64
	workers *workerCount
}

// workerCount is the number of goroutines that run the branches of one request.
type workerCount struct{ atomic.Int32 }

// workersKey attaches a workerCount to an exchange.
type workersKey struct{}

func (w *workerCount) tryAdd() bool {
	if w.Add(1) <= maxParallel {
		return true
	}
	w.Add(-1)
	return false
}

// start sets the parts going, and returns the verdict for the message that was split.
func (f *fanOut) start(parent *message.Message) (message.Verdict, error) {
	verdict := message.Verdict(f.continueParent)
	if f.count == 0 {
		return verdict, nil
	}
	if err := f.pattern.Divide(f.id, f.count); err != nil {
		return message.Stop, err
	}
	f.workers = message.Attached(parent.Exchange, workersKey{}, func() *workerCount { return new(workerCount) })
	switch {
	case f.continueParent && f.sequential, !f.continueParent && parent.IsFork():
		f.workHere()
	case f.workers.tryAdd():
		f.spawn()
	case parent.IsFork():
		f.workHere()
	default: // the connection's goroutine must stay free to send the first answer
		f.workers.Add(1)
		f.spawn()
	}
	return verdict, nil
}

// workHere lends the caller's goroutine, so that nested splits advance however many workers are taken.
func (f *fanOut) workHere() {
	defer f.pattern.Split.KeepBusy()()
	f.work()
}

func (f *fanOut) spawn() {
	f.pattern.Go(func() {
		defer f.workers.Add(-1)
		f.work()
	})
}

func (f *fanOut) work() {
	for {
		index := int(f.next.Add(1)) - 1
		if index >= f.count {
			return
		}
		part := f.pattern.Part(index)
		if giveUp(part) {
			return
		}
		if !f.sequential && index+1 < f.count && f.workers.tryAdd() {
			f.spawn()
		}
		part.SetText(f.sequenceProperty(), strconv.Itoa(index)+"/"+strconv.Itoa(f.count))
		if !part.RunBranch(f.branch) && f.stopOnFailure {
			return
		}
	}
}

func (s *splitter) sequenceProperty() string {
	if s.id == "" {
		return "messageSequence"
	}
	return "messageSequence." + s.id
}

// giveUp answers 503, and reports true, if the engine has abandoned the work in flight.
func giveUp(m *message.Message) bool {
	select {
	case <-m.Exchange.Runtime.Aborted:
		m.AnswerProblem(message.Problem{Status: http.StatusServiceUnavailable, Detail: "The gateway is shutting down."})
		return true
	default:
		return false
	}
}
