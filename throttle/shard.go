package throttle

import (
	"hash/maphash"
	"math/bits"
	"sync"
	"time"
)

const (
	shardCount = 256
	// An index entry is a counter's position plus one, below a few bits of its hash.
	positionBits = 23
	positionMask = 1<<positionBits - 1
)

// shard is a hash table of counters. They lie densely in one slice behind a small open-addressed
// index, which takes about half the memory of a Go map and, unlike one, can shrink.
type shard struct {
	mu       sync.Mutex
	now      int64 // the latest time seen, so that time never runs backwards for a counter
	earliest int64 // no counter expires before this
	serial   uint64
	index    []uint32
	counters []counter
	logs     []requestLog // a SlidingLog counter's log is logs[extra-1]
	_        [24]byte     // fills two cache lines
}

func hashCounter(seed maphash.Seed, limit uint64, key *Key) uint64 {
	return maphash.Bytes(seed, key.text[:key.length]) ^ limit
}

// The top byte of a hash picks the shard, the low bits the place in the index, and others the tag.
func shardOf(hash uint64) uint8 { return uint8(hash >> 56) }
func tagOf(hash uint64) uint32  { return uint32(hash>>24) &^ positionMask }

// find returns a counter's position, or -1.
func (s *shard) find(hash, limit uint64, key *Key) int {
	if len(s.index) == 0 {
		return -1
	}
	mask, tag := uint64(len(s.index)-1), tagOf(hash)
	for i := hash & mask; s.index[i] != 0; i = (i + 1) & mask {
		if entry := s.index[i]; entry&^positionMask == tag {
			position := int(entry&positionMask) - 1
			if c := &s.counters[position]; c.limit == limit && c.key == *key {
				return position
			}
		}
	}
	return -1
}

// insert adds an empty counter and returns its position. Other counters keep theirs.
func (s *shard) insert(seed maphash.Seed, hash, limit uint64, key *Key) int {
	position := len(s.counters)
	if position == cap(s.counters) {
		s.resize()
	}
	s.counters = append(s.counters, counter{key: *key, limit: limit})
	if len(s.counters)*4 > len(s.index)*3 {
		s.reindex(seed)
	} else {
		s.link(hash, position)
	}
	return position
}

// resize leaves an eighth to spare, where append would leave up to as much again.
func (s *shard) resize() {
	n := len(s.counters)
	s.counters = append(make([]counter, 0, n+n/8+2), s.counters...)
}

func (s *shard) link(hash uint64, position int) {
	mask := uint64(len(s.index) - 1)
	i := hash & mask
	for s.index[i] != 0 {
		i = (i + 1) & mask
	}
	s.index[i] = tagOf(hash) | uint32(position+1)
}

func (s *shard) reindex(seed maphash.Seed) {
	if size := max(8, 1<<bits.Len(uint(len(s.counters)*4/3))); size != len(s.index) {
		s.index = make([]uint32, size)
	} else {
		clear(s.index)
	}
	for i := range s.counters {
		c := &s.counters[i]
		s.link(hashCounter(seed, c.limit, &c.key), i)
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
	if len(s.counters) == 0 || s.earliest > now {
		return 0
	}
	s.now, s.earliest = max(s.now, now), never
	var logs []requestLog
	kept := s.counters[:0]
	for i := range s.counters {
		c := &s.counters[i]
		if c.expires <= now {
			continue
		}
		if algorithmOf(c.limit) == SlidingLog {
			logs = append(logs, *s.logFor(c))
			c.extra = int64(len(logs))
		}
		s.earliest = min(s.earliest, c.expires)
		kept = append(kept, *c)
	}
	dropped := len(s.counters) - len(kept)
	s.counters, s.logs = kept, logs
	switch {
	case len(kept) == 0:
		s.counters, s.index = nil, nil
	case dropped > 0:
		if cap(kept) > len(kept)+len(kept)/4+2 {
			s.resize()
		}
		s.reindex(seed)
	}
	return dropped
}
