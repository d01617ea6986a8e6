package maneuver

import (
	"cmp"
	"slices"
)

// takeAdvice lets the map overrule the judgement of a junction.
func (d *guide) takeAdvice(j *junction) {
	if !j.crossing || changesMode(j.from, j.onto) || j.from.Roundabout || j.onto.Roundabout {
		return
	}
	for _, advice := range d.g.Advice(j.node) {
		k := slices.Index(advice.Ways, j.from.Way)
		if k < 0 || k == len(advice.Ways)-1 {
			continue
		}
		before := slices.Clone(advice.Ways[:k+1])
		slices.Reverse(before)
		if !d.follows(j.at-1, -1, before) || !d.follows(j.at-1, 1, advice.Ways[k:]) {
			continue
		}
		j.kind, j.modifier, j.settled = advice.Maneuver, "", true
		if j.told() {
			j.modifier = cmp.Or(advice.Modifier, direction(j.out.angle))
		}
	}
}

// follows reports whether the path runs along some ways, from its i-th segment on, or back with a step of -1.
func (d *guide) follows(i, step int, ways []int64) bool {
	for ; len(ways) > 1 && i >= 0 && i < len(d.path); i += step {
		switch d.g.Way(d.path[i].Segment) {
		case ways[0]:
		case ways[1]:
			ways = ways[1:]
		default:
			return false
		}
	}
	return len(ways) == 1
}
