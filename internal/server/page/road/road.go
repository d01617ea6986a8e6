// Package road describes the road under a click: where it runs from junction to
// junction, what holds it up, and how long it takes through the next day.
package road

import (
	"cmp"
	"context"
	"slices"
	"strconv"
	"time"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/server/planner"
	"github.com/tideway-router/tideway/timedep"
)

// The travel-time function is sampled so often, for a day.
const (
	step    = 5 * time.Minute
	samples = int(24*time.Hour/step) + 1
)

// Road is the stretch between two junctions.
type Road struct {
	Name       string      `json:"name"`
	TimeZone   string      `json:"time_zone"`
	Start      int64       `json:"start_ms"`
	Step       int64       `json:"step_ms"`
	Directions []Direction `json:"directions"`
}

// Direction is one way to drive a road.
type Direction struct {
	Nodes    []string     `json:"nodes"` // as text, since a browser would round large ids
	Line     [][2]float64 `json:"line"`  // latitude and longitude
	Length   float64      `json:"length_m"`
	FreeFlow float64      `json:"free_flow_s"`
	// Live and Predicted are seconds by the time of entry, from Start on. They
	// are null while the road is closed.
	Live      []*float64 `json:"live_s"`
	Predicted []*float64 `json:"predicted_s"`
	// ReportedUntil is when its last live report runs out, or 0.
	ReportedUntil int64 `json:"reported_until_ms"`
	// Reporters has the feeds of those reports, each with its highest priority there.
	Reporters map[string]int32 `json:"reporters"`
	Closures  []Closure        `json:"closures"` // and limits, that have not ended
}

// Closure is a closure or a limit on some of a road's segments.
type Closure struct {
	ID          string  `json:"id"`
	Feed        string  `json:"feed"`
	Description string  `json:"description"`
	KMH         float64 `json:"kmh"` // of a limit; 0 for a closure
	Start       int64   `json:"start_ms"`
	End         int64   `json:"end_ms"` // 0 means until it is lifted
	// Partial says that it holds only in some hours, or for some vehicles.
	Partial bool `json:"partial"`
}

// Name is what a road is called: its name, or else its number.
func Name(r graph.Road) string { return cmp.Or(r.Name, r.Ref) }

// Nearest describes the road nearest to a point, or reports false if none is within [graph.MaxSnapDistance].
// Once ctx has ended, the result is not whole.
func Nearest(ctx context.Context, traffic *timedep.Snapshot, at graph.Point, now time.Time) (Road, bool) {
	g := traffic.Graph()
	snapped, found := g.Snap(at, graph.SnapOptions{})
	if !found {
		return Road{}, false
	}
	spots := g.Spots(nil, snapped.Position)
	for spot := range g.Near(g.Locate(snapped.Position), 1) {
		if len(spots) == 0 { // at a junction, any of its roads will do
			from, to := g.Ends(spot.Segment)
			spots = g.Spots(nil, graph.Position{From: from, To: to, Fraction: 0.5})
		}
	}
	if len(spots) == 0 {
		return Road{}, false
	}
	r := Road{
		Name: Name(g.Road(spots[0].Segment)), TimeZone: g.ZoneOf(g.Arc(spots[0].Segment)).String(),
		Start: now.UnixMilli(), Step: step.Milliseconds(),
	}
	for _, spot := range spots {
		// Traffic cannot tell parallel roads apart.
		d := describe(ctx, traffic, g.Arc(spot.Segment), now)
		if !slices.ContainsFunc(r.Directions, func(o Direction) bool { return slices.Equal(o.Nodes, d.Nodes) }) {
			r.Directions = append(r.Directions, d)
		}
	}
	return r, true
}

func describe(ctx context.Context, traffic *timedep.Snapshot, a graph.Arc, now time.Time) Direction {
	g := traffic.Graph()
	d := Direction{
		Live:      sample(ctx, traffic, timedep.Live, a, now),
		Predicted: sample(ctx, traffic, timedep.Predicted, a, now),
		Reporters: map[string]int32{}, Closures: []Closure{},
	}
	pass := func(n graph.Node) {
		d.Nodes = append(d.Nodes, strconv.FormatInt(g.ID(n), 10))
		d.Line = append(d.Line, [2]float64{g.Point(n).Lat, g.Point(n).Lon})
	}
	pass(graph.Node(g.Tail(a)))
	listed := map[Closure]bool{}
	list := func(c timedep.ObservedClosure, kmh float64) {
		closure := Closure{
			ID: c.ID, Feed: c.Feed, Description: c.Description, KMH: kmh, Start: cmp.Or(c.Start, c.Observed).UnixMilli(),
			Partial: len(c.Vehicles) > 0 || !c.Schedule.IsZero(),
		}
		if !c.End.IsZero() {
			closure.End = c.End.UnixMilli()
		}
		if (c.End.IsZero() || c.End.After(now)) && !listed[closure] {
			listed[closure], d.Closures = true, append(d.Closures, closure)
		}
	}
	for s, end := g.Run(a); s < end && ctx.Err() == nil; s++ {
		pass(g.End(s))
		d.Length += g.Length(s)
		d.FreeFlow += float64(g.FreeFlow(s)) / 1000
		held := traffic.Describe(s)
		for _, r := range planner.ReportsIn(held) {
			if !r.Until.After(now) {
				continue
			}
			d.ReportedUntil = max(d.ReportedUntil, r.Until.UnixMilli())
			if highest, known := d.Reporters[r.Feed]; !known || r.Priority > highest {
				d.Reporters[r.Feed] = r.Priority
			}
		}
		for _, c := range held.Closures {
			list(c, 0)
		}
		for _, limit := range held.Limits {
			list(limit.ObservedClosure, limit.KMH)
		}
	}
	return d
}

func sample(ctx context.Context, traffic *timedep.Snapshot, mode timedep.Mode, a graph.Arc, now time.Time) []*float64 {
	costs, seconds := traffic.Costs(mode), make([]*float64, samples)
	for i := 0; i < samples && ctx.Err() == nil; i++ {
		enter := timedep.TimeOf(now.Add(time.Duration(i) * step))
		t, open := enter, true
		for s, end := traffic.Graph().Run(a); s < end && open; s++ {
			p := costs.Pass(s, t, 0, 1)
			t, open = p.Leave, p.Closure == "" && p.Leave < timedep.Never
		}
		if open {
			seconds[i] = new(float64(t-enter) / 1000)
		}
	}
	return seconds
}
