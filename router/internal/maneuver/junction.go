package maneuver

import (
	"slices"

	"github.com/tideway-router/tideway/graph"
)

// junction is a node of a path at which roads meet, or the road changes.
type junction struct {
	*network
	at     int     // the index of the path's segment that leaves it
	metres float64 // from the path's start
	node   graph.Node

	arms       []arm // clockwise from north
	in, out    *arm  // the path's; the same if it turns round
	from, onto *Road // their roads
	crossing   bool  // three or more roads meet on the map
	turnLanes  string
	beside     [2]string // see lanesBeside

	kind, modifier string    // empty if there is nothing to tell
	last           *junction // of those that its maneuver stands for; itself at first
	settled        bool      // it is joined to no further junction
	roundabout     *Roundabout
	lanes          []Lane
}

func (j *junction) told() bool { return j.kind != "" }

// others yields the arms besides one and the way in.
func (j *junction) others(a *arm) func(func(*arm) bool) {
	return func(yield func(*arm) bool) {
		for i := range j.arms {
			if other := &j.arms[i]; other != a && other != j.in && !yield(other) {
				return
			}
		}
	}
}

// hasChoice reports whether the path could have gone another way.
func (j *junction) hasChoice() bool {
	for other := range j.others(j.out) {
		if other.open {
			return true
		}
	}
	return false
}

// signposted is the road that the maneuver leads onto, with the signpost that is seen first.
func (j *junction) signposted() Road {
	r := *j.last.onto
	if j.roundabout != nil {
		return r
	}
	if j.onto.Destinations != "" || j.onto.DestinationRefs != "" {
		r.Destinations, r.DestinationRefs = j.onto.Destinations, j.onto.DestinationRefs
	}
	if j.onto.ExitRef != "" {
		r.ExitRef = j.onto.ExitRef
	}
	return r
}

// lanesReach is how many metres arrows still hold after their way has ended short of the junction.
const lanesReach = 100

// survey lists the path's junctions.
func (d *guide) survey() {
	d.prefetch()
	g, road := d.g, d.roadOf(d.path[0].Segment)
	d.first = road
	var (
		arrows     string
		arrowsSeen float64
		beside     [2]string
	)
	for i, s := range d.path {
		if i > 0 && (s.Junction || s.Segment != d.path[i-1].Segment+1 || !d.isOn(s, road)) {
			j := d.allJunctions.next()
			*j = junction{network: &d.network, at: i, metres: d.metres, from: road, onto: d.roadAfter(road, i), last: j}
			road = j.onto
			if g.HasCoordinates() && j.build(d.allArms.room(usualArms), d.path[i-1], s) {
				if j.crossing && d.metres-arrowsSeen <= lanesReach {
					j.turnLanes, arrows = arrows, ""
				}
				if j.crossing {
					j.beside, beside = beside, j.lanesBeside()
				}
				d.junctions = append(d.junctions, j)
				d.allJunctions.keep(1)
				d.allArms.keep(len(j.arms))
			}
		}
		d.metres += s.Metres
		if road.TurnLanes != "" && !s.Against {
			arrows, arrowsSeen = road.TurnLanes, d.metres
		}
	}
	d.last = road
}

// isOn reports whether a segment lies on the way of a road.
func (d *guide) isOn(s Segment, r *Road) bool {
	return d.g.RoadNumber(s.Segment) == r.number || d.roadOf(s.Segment).Way == r.Way
}

// roadAfter is the road of the i-th segment, given that of the one before.
func (d *guide) roadAfter(before *Road, i int) *Road {
	s := d.path[i]
	if d.isOn(s, before) && s.Against == d.path[i-1].Against {
		came, _ := d.path[i-1].ends(d.g)
		if _, goes := s.ends(d.g); goes != came {
			return before
		}
	}
	d.lastFrom = i
	return d.roadOf(s.Segment)
}

// build models the junction between two segments, with its arms in the room of an empty slice.
// It reports false if the road just goes on there.
func (j *junction) build(room []arm, in, out Segment) bool {
	g := j.g
	came, node := in.ends(g)
	start, goes := out.ends(g)
	if start != node {
		return false // a trace has several spans on one segment
	}
	j.node = node
	var x *vertex
	if out.Junction && int(node) < g.NumVertices() {
		x = j.cache.vertex(graph.Vertex(node))
		j.arms = x.appendArms(room)
	} else {
		j.arms = room
		j.arms = append(j.arms, arm{segment: in.Segment, next: came, class: j.from.Class, inward: !in.Against, enters: true})
		if goes != came {
			j.arms = append(j.arms, arm{segment: out.Segment, next: goes, class: j.onto.Class, inward: out.Against})
		}
	}
	j.crossing = len(j.arms) > 2
	if !j.crossing && goes != came && !changes(j.from, j.onto) {
		return false
	}
	if x == nil {
		j.look(node, j.arms)
	} else {
		j.lookFrom(x, j.arms)
	}
	if j.crossing {
		j.openFrom(x, j.arms, in)
	}
	armTo(j.arms, goes).road = j.onto
	armTo(j.arms, came).road = j.from
	came, goes = j.pairCarriageways(came, goes)
	sortArms(j.arms)
	j.in, j.out = armTo(j.arms, came), armTo(j.arms, goes)
	j.in.open = false
	j.out.open = true
	for i := range j.arms {
		j.arms[i].angle = between(j.in.bearing+180, j.arms[i].bearing)
	}
	j.settled = j.in == j.out || changesMode(j.from, j.onto)
	return true
}

// changes reports whether a client or a driver can tell two roads apart.
func changes(from, onto *Road) bool {
	return from.Kind != onto.Kind || from.Restricted != onto.Restricted || from.Roundabout != onto.Roundabout ||
		changesMode(from, onto) || isRamp(from) != isRamp(onto) || isNew(from, onto)
}

func changesMode(from, onto *Road) bool { return boards(from, onto) || from.Mode != onto.Mode }

// boards reports whether one of two roads is a ferry's, and the other is not.
func boards(from, onto *Road) bool { return (from.Kind^onto.Kind)&graph.Ferry != 0 }

// sortArms is an insertion sort, which is the quickest for so few.
func sortArms(arms []arm) {
	for i := 1; i < len(arms); i++ {
		a, k := arms[i], i
		for bearing := whole(a.bearing); k > 0 && bearing < whole(arms[k-1].bearing); k-- {
			arms[k] = arms[k-1]
		}
		arms[k] = a
	}
}

// pairCarriageways makes one arm of the two halves of a divided road, so that where a road divides it goes straight
// on. It gives the nodes by which the path's arms are found afterwards.
func (j *junction) pairCarriageways(came, goes graph.Node) (_, _ graph.Node) {
	for i := 0; i < len(j.arms) && len(j.arms) > 2; i++ {
		if a := &j.arms[i]; a.enters || !a.leaves {
			continue
		}
		k := j.otherCarriageway(i)
		if k < 0 {
			continue
		}
		a, b := &j.arms[i], &j.arms[k]
		a.bearing += between(a.bearing, b.bearing) / 2
		if a.bearing < 0 {
			a.bearing += 360
		}
		a.enters = true
		if came == b.next {
			came = a.next
		}
		if goes == b.next {
			goes = a.next
		}
		j.arms = slices.Delete(j.arms, k, k+1)
		i = -1
	}
	return came, goes
}

// otherCarriageway finds the arm that brings the traffic of the road which the i-th takes away, or gives -1.
func (j *junction) otherCarriageway(i int) int {
	const (
		widest   = 110 // degrees between the two at the junction
		parallel = 25  // and at most so many further on
		further  = 60  // metres
	)
	a, found := &j.arms[i], -1
	for k := range j.arms {
		if b := &j.arms[k]; k != i && b.oneWay() && b.class == a.class && apart(a.bearing, b.bearing) < widest &&
			sameName(j.road(a), j.road(b)) && a.road.Link == b.road.Link {
			if found >= 0 || b.leaves {
				return -1 // with three it is unclear which belong together
			}
			found = k
		}
	}
	if found < 0 {
		return -1
	}
	b := &j.arms[found]
	for k := range j.arms {
		c := &j.arms[k]
		lies := apart(a.bearing, c.bearing)+apart(c.bearing, b.bearing) < apart(a.bearing, b.bearing)+0.01
		if c != a && c != b && lies || c.oneWay() && j.road(c).Roundabout {
			return -1
		}
	}
	one, other := j.follow(j.node, a, further), j.follow(j.node, b, further)
	if one.end != other.end && apart(one.last.bearing(), other.last.bearing()) > parallel {
		return -1
	}
	return found
}
