package timetable

import (
	"math"

	"github.com/tideway-router/tideway/internal/algo/cch"
	"github.com/tideway-router/tideway/internal/base/hugepage"
	"github.com/tideway-router/tideway/potentials"
)

// packer stores finished functions, in the order of their edges.
//
// Halving a function's points saves bytes and loosens it. The packer halves
// wherever the bytes saved are worth more than the loss times the edge's
// importance. It sets the price of a byte so that the table will fill its budget,
// by its [forecast].
type packer struct {
	*inputs
	linker  *linker
	table   *Table
	margin  float32
	longest float32 // [LongestEdge] in steps
	limit   int     // points on the grid
	levels  int

	pyramid [maxLevels]curve // by level: the function at hand

	forecast *forecast
	tier     *tier // of the vertex at hand
	price    int   // a price class
	pricedAt int   // the number of edges then
}

// coarsest is the number of steps below which halving saves too little to try.
const coarsest = 4

func newPacker(l *Layout, plan Plan, in *inputs, linker *linker) *packer {
	p := &packer{inputs: in, linker: linker, table: newTable(l, int32(plan.Step), plan.Steps), limit: plan.points()}
	p.forecast = newForecast(l)
	p.longest = float32(LongestEdge / plan.Step)
	p.margin = p.ceiling(plan.Steps)
	for steps := plan.Steps; p.levels == 0 || steps%2 == 0 && steps > coarsest && p.levels+1 < maxLevels; {
		if p.levels++; p.levels > 1 {
			steps /= 2
		}
		p.table.sizes[p.levels], p.pyramid[p.levels] = int32(steps+1), newCurve(steps+1)
	}
	room := min(max(plan.Bytes/2-headerBytes*int64(l.headers())-4*int64(len(l.pageRows)), 0), int64(l.headers())*int64(plan.Steps+1), math.MaxUint32)
	for i := range p.table.sides {
		p.table.sides[i] = side{
			headers: hugepage.Make[header](l.headers())[:0], pages: make([]uint32, 0, len(l.pageRows)), codes: hugepage.Make[byte](int(room))[:0],
		}
	}
	return p
}

// add stores the next edge's function in one direction. The curve does not count if the extent is one value.
func (p *packer) add(direction int, e extent, c curve) {
	s := &p.table.sides[direction]
	if e.low == e.high && (e.low <= p.margin || math.IsInf(float64(e.low), 1)) {
		s.headers = append(s.headers, header(packBase(p.least(e))))
		return
	}
	finest, lowest := p.pyramid[1], e.low // a base holds on the whole grid, which a repair relies on
	if e.low < e.high {
		copy(finest.points(), c.points())
	} else {
		finest.fill(e.low)
	}
	// The curve says nothing of vehicles that leave after the grid, except that they do.
	for k := finest.size() - 1; k >= 0 && e.high > p.ceiling(k); k-- {
		finest[lanes+k] = min(finest[lanes+k], p.ceiling(k))
	}
	finest.pad()
	e = extentKernel(finest)
	level := p.choose(e, worth(p.table.importance[len(s.headers)][direction]), cap(s.codes)-len(s.codes)-lanes)
	if level == constant {
		s.headers = append(s.headers, header(packBase(p.table.millis(min(e.low, lowest)))))
		return
	}
	if c = p.pyramid[level]; level > 1 {
		c.settle(extentKernel(c))
		c.raise(finest)
		c.pad()
		e = extentKernel(c)
	}
	base := header(packBase(p.table.millis(min(e.low, lowest))))
	h := newHeader(base.base(), packUnit((p.table.millis(e.high)-base.baseMillis()+254)/255), uint8(level))
	unit := float32(h.unitMillis())
	encodeKernel(s.codes[len(s.codes):cap(s.codes)], c, float32(p.table.step)*safety/unit, float32(h.baseMillis()+1)/unit)
	s.headers, s.codes = append(s.headers, h), s.codes[:len(s.codes)+c.size()]
}

// ceiling is the most steps that a function may have at a point.
func (p *packer) ceiling(k int) float32 { return min(float32(p.limit-2-k), p.longest) }

// choose fills the pyramid from its finest level, of this extent, and picks a level that fits in the room.
func (p *packer) choose(e extent, worth float32, room int) (chosen int) {
	sizes := &p.table.sizes
	p.tier.finest += int64(sizes[1])
	chosen = 1
	cost := 0 // the price class at which the level at hand is reached
	for level := 1; level <= p.levels; level++ {
		coarser, loss := level+1, float32(0)
		if level < p.levels {
			loss = halveKernel(p.pyramid[coarser], p.pyramid[level]) / float32(sizes[coarser])
			p.pyramid[coarser].pad()
		} else {
			coarser, loss = constant, mean(p.pyramid[level].points())-e.low
		}
		saved := sizes[level] - sizes[coarser]
		cost = max(cost, priceClass(loss*float32(p.table.step)*worth/float32(saved)))
		p.tier.savings[cost] += int64(saved)
		if cost <= p.price || int(sizes[level]) > room {
			chosen = coarser
		}
	}
	return chosen
}

func mean(values []float32) (sum float32) {
	for _, value := range values {
		sum += value
	}
	return sum / float32(len(values))
}

// addVertex implements [format].
func (p *packer) addVertex(v uint32, own []weight) {
	if v%cch.PageSize == 0 {
		p.turnPage()
	}
	if !p.table.hasRow(v) {
		for i := 0; i < len(own); i += 2 {
			bases := [2]uint16{packBase(p.least(own[i+up].extent)), packBase(p.least(own[i+down].extent))}
			p.table.lowerConstants(p.table.First[v]+uint32(i/2), bases)
		}
		return
	}
	p.beginRow(v)
	for i, w := range own {
		p.add(i%2, w.extent, p.linker.curves[w.curve])
	}
}

// least is a constant that holds for a function, also for vehicles that leave after the grid.
func (p *packer) least(e extent) uint32 {
	if math.IsInf(float64(e.low), 1) {
		return potentials.Infinity
	}
	return p.table.millis(min(e.low, p.margin))
}

// beginRow comes before the edges of each vertex, and now and then sets the price anew.
func (p *packer) beginRow(v uint32) {
	const pricedEvery = 512 // edges
	sides := &p.table.sides
	if done := len(sides[up].headers); done >= p.pricedAt+pricedEvery {
		left := cap(sides[up].codes) - max(len(sides[up].codes), len(sides[down].codes))
		p.price, p.pricedAt = p.forecast.price(2*left*15/16), done
	}
	edges := int64(p.table.degree(v))
	p.tier = &p.forecast.tiers[p.table.tiers[v]]
	p.tier.done, p.tier.left = p.tier.done+edges, p.tier.left-edges
	for i := range sides {
		sides[i].headers = append(sides[i].headers, header(len(sides[i].codes)))
	}
}

func (p *packer) turnPage() {
	for i := range p.table.sides {
		s := &p.table.sides[i]
		s.pages = append(s.pages, uint32(len(s.codes)))
	}
}

func (p *packer) finish() *Table {
	p.turnPage()
	for i := range p.table.sides {
		if s := &p.table.sides[i]; len(s.codes) < cap(s.codes)*7/8 {
			s.codes = hugepage.Clone(s.codes[:len(s.codes)+lanes])[:len(s.codes)] // the kernels read past a function's end
		}
	}
	return p.table
}
