package timetable

// This file finds the functions of a near table for its repair, which alone writes them and so needs no atomic loads.

// stored says where a function of a near table is.
type stored struct {
	vertex, slot uint32
	at           uint32 // among the side's headers; 0 if the vertex has no row
	offset       uint32 // among the side's pairs
}

// storedRow says where the functions of one vertex are. They go by their slots, counted from its first.
type storedRow struct {
	near              *Near
	vertex, firstSlot uint32
	at                uint32    // of the first edge's headers; 0 if the vertex has no row
	notes             [][2]note // by edge
}

func (n *Near) rowOf(v uint32) storedRow {
	row := storedRow{near: n, vertex: v, firstSlot: 2 * n.First[v]}
	if first, end := n.rowStart[v], n.rowStart[v+1]; first < end {
		row.at, row.notes = first+1, n.notes[first+1:end]
	}
	return row
}

func (r *storedRow) find(slot uint32) stored {
	if r.at == 0 {
		return stored{vertex: r.vertex, slot: r.firstSlot + slot}
	}
	points := uint32(r.near.sides[slot%2].headers[r.at-1]) + uint32(r.notes[slot/2][slot%2].place)*uint32(r.near.sizes[1])
	return stored{r.vertex, r.firstSlot + slot, r.at + slot/2, points / 2}
}

// highMillis is no less than any value of a function.
func (r *storedRow) highMillis(slot uint32) uint32 {
	if r.at == 0 {
		return r.near.constant(int(slot%2), (r.firstSlot+slot)/2).baseMillis()
	}
	return header(r.notes[slot/2][slot%2].high).baseMillis()
}

func (n *Near) headerOf(s stored) header {
	if s.at == 0 {
		return n.constant(int(s.slot%2), s.slot/2)
	}
	return n.sides[s.slot%2].headers[s.at]
}

// pairsOf gives a function's points, or nil for a constant.
func (n *Near) pairsOf(s stored) []uint32 {
	if s.at == 0 || n.sides[s.slot%2].headers[s.at].level() == constant {
		return nil
	}
	return n.sides[s.slot%2].pairs[s.offset:][:n.sizes[1]/2]
}

// load gives a stored function as a weight, which the caller must release.
func (n *Near) load(s stored) weight {
	h := n.headerOf(s)
	if h.level() == constant {
		return weight{extent: n.extentOfConstant(h)}
	}
	id := n.format.take()
	return weight{extent: widenKernel(n.format.curves[id], n.pairsOf(s), unitOf(h.unit())), curve: id}
}
