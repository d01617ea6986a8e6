package maneuver

import (
	"math"
	"slices"
)

// Distances along a path, in metres.
const (
	near         = 30  // junctions so close are taken in at one glance
	widestMedian = 32  // between the carriageways of a divided road, at a crossing
	widestUTurn  = 75  // and along a lane for turning round
	longestSlip  = 250 // of a slip road
	stagger      = 3   // side roads that are offset by less lie opposite each other
)

// reversed is the least angle that counts as turning round.
const reversed = 145

// overall is the turn from the way into one junction to the way out of a later one.
func overall(first, last *junction) float64 { return between(first.in.bearing+180, last.out.bearing) }

// isMild reports whether the maneuver asks for no more than driving on.
func (j *junction) isMild() bool {
	return j.kind == newName || j.isTurn() && j.modifier == "straight"
}

// isTurn reports whether the maneuver's modifier is the direction of a turn, and not a side to keep to.
func (j *junction) isTurn() bool {
	return j.kind == turn || j.kind == stay || j.kind == endOfRoad || j.kind == onRamp
}

// join lets the maneuver of the i-th junction stand for all up to the k-th.
func (d *guide) join(i, k int) {
	d.junctions[i].last = d.junctions[k].last
	for _, j := range d.junctions[i+1 : k+1] {
		j.kind, j.modifier, j.settled = "", "", true
	}
}

// aim makes the maneuver a turn by an angle onto its last road.
func (j *junction) aim(angle float64) {
	j.modifier = direction(angle)
	if j.kind != endOfRoad && j.kind != onRamp || j.modifier == "uturn" || j.modifier == "straight" {
		j.kind = turnOrStay(j.from, j.last.onto)
	}
}

// after gives the index of the next junction that matters after the maneuver of the i-th, or -1.
func (d *guide) after(i int) int {
	for k := i + 1; k < len(d.junctions); k++ {
		if j := d.junctions[k]; j.at > d.junctions[i].last.at && (j.crossing || j.told()) {
			return k
		}
	}
	return -1
}

// joinSlipRoads makes one turn of leaving by a slip road and joining the road at its end.
func (d *guide) joinSlipRoads() {
	for i, j := range d.junctions {
		if !j.told() || j.settled || !j.out.oneWay() || !j.hasChoice() {
			continue
		}
		k := i + 1
		for k < len(d.junctions) && !d.junctions[k].crossing && !d.junctions[k].settled {
			k++
		}
		if k == len(d.junctions) {
			continue
		}
		if end := d.junctions[k]; !end.settled && end.metres-j.metres <= longestSlip && cutsCorner(j, end) {
			d.join(i, k)
			j.kind = either(isRamp(end.onto) && !isFast(j.from), onRamp, turn)
			j.aim(overall(j, end))
		}
	}
}

// cutsCorner reports whether the road from one junction to the next only spares the turn at a crossing: another way
// leads on from the first to that crossing, and from there by the cross street to the second.
func cutsCorner(start, end *junction) bool {
	angle := overall(start, end)
	if math.Abs(angle) <= slight || math.Abs(angle) >= reversed+straight {
		return false
	}
	var street *arm // the cross street, back towards the crossing
	for other := range end.others(end.out) {
		if other.open && other.turn() < wide && end.from.Name != "" && end.keeps(other) {
			return false // it is a street in its own right, which goes on
		}
		if other.enters && other.turn() > 90 && apart(other.bearing, end.out.bearing) > 180-wide &&
			(street == nil || apart(other.bearing, end.out.bearing) > apart(street.bearing, end.out.bearing)) {
			street = other
		}
	}
	if street == nil || end.from.Name != "" && !end.from.Link && end.keeps(end.out) && !sameRoad(end.onto, end.road(street)) {
		return false
	}
	corners := end.junctionsAlong(street)
	for main := range start.others(start.out) {
		if main.open && main.turn() < wide && (start.out.angle > main.angle) == (angle > 0) &&
			slices.ContainsFunc(start.junctionsAlong(main), func(r reach) bool {
				return r.end != end.node && slices.ContainsFunc(corners, func(c reach) bool { return c.end == r.end })
			}) {
			return true
		}
	}
	return false
}

// junctionsAlong gives the first few junctions that an arm leads to, going straight on within a slip road's length.
func (j *junction) junctionsAlong(a *arm) (found []reach) {
	const most = 3
	for from, rest := j.node, float64(longestSlip); a != nil; {
		r := j.follow(from, a, rest)
		if !r.arrived {
			break
		}
		if found = append(found, r); len(found) == most {
			break
		}
		arms, _ := j.armsBeyond(r)
		a, from, rest = nil, r.end, rest-r.metres
		for i := range arms {
			if on := &arms[i]; on.turn() < slight && (a == nil || on.turn() < a.turn()) {
				a = on
			}
		}
	}
	return found
}

// joinUTurns makes one maneuver of the turns that lead from a road back onto it.
func (d *guide) joinUTurns() {
	for i, j := range d.junctions {
		if j.settled || !j.told() || j.kind == newName || j.kind == merge || j.modifier == "uturn" {
			continue
		}
		for k := i + 1; k < len(d.junctions); k++ {
			end := d.junctions[k]
			if end.at <= j.last.at {
				continue
			}
			gap, divided := end.metres-j.metres, j.in.oneWay() && (end.out.oneWay() || end.in.oneWay())
			if end.settled || gap > widestUTurn {
				break
			}
			if math.Abs(overall(j, end)) >= reversed && sameName(j.from, end.onto) && end.crossing &&
				(divided || gap <= near && k == d.after(i) && j.from.Name != "" && j.kind != fork) {
				d.join(i, k)
				j.kind, j.modifier = stay, "uturn"
				break
			}
			if end.told() && !end.isMild() && (!divided || end.out.angle*j.out.angle < 0) {
				break
			}
		}
	}
}

// joinMedians makes one junction of those where divided roads cross.
func (d *guide) joinMedians() {
	for i := 0; i < len(d.junctions); i++ {
		last := i
		for k := d.after(last); k >= 0 && d.junctions[k].metres-d.junctions[i].metres <= 3*widestMedian &&
			crossesMedian(d.junctions[last], d.junctions[k]); k = d.after(last) {
			last = k
		}
		if last > i && d.joinCrossing(i, last) {
			i = last
		}
	}
}

// crossesMedian reports whether two junctions lie on the two carriageways of one road: a vehicle could come by one
// one-way, cross over, and leave by another in the opposite direction.
func crossesMedian(a, b *junction) bool {
	if b.metres-a.metres > widestMedian || a.settled || b.settled || a.last != a {
		return false
	}
	for i := range a.arms {
		for k := range b.arms {
			comes, goes := &a.arms[i], &b.arms[k]
			if comes.enters && !comes.leaves && goes.leaves && !goes.enters && apart(comes.bearing, goes.bearing) < slight &&
				apart(comes.bearing+180, a.out.bearing) > slight && goes.turn() > slight &&
				!a.road(comes).Link && !b.road(goes).Link {
				return true
			}
		}
	}
	return false
}

// joinCrossing joins the junctions from the i-th to the k-th, if they make one turn, and reports whether they do.
func (d *guide) joinCrossing(i, k int) bool {
	first, last := d.junctions[i], d.junctions[k].last
	angle, kind := overall(first, last), turn
	var turns, left, right bool
	for _, j := range d.junctions[i : k+1] {
		switch {
		case !j.told() || j.isMild():
			continue
		case !j.isTurn() || j.modifier == "uturn" && j != first:
			return false
		case j.kind == endOfRoad || j.kind == onRamp:
			kind = j.kind
		}
		turns, left, right = true, left || j.out.angle < 0, right || j.out.angle > 0
	}
	if size := math.Abs(angle); left != right && (size >= reversed+straight || size >= reversed && sameName(first.from, last.onto)) {
		angle = 180
	} else if !turns || left == right || right != (angle > 0) || math.Abs(angle) <= straight {
		return false
	}
	d.join(i, k)
	first.kind = kind
	first.aim(angle)
	return true
}

// joinNeighbours joins the pairs of close junctions at which a driver does one thing.
func (d *guide) joinNeighbours() {
	for i, j := range d.junctions {
		for j.kind != roundabout && !changesMode(j.from, j.onto) && (j.told() || !j.settled) {
			k := d.after(i)
			if k < 0 || d.junctions[k].metres-j.metres > 2*near || !d.joinPair(i, k) {
				break
			}
		}
	}
}

// joinPair reports whether the i-th junction's maneuver has taken in the k-th junction.
func (d *guide) joinPair(i, k int) bool {
	j, next := d.junctions[i], d.junctions[k]
	gap, angle := next.metres-j.last.metres, overall(j, next.last)
	sameSide := j.out.angle*next.out.angle > 0
	switch {
	case next.settled && next.modifier != "uturn", gap > 1.5*near:
		return false
	case j.isTurn() && next.isTurn() && gap < stagger && !sameSide && math.Abs(angle) < slight && j.out.turn() > slight:
		d.join(i, k)
		j.kind, j.modifier = "", ""
		if isNew(j.from, next.onto) {
			j.kind, j.modifier = newName, "straight"
		}
		return true
	case !j.told() || j.isMild():
		if gap <= near && next.told() && !next.isMild() {
			leadInto(j, next, angle)
		}
		return false
	case next.modifier == "uturn":
		return false
	case next.kind == newName && (gap <= near || next.modifier == "straight" || !next.hasChoice()):
	case gap > near || j.modifier == "uturn" && !next.isMild():
		return false
	case next.isMild():
	case math.Abs(angle) >= reversed+straight:
		return false
	case !next.told() && sameSide && next.out.turn() > straight:
	case next.isTurn() && !next.hasChoice() && j.isTurn() && (sameSide || next.out.turn() < slight):
	default:
		return false
	}
	ramp := next.kind == onRamp
	d.join(i, k)
	if j.isTurn() && j.modifier != "uturn" {
		modifier := j.modifier
		j.kind = either(ramp, onRamp, j.kind)
		j.aim(angle)
		if math.Abs(angle) <= straight || angle*j.out.angle < 0 || j.modifier == "uturn" {
			j.modifier = modifier // what follows bends back, and the driver must still turn first
		}
	}
	return true
}

// leadInto drops a mild maneuver just before a real one, and counts its bend towards that one's direction.
func leadInto(j, next *junction, angle float64) {
	bends := j.out.turn() > straight && j.out.angle*next.out.angle > 0 && angle*next.out.angle > 0 && j.hasChoice()
	if j.told() {
		j.kind, j.modifier, next.from = "", "", j.from
	}
	if next.kind == turn || next.kind == stay && next.modifier != "uturn" {
		next.kind = turnOrStay(next.from, next.last.onto)
		if bends && math.Abs(angle) < reversed {
			next.modifier = direction(angle)
		}
	}
}
