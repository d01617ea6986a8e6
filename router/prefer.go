package router

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/algo/astar"
	"github.com/tideway-router/tideway/internal/algo/penalty"
	"github.com/tideway-router/tideway/timedep"
)

// Preferences are penalties in seconds a kilometre, from 0 to [MaxPenalty]. They add up.
// They must not change while a request or a [Course] has them.
type Preferences struct {
	PerKm float64 // on all roads
	// Roads is by the value of OSM's highway tag, such as "residential", or by the name of a [graph.Kind].
	// "motorway" is the kind, which has the links too.
	Roads map[string]float64
	Zones []PenaltyZone // with up to [MaxAreaCorners] corners in all
}

// PenaltyZone is a penalty for what is driven inside an area.
type PenaltyZone struct {
	Area  graph.Polygon
	PerKm float64
}

// MaxPenalty is the most seconds a kilometre of one penalty.
const MaxPenalty = 100_000

// These may be named on any map, so that one set of preferences serves all.
var (
	kindsAndMainRoads = strings.Fields(`tunnel motorway toll ferry
		motorway_link trunk trunk_link primary primary_link secondary secondary_link tertiary tertiary_link`)
	minorRoads = strings.Fields(`unclassified residential living_street service track road busway pedestrian
		cycleway footway path bridleway steps corridor platform elevator crossing`)
)

// hasCost reports whether preferences hold for the request on a graph: its own, or the graph's.
func (q *Request) hasCost(g *graph.Graph) bool { return q.Prefer != nil || len(g.Info().Prefer) > 0 }

func checkRoadName(g *graph.Graph, name string) error {
	switch minor := slices.Contains(minorRoads, name); {
	case minor && !g.KnowsMinorRoads():
		return fmt.Errorf("%w: prefer.roads.%s: this graph file has format 1, which does not tell the roads below "+
			"tertiary apart; import the map again", ErrInvalid, name)
	case minor || slices.Contains(kindsAndMainRoads, name) || name != "" && slices.Contains(g.Highways(), name):
		return nil
	}
	return fmt.Errorf("%w: prefer.roads: %.40q is no class or kind of road; use one of %s", ErrInvalid, name,
		strings.Join(slices.Concat(kindsAndMainRoads, minorRoads), ", "))
}

// check takes nil for no preferences.
func (p *Preferences) check(g *graph.Graph) error {
	if p == nil {
		return nil
	}
	inRange := func(rate float64) bool { return rate >= 0 && rate <= MaxPenalty }
	outOfRange := func(name string, rate float64) error {
		return fmt.Errorf("%w: prefer.%s: %v is not between 0 and %d seconds a kilometre", ErrInvalid, name, rate, MaxPenalty)
	}
	if !inRange(p.PerKm) {
		return outOfRange("per_km_s", p.PerKm)
	}
	for _, name := range slices.Sorted(maps.Keys(p.Roads)) {
		if err := checkRoadName(g, name); err != nil {
			return err
		}
		if !inRange(p.Roads[name]) {
			return outOfRange("roads."+name, p.Roads[name])
		}
	}
	areas := make([]graph.Polygon, len(p.Zones))
	for i, zone := range p.Zones {
		if areas[i] = zone.Area; !inRange(zone.PerKm) {
			return outOfRange(fmt.Sprintf("zones[%d].per_km_s", i), zone.PerKm)
		}
	}
	if !g.HasCoordinates() && (p.PerKm > 0 || len(p.Roads)+len(p.Zones) > 0) {
		return fmt.Errorf("%w: prefer: this map has no coordinates, so its roads have no lengths", ErrInvalid)
	}
	return checkPolygons("penalty zone", areas)
}

// penalties gives nil if the request has none.
func (q *Request) penalties(g *graph.Graph) *penalty.Table {
	if !q.hasCost(g) {
		return nil
	}
	p := cmp.Or(q.Prefer, &Preferences{Roads: g.Info().Prefer})
	zones := make([]penalty.Zone, len(p.Zones))
	for i, zone := range p.Zones {
		zones[i] = penalty.Zone{Area: zone.Area, Rate: zone.PerKm}
	}
	return penalty.NewTable(g, q.Vehicle, p.PerKm, p.Roads, zones)
}

// costing is a worker's part for a request with preferences.
type costing struct {
	table    *penalty.Table
	hasTable bool         // that has been made for the request, even if it is nil
	hurries  bool         // a metric has not been built in time, so it waits for no other
	gap      timedep.Time // see [Route.CostGap]

	graphsOwn *penalty.Table // for the requests that have none; it is the same for any vehicle

	anyTime, window, penaltyAlone penalty.Potential
	timeFrom, penaltyFrom         penalty.Potential
	costFrom                      [windowsFromStart]penalty.Potential
	backward                      *astar.Backward // nil until it is needed
}

// penalties is [Request.penalties], made once for a worker's request.
func (w *worker) penalties(g *graph.Graph, request *Request) *penalty.Table {
	c := &w.costing
	switch {
	case c.hasTable:
	case request.Prefer != nil:
		c.table = request.penalties(g)
	default:
		if c.graphsOwn == nil {
			c.graphsOwn = request.penalties(g)
		}
		c.table = c.graphsOwn
	}
	c.hasTable = true
	return c.table
}

// withoutPenalties makes the searches of a function go by time.
func (w *worker) withoutPenalties(do func()) {
	c := &w.costing
	table, hasTable := c.table, c.hasTable
	c.table, c.hasTable = nil, true
	do()
	c.table, c.hasTable = table, hasTable
}

// reset forgets the request.
func (c *costing) reset() {
	if c.table != nil {
		c.anyTime.Release()
		c.window.Release()
		c.penaltyAlone.Release()
		c.timeFrom.Release()
		c.penaltyFrom.Release()
		for i := range c.costFrom {
			c.costFrom[i].Release()
		}
	}
	c.table, c.hasTable, c.hurries, c.gap = nil, false, false, 0
}

// addPenalties gives the route and its legs theirs, and says if it is not proven to be the cheapest.
func (r *Route) addPenalties(w *worker, request *Request) {
	g := r.Traffic.Graph()
	r.HasCost = request.hasCost(g)
	table := w.penalties(g, request)
	if table == nil {
		return
	}
	for i, l := range w.chosen {
		if len(w.chosen) > 1 || !l.steady { // or else the search has left just its own
			l.penalty = timedep.Time(table.Sum(w.steps[l.first:l.end]...))
		}
		r.Legs[i].Penalty = millis(l.penalty)
		r.Penalty += r.Legs[i].Penalty
	}
	if r.CostGap = millis(w.costing.gap); r.CostGap > 0 {
		r.Warnings = append(r.Warnings, gapWarning(len(r.Legs), "another route", r.CostGap))
	}
}

func gapWarning(stop int, other string, gap time.Duration) Warning {
	return Warning{CostNotProven, stop, fmt.Sprintf("the search has stopped at its limit; %s may cost up to %v less",
		other, (gap + time.Second - 1).Truncate(time.Second))}
}
