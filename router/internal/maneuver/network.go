package maneuver

import (
	"math"

	"github.com/tideway-router/tideway/graph"
)

// network looks at the roads around a path.
type network struct {
	*Reader
	cache *Cache
	g     *graph.Graph
	rules graph.Rules

	lat, shrink float64 // a degree of longitude is shrink times one of latitude, near lat
}

// arm is a road as it meets a junction. It stands for both directions.
type arm struct {
	segment graph.Segment // next to the junction
	next    graph.Node    // at its other end
	class   graph.Class
	inward  bool // the segment points at the junction

	enters, leaves bool  // it has traffic towards the junction, and away from it
	open           bool  // the path could have gone on by it
	openFrom       uint8 // the same for other paths: a bit for each of the arcsIn of its [vertex]

	bearing float64 // away from the junction, as a driver sees it
	angle   float64 // of the turn into it, in degrees to the right
	road    *Road   // may be nil until it is needed
}

// usualArms is the room that is set aside for a junction's; it may have more.
const usualArms = 8

// turn is the size of the angle.
func (a *arm) turn() float64 { return math.Abs(a.angle) }

func (a *arm) oneWay() bool { return a.enters != a.leaves }

func (n *network) roadOf(s graph.Segment) *Road { return n.cache.road(s, n.rules.Kind(n.g.Arc(s))) }

// road describes an arm. That may wait for memory, so callers look at angles and classes first.
func (n *network) road(a *arm) *Road {
	if a.road == nil {
		a.road = n.roadOf(a.segment)
	}
	return a.road
}

// armTo finds the arm that leads to a node, or gives nil.
func armTo(arms []arm, next graph.Node) *arm {
	for i := range arms {
		if arms[i].next == next {
			return &arms[i]
		}
	}
	return nil
}

// armsAt fills an empty slice with the arms of a vertex. They have no directions yet, and none is open.
func (n *network) armsAt(arms []arm, v graph.Vertex) []arm {
	g := n.g
	for a, end := g.Out(v); a < end; a++ {
		if s, _ := g.Run(a); armTo(arms, g.End(s)) == nil {
			arms = append(arms, arm{segment: s, next: g.End(s), class: g.Class(s), leaves: true})
		}
	}
	for _, a := range g.In(v) {
		_, end := g.Run(a)
		before, _ := g.Ends(end - 1)
		if known := armTo(arms, before); known != nil {
			known.enters = true
		} else {
			arms = append(arms, arm{segment: end - 1, next: before, class: g.Class(end - 1), inward: true, enters: true})
		}
	}
	return arms
}

// offset is a way across the map, in metres.
type offset struct{ east, north float64 }

func (o offset) bearing() float64 {
	degrees := math.Atan2(o.east, o.north) * (180 / math.Pi)
	if degrees < 0 {
		return degrees + 360
	}
	return degrees
}

// sameScale is over how many degrees of latitude the length of a degree of longitude counts as the same.
const sameScale = 0.05

const metresPerDegree = 111_195

func (n *network) offset(from, to graph.Node) offset {
	a, b := n.g.Point(from), n.g.Point(to)
	if n.shrink == 0 || math.Abs(a.Lat-n.lat) > sameScale {
		n.lat, n.shrink = a.Lat, math.Cos(a.Lat*(math.Pi/180))
	}
	return offset{between(a.Lon, b.Lon) * n.shrink * metresPerDegree, (b.Lat - a.Lat) * metresPerDegree}
}

// reach is how far a road was followed.
type reach struct {
	chord, last offset // from the start to there, and of the last segment
	metres      float64
	arrived     bool       // at a junction or a dead end
	before, end graph.Node // the last segment's nodes
}

// walk is follow without the cache.
func (n *network) walk(from graph.Node, a *arm, limit float64) (r reach) {
	const mostSegments = 1000 // a ring may have no length
	g, s, inward := n.g, a.segment, a.inward
	r.before, r.end = from, a.next
	for range mostSegments {
		length, share := g.Length(s), 1.0
		if r.metres+length > limit {
			share = (limit - r.metres) / length
		}
		if length > 0 {
			r.last = n.offset(r.before, r.end)
			r.chord = offset{r.chord.east + share*r.last.east, r.chord.north + share*r.last.north}
			r.metres += share * length
		}
		switch {
		case share < 1:
			return r
		case int(r.end) < g.NumVertices():
			var room [6]arm
			arms := n.armsAt(room[:0], graph.Vertex(r.end))
			if len(arms) != 2 || r.end == from {
				r.arrived = true
				return r
			}
			on := &arms[0]
			if on.next == r.before {
				on = &arms[1]
			}
			s, inward, r.before, r.end = on.segment, on.inward, r.end, on.next
		case inward:
			s--
			r.end, r.before = g.Ends(s)
		default:
			s++
			r.before, r.end = r.end, g.End(s)
		}
	}
	return r
}

// sight is the length in metres over which a driver judges a road's direction. It evens out the short kinks with
// which maps lead a road to the middle of a junction.
const sight = 15

// look sets the bearings of a node's arms.
func (n *network) look(from graph.Node, arms []arm) {
	for i := range arms {
		arms[i].bearing = n.chord(from, &arms[i]).bearing()
	}
}

// chord points the way that an arm of a node is seen to lead.
func (n *network) chord(from graph.Node, a *arm) offset {
	if n.g.Length(a.segment) >= sight {
		return n.offset(from, a.next)
	}
	return n.walk(from, a, sight).chord
}

// openArms marks those of a vertex that a car may at some time turn into, when it comes by an arc or against it.
// A larger vehicle's driver sees the same choices.
func (n *network) openArms(arms []arm, v graph.Vertex, came graph.Arc, against bool) {
	g, car := n.g, n.g.Rules(graph.Vehicle{})
	first, end := g.Out(v)
	var turns []uint32
	if g.HasTurns() && !against {
		turns = g.Turns(came, graph.Vehicle{})
	}
	for a := first; a < end; a++ {
		if turns != nil && (turns[a-first] == graph.Forbidden || car.TurnBan(came, a).Always()) || car.RoadBan(a).Always() {
			continue
		}
		s, _ := g.Run(a)
		armTo(arms, g.End(s)).open = true
	}
}

// armsBeyond gives the arms of the junction that a road arrived at, with their angles for a driver who comes by it.
func (n *network) armsBeyond(r reach) (arms []arm, in *arm) {
	x := n.cache.vertex(graph.Vertex(r.end))
	arms = append(n.allArms.room(usualArms), x.mapped...)
	n.allArms.keep(len(arms))
	in = armTo(arms, r.before)
	for i := range arms {
		arms[i].angle = between(in.bearing+180, arms[i].bearing)
	}
	return arms, in
}
