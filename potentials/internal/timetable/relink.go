package timetable

import (
	"slices"

	"github.com/tideway-router/tideway/internal/base/prefetch"
)

// This file is the step of a repair that passes the falls of one vertex's edges on to the edges above them.
// Of ten triangles with a leg that fell, seven are ruled out by the least and the greatest values, two
// more by comparing points, and one is linked.

// relinking is the working memory for the vertex at hand. Legs go by their slots within its row.
type relinking struct {
	vertex    uint32
	legs      []leg
	weights   []weight // by leg
	longest   float32  // among the first legs
	changed   []int32  // the edges with a leg that fell
	triangles []triangle
}

// leg is what is known of a leg before its points are read.
type leg struct {
	low    uint32 // no value is less, in ms, nor any of its tail
	fell   bool
	loaded bool // its weight has its curve, and its step ranges or minima
}

// triangle is two legs and the edge above them.
type triangle struct {
	first, second int32
	top           stored
}

// relink links the triangles over a vertex that have a leg that fell.
func (n *Near) relink(v uint32, work *Work) {
	r, f := &n.repair, n.format
	n.readLegs(v)
	n.listTriangles(work)
	work.Effort += legEffort*len(r.legs) + linkEffort*len(r.triangles)
	f.clearCaches()
	const ahead = 6 // triangles whose tops are being loaded
	for i := -ahead; i < len(r.triangles); i++ {
		if i+ahead < len(r.triangles) {
			prefetch.Slice(n.pairsOf(r.triangles[i+ahead].top))
		}
		if i >= 0 {
			t := &r.triangles[i]
			n.relaxStored(t.top, n.weightOf(t.first), n.weightOf(t.second), work)
		}
	}
	for i := range r.weights {
		if r.weights[i].curve != 0 {
			f.release(&r.weights[i])
		}
	}
}

// relaxStored lowers a stored function to first followed by second.
func (n *Near) relaxStored(top stored, first, second *weight, work *Work) {
	f, h := n.format, n.headerOf(top)
	if h.level() == constant {
		w := n.load(top)
		if f.relax(&w, first, second) {
			n.lowerTo(top, &w, work)
		}
		f.release(&w)
		return
	}
	p := f.pairOf(first, second)
	if !screenStoredKernel(f.marks, n.pairsOf(top), unitOf(h.unit()), p, f.minimaOf(second)) {
		return
	}
	w := n.load(top)
	p.linkMarked(f.curves[w.curve], f.marks)
	w.extent = extentKernel(f.curves[w.curve])
	n.lowerTo(top, &w, work)
	f.release(&w)
}

// readLegs turns to a vertex. It takes the extents of its weights from their headers and notes, and reads no points yet.
func (n *Near) readLegs(v uint32) {
	r, f, legs := &n.repair, n.format, int(2*n.degree(v))
	r.vertex, r.changed = v, r.changed[:0]
	r.legs, r.weights = resize(r.legs, legs), resize(r.weights, legs)
	perMilli, row, first := 1/float32(n.step), n.rowOf(v), 2*n.First[v]
	for i := range uint32(legs) {
		s := row.find(i)
		low := n.headerOf(s).baseMillis()
		r.legs[i], r.weights[i] = leg{low: low, fell: r.fallen.Has(first + i)}, noPath
		if low < impassable.baseMillis() {
			// only the high counts until it is loaded
			r.weights[i].extent = extent{0, float32(row.highMillis(i)) * perMilli}
		}
		if r.legs[i].fell {
			r.fallen.Remove(first + i)
			prefetch.Slice(n.pairsOf(s))
			if edge := int32(i / 2); len(r.changed) == 0 || r.changed[len(r.changed)-1] != edge {
				r.changed = append(r.changed, edge)
			}
		}
	}
	r.longest = f.longestFirstLeg(r.weights)
	f.findTailRows(v)
	for i := up; i < legs; i += 2 {
		if needsTail(r.longest, &r.weights[i]) {
			low, _ := f.tailLow(i/2, f.extendedPoints(r.longest))
			r.legs[i].low = min(r.legs[i].low, low)
		}
	}
}

func resize[T any](s []T, size int) []T { return slices.Grow(s[:0], size)[:size] }

// weightOf gives a leg of the vertex at hand, fit to be linked.
func (n *Near) weightOf(i int32) *weight {
	if !n.repair.legs[i].loaded {
		n.loadLeg(i)
	}
	return &n.repair.weights[i]
}

func (n *Near) loadLeg(i int32) {
	r := &n.repair
	w, row := &r.weights[i], n.rowOf(r.vertex)
	extends := i%2 == up && needsTail(r.longest, w)
	*w, r.legs[i].loaded = n.load(row.find(uint32(i))), true
	if extends {
		n.format.extend(w, int(i/2), r.longest)
	}
}

// listTriangles finds the triangles with a leg that fell, but for those whose legs surely take longer than their top.
func (n *Near) listTriangles(work *Work) {
	r := &n.repair
	heads := n.Head[n.First[r.vertex]:n.First[r.vertex+1]]
	r.triangles = r.triangles[:0]
	for i, changed := int32(0), r.changed; len(changed) > 0; i++ {
		row, tops := n.rowOf(heads[i]), n.Head[n.First[heads[i]]:n.First[heads[i]+1]]
		if i == changed[0] {
			changed = changed[1:]
			work.Effort += len(heads) - int(i)
			for j, top := i+1, 0; int(j) < len(heads); j, top = j+1, top+1 {
				for tops[top] != heads[j] {
					top++
				}
				r.listBoth(i, j, &row, uint32(top))
			}
			continue
		}
		work.Effort += 2 * len(changed)
		for _, j := range changed {
			// The lower head has all the neighbours that come after it here, which narrows the search for the higher.
			top := len(tops) - (len(heads) - int(j))
			for tops[top] != heads[j] {
				top--
			}
			r.listBoth(i, j, &row, uint32(top))
		}
	}
}

// listBoth looks at the two triangles of the edges i and j, whose top is at a place in the row of the head of i.
func (r *relinking) listBoth(i, j int32, row *storedRow, place uint32) {
	one, other := r.legs[2*i:][:2], r.legs[2*j:][:2]
	if (one[down].fell || other[up].fell) && one[down].low+other[up].low < row.highMillis(2*place+up) {
		r.triangles = append(r.triangles, triangle{2*i + down, 2*j + up, row.find(2*place + up)})
	}
	if (other[down].fell || one[up].fell) && other[down].low+one[up].low < row.highMillis(2*place+down) {
		r.triangles = append(r.triangles, triangle{2*j + down, 2*i + up, row.find(2*place + down)})
	}
}
