package message

import (
	"runtime"

	"sluice/internal/xmltree"
)

// Arena returns pooled memory for nodes that live no longer than the exchange, or nil for a message that may
// share its exchange with other goroutines.
func (m *Message) Arena() *xmltree.Arena {
	x := m.Exchange
	if m != &x.first || x.shared {
		return nil
	}
	x.arenaUsers++
	if x.arena == nil {
		if x.arena, _ = x.Runtime.arenas.Get().(*xmltree.Arena); x.arena == nil {
			x.arena = new(xmltree.Arena)
		}
	}
	return x.arena
}

// ShedTree gives up a tree that was only read, before a wait for a backend. The next request then parses into
// memory that is still in the processor's cache. Whatever asks for this content again parses it again.
func (m *Message) ShedTree() {
	c, x := &m.content, m.Exchange
	if !c.inArena || x.arenaUsers != 1 || x.shared || c.changed || c.messageType != "" || c.charset != "" {
		return
	}
	// Header blocks are still to be looked at, for WS-Addressing.
	if envelope := c.document.FirstElement(); envelope != nil && envelope.Child(envelope.Space, "Header").FirstElement() == nil {
		c.document, c.inArena = nil, false
		x.releaseArena()
		// Under load, the requests that are ready then parse one after another and send one after another,
		// which keeps the caches warm and wakes the backend less often.
		runtime.Gosched()
	}
}

func (x *Exchange) releaseArena() {
	if x.arena != nil {
		x.arena.Reset()
		x.Runtime.arenas.Put(x.arena)
		x.arena, x.arenaUsers = nil, 0
	}
}
