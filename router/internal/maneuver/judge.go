package maneuver

import (
	"math"
	"slices"

	"github.com/tideway-router/tideway/graph"
)

// judge names the maneuver at a junction that is seen alone. The kind is empty if there is nothing to tell.
func (j *junction) judge() (kind, modifier string) {
	kind, modifier = j.judgeRoads()
	if (kind == "" || kind == newName) && changesMode(j.from, j.onto) {
		return notification, direction(j.out.angle)
	}
	return kind, modifier
}

func (j *junction) judgeRoads() (kind, modifier string) {
	out := j.out
	if out == j.in {
		return stay, "uturn"
	}
	switch {
	case boards(j.from, j.onto):
		return notification, direction(out.angle)
	case j.from.Kind&graph.Ferry != 0 && j.keeps(out):
		return "", "" // the captain steers
	}
	if modifier := j.branch(); modifier != "" {
		return fork, modifier
	}
	if main := j.mainline(); main != nil && isHighway(j.onto) {
		return merge, slightly(main.angle > 0) // towards the side that the highway's traffic comes from
	}
	switch {
	case j.onto.Link && j.hasChoice() && (isHighway(j.from) || j.mainline() != nil):
		return offRamp, j.exitSide()
	case isRamp(j.onto) && !isFast(j.from):
		return onRamp, j.distinctDirection()
	case j.obvious(out) || isHighway(j.from) && isHighway(j.onto) && out.turn() < wide && j.onlyRampsLeave():
		return j.judgeObvious()
	case j.isT():
		return endOfRoad, side(out.angle > 0)
	}
	return turnOrStay(j.from, j.onto), j.distinctDirection()
}

func turnOrStay(from, onto *Road) string {
	return either(from.Name != "" && onto.Name != "" && sameName(from, onto), stay, turn)
}

// judgeObvious is for a path that needs no directions, but perhaps a name.
func (j *junction) judgeObvious() (kind, modifier string) {
	const longBlock = 60 // metres
	switch out := j.out; {
	case !isNew(j.from, j.onto):
		return "", ""
	case j.joined(out) == nil:
		return newName, direction(out.angle)
	case isRamp(j.from) && isRamp(j.onto):
		return "", ""
	case isHighway(j.onto) && out.oneWay():
		return merge, slightly(j.joined(out).angle > 0)
	case out.turn() < slight && !j.follow(j.node, out, longBlock).arrived:
		return turn, "straight"
	}
	return turn, direction(j.out.angle)
}

func (j *junction) onlyRampsLeave() bool {
	for other := range j.others(j.out) {
		if other.open && !j.road(other).Link {
			return false
		}
	}
	return true
}

// mainline gives the arm by which a highway comes up from behind, if the path meets it on a ramp. Else it is nil.
func (j *junction) mainline() *arm {
	if !j.from.Link || j.out.turn() >= wide+straight {
		return nil
	}
	for other := range j.others(j.out) {
		if other.enters && other.turn() > 90 && other.class <= graph.ClassTrunk && !j.road(other).Link &&
			(other.oneWay() || j.out.turn() < wide) {
			return other
		}
	}
	return nil
}

// exitSide tells on which side of the highway a ramp leaves, which need not be the side that it bends to.
func (j *junction) exitSide() string {
	var main *arm
	for other := range j.others(j.out) {
		if other.open && (main == nil || other.class < main.class || other.class == main.class && other.turn() < main.turn()) {
			main = other
		}
	}
	right := j.out.angle > main.angle
	if j.out.turn() > slight && (right == (j.out.angle > 0) || main.turn() > wide) {
		return direction(j.out.angle)
	}
	return slightly(right)
}

// branch tells which branch of a fork the path takes, or gives "" if the junction is no fork. A fork is two or three
// roads of one kind that lead ahead, well apart from all others, and none of which is the obvious one.
func (j *junction) branch() string {
	if j.out.turn() >= wide {
		return ""
	}
	var room [4]*arm
	branches := append(room[:0], j.out)
	for other := range j.others(j.out) {
		if other.open && other.turn() < wide && j.alike(other, j.out) {
			branches = append(branches, other)
		}
	}
	if len(branches) < 2 || len(branches) > 3 {
		return ""
	}
	slices.SortFunc(branches, func(a, b *arm) int { return int(math.Copysign(1, a.angle-b.angle)) })
	if !j.highwaySplits(branches) && (!j.fansOut(branches) || slices.ContainsFunc(branches, j.obvious)) {
		return ""
	}
	if j.out != branches[0] && j.out != branches[len(branches)-1] {
		return "straight"
	}
	return slightly(j.out != branches[0])
}

// alike reports whether two arms can be branches of one fork.
func (j *junction) alike(a, b *arm) bool {
	if rank(a.class) != rank(b.class) {
		return false
	}
	return j.road(a).Link == j.road(b).Link || isRamp(j.from)
}

// highwaySplits reports whether a fast road or its ramp becomes several. Its driver needs telling also on the branch that keeps
// the name, unless that runs dead straight and the others turn off.
func (j *junction) highwaySplits(branches []*arm) bool {
	const deadStraight, turnsOff = 3, 25
	var straightOn, off int
	for _, b := range branches {
		if !isHighway(j.road(b)) && !(isRamp(j.from) && isRamp(b.road)) {
			return false
		}
		if b.turn() < deadStraight && j.keeps(b) {
			straightOn++
		} else if b.turn() > turnsOff {
			off++
		}
	}
	return isFast(j.from) && (straightOn != 1 || off < len(branches)-1)
}

// fansOut reports whether branches, from left to right, lie close together and apart from the other arms.
func (j *junction) fansOut(branches []*arm) bool {
	for i, b := range branches[1:] {
		if a := branches[i]; max(a.turn(), b.turn()) > slight && (b.angle-a.angle > slight || min(a.turn(), b.turn()) > slight) {
			return false
		}
	}
	left, right := branches[0].angle, branches[len(branches)-1].angle
	for other := range j.others(nil) {
		if other.open && other.angle > left-slight && other.angle < right+slight && !slices.Contains(branches, other) &&
			rank(other.class) <= rank(j.out.class) {
			return false
		}
	}
	return true
}

// distinctDirection is the direction of the way out, put so that it does not also fit another way on.
func (j *junction) distinctDirection() string {
	out, own := j.out, direction(j.out.angle)
	var gentler, sharper int // the other turns to its side
	var twin *arm
	span := [2]float64{out.turn(), out.turn()} // the least and the most of all those
	for other := range j.others(out) {
		if !other.open {
			continue
		}
		if direction(other.angle) == own {
			twin = other
		}
		if other.angle*out.angle > 0 && other.turn() > straight {
			span = [2]float64{min(span[0], other.turn()), max(span[1], other.turn())}
			if other.turn() < out.turn() {
				gentler++
			} else {
				sharper++
			}
		}
	}
	right := out.angle > 0
	switch {
	case own == "straight":
		if twin != nil && (twin.turn() < out.turn() || !j.keeps(out)) {
			return slightly(out.angle > twin.angle)
		}
		return own
	case gentler+sharper == 2 && span[0] < 80 && span[1] > 100:
		return [...]string{slightly(right), side(right), sharply(right)}[gentler]
	case twin == nil || apart(out.turn(), 90) < apart(twin.turn(), 90)-1 && own == side(right):
		return own
	case own != side(right): // of two slight or two sharp turns, the one nearer to a right angle is the plain one
		return either(apart(out.turn(), 90) < apart(twin.turn(), 90), side(right), own)
	case out.turn() < twin.turn():
		return slightly(right)
	}
	return either(apart(out.turn(), 90) > apart(twin.turn(), 90)+1, sharply(right), own)
}

// confirmEnds keeps "end of road" for where it helps: the driver may pass side roads without counting them.
func (d *guide) confirmEnds() {
	passed := false
	for _, j := range d.junctions {
		if j.kind == endOfRoad && !passed {
			j.kind = turnOrStay(j.from, j.last.onto)
		}
		passed = !j.told() && (passed || j.crossing)
	}
}
