// Package maneuver picks the places along a path at which a driver needs telling,
// and names what to do there in the terms of OSRM's API.
//
// It works on a model of each junction: the roads that meet there, its arms, with the directions in which a driver
// sees them lead. A path is read in four passes.
//
//  1. The survey lists its junctions (junction.go, network.go), most of which other paths have left in the
//     cache (vertex.go, cache.go).
//  2. Each is judged alone: is the path the obvious way on (obvious.go), and if not, what is it called (judge.go)?
//     The map may overrule that (advice.go).
//  3. What the map draws as several junctions and a driver sees as one is joined: roundabouts (roundabout.go), slip
//     roads and the crossings of divided roads (join.go). Names that are not worth a step are dropped (names.go).
//  4. The lanes are matched to what remains (lanes.go).
package maneuver

import (
	"math"

	"github.com/tideway-router/tideway/graph"
)

// Segment is a segment of a path, or the part of it that is driven.
type Segment struct {
	graph.Segment
	Metres   float64
	Junction bool // it starts at a vertex, and is not the first of the path
	Against  bool // it is driven from its end to its start, as a matched trace may show
}

// ends gives the nodes of a segment in driving order.
func (s Segment) ends(g *graph.Graph) (from, to graph.Node) {
	from, to = g.Ends(s.Segment)
	if s.Against {
		return to, from
	}
	return from, to
}

// The types of maneuver.
const (
	depart       = "depart"
	arrive       = "arrive"
	turn         = "turn"
	stay         = "continue"
	newName      = "new name"
	endOfRoad    = "end of road"
	fork         = "fork"
	merge        = "merge"
	onRamp       = "on ramp"
	offRamp      = "off ramp"
	roundabout   = "roundabout"
	notification = "notification"
)

// Maneuver is what to do at the start of one segment of a path.
type Maneuver struct {
	Type, Modifier string
	At             int // the segment's index; the path's length for the arrival
	Onto           Road
	Roundabout     *Roundabout    // if that is the type
	Intersections  []Intersection // its own, and those up to the next maneuver
}

// Road is a road of a junction, in one direction.
type Road struct {
	graph.Road
	graph.Signs
	Kind graph.Kind
	Mode string // as [graph.Graph.Mode] gives it

	number uint32 // as [graph.Graph.RoadNumber] gives it
	digest        // of its name
}

// Intersection is a junction as a client draws it.
type Intersection struct {
	At         int // as in a Maneuver
	Bearings   []int
	Entry      []bool
	In, Out    int // positions in those two, or -1
	Kind       graph.Kind
	Restricted bool
	Lanes      []Lane
}

// guide holds a path while it is read.
type guide struct {
	network
	path        []Segment
	first, last *Road
	lastFrom    int     // the index of the segment with which the last road starts
	metres      float64 // the path's length
}

// Along gives the maneuvers of a path, from "depart" to "arrive". Rules tell who pays a toll.
// The maneuvers and their lists of intersections hold until the next call; all that those point to is the caller's.
func (r *Reader) Along(cache *Cache, rules graph.Rules, path []Segment) []Maneuver {
	if len(path) == 0 {
		at := func(in, out int) []Intersection {
			return []Intersection{{Bearings: []int{0}, Entry: []bool{true}, In: in, Out: out}}
		}
		return []Maneuver{{Type: depart, Intersections: at(-1, 0)}, {Type: arrive, Intersections: at(0, -1)}}
	}
	cache.once.Do(cache.allocate)
	r.reset()
	d := guide{network: network{Reader: r, cache: cache, g: cache.g, rules: rules}, path: path}
	d.survey()
	for _, j := range d.junctions {
		j.kind, j.modifier = j.judgeOnce()
		d.takeAdvice(j)
	}
	d.joinRoundabouts()
	d.joinSlipRoads()
	d.joinMedians()
	d.joinUTurns()
	d.joinNeighbours()
	d.dropNames()
	d.confirmEnds()
	d.chooseLanes()
	return d.maneuvers()
}

func (d *guide) maneuvers() []Maneuver {
	all := d.told
	all = append(all, Maneuver{Type: depart, Onto: *d.first})
	crossings, first := d.intersections(), 0
	for i, j := range d.junctions {
		if j.told() {
			all[len(all)-1].Intersections, first = crossings[first:i+1:i+1], i+1
			all = append(all, Maneuver{
				Type: j.kind, Modifier: j.modifier, At: j.at, Onto: j.signposted(), Roundabout: j.roundabout,
			})
		}
	}
	end := len(crossings) - 1
	all[len(all)-1].Intersections = crossings[first:end:end]
	all = append(all, Maneuver{Type: arrive, At: len(d.path), Onto: *d.last, Intersections: crossings[end:]})
	d.told, d.crossings = all, crossings
	return all
}

// intersections has the path's start, its junctions and its end.
func (d *guide) intersections() []Intersection {
	arms := 2
	for _, j := range d.junctions {
		arms += len(j.arms)
	}
	all := d.crossings
	bearings, entry := make([]int, arms), make([]bool, arms)
	add := func(at, arms int, onto *Road) *Intersection {
		all = append(all, Intersection{At: at, Bearings: bearings[:arms:arms], Entry: entry[:arms:arms], In: -1, Out: -1})
		bearings, entry = bearings[arms:], entry[arms:]
		added := &all[len(all)-1]
		if onto != nil {
			added.Kind, added.Restricted = onto.Kind, onto.Restricted
		}
		return added
	}
	start := add(0, 1, d.first)
	start.Bearings[0], start.Entry[0], start.Out = whole(d.heading(d.path[0])), true, 0
	for _, j := range d.junctions {
		crossing := add(j.at, len(j.arms), j.onto)
		crossing.In, crossing.Out, crossing.Lanes = j.position(j.in), j.position(j.out), j.lanes
		for i := range j.arms {
			a := &j.arms[i]
			crossing.Bearings[i], crossing.Entry[i] = whole(a.bearing), a.open
		}
	}
	end := add(len(d.path), 1, nil)
	end.Bearings[0], end.Entry[0], end.In = whole(d.heading(d.path[len(d.path)-1])+180), true, 0
	return all
}

// heading is the direction in which a segment is driven.
func (d *guide) heading(s Segment) float64 {
	if s.Against {
		return d.g.Bearing(s.Segment) + 180
	}
	return d.g.Bearing(s.Segment)
}

// whole rounds a bearing that is not negative.
func whole(bearing float64) int { return int(bearing+0.5) % 360 }

// The largest turns that are called so, in degrees.
const (
	straight = 20
	slight   = 40
	square   = 120
	sharp    = 175
)

// direction is the modifier for a turn by so many degrees to the right.
func direction(angle float64) string {
	switch size := math.Abs(angle); {
	case size <= straight:
		return "straight"
	case size <= slight:
		return slightly(angle > 0)
	case size <= square:
		return side(angle > 0)
	case size <= sharp:
		return sharply(angle > 0)
	}
	return "uturn"
}

func side(right bool) string     { return either(right, "right", "left") }
func slightly(right bool) string { return either(right, "slight right", "slight left") }
func sharply(right bool) string  { return either(right, "sharp right", "sharp left") }

func either(first bool, a, b string) string {
	if first {
		return a
	}
	return b
}

// between is the turn from one bearing to another, in degrees to the right, from -180 to 180.
func between(from, to float64) float64 {
	angle := to - from
	for angle > 180 {
		angle -= 360
	}
	for angle <= -180 {
		angle += 360
	}
	return angle
}

// apart is the size of that turn.
func apart(a, b float64) float64 { return math.Abs(between(a, b)) }
