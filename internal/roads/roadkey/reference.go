package roadkey

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/roads/openlr"
)

// A reference is decoded as in the OpenLR white paper, but for the choice among candidates. Each point has
// candidates on the roads nearby, and each leg between two points has the shortest paths between those. The Viterbi
// algorithm picks the cheapest chain, so that a later leg can decide between two roads that lie side by side.
const (
	pointReach = 40 // metres from a point to its road, at most

	// A leg's length may be off by so many metres plus this share.
	lengthSlack, lengthShare = 60, 0.05
	// TomTom's form rounds a length by up to so many metres, and that costs little.
	rounding, roundingCost = 30, 0.03

	// beam is by how much a candidate may cost more than the best, and still be followed into the next leg.
	beam = 20
	// overshoot is how far a point may seem to lie behind the one before.
	overshoot = 10
)

// state is a candidate with the cheapest chain of legs that ends there.
type state struct {
	place
	total  float64 // infinite without a chain
	leg    path
	before *state
}

// decode finds the segments of a reference. The error wraps [ErrOffRoad].
func (s *search) decode(r openlr.Reference) ([]graph.Segment, error) {
	var states []state
	for i, p := range r.Points {
		last := i == len(r.Points)-1
		places, why := s.placesOf(p, last)
		if len(places) == 0 {
			return nil, offRoad(fmt.Sprintf("%s of the reference's point %d", why, i+1), position(p))
		}
		if i > 0 {
			states = s.leg(states, places, r.Points[i-1], p, last)
		} else {
			for _, at := range places {
				states = append(states, state{place: at, total: at.cost})
			}
		}
		if len(states) == 0 {
			why = fmt.Sprintf("no path of about %.0f m, with its bearings, leads to the reference's point %d",
				r.Points[i-1].Distance, i+1)
			return nil, offRoad(why, position(p))
		}
	}
	var legs []path
	for at := &states[0]; at.before != nil; at = at.before {
		legs = append(legs, at.leg)
	}
	slices.Reverse(legs)
	return s.cut(r, legs)
}

func position(p openlr.Point) graph.Point { return graph.Point{Lat: p.Lat, Lon: p.Lon} }

// leg extends the chains to the next point's candidates. Both lists of states start with the cheapest.
func (s *search) leg(sources []state, goals []place, from, to openlr.Point, last bool) []state {
	states, best, margin := make([]state, len(goals)), math.Inf(1), float64(beam)
	if last {
		margin = 0
	}
	for i, goal := range goals {
		states[i] = state{place: goal, total: math.Inf(1)}
	}
	slack := lengthSlack + lengthShare*from.Distance
	// try searches from a source, for as long as a goal could gain. It reports whether a path had doubtful roads.
	try := func(source *state, q query) (doubtful bool) {
		var done uint64
		isWorthwhile := func() bool {
			for i, goal := range goals {
				if done&(1<<i) == 0 && source.total+goal.cost < min(best+margin, states[i].total) {
					return true
				}
			}
			return false
		}
		if !isWorthwhile() {
			return false
		}
		for i, p := range s.paths(q) {
			done |= 1 << i
			if cost := source.total + goals[i].cost; cost < min(best+margin, states[i].total) {
				doubt, off := s.doubt(p, from.LowestClass), math.Abs(p.metres-from.Distance)
				doubtful = doubtful || doubt > 0
				cost += doubt + roundingCost*off + metreCost*max(off-rounding-from.Distance/100, 0)
				if off <= slack {
					cost += s.bearingsCost(p, source.place, goals[i], from, to, last)
					if cost < states[i].total {
						states[i], best = state{goals[i], cost, p, source}, min(best, cost)
					}
				}
			}
			if !isWorthwhile() {
				break
			}
		}
		return doubtful
	}
	for i := range sources {
		q := query{
			from: sources[i].place, goals: goals, target: position(to), limit: from.Distance + slack,
			overshoot: overshoot,
		}
		// The encoder's map may lack a shortcut that ours has. Those are mostly minor roads or forbidden turns.
		if try(&sources[i], q) {
			q.lawful, q.weigh = true, func(a graph.Arc) float64 {
				if isMinor(s.graph, a, from.LowestClass) {
					return minorWeight
				}
				return 1
			}
			try(&sources[i], q)
		}
	}
	states = slices.DeleteFunc(states, func(at state) bool { return math.IsInf(at.total, 1) || at.total > best+margin })
	slices.SortStableFunc(states, func(a, b state) int { return cmp.Compare(a.total, b.total) })
	return states
}

// cut joins the legs, and applies the offsets.
func (s *search) cut(r openlr.Reference, legs []path) ([]graph.Segment, error) {
	g := s.graph
	var drive stretch
	for i, leg := range legs {
		for _, a := range leg.arcs[min(i, 1):] { // a leg starts on the last arc of the one before
			for segment, end := g.Run(a); segment < end; segment++ {
				drive.segments = append(drive.segments, segment)
			}
		}
	}
	// An offset keeps its share of a leg, whose length differs between maps.
	onOurMap := func(stated float64) float64 {
		metres := legs[0].start
		for i, leg := range legs {
			if distance := r.Points[i].Distance; stated < distance {
				return metres + leg.metres*stated/distance
			}
			metres, stated = metres+leg.metres, stated-r.Points[i].Distance
		}
		return metres
	}
	drive.from, drive.to = onOurMap(r.PositiveOffset), onOurMap(r.PathMetres()-r.NegativeOffset)
	start, end := legs[0].start, onOurMap(math.Inf(1))
	if end <= start {
		return nil, offRoad("the reference's points fall on one place", position(r.Points[0]))
	}
	if !r.PointAlongLine {
		return drive.covered(nil, g), nil
	}
	// At a junction, the point is on a road of the path, and not on one before or after that.
	inset := min(0.1, (end-start)/2)
	drive.from = min(max(drive.from, start+inset), end-inset)
	drive.to = drive.from
	segments := drive.covered(nil, g)
	switch r.Orientation {
	case openlr.BothWays:
		return opposites(segments, g, segments[0]), nil
	case openlr.AgainstLine:
		if back := opposites(nil, g, segments[0]); len(back) > 0 {
			return back, nil
		}
		return nil, offRoad("the point faces against a one-way road", position(r.Points[0]))
	default:
		return segments, nil
	}
}
