package throttle

import (
	"hash/maphash"
	"math/bits"
	"slices"
	"sync"
	"time"
)

const (
	shardBits  = 6 // Take keeps a set of shards in one uint64
	shardCount = 1 << shardBits
)

// shard is a hash table of counters, with linear probing. Unlike a Go map it stays 80 to 90% full,
// can shrink, and among millions of keys reaches a counter with one trip to main memory.
type shard struct {
	mu       sync.Mutex
	now      int64 // the latest time seen, so that time never runs backwards for a counter
	earliest int64 // no counter expires before this
	serial   uint64
	size     int
	tags     []uint8 // a few bits of each counter's hash, or 0 for an empty place
	counters []counter
	logs     []requestLog // a SlidingLog counter's log is logs[extra-1]
	prefetch uint64
	_        [8]byte // fills two cache lines
}

func hashCounter(seed maphash.Seed, limit uint64, key *Key) uint64 {
	return maphash.Bytes(seed, key.text[:key.length]) ^ limit
}

// The top bits of a hash pick the shard, the next ones the place in it, and low ones the tag.
func shardOf(hash uint64) uint8 { return uint8(hash >> (64 - shardBits)) }
func tagOf(hash uint64) uint8   { return max(uint8(hash>>8), 1) }

func (s *shard) home(hash uint64) int {
	position, _ := bits.Mul64(hash<<shardBits, uint64(len(s.tags)))
	return int(position)
}

func (s *shard) after(position int) int {
	if position++; position == len(s.tags) {
		return 0
	}
	return position
}

// find returns a counter's position, or -1.
func (s *shard) find(hash, limit uint64, key *Key) int {
	if s.size == 0 {
		return -1
	}
	i, tag := s.home(hash), tagOf(hash)
	s.prefetch = s.counters[i].limit // the counter is here or close by: fetch it while the tags arrive
	for ; s.tags[i] != 0; i = s.after(i) {
		if s.tags[i] == tag && s.counters[i].limit == limit && s.counters[i].key == *key {
			return i
		}
	}
	return -1
}

// insert adds an empty counter. It may move all the others.
func (s *shard) insert(seed maphash.Seed, limit uint64, key *Key) {
	if s.size++; s.size*10 > len(s.tags)*9 {
		s.resize(seed)
	}
	s.place(seed, &counter{key: *key, limit: limit})
	s.earliest = 0
}

func (s *shard) place(seed maphash.Seed, c *counter) {
	hash := hashCounter(seed, c.limit, &c.key)
	i := s.home(hash)
	for s.tags[i] != 0 {
		i = s.after(i)
	}
	s.tags[i], s.counters[i] = tagOf(hash), *c
}

func (s *shard) resize(seed maphash.Seed) {
	tags, counters := s.tags, s.counters
	places := s.size + s.size/4 + 2
	s.tags, s.counters = make([]uint8, places), make([]counter, places)
	for i, tag := range tags {
		if tag != 0 {
			s.place(seed, &counters[i])
		}
	}
}

func (s *shard) logFor(c *counter) *requestLog {
	if c.extra == 0 {
		s.logs = append(s.logs, requestLog{})
		c.extra = int64(len(s.logs))
	}
	return &s.logs[c.extra-1]
}

// read is counter.read for a request: it also drops from a log what has run out.
func (s *shard) read(c *counter, l *Limit, now int64) reading {
	if l.Algorithm != SlidingLog {
		return c.read(l, nil, now)
	}
	log := s.logFor(c)
	log.head += expiredPrefix(log.live(), now-int64(l.Period))
	return c.read(l, log.live(), now)
}

// usage reads a copy of the counter, so that looking changes nothing.
func (s *shard) usage(c counter, l *Limit, now int64) Usage {
	var log []int64
	if l.Algorithm == SlidingLog && c.extra != 0 {
		log = s.logs[c.extra-1].live()
	}
	r := c.read(l, log, max(now, s.now))
	return Usage{
		Limit: l, Key: c.key, Used: r.used, Remaining: max(l.Count-r.used, 0),
		Reset: time.Duration(r.wait), Prohibited: r.prohibited,
	}
}

// sweep drops the counters that have run out, gives their memory back and returns their number.
func (s *shard) sweep(seed maphash.Seed, now int64) int {
	if s.size == 0 || s.earliest > now {
		return 0
	}
	s.now, s.earliest = max(s.now, now), never
	var logs []requestLog
	before, gap := s.size, false
	// Starting at an empty place, each run of counters is met from its beginning. Those behind a gap
	// in their run are placed again, since a search would stop at the gap.
	start := slices.Index(s.tags, 0)
	for i := s.after(start); i != start; i = s.after(i) {
		switch c := &s.counters[i]; {
		case s.tags[i] == 0:
			gap = false
		case c.expires <= now:
			s.tags[i], gap = 0, true
			s.size--
		default:
			s.earliest = min(s.earliest, c.expires)
			if algorithmOf(c.limit) == SlidingLog {
				logs = append(logs, *s.logFor(c))
				c.extra = int64(len(logs))
			}
			if gap {
				s.tags[i] = 0
				s.place(seed, c)
			}
		}
	}
	s.logs = logs
	if s.size == 0 {
		s.tags, s.counters = nil, nil
	} else if len(s.tags) > s.size+s.size/2+2 {
		s.resize(seed)
	}
	return before - s.size
}
