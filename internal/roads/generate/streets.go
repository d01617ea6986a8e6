package generate

import "math"

const (
	// collectorNodes is how many nodes a block must be due for the street that
	// divides it to be a collector.
	collectorNodes = 70
	// gridSpacing is the metres between the finest lines of a grid.
	gridSpacing = 22.0
)

var (
	// deadEndChance is the share of blocks with a dead end leading into them.
	deadEndChance = [zones]float64{0.9, 0.75, 0.2}
	// oneWayChance is the share of local streets that are one-way.
	oneWayChance = [zones]float64{0, 0.04, 0.4}
)

// layStreets shares out nodes among the faces by population, until the plan has
// nearly limit nodes, and never more unless it had to begin with.
func (p *plan) layStreets(faces []block, limit int) {
	left := 0.0
	for _, face := range faces {
		left += p.population(face)
	}
	for _, face := range faces {
		population := p.population(face)
		p.divide(face, float64(limit-len(p.points))*population/max(left, population), limit)
		left -= population
	}
}

// divide fills b with streets that have about due nodes in all.
func (p *plan) divide(b block, due float64, limit int) {
	if len(p.points)+2 > limit || due < p.between(0, 2) {
		return
	}
	density, t := p.survey(p.middle(b))
	zone, pattern := zoneOf(density), t.pattern
	if due < 3 && p.chance(deadEndChance[zone]) {
		p.addDeadEnd(b)
		return
	}
	if density < t.peak/5 {
		pattern = organic
	}

	normal := p.cutDirection(b, t, pattern)
	low, high := p.extent(b, normal)
	offset := low + (high-low)*p.between(0.35, 0.65)
	s := style{name: p.newName(), class: local}
	if pattern == grid {
		// Blocks that choose the same line continue the same street.
		offset = roundestBetween(low+(high-low)*0.3, low+(high-low)*0.7)
		s.name = uint16(math.Float64bits(offset+normal.x) * 0x9e3779b97f4a7c15 >> 48)
	}
	if due > collectorNodes {
		s.class = tertiary
	} else if float64(s.name>>8)/256 < oneWayChance[zone] {
		s.features = oneWay
		if s.name%2 == 0 {
			normal, offset = normal.times(-1), -offset
		}
	}

	before := len(p.points)
	halves, ok := p.cut(b, normal, offset, (high-low)/10, s)
	if !ok {
		return
	}
	due -= max(1, float64(len(p.points)-before))
	first, second := p.population(halves[0]), p.population(halves[1])
	p.divide(halves[0], due*first/(first+second), limit)
	p.divide(halves[1], due*second/(first+second), limit)
}

// cutDirection returns the unit normal of the next street through b.
func (p *plan) cutDirection(b block, t *town, pattern pattern) point {
	var axis point
	switch pattern {
	case grid:
		axis = t.bearing
	case radial:
		axis = p.middle(b).minus(t.centre).unit()
	case organic:
		i := p.longestSide(b)
		side := p.corner(b, i+1).minus(p.corner(b, i))
		axis = side.plus(side.right().times(p.between(-0.2, 0.2))).unit()
	}
	low, high := p.extent(b, axis)
	if left, right := p.extent(b, axis.right()); right-left > high-low {
		return axis.right()
	}
	return axis
}

// roundestBetween returns the line of a grid between low and high whose number
// is divisible by the highest power of two, or their mean if there is none.
func roundestBetween(low, high float64) float64 {
	for step := 256 * gridSpacing; step >= gridSpacing; step /= 2 {
		if line := math.Ceil(low/step) * step; line <= high {
			return line
		}
	}
	return (low + high) / 2
}

// addDeadEnd leads a street from the longest side of b toward its middle.
func (p *plan) addDeadEnd(b block) {
	i := p.longestSide(b)
	from, to, middle := p.corner(b, i), p.corner(b, i+1), p.middle(b)
	side := to.minus(from)
	mouth := from.toward(to, min(max(middle.minus(from).dot(side)/side.dot(side), 0.3), 0.7))
	if side.length() < 4*junctionGap || mouth.distance(middle) < junctionGap {
		return
	}
	stop := p.stopAt(b[i].street, mouth, junctionGap)
	p.addStreet(stop, p.addNode(mouth.toward(middle, p.between(0.7, 1))), style{name: p.newName(), class: local})
}
