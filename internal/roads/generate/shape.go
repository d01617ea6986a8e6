package generate

import (
	"math"
	"math/rand/v2"
	"slices"
)

// shapeShare is the share of the nodes kept back to give long roads their curves.
const shapeShare = 0.1

// addShapeNodes spreads exactly count nodes along the roads, nearly all of them
// on the long ones.
func (n *Network) addShapeNodes(count int, random *rand.Rand) {
	claim := func(r road) int64 {
		return 1 + int64(max(0, n.points[r.tail].distance(n.points[r.head])-200))
	}
	var total int64
	for _, r := range n.roads {
		total += claim(r)
	}

	// Working from the back lets the roads grow in place.
	old := n.roads
	n.roads = slices.Grow(old, count)[:len(old)+count]
	free := len(n.roads)
	var credit int64
	for _, r := range slices.Backward(old) {
		credit += claim(r) * int64(count)
		pieces := 1 + credit/total
		credit %= total
		from, to := n.points[r.tail], n.points[r.head]
		for piece := pieces - 1; piece >= 0; piece-- {
			part := r
			if piece > 0 {
				at := from.toward(to, float64(piece)/float64(pieces))
				if r.zone == country && r.class > primary && r.features&(bridge|tunnel) == 0 {
					at = at.plus(to.minus(from).right().times((random.Float64() - 0.5) * 0.2 / float64(pieces)))
				}
				part.tail = uint32(len(n.points))
				n.points = append(n.points, at)
			}
			free--
			n.roads[free], r.head = part, part.tail
		}
	}
}

// bend shears the plane by waves of several lengths. A shear never folds the
// plane, so straight lines become curves that meet as the lines did.
func (n *Network) bend(random *rand.Rand) {
	for _, wave := range [...]struct{ length, height float64 }{{60_000, 1800}, {19_000, 500}, {6000, 100}} {
		angle := random.Float64() * math.Pi
		for i := range 3 {
			along := heading(angle + float64(i)*math.Pi/3)
			frequency := 2 * math.Pi / (wave.length * (0.7 + 0.6*random.Float64()))
			phase := random.Float64() * 2 * math.Pi
			for v, p := range n.points {
				n.points[v] = p.plus(along.right().times(wave.height * math.Sin(frequency*p.dot(along)+phase)))
			}
		}
	}
}
