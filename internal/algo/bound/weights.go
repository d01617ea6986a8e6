package bound

import (
	"time"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/private"
	"github.com/tideway-router/tideway/timedep"
)

type sample = func(s *timedep.Snapshot, segment graph.Segment, values []float32) (varies bool)

var (
	minima     = private.Minima.(func(s *timedep.Snapshot, from, to timedep.Time) func(graph.Arc) uint32)
	newSampler = private.NewSampler.(func(zone *time.Location, start, step timedep.Time, points int, mode timedep.Mode, renewal timedep.Time) sample)
)

// Window is a stretch of time, with both its ends.
type Window struct{ From, To timedep.Time }

// Weigher gives lower bounds, in milliseconds, on the live time of any vehicle that
// both reaches and leaves an arc within the window; or, for the zero Window, the
// arcs' floors. It belongs to one goroutine.
func (w Window) Weigher(traffic *timedep.Snapshot) func(graph.Arc) uint32 {
	if w == (Window{}) {
		return traffic.Floor
	}
	return minima(traffic, w.From, w.To)
}

// Grid is a series of evenly spaced instants.
type Grid struct {
	Start, Step timedep.Time
	Points      int
}

// Sampler bounds travel-time functions from below by functions that are linear
// between the points of a grid. It belongs to one goroutine.
type Sampler struct {
	Grid
	// Segment fills values with one travel time for each point, in steps of the
	// grid. Between them lies a lower bound on the time of any vehicle that reaches
	// the segment and leaves it within the grid. If the segment takes its free-flow
	// time throughout, Segment leaves values alone and reports false.
	Segment sample
}

// NewSampler samples the mode [timedep.Live] or [timedep.Predicted] on a grid of real time. Its bounds
// also hold if reports come again, with the same speeds, and end up to renewal later.
func NewSampler(g *graph.Graph, grid Grid, mode timedep.Mode, renewal timedep.Time) *Sampler {
	return &Sampler{grid, newSampler(g.Zone(), grid.Start, grid.Step, grid.Points, mode, renewal)}
}

// NewWeeklySampler samples profiles alone, on a grid that counts from Sunday
// 00:00 local time and wraps around the week.
func NewWeeklySampler(grid Grid) *Sampler {
	return &Sampler{grid, newSampler(nil, grid.Start, grid.Step, grid.Points, timedep.Predicted, 0)}
}

// NewGainMeter gives a function for one goroutine. It bounds how many milliseconds
// quicker than predicted a segment is because of its report, and gives a time after which it is no quicker.
// That is 0 without a report, and otherwise no earlier than the report's end.
var NewGainMeter = private.NewGainMeter.(func(g *graph.Graph) func(*timedep.Snapshot, graph.Segment) (millis uint32, until timedep.Time))

// NewTurnWatcher gives a function that takes snapshots of one graph. By the time that it returns, visit has
// been called for each junction where the snapshot sets a turn's time. It costs what has changed since its last call.
var NewTurnWatcher = private.NewTurnWatcher.(func(visit func(graph.Vertex)) func(*timedep.Snapshot))

// Freeze gives the live traffic of one instant, made to last for ever: at any
// time, each segment takes as long as it does for a vehicle that enters it at t.
// What is closed or at a standstill at t stays so, and other closures are gone.
// The result is for routing in the mode [timedep.Frozen], and takes no more traffic.
var Freeze = private.Freeze.(func(s *timedep.Snapshot, t timedep.Time) *timedep.Snapshot)
