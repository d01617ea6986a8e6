package road

import (
	"context"
	"math"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/timedep"
)

// MaxClosedWithin is the most that [Click.ClosedWithin] counts as, in metres.
const MaxClosedWithin = 20_000

// Click is where a user has pointed.
type Click struct {
	At graph.Point
	// ClosedWithin prefers a road within so many metres that is closed at ClosedAt. From
	// afar, the mark of a closure covers many roads.
	ClosedWithin float64
	ClosedAt     timedep.Time
}

// pick finds the segment that a click means. A trip would not start in a tunnel or on a closed road, but a click may
// mean one, so snapping only tells how far to look.
func (c Click) pick(ctx context.Context, traffic *timedep.Snapshot) (graph.Segment, bool) {
	g, costs := traffic.Graph(), traffic.Costs(timedep.Live)
	if c.ClosedWithin > 0 {
		isClosed := func(s graph.Segment) bool {
			return !costs.Free(g.Arc(s)) && GradeOf(&costs, s, c.ClosedAt) == Closed
		}
		if s, found := c.nearest(ctx, g, min(c.ClosedWithin, MaxClosedWithin), isClosed); found {
			return s, true
		}
	}
	snapped, found := g.Snap(c.At, graph.SnapOptions{})
	if !found {
		return 0, false
	}
	const slack = 1.01 // for the two ways of measuring
	return c.nearest(ctx, g, slack*snapped.Distance+1, func(graph.Segment) bool { return true })
}

func (c Click) nearest(
	ctx context.Context, g *graph.Graph, metres float64, counts func(graph.Segment) bool,
) (best graph.Segment, found bool) {
	least := math.Inf(1)
	for spot, distance := range g.Near(c.At, metres) {
		if ctx.Err() != nil {
			break
		}
		if distance < least && counts(spot.Segment) {
			best, least, found = spot.Segment, distance, true
		}
	}
	return best, found
}
