package maneuver

import (
	"slices"
	"sync/atomic"

	"github.com/tideway-router/tideway/graph"
)

// vertex is a junction as it is for all paths. Its arms are in clockwise order, have no angles, and none is open.
// Their roads have the tolls of a car.
type vertex struct {
	number graph.Vertex
	arcsIn []graph.Arc // the first few that end at it

	mapped     []arm                     // as the map has them
	seen       []arm                     // with one for the two halves of a divided road
	pairedWith map[graph.Node]graph.Node // from the next node of the half that is left out to that of the other

	verdicts [4]atomic.Uint32 // for each of the first arms as the way in, a byte for each as the way out; see judgeOnce

	// Most vertices fit in here, and are then read in one piece.
	arcRoom [8]graph.Arc // as many as openFrom has bits
	armRoom [4]arm
}

func (c *Cache) surveyVertex(v graph.Vertex) *vertex {
	g, x := c.g, &vertex{number: v}
	j := junction{network: &network{cache: c, g: g}, node: graph.Node(v)}
	x.arcsIn, j.arms = x.arcRoom[:copy(x.arcRoom[:], g.In(v))], j.armsAt(x.armRoom[:0], v)
	j.look(j.node, j.arms)
	for bit, came := range x.arcsIn {
		j.openArms(j.arms, v, came, false)
		for i := range j.arms {
			if a := &j.arms[i]; a.open {
				a.open, a.openFrom = false, a.openFrom|1<<bit
			}
		}
	}
	for i := range j.arms {
		a := &j.arms[i]
		a.road = c.road(a.segment, g.Kind(g.Arc(a.segment)))
	}
	var room [usualArms]arm
	unpaired := append(room[:0], j.arms...)
	x.pairedWith = j.pairCarriageways()
	if x.seen, x.mapped = j.arms, j.arms; x.pairedWith != nil {
		x.mapped = slices.Clone(unpaired)
		sortArms(x.mapped)
	}
	sortArms(x.seen)
	return x
}

// openFrom is openArms for a path that comes to a vertex by a segment.
func (n *network) openFrom(x *vertex, arms []arm, in Segment) {
	came := n.g.Arc(in.Segment)
	bit := slices.Index(x.arcsIn, came)
	if bit < 0 || in.Against {
		n.openArms(arms, x.number, came, in.Against)
		return
	}
	for i := range arms {
		arms[i].open = arms[i].openFrom>>bit&1 != 0
	}
}

// The verdicts of judge. The product of the lengths must stay under 256.
var (
	judgedKinds     = [...]string{"", turn, stay, newName, endOfRoad, fork, merge, onRamp, offRamp, notification}
	judgedModifiers = [...]string{
		"", "straight", "slight left", "slight right", "left", "right", "sharp left", "sharp right", "uturn",
	}
)

// judgeOnce is judge, which gives the same for all paths that pass a vertex by the same two arms.
func (j *junction) judgeOnce() (kind, modifier string) {
	const modifiers = len(judgedModifiers)
	in, out := j.position(j.in), j.position(j.out)
	if j.shared == nil || max(in, out) >= len(j.shared.verdicts) {
		return j.judge()
	}
	word, shift := &j.shared.verdicts[in], 8*out
	if known := int(uint8(word.Load()>>shift)) - 1; known >= 0 {
		return judgedKinds[known/modifiers], judgedModifiers[known%modifiers]
	}
	kind, modifier = j.judge()
	if k, m := slices.Index(judgedKinds[:], kind), slices.Index(judgedModifiers[:], modifier); k >= 0 && m >= 0 {
		word.Or(uint32(1+k*modifiers+m) << shift)
	}
	return kind, modifier
}

// pairCarriageways makes one arm of the two halves of a divided road, so that where a road divides it goes straight on.
func (j *junction) pairCarriageways() (pairedWith map[graph.Node]graph.Node) {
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
		if pairedWith == nil {
			pairedWith = map[graph.Node]graph.Node{}
		}
		pairedWith[b.next] = a.next
		j.arms = slices.Delete(j.arms, k, k+1)
		i = -1
	}
	return pairedWith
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
