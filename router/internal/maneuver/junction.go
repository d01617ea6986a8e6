package maneuver

import "github.com/tideway-router/tideway/graph"

// junction is a node of a path at which roads meet, or the road changes.
type junction struct {
	*network
	at     int     // the index of the path's segment that leaves it
	metres float64 // from the path's start
	node   graph.Node
	shared *vertex // nil unless the path passes one in the direction of its traffic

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

// position is the index of one of its arms.
func (j *junction) position(a *arm) (i int) {
	for &j.arms[i] != a {
		i++
	}
	return i
}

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
		j.crossing = len(x.mapped) > 2
		if !in.Against && !out.Against {
			j.shared = x
		}
	}
	if !j.crossing && goes != came && !changes(j.from, j.onto) {
		return false
	}
	if j.arms = room; x == nil {
		j.arms = append(j.arms, arm{segment: in.Segment, next: came, class: j.from.Class, inward: !in.Against, enters: true})
		if goes != came {
			j.arms = append(j.arms, arm{segment: out.Segment, next: goes, class: j.onto.Class, inward: out.Against})
		}
		j.look(node, j.arms)
		sortArms(j.arms)
	} else {
		j.arms = append(j.arms, x.seen...)
	}
	if j.crossing {
		j.openFrom(x, j.arms, in)
	}
	if j.out = armTo(j.arms, goes); j.out != nil {
		j.out.road = j.onto
	} else {
		j.out = armTo(j.arms, x.pairedWith[goes])
	}
	if j.in = armTo(j.arms, came); j.in != nil {
		j.in.road = j.from
	} else {
		j.in = armTo(j.arms, x.pairedWith[came])
	}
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
