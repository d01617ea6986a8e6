package entrykey

import (
	"slices"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/timedep"
)

// OnMap is the key of a checked entry. Its roads are segments, or the arcs of a turn.
type OnMap = Key[uint32]

// Delete removes from a batch all that has a key for which drop is true.
func Delete(b *timedep.Batch, drop func(OnMap) bool) {
	b.Reports = slices.DeleteFunc(b.Reports, func(r timedep.Report) bool { return drop(speed(uint32(r.Segment))) })
	b.Closures = slices.DeleteFunc(b.Closures, func(c timedep.Closure) bool { return drop(closure[uint32](c.ID)) })
	b.Limits = slices.DeleteFunc(b.Limits, func(l timedep.Limit) bool { return drop(limit[uint32](l.ID)) })
	b.Turns = slices.DeleteFunc(b.Turns, func(t timedep.Turn) bool {
		return drop(turn(uint32(t.From), uint32(t.Into)))
	})
	b.ETAErrors = slices.DeleteFunc(b.ETAErrors, func(timedep.ETAErrors) bool { return drop(etaErrors[uint32]()) })
	for i := range b.Predictions {
		p := &b.Predictions[i]
		p.Segments = slices.DeleteFunc(p.Segments, func(s graph.Segment) bool { return drop(profile(uint32(s))) })
	}
	b.Predictions = slices.DeleteFunc(b.Predictions, func(p timedep.Prediction) bool { return len(p.Segments) == 0 })
}
