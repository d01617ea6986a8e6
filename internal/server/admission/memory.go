package admission

import (
	"sync"
	"sync/atomic"

	"github.com/tideway-router/tideway/internal/protocol/api"
)

// Share names a part of the memory for bodies, decoded requests and replies.
// Each has its own, so that none can starve another.
type Share uint8

// The shares.
const (
	ForQuestions Share = iota // and for their replies, and the map page
	ForTraffic
	ForPositions
	ForHeaders // of HTTP requests
	ForEvents  // of watched trips, that wait for their readers
	Shares
)

var shares = [Shares]struct {
	name  string
	bytes int64
}{
	ForQuestions: {"questions", 256 << 20},
	ForTraffic:   {"traffic", 128 << 20},
	ForPositions: {"positions", 32 << 20},
	ForHeaders:   {"headers", 32 << 20},
	ForEvents:    {"events", 96 << 20},
}

func (s Share) String() string { return shares[s].name }

// Bytes is the size of the share.
func (s Share) Bytes() int64 { return shares[s].bytes }

const (
	// allowance is what a holder gets without asking, so that a small request is never refused
	// for memory. The places in the pools and the limit on connections bound the holders.
	allowance = 16 << 10
	// A holder must leave so many times its own bytes free, or a quarter of the share. So large
	// ones cannot keep out those that are much smaller.
	spareFactor = 16
)

// Memory is what one holder has of a share. It is safe for concurrent use.
type Memory struct {
	share Share
	used  *atomic.Int64 // of the share

	mu       sync.Mutex
	bytes    int64
	released bool
}

// NewMemory returns a holder of nothing yet. The caller must release it.
func (c *Control) NewMemory(s Share) *Memory { return &Memory{share: s, used: &c.used[s]} }

// MemoryInUse is how many bytes of a share are held.
func (c *Control) MemoryInUse(s Share) int64 { return c.used[s].Load() }

// Hold sets the bytes that are held, or says why it cannot. It never blocks, and never refuses less.
func (m *Memory) Hold(bytes int64) error {
	m.mu.Lock()
	defer m.mu.Unlock()
	return m.set(bytes)
}

// Grow is Hold for so many bytes more, or fewer.
func (m *Memory) Grow(bytes int64) error {
	m.mu.Lock()
	defer m.mu.Unlock()
	return m.set(m.bytes + bytes)
}

// Release gives all back for good.
func (m *Memory) Release() {
	m.mu.Lock()
	defer m.mu.Unlock()
	_ = m.set(0) // less is never refused
	m.released = true
}

func (m *Memory) set(bytes int64) error {
	if m.released {
		return ErrStopping
	}
	more := max(bytes, allowance) - max(m.bytes, allowance)
	limit := m.share.Bytes() - min(spareFactor*bytes, m.share.Bytes()/4)
	for more != 0 {
		used := m.used.Load()
		if more > 0 && used+more > limit {
			return api.Errorf(api.Overloaded,
				"the %d MiB of memory for %s under way are taken; try again shortly", m.share.Bytes()>>20, m.share)
		}
		if m.used.CompareAndSwap(used, used+more) {
			break
		}
	}
	m.bytes = bytes
	return nil
}
