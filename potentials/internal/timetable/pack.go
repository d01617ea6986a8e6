package timetable

import (
	"math"

	"github.com/tideway-router/tideway/internal/algo/cch"
	"github.com/tideway-router/tideway/internal/base/hugepage"
	"github.com/tideway-router/tideway/potentials"
)

// packer stores the finished functions of a day table, in the order of their edges.
//
// Exactness needs only this file: whichever level is chosen for a function, what is stored lies under it.
// The choice of the level decides how tight and how large the table is, and is in price.go.
type packer struct {
	*inputs
	linker  *linker
	table   *Table
	margin  float32
	longest float32 // [LongestEdge] in steps
	limit   int     // points on the grid
	levels  int

	pyramid [maxLevels]curve // by level: the function at hand

	pricing
}

// coarsest is the number of steps below which halving saves too little to try.
const coarsest = 4

func newPacker(l *Layout, plan Plan, in *inputs, linker *linker) *packer {
	p := &packer{inputs: in, linker: linker, table: newTable(l, int32(plan.Step), plan.Steps), limit: plan.points()}
	p.forecast = newForecast(l)
	p.longest = float32(LongestEdge / plan.Step)
	p.margin = p.ceiling(plan.Steps)
	for steps := plan.Steps; p.levels == 0 || steps%2 == 0 && steps > coarsest && p.levels+1 < maxLevels; {
		p.levels++
		if p.levels > 1 {
			steps /= 2
		}
		p.table.sizes[p.levels], p.pyramid[p.levels] = int32(steps+1), newCurve(steps+1)
	}
	budget := plan.Bytes/2 - headerBytes*int64(l.headers()) - 4*int64(len(l.pageRows))
	allPoints := int64(l.headers()) * int64(plan.Steps+1)
	room := min(max(budget, 0), allPoints, math.MaxUint32) // for a side's codes
	for i := range p.table.sides {
		p.table.sides[i] = side{
			headers: hugepage.Make[header](l.headers())[:0],
			pages:   make([]uint32, 0, len(l.pageRows)),
			codes:   hugepage.Make[byte](int(room))[:0],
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
	within := p.loadFinest(e, c)
	room := cap(s.codes) - len(s.codes) - lanes
	level := p.chooseLevel(within, worth(p.table.importance[len(s.headers)][direction]), room)
	s.headers = append(s.headers, p.encode(s, level, within, e.low))
}

// loadFinest puts the part of a function that the table covers into the pyramid, and gives its extent.
func (p *packer) loadFinest(e extent, c curve) extent {
	finest := p.pyramid[1]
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
	return extentKernel(finest)
}

// encode appends the codes of a level of the pyramid to a side, and gives their header. Every step rounds down.
// The extent is that of the finest level. The base is also at most lowest, the function's least value on the
// whole grid, which a repair relies on.
func (p *packer) encode(s *side, level int, e extent, lowest float32) header {
	if level == constant {
		return header(packBase(p.table.millis(min(e.low, lowest))))
	}
	c := p.pyramid[level]
	if level > 1 {
		c.settle(extentKernel(c))
		c.raise(p.pyramid[1])
		c.pad()
		e = extentKernel(c)
	}
	const mostCode = math.MaxUint8
	base := header(packBase(p.table.millis(min(e.low, lowest))))
	spread := p.table.millis(e.high) - base.baseMillis()
	h := newHeader(base.base(), packUnit((spread+mostCode-1)/mostCode), uint8(level))
	unit := float32(h.unitMillis())
	encodeKernel(s.codes[len(s.codes):cap(s.codes)], c, float32(p.table.step)*safety/unit, float32(h.baseMillis()+1)/unit)
	s.codes = s.codes[:len(s.codes)+c.size()]
	return h
}

// ceiling is the most steps that a function may have at a point.
func (p *packer) ceiling(k int) float32 { return min(float32(p.limit-2-k), p.longest) }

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
	p.priceRow(v)
	for i := range p.table.sides {
		s := &p.table.sides[i]
		s.headers = append(s.headers, header(len(s.codes)))
	}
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
			// the kernels read past a function's end
			s.codes = hugepage.Clone(s.codes[:len(s.codes)+lanes])[:len(s.codes)]
		}
	}
	return p.table
}
