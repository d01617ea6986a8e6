// Package road describes the road under a click: where it runs from junction to
// junction, what holds it up, and how long it takes through the next day. It also
// searches the closures and limits.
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
	At         [2]float64  `json:"at"` // a point that picks it again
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
	Reports   []Report   `json:"reports"`  // that hold now, one for each feed
	Profiles  []string   `json:"profiles"` // the feeds whose profiles count on it
	Closures  []Closure  `json:"closures"` // and limits, that have not ended
}

// Report sums up a feed's live speeds on a road.
type Report struct {
	Feed     string `json:"feed"`
	Priority int32  `json:"priority"`    // the highest
	Observed int64  `json:"observed_ms"` // the newest
	Until    int64  `json:"until_ms"`    // the last
	// KMH is the lowest. A factor counts as that share of the speed that it is relative to.
	KMH float64 `json:"kmh"`
	// Reported is the share of the road's segments that the feed reports on, and Leading the share
	// on which no other feed outranks it.
	Reported float64 `json:"reported"`
	Leading  float64 `json:"leading"`
}

// Name is what a road is called: its name, or else its number.
func Name(r graph.Road) string { return cmp.Or(r.Name, r.Ref) }

// Under describes the road under a click, or reports false if none is within [graph.MaxSnapDistance].
// Once ctx has ended, the result is not whole.
func Under(ctx context.Context, traffic *timedep.Snapshot, click Click, now time.Time) (Road, bool) {
	g := traffic.Graph()
	picked, found := click.pick(ctx, traffic)
	if !found {
		return Road{}, false
	}
	from, to := g.Ends(picked)
	middle := graph.Position{From: from, To: to, Fraction: 0.5}
	spots := append([]graph.Spot{{Segment: picked}}, g.Spots(nil, middle)...)
	at := g.Locate(middle)
	r := Road{
		Name: Name(g.Road(picked)), At: [2]float64{at.Lat, at.Lon}, TimeZone: g.ZoneOf(g.Arc(picked)).String(),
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
		Reports:   []Report{}, Profiles: []string{}, Closures: []Closure{},
	}
	pass := func(n graph.Node) {
		d.Nodes = append(d.Nodes, strconv.FormatInt(g.ID(n), 10))
		d.Line = append(d.Line, [2]float64{g.Point(n).Lat, g.Point(n).Lon})
	}
	pass(graph.Node(g.Tail(a)))
	type key struct {
		feed, id string
		kmh      float64
	}
	listed := map[key]bool{}
	list := func(c timedep.ObservedLimit) {
		if k := (key{c.Feed, c.ID, c.KMH}); !hasEnded(c, now) && !listed[k] {
			listed[k], d.Closures = true, append(d.Closures, closureOf(c))
		}
	}
	first, end := g.Run(a)
	for s := first; s < end && ctx.Err() == nil; s++ {
		pass(g.End(s))
		d.Length += g.Length(s)
		d.FreeFlow += float64(g.FreeFlow(s)) / 1000
		held := traffic.Describe(s)
		d.addReports(g, s, planner.ReportsIn(held), now)
		if held.ProfileFeed != "" && !slices.Contains(d.Profiles, held.ProfileFeed) {
			d.Profiles = append(d.Profiles, held.ProfileFeed)
		}
		for _, c := range held.Closures {
			list(timedep.ObservedLimit{ObservedClosure: c})
		}
		for _, limit := range held.Limits {
			list(limit)
		}
	}
	for i := range d.Reports {
		d.Reports[i].Reported /= float64(end - first)
		d.Reports[i].Leading /= float64(end - first)
	}
	return d
}

// addReports counts those of a segment's reports that hold now. They come from the highest down.
func (d *Direction) addReports(g *graph.Graph, s graph.Segment, reports []timedep.ObservedReport, now time.Time) {
	leading := 1.0
	for _, r := range reports {
		if !r.Until.After(now) {
			continue
		}
		kmh, unit := r.Speed.Value()
		if unit != timedep.UnitKMH {
			kmh *= 3600 * g.Length(s) / float64(max(g.TrafficFlow(s), 1))
		}
		i := slices.IndexFunc(d.Reports, func(known Report) bool { return known.Feed == r.Feed })
		if i < 0 {
			i, d.Reports = len(d.Reports), append(d.Reports, Report{Feed: r.Feed, Priority: r.Priority, KMH: kmh})
		}
		sum := &d.Reports[i]
		sum.Priority, sum.KMH = max(sum.Priority, r.Priority), min(sum.KMH, kmh)
		sum.Observed, sum.Until = max(sum.Observed, r.Observed.UnixMilli()), max(sum.Until, r.Until.UnixMilli())
		sum.Reported++
		sum.Leading += leading
		leading = 0
	}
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
