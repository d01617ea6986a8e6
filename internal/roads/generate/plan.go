package generate

import "math/rand/v2"

// plan is a network being laid out, while its streets are still straight.
type plan struct {
	*land
	random   *rand.Rand
	points   []point
	nextStop []uint32 // for a stop, the next node along its street
	streets  []street
}

// street is a straight line between two nodes. The nodes in between are its
// stops, and a node is a stop of at most one street.
type street struct {
	from, to uint32
	first    uint32 // the node after from
	style
	optional bool // a river crossing, built only if one bank needs it
}

func (p *plan) addNode(at point) uint32 {
	p.points = append(p.points, at)
	p.nextStop = append(p.nextStop, none)
	return uint32(len(p.points) - 1)
}

func (p *plan) addStreet(from, to uint32, s style) uint32 {
	p.streets = append(p.streets, street{from: from, to: to, first: to, style: s})
	return uint32(len(p.streets) - 1)
}

// stopAt returns the stop of a street at a point on it. It makes a new one
// unless there is one within snap metres.
func (p *plan) stopAt(index uint32, at point, snap float64) uint32 {
	s := &p.streets[index]
	start := p.points[s.from]
	reach := start.distance(at)
	before, after := none, s.first
	for after != s.to && start.distance(p.points[after]) < reach {
		before, after = after, p.nextStop[after]
	}
	nearest := none
	for _, v := range [...]uint32{before, after} {
		if v != none && v != s.to && p.points[v].distance(at) < snap {
			nearest, snap = v, p.points[v].distance(at)
		}
	}
	if nearest != none {
		return nearest
	}

	stop := p.addNode(at)
	p.nextStop[stop] = after
	if before == none {
		s.first = stop
	} else {
		p.nextStop[before] = stop
	}
	return stop
}

func (p *plan) chance(probability float64) bool { return p.random.Float64() < probability }

func (p *plan) between(low, high float64) float64 { return low + (high-low)*p.random.Float64() }

func (p *plan) newName() uint16 { return uint16(p.random.Uint32()) }
