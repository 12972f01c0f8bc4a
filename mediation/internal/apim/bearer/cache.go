package bearer

import "sync"

// generationSize is half the number of verified tokens that are remembered.
const generationSize = 16 << 10

// cache remembers verified tokens by their hash. When the young generation is full it becomes the old one,
// and a token that is still in use moves back, so those in use stay and the rest go without a sweep.
type cache struct {
	mu         sync.RWMutex
	young, old map[Hash]*verified
}

func (c *cache) get(hash Hash) *verified {
	c.mu.RLock()
	entry, isYoung := c.young[hash]
	if !isYoung {
		entry = c.old[hash]
	}
	c.mu.RUnlock()
	if entry != nil && !isYoung {
		c.put(hash, entry)
	}
	return entry
}

func (c *cache) put(hash Hash, entry *verified) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.young == nil || len(c.young) >= generationSize {
		c.young, c.old = map[Hash]*verified{}, c.young
	}
	c.young[hash] = entry
}
