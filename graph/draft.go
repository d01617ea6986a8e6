package graph

import (
	"math"
	"slices"

	"github.com/tideway-router/tideway/graph/internal/raw"
)

// draft is a graph's vertices and arcs, still in the importer's node numbers.
type draft struct {
	isVertex []bool
	arcs     []draftArc
	steps    []step
}

// draftArc's segments are steps[first:end].
type draftArc struct {
	tail, first, end uint32
	kind             raw.Kind
}

// step is a segment, given by the node where it ends.
type step struct {
	to, millis uint32
	side       uint32 // twice its way's index, plus 1 if it runs against the way
	place      uint32 // how many segments of the way lie before it, in the way's order
}

func (d *draft) headOf(a draftArc) uint32 { return d.steps[a.end-1].to }

// draftOfArcs keeps a DIMACS graph as it is.
func draftOfArcs(m *raw.Map) *draft {
	d := &draft{
		isVertex: make([]bool, len(m.IDs)),
		arcs:     make([]draftArc, len(m.Arcs)),
		steps:    make([]step, len(m.Arcs)),
	}
	for n := range d.isVertex {
		d.isVertex[n] = true
	}
	for i, a := range m.Arcs {
		d.arcs[i] = draftArc{tail: a.Tail, first: uint32(i), end: uint32(i + 1)}
		d.steps[i] = step{to: a.Head, millis: a.Millis}
	}
	return d
}

// link is the piece of a way between two adjacent nodes, seen from one of them.
type link struct {
	to          uint32
	side, place uint32  // as in a step
	out, in     float32 // km/h towards and back from to; 0 where closed
	kind        raw.Kind
	assigned    bool // part of an arc already
}

// links holds each node's links in list[first[n]:first[n+1]].
type links struct {
	first []uint32
	list  []link
}

func (l links) of(n uint32) []link { return l.list[l.first[n]:l.first[n+1]] }

func linksOfWays(m *raw.Map) links {
	each := func(visit func(from uint32, l link)) {
		for k, w := range m.Ways {
			for i, to := range w.Nodes[1:] {
				visit(w.Nodes[i], link{
					to: to, side: uint32(2 * k), place: uint32(i), out: w.Forward, in: w.Backward, kind: w.Kind,
				})
				visit(to, link{
					to: w.Nodes[i], side: uint32(2*k + 1), place: uint32(i), out: w.Backward, in: w.Forward, kind: w.Kind,
				})
			}
		}
	}
	first := make([]uint32, len(m.IDs)+2)
	each(func(from uint32, _ link) { first[from+2]++ })
	accumulate(first)
	list := make([]link, first[len(first)-1])
	each(func(from uint32, l link) {
		list[first[from+1]] = l
		first[from+1]++
	})
	return links{first[:len(first)-1], list}
}

// accumulate turns counts into running totals.
func accumulate[T ~uint32](counts []T) {
	for i := 1; i < len(counts); i++ {
		counts[i] += counts[i-1]
	}
}

// passesThrough reports whether one road simply goes on at a node with these links.
func passesThrough(m *raw.Map, l []link) bool {
	access := func(side uint32) raw.Access { return m.Ways[side/2].Access[side%2] }
	mode := func(side uint32) raw.Mode { return m.Ways[side/2].Mode[side%2] }
	return len(l) == 2 && l[0].to != l[1].to && l[0].kind == l[1].kind &&
		m.Ways[l[0].side/2].Zone == m.Ways[l[1].side/2].Zone &&
		(l[0].in > 0) == (l[1].out > 0) && (l[1].in > 0) == (l[0].out > 0) &&
		access(l[0].side^1) == access(l[1].side) && access(l[1].side^1) == access(l[0].side) &&
		mode(l[0].side^1) == mode(l[1].side) && mode(l[1].side^1) == mode(l[0].side)
}

// draftOfWays joins the ways' segments into arcs that run from junction to junction.
func draftOfWays(m *raw.Map) *draft {
	l := linksOfWays(m)
	d := &draft{isVertex: make([]bool, len(m.IDs))}
	for n := range d.isVertex {
		d.isVertex[n] = !passesThrough(m, l.of(uint32(n)))
	}
	for _, c := range m.Controls {
		d.isVertex[c.Node] = true
	}
	for _, r := range slices.Concat(m.Restrictions[:]...) {
		d.isVertex[r.Path[1]], d.isVertex[r.Path[len(r.Path)-1]] = true, true
	}
	for n, isVertex := range d.isVertex {
		if isVertex {
			d.traceFrom(m, l, uint32(n))
		}
	}
	for n := range uint32(len(m.IDs)) {
		// What is left are rings without a junction. Each needs one vertex.
		if own := l.of(n); !d.isVertex[n] && !own[0].assigned && !own[1].assigned {
			d.isVertex[n] = true
			d.traceFrom(m, l, n)
		}
	}
	return d
}

// traceFrom adds the arcs that leave a vertex.
func (d *draft) traceFrom(m *raw.Map, l links, vertex uint32) {
	for i := range l.of(vertex) {
		next := &l.of(vertex)[i]
		if next.out == 0 {
			continue
		}
		arc := draftArc{tail: vertex, first: uint32(len(d.steps)), kind: next.kind}
		for from := vertex; ; {
			next.assigned = true
			to := next.to
			metres := distance(degrees(m.Points[from]), degrees(m.Points[to]))
			millis := min(math.Round(metres*3600/float64(next.out)), raw.MaxMillis)
			d.steps = append(d.steps, step{to, uint32(millis), next.side, next.place})
			if d.isVertex[to] {
				break
			}
			next = &l.of(to)[0]
			if next.to == from {
				next = &l.of(to)[1]
			}
			from = to
		}
		arc.end = uint32(len(d.steps))
		d.arcs = append(d.arcs, arc)
	}
}
