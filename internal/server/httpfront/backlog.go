package httpfront

import (
	"container/list"
	"slices"
	"sync"

	"github.com/nats-io/nats.go"

	"github.com/tideway-router/tideway/internal/server/admission"
	"github.com/tideway-router/tideway/internal/server/endpoint"
	"github.com/tideway-router/tideway/internal/server/watch"
)

const (
	// tripBacklog is how many pushes of one trip may wait before the outdated ones are dropped.
	tripBacklog = 4
	// maxBacklogBytes is the most that one stream may hold.
	maxBacklogBytes = 32 << 20
	pushOverhead    = 1 << 10 // bytes, with its headers
)

// backlog is the pushes that a stream has yet to send, in order. For a slow reader it keeps only
// what is still true of each trip. If even that finds no room it says so, and never drops it silently.
type backlog struct {
	ready  chan struct{} // there is something to take, or it has overflowed
	memory *admission.Memory

	mu         sync.Mutex
	pushes     list.List                  // of *nats.Msg
	bySubject  map[string][]*list.Element // in order
	bytes      int64
	overflowed bool
}

func newBacklog(memory *admission.Memory) *backlog {
	return &backlog{ready: make(chan struct{}, 1), memory: memory, bySubject: map[string][]*list.Element{}}
}

func weightOf(m *nats.Msg) int64 { return pushOverhead + int64(len(m.Data)) }

// outdates reports whether a push tells all that is still true of an earlier one of its trip.
func outdates(later, earlier *nats.Msg) bool {
	reason := earlier.Header.Get(endpoint.ReasonHeader)
	hasRoute := func(m *nats.Msg) bool { return m.Header.Get(endpoint.RouteHeader) != "" }
	return reason != "" && !watch.IsFinal(reason) && (hasRoute(later) || !hasRoute(earlier))
}

// add never blocks.
func (b *backlog) add(m *nats.Msg) {
	b.mu.Lock()
	defer b.mu.Unlock()
	waiting := b.bySubject[m.Subject]
	if len(waiting) >= tripBacklog || b.bytes > maxBacklogBytes/2 {
		waiting = slices.DeleteFunc(waiting, func(e *list.Element) bool {
			outdated := outdates(m, e.Value.(*nats.Msg))
			if outdated {
				b.remove(e)
			}
			return outdated
		})
	}
	b.overflowed = b.overflowed || b.bytes+weightOf(m) > maxBacklogBytes || b.memory.Grow(weightOf(m)) != nil
	if b.overflowed {
		for b.pushes.Len() > 0 { // the reader may be stuck for a while
			b.remove(b.pushes.Front())
		}
		clear(b.bySubject)
	} else {
		b.bytes += weightOf(m)
		b.bySubject[m.Subject] = append(waiting, b.pushes.PushBack(m))
	}
	b.signal()
}

func (b *backlog) signal() {
	select {
	case b.ready <- struct{}{}:
	default:
	}
}

func (b *backlog) remove(e *list.Element) *nats.Msg {
	m := b.pushes.Remove(e).(*nats.Msg)
	b.bytes -= weightOf(m)
	_ = b.memory.Grow(-weightOf(m)) // less is never refused
	return m
}

// take gives the oldest push, or nil.
func (b *backlog) take() (m *nats.Msg, overflowed bool) {
	b.mu.Lock()
	defer b.mu.Unlock()
	if b.pushes.Len() == 0 {
		return nil, b.overflowed
	}
	m = b.remove(b.pushes.Front())
	if b.bySubject[m.Subject] = b.bySubject[m.Subject][1:]; len(b.bySubject[m.Subject]) == 0 {
		delete(b.bySubject, m.Subject)
	}
	if b.pushes.Len() > 0 {
		b.signal()
	}
	return m, false
}
