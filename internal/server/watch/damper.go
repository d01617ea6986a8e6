package watch

import (
	"slices"
	"time"

	"github.com/tideway-router/tideway/graph"
)

// damperMemory is how long a trip remembers the roads that it was taken off.
const damperMemory = 5 * time.Minute

// damper keeps a trip from flapping. Going back to a road that it has lately left
// must save twice what leaving did, and the threshold doubles with every return. So
// speeds that swing between two states move a trip once, and a real jam still does.
type damper struct {
	left      []graph.Arc // sorted
	threshold time.Duration
	until     time.Time
}

// allows reports whether a trip may change its arcs, and notes it if so. A change
// that a closure forces is always allowed.
func (d *damper) allows(old, next []graph.Arc, saving, least time.Duration, forced bool, now time.Time) bool {
	if now.After(d.until) {
		*d = damper{}
	}
	has := func(sorted []graph.Arc, a graph.Arc) bool {
		_, found := slices.BinarySearch(sorted, a)
		return found
	}
	if slices.ContainsFunc(next, func(a graph.Arc) bool { return has(d.left, a) }) {
		if !forced && saving < d.threshold {
			return false
		}
		d.threshold = min(2*d.threshold, 24*time.Hour)
	}
	if forced {
		saving = 0 // the road is as good as ever once it opens
	}
	next = slices.Sorted(slices.Values(next))
	d.left = slices.DeleteFunc(append(d.left, old...), func(a graph.Arc) bool { return has(next, a) })
	slices.Sort(d.left)
	d.threshold, d.until = max(d.threshold, 2*saving, least), now.Add(damperMemory)
	return true
}
