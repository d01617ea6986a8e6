package generate

import "math"

// class is a road's place in the hierarchy, from the top down.
type class uint8

const (
	motorway class = iota
	ramp
	primary
	secondary
	tertiary
	local
	classes
)

// speedLimits is in km/h. Free-flowing traffic drives at the limit.
var speedLimits = [classes][zones]uint8{
	motorway:  {120, 100, 100},
	ramp:      {60, 60, 60},
	primary:   {90, 60, 50},
	secondary: {80, 50, 50},
	tertiary:  {60, 50, 40},
	local:     {50, 30, 30},
}

// feature is a set of a road's properties.
type feature uint8

const (
	oneWay feature = 1 << iota // from tail to head only
	bridge
	tunnel
	toll
)

// style is what all roads of one street have in common.
type style struct {
	name     uint16 // see streetName
	class    class
	features feature
}

// road joins two adjacent nodes.
type road struct {
	tail, head uint32
	style
	zone    zone
	inbound bool // whether the head is the end nearer to the town's centre
}

func (r road) kmh() int { return int(speedLimits[r.class][r.zone]) }

// arcs returns in how many directions r may be driven.
func (r road) arcs() int {
	if r.features&oneWay != 0 {
		return 1
	}
	return 2
}

// millis returns the free-flow travel time of r, at least 1.
func (n *Network) millis(r road) int64 {
	metres := n.points[r.tail].groundDistance(n.points[r.head])
	return int64(math.Ceil(max(1, metres*3600/float64(r.kmh()))))
}

// arc is a road's index, doubled, plus 1 if it is driven from head to tail.
type arc uint32

func (a arc) road() uint32   { return uint32(a / 2) }
func (a arc) reversed() bool { return a%2 == 1 }

func (n *Network) ends(a arc) (from, to uint32) {
	r := &n.roads[a.road()]
	if a.reversed() {
		return r.head, r.tail
	}
	return r.tail, r.head
}

// arcs yields each direction in which a road may be driven.
func (n *Network) arcs(yield func(arc) bool) {
	for i, r := range n.roads {
		for direction := range r.arcs() {
			if !yield(arc(2*i + direction)) {
				return
			}
		}
	}
}

func (n *Network) countArcs() int {
	count := 0
	for _, r := range n.roads {
		count += r.arcs()
	}
	return count
}
