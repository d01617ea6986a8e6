package roadkey

import (
	"fmt"
	"math"
	"slices"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/roads/openlr"
)

// How well a road has the attributes of a reference's point. Costs are in metres of gap. Makers of maps class
// roads differently, so classes and forms mostly just decide between roads that fit otherwise.
const (
	lookAhead   = 20 // metres over which a bearing is measured
	halfSector  = 6  // degrees by which TomTom's form rounds it
	mostDegrees = 50 // by which it may be off
	// shortLook is added, in degrees, to a bearing that is measured to a nearer node, as an encoder does
	// whose road ends there.
	shortLook = 10

	classCost = 2 // for each class of difference past the first
	formCost  = 4

	// A road is minor if it is more than so many classes below the lowest that a leg states.
	classSlack  = 2
	minorWeight = 4    // what a metre of it counts for in the second search
	minorCost   = 0.05 // for each metre
	turnCost    = 10   // for a forbidden turn
)

// functionalClass has the usual functional road class of each of our classes.
var functionalClass = [...]int{
	graph.ClassMotorway: 0, graph.ClassTrunk: 1, graph.ClassPrimary: 2, graph.ClassSecondary: 3,
	graph.ClassTertiary: 4, graph.ClassResidential: 5, graph.ClassService: 7,
}

// placesOf gives the candidates of a point, or why there are none.
func (s *search) placesOf(p openlr.Point, last bool) (places []place, why string) {
	all := s.places(position(p), pointReach, last)
	if len(s.found) == 0 {
		return nil, fmt.Sprintf("no road is within %d m", pointReach)
	}
	places = all[:0]
	for _, at := range all {
		// What the arc does not show of the bearing is judged once the path is known.
		degrees, seen := misbearing(s.shape(path{arcs: []graph.Arc{at.arc}, start: at.metres}), 0, p.Bearing, last)
		if seen == lookAhead {
			at.cost += bearingCost(degrees)
		}
		at.hasBearing = seen == lookAhead
		if !math.IsInf(at.cost, 1) {
			at.cost += kindCost(s.graph.Road(at.segment), p)
		}
		if !math.IsInf(at.cost, 1) {
			places = append(places, at)
		}
	}
	return cheapest(places), "no road has the bearing and the kind"
}

// bearingsCost is what the bearings at a path's ends add to the costs of its places.
func (s *search) bearingsCost(p path, start, goal place, from, to openlr.Point, last bool) (cost float64) {
	if start.hasBearing && (goal.hasBearing || !last) {
		return 0
	}
	shape := s.shape(p)
	if !start.hasBearing {
		degrees, _ := misbearing(shape, 0, from.Bearing, false)
		cost += bearingCost(degrees)
	}
	if last && !goal.hasBearing {
		degrees, _ := misbearing(shape, p.metres, to.Bearing, true)
		cost += bearingCost(degrees)
	}
	return cost
}

// misbearing is by how many degrees a shape misses a bearing, from so many metres along it. It also says how far
// it could look.
func misbearing(shape Line, metres, want float64, backwards bool) (degrees, seen float64) {
	seen, sign := min(lookAhead, shape.metres()-metres), 1.0
	if backwards {
		seen, sign = min(lookAhead, metres-shape.along[0]), -1
	}
	const tooNear = 1 // metre, to have a direction
	if seen < tooNear {
		return 0, seen
	}
	origin, end := shape.at(metres), metres+sign*seen
	degrees = angle(bearing(origin, shape.at(end)), want)
	i, _ := slices.BinarySearch(shape.along, min(metres, end))
	for ; degrees > shortLook && i < len(shape.along) && shape.along[i] < max(metres, end); i++ {
		if math.Abs(shape.along[i]-metres) >= tooNear {
			degrees = min(degrees, angle(bearing(origin, shape.points[i]), want)+shortLook)
		}
	}
	return degrees, seen
}

func bearingCost(degrees float64) float64 {
	if degrees > mostDegrees {
		return math.Inf(1)
	}
	return degreeCost * max(degrees-halfSector, 0)
}

// kindCost compares the class and the form. It is infinite for a motorway and the lane beside it.
func kindCost(road graph.Road, p openlr.Point) (cost float64) {
	if road.Class == graph.ClassOther {
		return 0
	}
	const far = 5 // classes
	difference := functionalClass[road.Class] - int(p.Class)
	isMotorway := road.Class == graph.ClassMotorway && !road.Link
	if difference >= far && p.Form == openlr.Motorway ||
		-difference >= far && isMotorway && p.Form == openlr.SingleCarriageway {
		return math.Inf(1)
	}
	if road.Class == graph.ClassResidential { // which spans all the low classes
		difference = max(difference, 0)
	}
	cost = classCost * float64(max(difference-1, -difference-1, 0))
	if p.Form == openlr.Undefined || p.Form == openlr.OtherForm {
		return cost
	}
	if road.Roundabout != (p.Form == openlr.Roundabout) || road.Link != (p.Form == openlr.SlipRoad) ||
		p.Form == openlr.Motorway && road.Class > graph.ClassTrunk {
		cost += formCost
	}
	return cost
}

func isMinor(g *graph.Graph, a graph.Arc, lowest openlr.Class) bool {
	first, _ := g.Run(a)
	class := g.Class(first)
	return class != graph.ClassOther && functionalClass[class] > int(lowest)+classSlack
}

// doubt is the cost of a path's forbidden turns, and of the minor roads between its first and its last.
func (s *search) doubt(p path, lowest openlr.Class) (cost float64) {
	g, at := s.graph, p.arcs[0]
	for i, a := range p.arcs[1:] {
		if i+2 < len(p.arcs) && isMinor(g, a, lowest) {
			cost += minorCost * arcMetres(g, a)
		}
		// A turn may be allowed only into a copy, which has other turns.
		first, end := g.Out(g.Head(at))
		turns := g.Turns(at, graph.Vehicle{})
		for at = a; turns != nil && turns[at-first] == graph.Forbidden; {
			if at++; at == end || !isCopy(g, at) {
				at, cost = a, cost+turnCost
				break
			}
		}
	}
	return cost
}
