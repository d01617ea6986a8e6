// Package maneuver picks the places along a path at which a driver needs telling,
// and names what to do there in the terms of OSRM's API.
//
// A junction needs no maneuver if the path is the obvious way on: the only one,
// or a fairly straight one that no other road rivals.
package maneuver

import (
	"math"
	"slices"
	"strings"

	"github.com/tideway-router/tideway/graph"
)

// Segment is a segment of a path.
type Segment struct {
	graph.Segment
	graph.Road
	Junction bool    // it starts at a vertex, and is not the first of the path
	Against  bool    // it is driven from its end to its start, as a matched trace may show
	Metres   float64 // that are driven of it
}

// ends gives the nodes of a segment in driving order.
func (s Segment) ends(g *graph.Graph) (from, to graph.Node) {
	from, to = g.Ends(s.Segment)
	if s.Against {
		return to, from
	}
	return from, to
}

// bearing is like the function, but in the direction of the drive.
func (s Segment) bearing(g *graph.Graph, step int) float64 {
	if s.Against {
		return bearing(g, s.Segment, -step) + 180
	}
	return bearing(g, s.Segment, step)
}

// Maneuver is what to do at the start of one segment of a path.
type Maneuver struct {
	Type, Modifier string
	Exit           int // from a roundabout
	At             int // the segment's index; the path's length for the arrival
	Onto           int // that of the road to name: At, or the exit from a roundabout
}

// Angles of turns, in degrees.
const (
	straight = 20
	slight   = 45
	square   = 130
	sharp    = 175
	distinct = 25 // by which two roads must differ for one to look straighter

	sight = 15 // metres over which a road's direction is judged

	shortestName = 100 // metres; a name that lasts less before the next maneuver is gone before it has been said
)

// Along gives the maneuvers of a path, from "depart" to "arrive".
func Along(g *graph.Graph, path []Segment) []Maneuver {
	all := []Maneuver{{Type: "depart"}}
	for i := 1; i < len(path) && g.HasCoordinates(); i++ {
		j := newJunction(g, path[i-1], path[i])
		m := Maneuver{At: i, Onto: i}
		// A trip that starts inside a roundabout is told of its exit at the next node.
		if path[i].Roundabout {
			m.Type, m.Modifier = "roundabout", direction(j.angle)
			m.Exit, i = leaveRoundabout(g, path, i)
			m.Onto = i
		} else {
			m.Type, m.Modifier = j.maneuver()
		}
		if (m.Type == "" || m.Type == "new name") && g.Mode(path[m.At-1].Segment) != g.Mode(path[m.At].Segment) {
			m.Type, m.Modifier = "notification", direction(j.angle)
		}
		// A name that comes back after a gap is not new.
		isTold := func() bool {
			return m.Type == "new name" && same(path[min(all[len(all)-1].Onto, len(path)-1)].Road, j.Road)
		}
		if m.Type == "" || isTold() {
			continue
		}
		if all = withoutShortName(all, path[:m.At]); !isTold() {
			all = append(all, m)
		}
	}
	return append(withoutShortName(all, path), Maneuver{Type: "arrive", At: len(path), Onto: len(path)})
}

// withoutShortName drops the last maneuver if it is only a new name, and little of the path so far has that name.
func withoutShortName(all []Maneuver, path []Segment) []Maneuver {
	last, metres := all[len(all)-1], 0.0
	if last.Type != "new name" {
		return all
	}
	for _, s := range path[last.At:] {
		metres += s.Metres
	}
	if metres >= shortestName {
		return all
	}
	return all[:len(all)-1]
}

// leaveRoundabout counts the exits from a segment of a roundabout on, and gives the first segment after it.
func leaveRoundabout(g *graph.Graph, path []Segment, first int) (exit, after int) {
	for i := first; i < len(path); i++ {
		if !path[i].Roundabout {
			return exit + 1, i
		}
		if !path[i-1].Roundabout {
			continue
		}
		for _, other := range newJunction(g, path[i-1], path[i]).others {
			if !other.Roundabout {
				exit++
				break
			}
		}
	}
	return 0, len(path)
}

// branch is a way on from a junction.
type branch struct {
	graph.Road
	angle float64 // in degrees to the right, from -180 to 180
}

// junction is a node of a path, with the other ways that a driver may take from there.
type junction struct {
	from graph.Road
	branch
	others      []branch
	back, ferry bool // the path turns round; it boards or leaves a ferry
}

func newJunction(g *graph.Graph, in, out Segment) junction {
	came, _ := in.ends(g)
	_, goes := out.ends(g)
	inArc, outArc, heading := g.Arc(in.Segment), g.Arc(out.Segment), in.bearing(g, -1)
	angle := func(s graph.Segment) float64 { return math.Remainder(bearing(g, s, 1)-heading, 360) }
	j := junction{
		from: in.Road, branch: branch{out.Road, math.Remainder(out.bearing(g, 1)-heading, 360)},
		back: goes == came, ferry: (g.Kind(inArc)^g.Kind(outArc))&graph.Ferry != 0,
	}
	if !out.Junction {
		return j
	}
	first, end := g.Out(g.Head(inArc))
	if in.Against {
		first, end = g.Out(g.Tail(inArc))
	}
	for a := first; a < end; a++ {
		s, _ := g.Run(a)
		open := !g.Rules(graph.Vehicle{}).RoadBan(a).Always() && (!g.HasTurns() || in.Against ||
			g.Turns(inArc, graph.Vehicle{})[a-first] != graph.Forbidden)
		if next := g.End(s); open && next != came && next != goes {
			j.others = append(j.others, branch{g.Road(s), angle(s)})
		}
	}
	return j
}

// bearing is the direction of a road within sight: from the start of s on with
// step 1, or up to its end with step -1.
func bearing(g *graph.Graph, s graph.Segment, step int) float64 {
	first, end := g.Run(g.Arc(s))
	var north, east float64
	for k, rest := int(s), float64(sight); k >= int(first) && k < int(end) && rest > 0; k += step {
		length := min(g.Length(graph.Segment(k)), rest)
		sin, cos := math.Sincos(g.Bearing(graph.Segment(k)) * math.Pi / 180)
		north, east, rest = north+length*cos, east+length*sin, rest-length
	}
	return math.Atan2(east, north) * 180 / math.Pi
}

// maneuver gives an empty kind if there is nothing to tell.
func (j junction) maneuver() (kind, modifier string) {
	fast := func(r graph.Road) bool { return r.Class <= graph.ClassTrunk }
	rival, hasRival := j.rival()
	turn := math.Abs(j.angle)
	switch {
	case j.back:
		return "continue", "uturn"
	case j.ferry:
		return "notification", direction(j.angle)
	case j.from.Link && !j.Link && fast(j.Road) && turn < slight:
		return "merge", "slight " + side(j.LeftHand)
	case j.Link && !j.from.Link && fast(j.from) && hasRival && turn < square:
		return "off ramp", "slight " + side(j.angle > rival.angle)
	case j.Link && !j.from.Link && fast(j.Road) && !fast(j.from):
		return "on ramp", direction(j.angle)
	case !hasRival || j.obvious(rival):
		if j.Name+j.Ref == "" || j.sameRoad(j.Road) {
			return "", ""
		}
		return "new name", direction(j.angle)
	case turn < slight && math.Abs(rival.angle) < slight && j.Class <= rival.Class+1:
		return "fork", "slight " + side(j.angle > rival.angle)
	case j.sameRoad(j.Road):
		return "continue", direction(j.angle)
	case turn >= slight && math.Abs(rival.angle) >= slight && j.opposed():
		return "end of road", side(j.angle > 0)
	}
	return "turn", direction(j.angle)
}

// rival is the straightest other way on. A driveway rivals only a turn, or another driveway.
func (j junction) rival() (rival branch, found bool) {
	for _, other := range j.others {
		minor := other.Class == graph.ClassService && j.Class < graph.ClassService && (math.Abs(j.angle) < slight ||
			j.sameRoad(j.Road))
		if !minor && (!found || math.Abs(other.angle) < math.Abs(rival.angle)) {
			rival, found = other, true
		}
	}
	return rival, found
}

func (j junction) obvious(rival branch) bool {
	turn := math.Abs(j.angle)
	keeps := func(r graph.Road) bool { return j.sameRoad(r) && r.Link == j.from.Link }
	lesser := rival.Class > j.Class && j.Class <= j.from.Class && !j.Link || rival.Link && !j.Link
	switch {
	case turn >= slight:
		return false
	case keeps(rival.Road) && !keeps(j.Road):
		return false // the road itself bends away
	}
	return math.Abs(rival.angle) > turn+distinct || lesser || keeps(j.Road) && !keeps(rival.Road)
}

// opposed reports whether another road leaves to the other side.
func (j junction) opposed() bool {
	for _, other := range j.others {
		if other.angle*j.angle < 0 {
			return true
		}
	}
	return false
}

func (j junction) sameRoad(r graph.Road) bool { return same(j.from, r) }

// same reports whether two roads have one name or, lacking names, share a ref.
func same(a, b graph.Road) bool {
	if a.Name != "" && b.Name != "" {
		return a.Name == b.Name
	}
	for ref := range strings.SplitSeq(a.Ref, ";") {
		if ref != "" && slices.Contains(strings.Split(b.Ref, ";"), ref) {
			return true
		}
	}
	return a.Way != 0 && a.Way == b.Way
}

func side(right bool) string {
	if right {
		return "right"
	}
	return "left"
}

func direction(angle float64) string {
	switch turn := math.Abs(angle); {
	case turn < straight:
		return "straight"
	case turn < slight:
		return "slight " + side(angle > 0)
	case turn < square:
		return side(angle > 0)
	case turn < sharp:
		return "sharp " + side(angle > 0)
	}
	return "uturn"
}
