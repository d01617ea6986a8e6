package maneuver

import (
	"math"
	"slices"

	"github.com/tideway-router/tideway/graph"
)

// Roundabout is a path's passage of one.
type Roundabout struct {
	Entered             bool   // otherwise the path starts inside, or only touches it
	Rotary              bool   // it is large, and has a name of its own
	Name, Pronunciation string // a rotary's
	Turn                string // the direction of the whole passage, if it is seen as one crossing

	Exit         int // from 1; 0 if the path ends inside, and then the next two are zero too
	ExitModifier string
	ExitAt       int // the index of the first segment after it
}

// joinRoundabouts gives each passage one maneuver, at its first junction.
func (d *guide) joinRoundabouts() {
	for i := 0; i < len(d.junctions); i++ {
		entry := d.junctions[i]
		if !entry.onto.Roundabout && !entry.from.Roundabout && !entry.touchesRing() {
			continue
		}
		r, passed := &Roundabout{Entered: entry.onto.Roundabout && !entry.from.Roundabout}, 0
		for ; i < len(d.junctions); i++ {
			j := d.junctions[i]
			j.kind, j.modifier, j.settled, j.turnLanes = "", "", true, ""
			entry.last = j
			if !j.onto.Roundabout {
				r.Exit, r.ExitModifier, r.ExitAt = passed+1, direction(j.out.angle), j.at
				break
			}
			if j.offersExit() {
				passed++
			}
		}
		if r.Entered || r.Exit > 0 {
			entry.kind, entry.modifier, entry.roundabout = roundabout, direction(entry.out.angle), r
			entry.describeRing()
		}
	}
}

// ringArms gives the arms by which a roundabout reaches the junction and goes on. Either may be nil.
func (j *junction) ringArms() (in, out *arm) {
	for i := range j.arms {
		if a := &j.arms[i]; j.road(a).Roundabout {
			if a == j.out || a.leaves && a != j.in && out != j.out {
				out = a
			} else {
				in = a
			}
		}
	}
	return in, out
}

// touchesRing reports whether the path meets a roundabout at one node, and leaves without crossing it.
func (j *junction) touchesRing() bool {
	var enters, leaves [2]bool // of the one-ways to the left and to the right of the path
	for other := range j.others(j.out) {
		if other.oneWay() {
			to := 0
			if other.angle > j.out.angle {
				to = 1
			}
			enters[to], leaves[to] = enters[to] || other.enters, leaves[to] || other.leaves
		}
	}
	if twoWay := enters[0] && leaves[0] || enters[1] && leaves[1]; !twoWay || j.in == j.out {
		return false
	}
	in, out := j.ringArms()
	return in != nil && out != nil && (in.angle > j.out.angle) == (out.angle > j.out.angle)
}

// offersExit reports whether the path, which goes on round, could have left the roundabout here. Nobody
// counts driveways, or roads across the island.
func (j *junction) offersExit() bool {
	for other := range j.others(j.out) {
		if !other.open || j.road(other).Roundabout || other.class == graph.ClassService && j.out.class != other.class {
			continue
		}
		inwards := (other.angle > j.out.angle) == j.onto.LeftHand && (j.out.angle > 0) == j.onto.LeftHand
		if j.from.Roundabout && inwards {
			continue
		}
		// An exit that shares the entry's node may lie behind it, and is then the last.
		ring, _ := j.ringArms()
		behind := ring != nil && ring != j.in && (other.angle > ring.angle) == (ring.angle > j.out.angle)
		if !behind {
			return true
		}
	}
	return false
}

// ring is what a roundabout looks like. It is zero for an ordinary one.
type ring struct {
	rotary   *Road // which names it, if it is large or has the priorities of a traffic circle
	crossing bool  // it can be seen as one
}

// describeRing tells a rotary and a mere crossing from an ordinary roundabout.
func (j *junction) describeRing() {
	_, on := j.ringArms()
	if on == nil {
		return
	}
	shape := recall(j.cache, j.cache.rings, departure{segment: on.segment, inward: on.inward}, func() ring { return j.ringFrom(on) })
	switch r, own := j.roundabout, shape.rotary; {
	case shape.crossing && r.Entered && r.Exit > 0:
		r.Turn = direction(between(j.in.bearing+180, j.last.out.bearing))
	case own != nil:
		r.Rotary, r.Name, r.Pronunciation = true, own.Name, own.Pronunciation
	}
}

// smallRing is the length in metres up to which a roundabout may be seen as one crossing.
const smallRing = 2 * math.Pi * 15

func (j *junction) ringFrom(on *arm) (shape ring) {
	l, closed := j.walkRing(on)
	if !closed {
		return shape
	}
	own, small := l.roads[0], l.metres <= smallRing
	named := func(other *Road) bool { return other.Name == own.Name }
	hasOneName := own.Name != "" && !slices.ContainsFunc(l.roads, func(part *Road) bool { return !named(part) })
	if own.Circular && hasOneName {
		return ring{rotary: own}
	}
	if !small && hasOneName && !slices.ContainsFunc(l.sideRoads, named) {
		shape.rotary = own
	}
	shape.crossing = l.junctions == 1 || small && l.isCrossing()
	return shape
}

// lap is what is passed on the way round a roundabout.
type lap struct {
	metres     float64
	roads      []*Road   // of its parts
	sideRoads  []*Road   // and of those that meet it
	bearings   []float64 // of the latter
	junctions  int
	hasTangles bool // several side roads share a junction
}

// isCrossing reports whether there are so few and so distinct side roads that a direction picks one.
func (l *lap) isCrossing() bool {
	for i, bearing := range l.bearings {
		for _, other := range l.bearings[:i] {
			if apart(bearing, other) <= slight {
				return false
			}
		}
	}
	return l.junctions <= 4 && !l.hasTangles
}

// walkRing goes once round a roundabout by one of the junction's arms, and reports whether it got back. It gives up on
// one that is too large for a crossing, and has no name for a rotary.
func (j *junction) walkRing(on *arm) (l lap, closed bool) {
	const mostJunctions, longest = 64, 5000
	for from := j.node; on != nil && l.junctions < mostJunctions; {
		l.roads = append(l.roads, j.road(on))
		r := j.follow(from, on, longest)
		if !r.arrived {
			break
		}
		arms, in := j.armsBeyond(r)
		on, from = nil, r.end
		for i := range arms {
			if a := &arms[i]; !j.road(a).Roundabout {
				l.sideRoads, l.bearings = append(l.sideRoads, a.road), append(l.bearings, a.bearing)
			} else if a != in && a.leaves && (on == nil || a.turn() < on.turn()) {
				on = a
			}
		}
		l.metres, l.hasTangles = l.metres+r.metres, l.hasTangles || len(arms) > 3
		l.junctions++
		if r.end == j.node {
			return l, true
		}
		if l.roads[0].Name == "" && (l.metres > smallRing || l.hasTangles) {
			break
		}
	}
	return l, false
}
