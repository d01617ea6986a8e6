package dissect

import (
	"math"
	"slices"
	"sync"
)

// contest keeps the best separator that any direction has found in one cell.
// Ties go to the first direction, so the winner does not depend on timing.
type contest struct {
	weight uint64 // of the whole cell

	mu        sync.Mutex
	cost      float64
	direction int
	separator []uint32
}

// separate returns a small, balanced separator of the connected cell c.
func (d *dissection) separate(c *cell) []uint32 {
	c = d.withRimWeights(c)
	best := &contest{cost: math.Inf(1)}
	for _, w := range c.weight {
		best.weight += uint64(w)
	}
	directions := c.directions()
	flows := make(chan *flow, len(directions))
	var group sync.WaitGroup
	for i, along := range directions {
		d.spawn(&group, func() {
			var f *flow
			select {
			case f = <-flows:
			default:
				f = newFlow(c)
			}
			d.sweep(f, along(), i, best)
			flows <- f
		})
	}
	group.Wait()
	if best.separator == nil {
		return c.smallestNeighbourhood()
	}
	return best.separator
}

// withRimWeights returns c with extra weight on the vertices next to earlier
// separators, so that a balanced cut also shares out that rim. A part's rim is
// in the upward arcs of all its own separators. In small cells those arcs make
// most of the triangles; in large ones it matters more that the tree is shallow.
func (d *dissection) withRimWeights(c *cell) *cell {
	const (
		smallCell = 4000
		scale     = 16 // keeps fractions of a weight
		shortRim  = 20 // rims of about this many edges and fewer count for less
	)
	rimEdges := func(v int) uint64 {
		return uint64(len(d.core.neighbours(c.id[v])) - len(c.neighbours(uint32(v))))
	}
	var extra, rim uint64
	for v, w := range c.weight {
		extra += scale * uint64(w)
		rim += rimEdges(v)
	}
	if c.size() > smallCell {
		extra /= 5
	}
	weight := make([]uint32, c.size())
	for v, w := range c.weight {
		weight[v] = uint32(min(scale*uint64(w)+rimEdges(v)*extra/(rim+shortRim), math.MaxUint32))
	}
	return &cell{Graph: c.Graph, id: c.id, weight: weight}
}

// sweep offers a series of cuts across one direction, each larger and better
// balanced than the one before, until none can win any more. It starts
// between the first and the last tenth of the cell, and always grows the lighter side.
func (d *dissection) sweep(f *flow, position []float32, direction int, best *contest) {
	f.start(extremes(position, max(1, f.size()/10)))
	for d.ctx.Err() == nil {
		best.offer(f, &f.sides[0], direction)
		toBeat := best.offer(f, &f.sides[1], direction)
		if cutCost(f.paths, best.weight/2, best.weight-best.weight/2) > toBeat {
			return
		}
		s, sign := &f.sides[0], float32(1)
		if s.other.weight < s.weight {
			s, sign = s.other, -1
		}
		v := s.nextToPierce(position, sign)
		if v == none {
			return
		}
		f.pierce(s, v)
	}
}

// nextToPierce picks the vertex of the cut that s should take over: one that
// leaves the cut no larger if possible, and the one that lags farthest behind.
func (s *side) nextToPierce(position []float32, sign float32) uint32 {
	best, bestFree := none, false
	for _, v := range s.cut() {
		if s.other.mark[v]&fed != 0 {
			continue
		}
		free := s.other.mark[v]&entered == 0
		if best == none || free && !bestFree || free == bestFree && sign*position[v] < sign*position[best] {
			best, bestFree = v, free
		}
	}
	return best
}

// offer enters the cut of s, and returns the lowest cost so far.
func (c *contest) offer(f *flow, s *side, direction int) float64 {
	cut := s.cut()
	beyond := c.weight - s.weight
	for _, v := range cut {
		beyond -= uint64(f.weight[v])
	}
	cost := cutCost(len(cut), s.weight, beyond)

	c.mu.Lock()
	defer c.mu.Unlock()
	if cost < c.cost || cost == c.cost && direction < c.direction {
		c.cost, c.direction = cost, direction
		c.separator = append(c.separator[:0], cut...)
	}
	return c.cost
}

// cutCost rates a cut of size vertices between parts of weight a and b. The
// size counts to the power of 3/4, so balance is worth a somewhat larger cut.
func cutCost(size int, a, b uint64) float64 {
	root := math.Sqrt(float64(size))
	return root * math.Sqrt(root) / (float64(a) * float64(b))
}

// smallestNeighbourhood separates a cell so dense that no sweep finds a cut with
// vertices on both sides. For a clique it is all vertices but one.
func (c *cell) smallestNeighbourhood() []uint32 {
	return c.neighbours(slices.MinFunc(identity(c.size()), func(v, w uint32) int {
		return len(c.neighbours(v)) - len(c.neighbours(w))
	}))
}
