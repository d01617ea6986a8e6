package timetable

import (
	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/timedep"
)

// LongestEdge is the most that a day table bounds an edge by. So a change of the clocks
// that lies further ahead than this does not concern an entry.
const LongestEdge = 12 * 3600 * timedep.Time(1000)

// Plan says what day table to build. It has profiles alone.
type Plan struct {
	Start, Step timedep.Time
	// Steps is how many the table covers; the more often it can be halved, the
	// better it packs. Margin is how many more it looks ahead: an edge that is
	// entered at its end is bounded by at most that.
	Steps, Margin int
	// Weekly means that Start counts from Sunday 00:00 in the map's main zone, and that the clocks are taken not
	// to change. Those of the other zones are as far from it as they are at the instant ClocksAt.
	Weekly   bool
	ClocksAt timedep.Time
	// Leeway is the most that roads may gain on the table, all together, while it
	// stays usable. It is at most a step, and costs a little tightness.
	Leeway timedep.Time
	// Bytes is the most memory that the table may take, as its [Layout] was told.
	Bytes int64
}

// points is the size of the plan's grid, a multiple of lanes.
func (p Plan) points() int { return wholeBlocks(p.Steps + p.Margin + 1) }

// wholeBlocks rounds a number of points up to a multiple of lanes.
func wholeBlocks(points int) int { return (points + lanes - 1) / lanes * lanes }

func (p Plan) inputs(g *graph.Graph) *inputs {
	grid := samplerGrid(p.Start, p.Step, p.points())
	if p.Weekly {
		return newInputs(g, timedep.NewWeeklySampler(g, grid, p.ClocksAt), p.Leeway, 0)
	}
	return newInputs(g, timedep.NewSampler(g, grid, timedep.Predicted, 0), p.Leeway, 0)
}

func (p Plan) linker() *linker { return newLinker(p.points(), p.points(), float32(p.points())) }

// Build makes a day table for the traffic. Every few milliseconds it asks whether to
// proceed, and gives nil if not.
func (l *Layout) Build(traffic *timedep.Snapshot, plan Plan, proceed func() bool) *Table {
	linker := plan.linker()
	p := newPacker(l, plan, plan.inputs(traffic.Graph()), linker)
	if !l.customize(traffic, linker, p, proceed) {
		return nil
	}
	return p.finish()
}
