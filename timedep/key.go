package timedep

import (
	"cmp"

	"github.com/tideway-router/tideway/graph"
)

// Key is how a publisher named an entry's roads, in a private encoding. Package ingest
// sets it where the segments alone do not tell, as for a way or a line. A snapshot only keeps it,
// so that the roads can be found again on another map. Most entries have none.
type Key string

// compareKeys puts no key first, and the one that remembers more last.
func compareKeys(a, b *Key) int {
	if a == nil || b == nil {
		return count(a != nil) - count(b != nil)
	}
	return cmp.Or(cmp.Compare(len(*a), len(*b)), cmp.Compare(*a, *b))
}

// keys has a key for each segment. It costs nothing until one is set.
type keys struct {
	table table[*Key]
	used  bool
}

func newKeys(g *graph.Graph) keys { return keys{table: newTable[*Key](g.NumSegments())} }

func (k *keys) at(s graph.Segment) *Key {
	if !k.used {
		return nil
	}
	return *k.table.at(uint32(s))
}

// set takes base as [table.set] does.
func (k *keys) set(base *keys, s graph.Segment, key *Key) {
	if key != k.at(s) {
		k.table.set(base.table, uint32(s), key)
		k.used = true
	}
}
