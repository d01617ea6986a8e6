package maneuver

import "github.com/tideway-router/tideway/graph"

// An arm is the obvious way on if a driver who is told nothing would take it: no other arm rivals it.

// wide is the angle from which a way on is a turn, however important its road.
const wide = 60

// rank groups the classes that look alike to a driver; the smaller, the more important.
func rank(c graph.Class) int {
	switch c {
	case graph.ClassMotorway, graph.ClassTrunk:
		return 0
	case graph.ClassPrimary, graph.ClassSecondary:
		return 1
	case graph.ClassService:
		return 3
	}
	return 2
}

func isFast(r *Road) bool    { return r.Class <= graph.ClassTrunk }
func isHighway(r *Road) bool { return isFast(r) && !r.Link }
func isRamp(r *Road) bool    { return isFast(r) && r.Link }

func (j *junction) obvious(a *arm) bool {
	if j.passesDriveways(a) || j.onlyDivides(a) {
		return true
	}
	for other := range j.others(a) {
		if j.rivals(other, a) {
			return false
		}
	}
	return true
}

// passesDriveways reports whether a is the only street besides the way in.
func (j *junction) passesDriveways(a *arm) bool {
	for other := range j.others(a) {
		if other.class != graph.ClassService {
			return false
		}
	}
	return a.class != graph.ClassService && j.in.class != graph.ClassService
}

// onlyDivides reports whether a road splits into its two directions, of which a is the one that leads on.
func (j *junction) onlyDivides(a *arm) bool {
	if len(j.arms) != 3 || a.turn() >= 90 || j.isT() {
		return false
	}
	for other := range j.others(a) {
		if other.leaves || !j.keeps(other) {
			return false
		}
	}
	return j.keeps(a)
}

// isT reports whether the way in ends at a road across it.
func (j *junction) isT() bool {
	var left, right bool
	for a := range j.others(nil) {
		if apart(a.turn(), 90) < slight {
			left, right = left || a.angle < 0, right || a.angle > 0
		}
	}
	return len(j.arms) == 3 && left && right
}

// rivals reports whether a driver might take the other arm for the way on, rather than a.
func (j *junction) rivals(other, a *arm) bool {
	// The eye tells two turns apart by their ratio, unless both are tiny.
	plainlyBends := other.turn() > 2*a.turn() && other.turn() > a.turn()+12
	switch {
	case a.turn() >= wide: // even a road that is closed makes this a turn
		return !plainlyBends && (other.turn() <= straight || !j.narrower(other, a))
	case !other.open:
		return a.turn() >= slight && !plainlyBends && !j.lesser(other, a)
	case other.turn() < wide && j.lesser(a, other), a.class == graph.ClassService && rank(j.in.class) < 3 &&
		rank(other.class) < 3:
		return true
	case j.lesser(other, a):
		return false
	case other.turn() < wide && j.sharesLanes(a, other):
		return true
	case plainlyBends: // then only a main road that turns away misleads
		return j.in.class <= graph.ClassTertiary && !j.keeps(a) && j.keeps(other) && !j.runsAcross(other)
	}
	holds := a.class == j.in.class && j.keeps(a) && other.turn() > 1.4*a.turn()
	return !holds || other.class <= a.class && (j.keeps(other) || !j.runsAcross(other))
}

// keeps reports whether an arm is the road by which the path comes.
func (j *junction) keeps(a *arm) bool { return sameRoad(j.from, j.road(a)) }

// lesser reports whether one arm is a side road, where the other carries on the class of the way in.
func (j *junction) lesser(one, other *arm) bool {
	switch {
	case rank(other.class) > rank(j.in.class):
		return false
	case rank(one.class) > rank(j.in.class) && !j.road(other).Link && !j.keeps(one):
		// One class makes too little difference for a road that crosses another where that changes its name.
		return one.class > j.in.class+1 || j.keeps(other) || !j.runsAcross(one)
	case one.turn() >= wide && other.turn() <= straight:
		return false // it makes no difference, and saves looking at the road
	}
	a, b := j.road(one), j.road(other)
	return a.Link && !b.Link && !j.from.Link || a.Restricted && !b.Restricted && !j.from.Restricted
}

// narrower reports whether one arm is so small that the main road may bend past it at any angle.
func (j *junction) narrower(one, main *arm) bool {
	if rank(one.class) <= max(rank(j.in.class), rank(main.class)) {
		return j.road(one).Link && !j.from.Link && one.class == j.in.class && j.keeps(main)
	}
	lanes := j.road(one).Lanes
	return lanes > 0 && lanes+1 < j.from.Lanes
}

// sharesLanes reports whether two arms each take half of the lanes.
func (j *junction) sharesLanes(a, b *arm) bool {
	return j.from.Lanes > 0 && 2*j.road(a).Lanes == j.from.Lanes && 2*j.road(b).Lanes == j.from.Lanes
}

// runsAcross reports whether an arm belongs to a road that crosses the way in.
func (j *junction) runsAcross(a *arm) bool {
	for other := range j.others(a) {
		if len(j.arms) > 3 && apart(a.bearing, other.bearing) > 180-slight {
			return true
		}
	}
	return false
}

// joined gives the other arm of a road that passes through the junction and on by a, or nil.
func (j *junction) joined(a *arm) *arm {
	for other := range j.others(a) {
		if other.class == a.class && apart(a.bearing, other.bearing) > 180-slight && sameRoad(j.road(a), j.road(other)) {
			return other
		}
	}
	return nil
}
