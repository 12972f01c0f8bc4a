package throttle

import (
	"math"
	"math/bits"
	"slices"
)

// Times in a MemoryStore are nanoseconds since its creation.
const never = math.MaxInt64

// A serial counts its shard's fresh starts in the bits below rateChange, and a bucket's changes of
// rate in those above.
const rateChange = 1 << 44

// counter is the state of one key of one limit. It holds no pointers, so the collector never scans
// the store, however many callers it tracks.
//
//	             at            used         extra                  expires
//	FixedWindow  window start  requests     prohibit start + 1     end of window or prohibition
//	SharedWindow last charge   requests                            end of window
//	SlidingLog                                                     newest request + Period
//	TokenBucket  its Period    see bucket   its Count              time when full, rounded up
//	Concurrency                slots held                          never, while a slot is held
type counter struct {
	key     Key
	limit   uint64 // see MemoryStore.fingerprint
	serial  uint64 // changes whenever the counter starts afresh, which voids older receipts
	expires int64  // from this time on the state is the same as none
	at      int64
	used    int64
	extra   int64
}

// reading is what a counter says at one moment. Its wait is the time until there is more room.
type reading struct {
	used, wait int64
	prohibited bool
}

// read brings the counter up to now under l, which may not be the limit that last charged it.
// log is the counter's log, for SlidingLog.
func (c *counter) read(l *Limit, log []int64, now int64) reading {
	if c.expires <= now {
		return reading{}
	}
	period := int64(l.Period)
	switch l.Algorithm {
	case FixedWindow:
		if c.used < l.Count || l.Prohibit == 0 {
			c.extra = 0 // a refund or a new limit took away the ground for the prohibition
		}
		c.expires = c.at + period
		if c.extra != 0 {
			c.expires = c.extra - 1 + int64(l.Prohibit)
		}
	case SharedWindow:
		c.expires = c.at - c.at%period + period
	case SlidingLog:
		log = log[expiredPrefix(log, now-period):]
		if len(log) == 0 {
			c.expires = 0
			return reading{}
		}
		used := int64(len(log))
		c.expires = log[used-1] + period
		return reading{used: used, wait: log[min(max(used-l.Count, 0), used-1)] + period - now}
	case TokenBucket:
		return c.readBucket(l, now)
	case Concurrency:
		return reading{used: c.used}
	}
	if c.expires <= now {
		return reading{}
	}
	return reading{used: c.used, wait: c.expires - now, prohibited: c.extra != 0}
}

// expiredPrefix counts the times in a sorted log that are not after cutoff.
func expiredPrefix(log []int64, cutoff int64) int {
	if len(log) == 0 || log[0] > cutoff {
		return 0
	}
	n, _ := slices.BinarySearch(log, cutoff+1)
	return n
}

// A bucket is kept as the time when it will be full, which is exactly expires - used/Count.
// A token is worth Period/Count of that time, so no rounding ever accumulates.

func (c *counter) readBucket(l *Limit, now int64) reading {
	if c.at != int64(l.Period) || c.extra != l.Count {
		spent := min(c.bucketLevel(now).used, l.Count)
		if l.RefillOnChange || spent == 0 {
			c.expires = 0
			return reading{}
		}
		c.at, c.extra = int64(l.Period), l.Count
		c.expires, c.used = now, 0
		c.spendTokens(spent)
		c.serial = (c.serial + rateChange) &^ overflowed // receipts from the old rate are worth another amount
	}
	return c.bucketLevel(now)
}

// bucketLevel counts the whole tokens that are missing, and the time until the next one arrives.
func (c *counter) bucketLevel(now int64) reading {
	period, count := c.at, c.extra
	hi, lo := bits.Mul64(uint64(c.expires-now), uint64(count))
	lo, borrow := bits.Sub64(lo, uint64(c.used)+1, 0)
	whole, part := bits.Div64(hi-borrow, lo, uint64(period))
	return reading{used: int64(whole) + 1, wait: int64(part)/count + 1}
}

func (c *counter) spendTokens(n int64) {
	hi, lo := bits.Mul64(uint64(n), uint64(c.at))
	whole, part := bits.Div64(hi, lo, uint64(c.extra))
	c.expires += int64(whole)
	if c.used -= int64(part); c.used < 0 {
		c.used += c.extra
		c.expires++
	}
}

// returnToken undoes a charge after which the bucket was due to be full at fullAt. Close to that
// time the bucket has regained part of the token by itself, and only the rest is returned.
func (c *counter) returnToken(fullAt, now int64) {
	whole, part := c.at/c.extra, c.at%c.extra
	if fullAt-now <= whole {
		c.expires -= max(fullAt-now, 0)
		return
	}
	c.expires -= whole
	if c.used += part; c.used >= c.extra {
		c.used -= c.extra
		c.expires--
	}
}

// charge counts one request on a counter that was just read, and returns the receipt's mark.
func (s *shard) charge(c *counter, l *Limit, now int64) (mark int64) {
	period := int64(l.Period)
	fresh := c.expires <= now
	if fresh {
		s.serial = (s.serial + 1) % rateChange
		c.serial, c.at, c.used = s.serial, now, 0
	}
	switch l.Algorithm {
	case FixedWindow:
		c.used++
		c.expires, c.extra = c.at+period, 0
	case SharedWindow:
		c.used++
		c.at, c.expires = now, now-now%period+period
	case SlidingLog:
		s.logFor(c).add(now, fresh)
		c.expires = now + period
		return now
	case TokenBucket:
		if fresh {
			c.at, c.extra, c.expires = period, l.Count, now
		}
		c.spendTokens(1)
		return c.expires
	case Concurrency:
		c.used++
		c.expires = never
	}
	return 0
}

// refund undoes the charge that returned mark.
func (s *shard) refund(c *counter, l *Limit, mark, now int64) {
	switch l.Algorithm {
	case SlidingLog:
		s.logFor(c).remove(mark)
	case TokenBucket:
		c.returnToken(mark, now)
	default:
		if c.used--; c.used == 0 {
			c.expires = 0 // a request that was refused in the end opens no window
		}
	}
}

// requestLog is a queue of times, oldest first, that reuses its memory.
type requestLog struct {
	times []int64
	head  int
}

func (r *requestLog) live() []int64 { return r.times[r.head:] }

func (r *requestLog) add(now int64, fresh bool) {
	if fresh {
		r.times, r.head = r.times[:0], 0
	}
	if len(r.times) == cap(r.times) && r.head >= len(r.times)/2 {
		r.times, r.head = r.times[:copy(r.times, r.live())], 0
	}
	r.times = append(r.times, now)
}

func (r *requestLog) remove(time int64) {
	if after := r.head + expiredPrefix(r.live(), time); after > r.head && r.times[after-1] == time {
		r.times = slices.Delete(r.times, after-1, after)
	}
}
