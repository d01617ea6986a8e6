package ch

import (
	"github.com/tideway-router/tideway/internal/algo/digraph"
	"github.com/tideway-router/tideway/internal/base/hugepage"
	"github.com/tideway-router/tideway/potentials"
)

// Lanes is how many trees a [Forest] holds: a cache line of distances.
const Lanes = 16

type row [Lanes]uint32

// Forest is [PHAST] for several roots in one sweep. It belongs to one goroutine.
type Forest struct {
	hierarchy *Hierarchy
	rows      []row // by place
	frontier  frontier
}

// Probe is an arc as [Forest.MarkTight] reads it. The assembly knows its layout.
type Probe struct{ from, to, weight uint32 }

// NewForest makes the working memory for sweeps.
func (h *Hierarchy) NewForest() *Forest {
	return &Forest{h, hugepage.Make[row](len(h.place)), newFrontier(len(h.place))}
}

// Probe describes an arc by its ends, in the order in which a walk from the roots meets them.
func (h *Hierarchy) Probe(from, to, weight uint32) Probe {
	return Probe{h.place[from], h.place[to], weight}
}

// Grow finds all distances from up to [Lanes] roots, or backward to them. There must be at least one.
func (f *Forest) Grow(d digraph.Direction, roots []uint32) {
	h, rows := f.hierarchy, f.rows
	for lane := range Lanes {
		rows[0][lane] = potentials.Infinity
	}
	const block = 256 // rows that stay in the cache
	for done := 1; done < len(rows); {
		done += copy(rows[done:], rows[:min(done, block)])
	}
	for lane := range Lanes {
		place := h.place[roots[lane%len(roots)]]
		rows[place][lane] = 0
		f.frontier.add(place)
	}
	for place := range f.frontier.drain {
		for _, l := range h.upward[d].at(place) {
			rows[l.above].lower(&rows[place], l.weight)
			f.frontier.add(l.above)
		}
	}
	sweep(rows, &h.upward[d.Reverse()])
}

// MarkTight sets the mark of each probe that lies on a shortest path from any of the roots.
func (f *Forest) MarkTight(probes []Probe, marks []bool) {
	markTight(f.rows, probes, marks[:len(probes)])
}

func (r *row) lower(by *row, weight uint32) {
	for lane := range r {
		r[lane] = min(r[lane], by[lane]+weight)
	}
}

func sweepPortable(rows []row, s *side) {
	for place := range rows {
		for _, l := range s.at(uint32(place)) {
			rows[place].lower(&rows[l.above], l.weight)
		}
	}
}

func markTightPortable(rows []row, probes []Probe, marks []bool) {
	for i, p := range probes {
		from, to := &rows[p.from], &rows[p.to]
		for lane := 0; lane < Lanes && !marks[i]; lane++ {
			marks[i] = from[lane]+p.weight == to[lane]
		}
	}
}
