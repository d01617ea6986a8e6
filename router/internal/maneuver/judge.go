package maneuver

import (
	"cmp"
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
	case j.from.Kind&graph.Ferry != 0 && (j.keeps(out) || j.isAtSea()):
		return "", "" // the captain steers
	}
	main := j.mainline()
	switch branch := j.branch(); {
	case branch != "" && (main == nil || isHighway(j.onto) && j.otherHighway() != nil):
		return fork, branch
	case main != nil && isHighway(j.onto):
		return merge, slightly(main.angle > 0) // towards the side that the highway's traffic comes from
	case j.onto.Link && j.hasChoice() && (isHighway(j.from) || main != nil):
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

// isAtSea reports whether only ferries meet at the junction.
func (j *junction) isAtSea() bool {
	for other := range j.others(nil) {
		if j.road(other).Kind&graph.Ferry == 0 {
			return false
		}
	}
	return true
}

// otherHighway gives the straightest highway that the path could have gone on by, or nil.
func (j *junction) otherHighway() (found *arm) {
	for other := range j.others(j.out) {
		if other.open && other.turn() < 90 && isHighway(j.road(other)) && (found == nil || other.turn() < found.turn()) {
			found = other
		}
	}
	return found
}

func turnOrStay(from, onto *Road) string {
	return either(from.Name != "" && onto.Name != "" && sameName(from, onto), stay, turn)
}

// judgeObvious is for a path that needs no directions, but perhaps a name.
func (j *junction) judgeObvious() (kind, modifier string) {
	const longBlock = 60 // metres
	switch out := j.out; {
	case j.crossing && out.turn() >= wide && !sameName(j.from, j.onto) && !isFast(j.onto):
		return turn, j.distinctDirection() // however small the other roads are
	case !isNew(j.from, j.onto):
		return "", ""
	case j.veers():
		return turn, j.distinctDirection()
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

// veers reports whether the path bends so much, where the driver could take another street, that "continue" would mislead.
func (j *junction) veers() bool {
	if j.out.turn() <= straight || isFast(j.from) && isFast(j.onto) {
		return false
	}
	for other := range j.others(j.out) {
		if other.open && other.class != graph.ClassService && (j.out.turn() > slight || other.turn() < wide) {
			return true
		}
	}
	return false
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
	main = cmp.Or(j.otherHighway(), main)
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
	leads := func(a *arm) bool { return j.obvious(a) || j.runsOn(a) }
	if !j.highwaySplits(branches) && (!j.fansOut(branches) || slices.ContainsFunc(branches, leads)) {
		return ""
	}
	if j.out != branches[0] && j.out != branches[len(branches)-1] {
		return "straight"
	}
	return slightly(j.out != branches[0])
}

// runsOn reports whether an arm is the road by which the path comes, and runs dead straight on.
func (j *junction) runsOn(a *arm) bool { return a.turn() < 3 && j.keeps(a) }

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
	const turnsOff = 25
	var straightOn, off int
	ends := isRamp(j.from) || j.otherHighway() == nil && !isHighway(j.onto) // no highway goes on
	for _, b := range branches {
		if !isHighway(j.road(b)) && (!ends || !isRamp(b.road)) {
			return false
		}
		if j.runsOn(b) {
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
		if !other.open || other.angle <= left-slight || other.angle >= right+slight || slices.Contains(branches, other) {
			continue
		}
		// Where both branches lie to one side of a street that goes on ahead, they are turns.
		ahead := left*right > 0 && other.turn() < min(math.Abs(left), math.Abs(right)) && other.class != graph.ClassService
		if ahead || rank(other.class) <= rank(j.out.class) {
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
	case own == "uturn" && !j.keeps(out):
		return sharply(right)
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
