package roadkey

import (
	"cmp"
	"slices"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/roads/uturn"
)

// A sparse line has its points on the road, but cuts the bends between them. Any two points have a shortest path,
// and closing that could close cross streets. So a chord stands for a road only if that never turns off, and no
// other road could be meant.
const (
	longChord  = 2 * reach // metres; a shorter one stays within reach of its road
	mostDetour = 2         // times the chord; a half circle has 1.57
	rivalry    = 1.25      // another road could be meant if it is at most so many times as long

	straightOn = 30  // degrees by which a road may bend at a junction
	sameName   = 60  // if it keeps its name
	onlyWayOn  = 120 // if there is no other way on
)

// bend puts the roads that they stand for in the place of a line's long chords. It also gives the mean gap at
// those chords' ends, and reports whether there were any.
func (s *search) bend(l Line) (bent Line, gap float64, changed bool) {
	chords, onRoad := 0.0, false
	for i := 1; i < len(l.points); i++ {
		var r road
		if l.along[i]-l.along[i-1] >= longChord {
			r = s.onlyRoad(l.points[i-1], l.points[i])
		}
		switch {
		case r.arcs == nil && !onRoad:
			bent.add(l.points[i-1])
		case r.arcs != nil:
			from := 0.0
			if onRoad { // the last road may have ended a little further on
				from = min(spacing, r.metres)
			}
			for _, p := range s.shape(r.path).part(from, r.metres).points {
				bent.add(p)
			}
			chords, gap = chords+1, gap+r.gap
		}
		onRoad = r.arcs != nil
	}
	if !onRoad {
		bent.add(l.points[len(l.points)-1])
	}
	return bent, gap / max(chords, 1), chords > 0 && len(bent.points) > 1
}

// road is a path between two points that does not turn off.
type road struct {
	path
	middle    graph.Point
	gap, cost float64 // the means of its two places
}

// onlyRoad finds the road that a chord stands for. It has no arcs if there is none, or more than one.
func (s *search) onlyRoad(p, q graph.Point) road {
	roads := s.roadsBetween(p, q)
	if len(roads) == 0 {
		return road{}
	}
	const metreCost = 0.02
	best := slices.MinFunc(roads, func(a, b road) int {
		return cmp.Compare(a.cost+metreCost*a.metres, b.cost+metreCost*b.metres)
	})
	// A rival in the other direction shows a line that is drawn against a one-way road.
	for _, r := range append(roads, s.roadsBetween(q, p)...) {
		if r.metres <= rivalry*best.metres && apart(r.middle, best.middle) > 2*reach {
			return road{}
		}
	}
	return best
}

func (s *search) roadsBetween(p, q graph.Point) (roads []road) {
	if s.exhausted() {
		return nil
	}
	chord, goals := apart(p, q), cheapest(s.places(q, reach, true))
	if len(goals) == 0 {
		return nil
	}
	for _, from := range cheapest(s.places(p, reach, false)) {
		along := query{from: from, goals: goals, target: q, limit: mostDetour * chord, may: s.goesOn}
		for i, found := range s.paths(along) {
			if found.metres >= leastProgress*chord {
				to := goals[i]
				roads = append(roads,
					road{found, s.shape(found).at(found.metres / 2), (from.gap + to.gap) / 2, (from.cost + to.cost) / 2})
			}
		}
	}
	return roads
}

// goesOn reports whether a driver who takes a turn stays on the road.
func (s *search) goesOn(from, into graph.Arc) bool {
	g := s.graph
	s.steps += 2
	if uturn.Is(g, from, into) {
		return false
	}
	_, end := g.Run(from)
	next, _ := g.Run(into)
	before, after := g.Road(end-1), g.Road(next)
	degrees := angle(g.Bearing(end-1), g.Bearing(next))
	switch {
	case before.Way != 0 && before.Way == after.Way, before.Roundabout, after.Roundabout:
		return true
	case before.Link == after.Link && (degrees <= straightOn || degrees <= sameName && sharesName(before, after)):
		return true
	}
	for a, end := g.Out(g.Head(from)); a < end; a++ {
		if g.Original(a) != g.Original(into) && !uturn.Is(g, from, a) {
			return false
		}
	}
	return degrees <= onlyWayOn && (degrees <= sameName || s.neighbours(graph.Node(g.Head(from))) == 2)
}

func sharesName(a, b graph.Road) bool {
	return a.Name != "" && a.Name == b.Name || a.Ref != "" && a.Ref == b.Ref
}

// neighbours counts the nodes that a segment joins to n, in either direction.
func (s *search) neighbours(n graph.Node) int {
	var others []graph.Node
	for _, near := range s.around(s.graph.Point(n), 1) {
		switch from, to := s.graph.Ends(near.Segment); n {
		case from:
			others = append(others, to)
		case to:
			others = append(others, from)
		}
	}
	slices.Sort(others)
	return len(slices.Compact(others))
}
