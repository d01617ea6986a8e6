package timetable

import (
	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/timedep"
)

// format is what differs between building a day table and a near one.
type format interface {
	// arc is [inputs.arc].
	arc(traffic *timedep.Snapshot, a graph.Arc) (curve, extent)
	// addVertex stores the final weights of the next vertex, and leaves in own what its triangles are to link.
	addVertex(v uint32, own []weight)
}

// builder customizes from the lowest vertex up. When a vertex's turn comes its
// edges are final: it stores them, links each pair of them into the edge above,
// and frees their curves. Only the edges of its ancestors have weights meanwhile.
type builder struct {
	*Layout
	*linker
	format  format
	traffic *timedep.Snapshot
	rows    openRows
	batch   [][]weight // the rows of the vertices that are linked together
	cursors []uint32   // by head of the batch: how far its edges have been passed
}

// customize fills a table of some format. Every few milliseconds it asks whether to proceed, and reports false if not.
func (l *Layout) customize(traffic *timedep.Snapshot, linker *linker, f format, proceed func() bool) bool {
	b := &builder{Layout: l, linker: linker, format: f, traffic: traffic, rows: newOpenRows(l.Topology)}
	for v, unasked := uint32(0), uint32(askEvery); v < uint32(len(l.Parent)); {
		unasked += l.degree(v) + 1
		if unasked >= askEvery {
			if !proceed() {
				return false
			}
			unasked = 0
		}
		v = b.contractBatch(v)
	}
	return true
}

const (
	askEvery = 2048 // edges
	// So many vertices of a separator are linked together, into so many edges of each row above.
	// Their curves then stay in the cache, and the best of them goes first and rules most others out.
	batchSize, tileSize = 32, 8
)

// contractBatch finishes the vertex first, and those after it that have the same heads. It gives the next one.
func (b *builder) contractBatch(first uint32) (end uint32) {
	for end = first + 1; end-first < batchSize && b.Parent[end-1] == end && b.degree(end-1) == b.degree(end)+1; {
		end++
	}
	b.batch = b.batch[:0]
	b.clearCaches()
	for v := first; v < end; v++ {
		own := b.rows.of(v)
		for _, a := range b.hierarchy.Inputs(v) {
			c, e := b.format.arc(b.traffic, a)
			b.addArc(&own[b.hierarchy.Slot(a)-2*b.First[v]], c, e)
		}
		for i := range own {
			b.settle(&own[i])
		}
		b.format.addVertex(v, own)
		inside := int(end - 1 - v) // the heads that are in the batch
		b.linkPairs(b.Head[b.First[v]:b.First[v+1]], inside, [][]weight{own})
		b.batch = append(b.batch, own[2*inside:])
	}
	heads := b.Head[b.First[end-1]:b.First[end]]
	b.linkPairs(heads, len(heads), b.batch)
	for v := first; v < end; v++ {
		own := b.rows.of(v)
		for i := range own {
			b.release(&own[i])
		}
		b.rows.close(v)
	}
	return end
}

// linkPairs relaxes the triangles over rows that have the same heads, if their top edge starts at one of the first few.
func (b *builder) linkPairs(heads []uint32, few int, rows [][]weight) {
	if few == 0 {
		return
	}
	b.cursors = append(b.cursors[:0], make([]uint32, few)...)
	for start := 1; start < len(heads); start += tileSize {
		end := min(start+tileSize, len(heads))
		for e, x := range heads[:min(few, end-1)] {
			top, topHeads, tops := b.cursors[e], b.Head[b.First[x]:], b.rows.of(x)
			for other := max(e+1, start); other < end; other, top = other+1, top+1 {
				for topHeads[top] != heads[other] {
					top++
				}
				b.relaxAll(&tops[2*top+up], rows, 2*e+down, 2*other+up)
				b.relaxAll(&tops[2*top+down], rows, 2*other+down, 2*e+up)
			}
			b.cursors[e] = top
		}
	}
}

// relaxAll relaxes top by two weights of each row, the most promising first.
func (b *builder) relaxAll(top *weight, rows [][]weight, first, second int) {
	best, least := -1, top.high
	for i, row := range rows {
		if sum := row[first].low + row[second].low; sum < least {
			best, least = i, sum
		}
	}
	if best < 0 {
		return
	}
	b.relax(top, &rows[best][first], &rows[best][second])
	for i, row := range rows {
		if i != best && row[first].low+row[second].low < top.high {
			b.relax(top, &row[first], &row[second])
		}
	}
}
