package timetable

import "github.com/tideway-router/tideway/timedep"

// Plan says what table to build.
type Plan struct {
	Start, Step timedep.Time
	// Steps is how many the table covers; the more often it can be halved, the
	// better it packs. Margin is how many more it looks ahead: an edge that is
	// entered at its end is bounded by at most that.
	Steps, Margin int
	// Weekly makes it a table of profiles alone, with Start counted from Sunday 00:00.
	Weekly bool
	// Turns makes each arc start with the least turn into it.
	Turns bool
	// Leeway is the most that roads may gain on the table, all together, while it
	// stays usable. It is at most a step, and costs a little tightness.
	Leeway timedep.Time
	// Bytes is the most memory that the table may take, as its [Layout] was told.
	Bytes int64
}

// points is the size of the plan's grid, a multiple of lanes.
func (p Plan) points() int { return (p.Steps + p.Margin + lanes) / lanes * lanes }

// builder customizes from the lowest vertex up. When a vertex's turn comes its
// edges are final: it links each pair of them into the edge above, packs them,
// and frees their curves. Only the edges of its ancestors have weights meanwhile.
type builder struct {
	*Layout
	*inputs
	traffic *timedep.Snapshot
	rows    openRows
	curves  []curve // the first is all 0
	free    []uint32
	limit   float32 // no curve is higher
	packer  *packer

	reaches []reach    // of the batch at hand, after those of a function under one step
	troughs []float32  // the same, after some spare values
	doubts  []byte     // by block
	batch   [][]weight // the rows of its vertices
	cursors []uint32   // by head of the batch: how far its edges have been passed
}

// Build makes a table for the traffic. Every few milliseconds it asks whether to
// proceed, and gives nil if not.
func (l *Layout) Build(traffic *timedep.Snapshot, plan Plan, proceed func() bool) *Table {
	b := &builder{
		Layout: l, inputs: newInputs(traffic.Graph(), plan), traffic: traffic,
		rows: newOpenRows(l.Topology), curves: []curve{newCurve(plan.points())}, limit: float32(plan.points()),
		packer: newPacker(l, plan), reaches: make([]reach, plan.points()/lanes), doubts: make([]byte, plan.points()/lanes),
		troughs: make([]float32, lanes),
	}
	for v, unasked := uint32(0), uint32(askEvery); v < uint32(len(l.Parent)); {
		if unasked += l.degree(v) + 1; unasked >= askEvery {
			if unasked = 0; !proceed() {
				return nil
			}
		}
		v = b.contractBatch(v)
	}
	return b.packer.finish()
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
	b.batch, b.reaches, b.troughs = b.batch[:0], b.reaches[:len(b.doubts)], b.troughs[:lanes]
	for v := first; v < end; v++ {
		own := b.rows.of(v)
		for _, a := range b.hierarchy.Inputs(v) {
			b.addArc(&own[b.hierarchy.Slot(a)-2*b.First[v]], a)
		}
		for i, w := range own {
			if w.curve != 0 {
				own[i].extent = b.curves[w.curve].settle(w.extent)
			}
		}
		inside := int(end - 1 - v) // the heads that are in the batch
		b.linkPairs(b.Head[b.First[v]:b.First[v+1]], inside, [][]weight{own})
		b.batch = append(b.batch, own[2*inside:])
	}
	heads := b.Head[b.First[end-1]:b.First[end]]
	b.linkPairs(heads, len(heads), b.batch)
	for v := first; v < end; v++ {
		own := b.rows.of(v)
		b.packer.addVertex(v, own, b.curves)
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
