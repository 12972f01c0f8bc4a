package httpwire

import "runtime"

const (
	// maxYieldStreak makes every connection sleep now and then. The scheduler polls the network only when nothing
	// is ready to run, so connections that always yielded would keep the sleeping ones waiting.
	maxYieldStreak = 8
	// maxYieldPause is the most requests that go by before yields that gained nothing are tried again.
	maxYieldPause = 63
)

// A yielder lets other connections run between an answer and the next read. On a busy server the next request has
// arrived by then, which saves a read that finds nothing, a sleep and a wake-up. On a quiet one it soon stops trying.
type yielder struct{ streak, pause, nextPause int }

// beforeRead is told whether the previous request had to be waited for.
func (y *yielder) beforeRead(waited bool) {
	switch {
	case y.streak > 0 && waited:
		y.streak, y.pause, y.nextPause = 0, y.nextPause, min(2*y.nextPause+1, maxYieldPause)
	case y.streak > 0:
		y.nextPause = 0
	}
	switch {
	case y.pause > 0:
		y.pause--
	case y.streak == maxYieldStreak:
		y.streak = 0
	default:
		y.streak++
		runtime.Gosched()
	}
}
