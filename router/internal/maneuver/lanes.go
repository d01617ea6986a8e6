package maneuver

import (
	"math"
	"math/bits"
	"slices"
	"strings"
)

// Lane is one that leads up to a junction.
type Lane struct {
	Indications []string // modifiers, or "none"
	Valid       bool
}

// arrows is a set of positions in arrowKinds.
type arrows uint16

// arrowKinds has the arrows in the order in which a lane lists them, with their angles to the right.
var arrowKinds = [...]struct {
	tag, indication string
	angle           float64
}{
	{"none", "none", 0},
	{"through", "straight", 0},
	{"sharp_left", "sharp left", -135},
	{"left", "left", -90},
	{"slight_left", "slight left", -35},
	{"slight_right", "slight right", 35},
	{"right", "right", 90},
	{"sharp_right", "sharp right", 135},
	{"reverse", "uturn", -180}, // where traffic keeps to the right
	{"merge_to_left", "slight left", 0},
	{"merge_to_right", "slight right", 0},
}

const (
	noArrow arrows = 1 << 0
	through arrows = 1 << 1
	reverse arrows = 1 << 8
	merging arrows = 1<<9 | 1<<10
)

// parseLanes reads a list such as "left|through;right". A lane with no arrow that is known has none.
func parseLanes(text string) (lanes []arrows) {
	for lane := range strings.SplitSeq(text, "|") {
		var set arrows
		for tag := range strings.SplitSeq(lane, ";") {
			for i := range arrowKinds {
				if arrowKinds[i].tag == tag {
					set |= 1 << i
				}
			}
		}
		lanes = append(lanes, max(set, noArrow))
	}
	return lanes
}

// lanesBeside gives the arrows to the left and to the right of the path's own, where the map draws a turning lane as a
// short one-way beside its road. A driver sees the two as one road.
func (j *junction) lanesBeside() (beside [2]string) {
	if j.turnLanes != "" || j.onto.TurnLanes == "" || !j.out.oneWay() || j.out.turn() >= wide {
		return beside
	}
	for other := range j.others(j.out) {
		if !other.open || !other.oneWay() || other.turn() >= wide || j.road(other).TurnLanes == "" {
			continue
		}
		left, right, to := j.onto, other.road, 1
		if other.angle < j.out.angle {
			left, right, to = right, left, 0
		}
		a, b := headings(parseLanes(left.TurnLanes), left.LeftHand), headings(parseLanes(right.TurnLanes), left.LeftHand)
		if a[len(a)-1].angle < b[0].angle && j.follow(j.node, j.out, lanesReach).arrived &&
			j.follow(j.node, other, lanesReach).arrived {
			beside[to] = other.road.TurnLanes
		}
	}
	return beside
}

// heading is a direction that some lanes are for.
type heading struct {
	arrows
	angle float64
}

// headings lists those of all lanes, from left to right.
func headings(lanes []arrows, leftHand bool) (all []heading) {
	var painted arrows
	for _, lane := range lanes {
		painted |= lane
	}
	if ahead := painted & (noArrow | through | merging); ahead != 0 {
		all, painted = append(all, heading{ahead, 0}), painted&^ahead
	}
	for ; painted != 0; painted &= painted - 1 {
		i := bits.TrailingZeros16(uint16(painted))
		h := heading{1 << i, arrowKinds[i].angle}
		if h.arrows == reverse && leftHand {
			h.angle = 180
		}
		all = append(all, h)
	}
	slices.SortFunc(all, func(a, b heading) int { return int(a.angle - b.angle) })
	return all
}

// chooseLanes marks the lanes from which the path can be followed, at each junction that has arrows before it.
func (d *guide) chooseLanes() {
	var next *junction   // the next with lanes
	var deadline float64 // and the place of the choice that it prepares for
	var choice bool      // that is a maneuver
	for _, j := range slices.Backward(d.junctions) {
		if j.turnLanes != "" && next != nil && j.isEarlyFor(next) {
			j.lanes, next = next.lanes, j
			continue
		}
		if j.turnLanes != "" {
			j.matchLanes()
		} else if j.told() && j.last.beside != [2]string{} {
			j.lanes = j.last.lanes // it leads into a turning lane
		}
		switch {
		case j.lanes != nil:
			narrowed := next != nil && deadline-j.metres <= j.foresight(choice) && j.prepareFor(next)
			if j.told() || !narrowed {
				deadline = j.metres
			}
			next, choice = j, j.told() || narrowed
		case j.told() && j.kind != newName:
			next = nil
		}
	}
}

// foresight is within how many metres after the junction a driver should not have to change lanes.
func (j *junction) foresight(forChoice bool) float64 {
	const laneChange = 200 // metres
	first, count := validRange(j.lanes)
	switch {
	case j.kind == merge: // all of a ramp's lanes end
		return -1
	case j.told() && forChoice: // the driver may come by the farthest lane
		return max(450, laneChange*float64(1+max(first, len(j.lanes)-first-count)))
	case j.told() || forChoice:
		return 250
	}
	return -1
}

// isEarlyFor reports whether the arrows before a junction that is only passed are painted for the next one.
func (j *junction) isEarlyFor(next *junction) bool {
	if j.told() || j.turnLanes != next.turnLanes || j.onto.TurnLanes != j.turnLanes {
		return false
	}
	return j.from.Way == next.from.Way ||
		slices.ContainsFunc(headings(parseLanes(j.turnLanes), j.from.LeftHand), func(h heading) bool {
			return h.angle != 0 && !slices.ContainsFunc(j.arms, func(a arm) bool {
				return a.open && a.next != j.out.next && (a.angle > j.out.angle) == (h.angle > 0)
			})
		})
}

// matchLanes sets the junction's lanes, unless their arrows do not fit its roads.
func (j *junction) matchLanes() {
	lanes := parseLanes(j.turnLanes)
	valid := j.validLanes(lanes)
	if !slices.Contains(valid, true) {
		return
	}
	if j.beside[0] != "" {
		left := parseLanes(j.beside[0])
		lanes, valid = append(left, lanes...), append(make([]bool, len(left)), valid...)
	}
	if j.beside[1] != "" {
		right := parseLanes(j.beside[1])
		lanes, valid = append(lanes, right...), append(valid, make([]bool, len(right))...)
	}
	j.lanes = make([]Lane, len(lanes))
	for i, lane := range lanes {
		j.lanes[i].Valid = valid[i]
		for ; lane != 0; lane &= lane - 1 {
			j.lanes[i].Indications = append(j.lanes[i].Indications, arrowKinds[bits.TrailingZeros16(uint16(lane))].indication)
		}
	}
}

func (j *junction) validLanes(lanes []arrows) []bool {
	valid, painted, angle := make([]bool, len(lanes)), headings(lanes, j.from.LeftHand), j.laneAngle()
	own := j.ownArrows(painted, angle)
	if j.modifier == "uturn" && own&reverse != 0 {
		own = reverse
	}
	for i, lane := range lanes {
		valid[i] = lane&own != 0
	}
	outermost := 0 // on the side of the turn
	if angle > 0 {
		outermost = len(lanes) - 1
	}
	switch {
	case j.modifier == "uturn" && own&reverse == 0:
		// Without a lane of its own, turning round starts from the edge.
		mayTurn := valid[outermost] || lanes[outermost]&noArrow != 0
		clear(valid)
		valid[outermost] = mayTurn
	case own == 0 && lanes[outermost]&noArrow != 0:
		// Lanes without arrows go straight on if they can, and the outermost also turns.
		ahead := slices.ContainsFunc(j.arms, func(a arm) bool { return a.open && a.turn() < wide })
		for i, lane := range lanes {
			valid[i] = i == outermost || !ahead && lane&noArrow != 0 && !slices.ContainsFunc(painted, func(h heading) bool {
				return h.angle*angle > 0
			})
		}
	}
	return valid
}

// laneAngle is the turn that the lanes before the junction must be for.
func (j *junction) laneAngle() float64 {
	switch {
	case j.modifier == "uturn" && j.from.LeftHand:
		return 180
	case j.modifier == "uturn":
		return -180
	}
	// The whole of a joined turn counts, unless it goes so far round that it seems to be to the other side.
	if angle := overall(j, j.last); j.isTurn() && !strings.HasSuffix(j.modifier, side(angle < 0)) {
		return angle
	}
	return j.out.angle
}

// ownArrows picks the arrows that mean the path's way on, which turns by an angle.
func (j *junction) ownArrows(painted []heading, angle float64) (own arrows) {
	const farthest = 85 // degrees between an arrow and the road that it means
	exits := []float64{angle}
	for other := range j.others(j.out) {
		if other.open && (other.class <= j.out.class || rank(other.class) < 3) {
			exits = append(exits, other.angle)
		}
	}
	slices.Sort(exits)
	// As many arrows as roads mean them in order, however the junction is turned.
	if len(exits) == len(painted) && slices.EqualFunc(exits, painted, func(exit float64, h heading) bool {
		return math.Abs(exit-h.angle) < farthest
	}) {
		return painted[slices.Index(exits, angle)].arrows
	}
	best := heading{angle: math.Inf(1)}
	for _, h := range painted {
		off := math.Abs(h.angle - angle)
		if off < math.Abs(best.angle-angle) {
			best = h
		}
		// Several arrows may mean one road, as those for left and sharp left.
		if off < wide && h.angle*angle > 0 && math.Abs(angle) > straight &&
			!slices.ContainsFunc(exits, func(exit float64) bool { return math.Abs(h.angle-exit) < off }) {
			own |= h.arrows
		}
	}
	limit := float64(wide)
	if best.angle*angle > 0 && math.Abs(angle) > straight {
		limit = 100 // it points to the right side
	}
	off := math.Abs(best.angle - angle)
	taken := best.angle == 0 && slices.ContainsFunc(exits, func(exit float64) bool { return math.Abs(exit) < off })
	if off < limit && (!taken || !j.told()) {
		own |= best.arrows
	}
	return own
}

// validRange gives the first valid lane and how many follow from there to the last.
func validRange(lanes []Lane) (first, count int) {
	first = slices.IndexFunc(lanes, func(l Lane) bool { return l.Valid })
	end := len(lanes)
	for !lanes[end-1].Valid {
		end--
	}
	return first, end - first
}

// prepareFor keeps only the valid lanes that lead into those of the next junction, and reports whether any went.
func (j *junction) prepareFor(next *junction) bool {
	first, count := validRange(j.lanes)
	toLeft, wanted := validRange(next.lanes)
	toRight, spare := len(next.lanes)-toLeft-wanted, count-wanted
	if spare <= 0 {
		return false
	}
	// Lanes are counted from the side of the next turn or, going straight on, from the side that has no other lanes.
	fromRight := toRight < toLeft
	if angle := next.laneAngle(); math.Abs(angle) > straight && next.told() {
		fromRight = angle > 0
	} else if toLeft == 0 && toRight == 0 {
		return false
	}
	skipped := min(toLeft, spare)
	if fromRight {
		skipped = spare - min(toRight, spare)
	}
	narrowed := slices.Clone(j.lanes)
	for i := range narrowed {
		narrowed[i].Valid = narrowed[i].Valid && i >= first+skipped && i < first+skipped+wanted
	}
	if !slices.ContainsFunc(narrowed, func(l Lane) bool { return l.Valid }) {
		return false
	}
	j.lanes = narrowed
	return true
}
