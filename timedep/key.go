package timedep

import "cmp"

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
