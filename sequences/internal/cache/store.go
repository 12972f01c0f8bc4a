package cache

import (
	"container/list"
	"crypto/sha256"
	"sync"
	"time"

	"sluice/internal/httpwire"
)

// maxBytes bounds the memory of one cache, whatever its maxSize.
const maxBytes = 256 << 20

type key [sha256.Size]byte

// entry is immutable, so any number of answers may share its body.
type entry struct {
	key      key
	response httpwire.Response
	// born is when the response left its origin, as far as its Age tells.
	born, expires time.Time
}

func (e *entry) size() int {
	size := len(e.response.Body.Bytes)
	for _, field := range e.response.Header {
		size += len(field.Name) + len(field.Value)
	}
	const bookkeeping = 512
	return size + bookkeeping
}

// store keeps responses, and makes room by dropping the one that was used longest ago.
type store struct {
	maxEntries int

	mu      sync.Mutex
	byKey   map[key]*list.Element
	recency list.List // of *entry, the latest first
	bytes   int
}

func (s *store) get(k key, now time.Time) *entry {
	s.mu.Lock()
	defer s.mu.Unlock()
	element := s.byKey[k]
	if element == nil {
		return nil
	}
	e := element.Value.(*entry)
	if !now.Before(e.expires) {
		s.remove(element)
		return nil
	}
	s.recency.MoveToFront(element)
	return e
}

func (s *store) put(e *entry, now time.Time) {
	if e.size() > maxBytes {
		return
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	if earlier := s.byKey[e.key]; earlier != nil {
		s.remove(earlier)
	}
	s.byKey[e.key] = s.recency.PushFront(e)
	s.bytes += e.size()
	for oldest := s.recency.Back(); oldest != nil; oldest = s.recency.Back() {
		if len(s.byKey) <= s.maxEntries && s.bytes <= maxBytes && now.Before(oldest.Value.(*entry).expires) {
			return
		}
		s.remove(oldest)
	}
}

func (s *store) remove(element *list.Element) {
	e := s.recency.Remove(element).(*entry)
	delete(s.byKey, e.key)
	s.bytes -= e.size()
}
