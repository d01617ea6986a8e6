package timetable

// This file lets the shortcuts of a near table reach past its end, into the day tables: its tail.

// tailRow is the edges that lead up from one vertex, in one table of the tail.
type tailRow struct {
	vertex  uint32
	found   bool
	headers []header
	offsets []uint32
}

// longestFirstLeg is the most steps that an edge takes down to a vertex, of those that have a path.
func (f *nearFormat) longestFirstLeg(own []weight) (longest float32) {
	for i := down; i < len(own); i += 2 {
		if w := &own[i]; w.high > longest && !w.isNoPath() {
			longest = w.high
		}
	}
	return min(longest, f.limit)
}

// needsTail reports whether a vehicle can leave a second leg after the stored points, if it
// entered the first within the span.
func needsTail(longestFirst float32, second *weight) bool {
	return longestFirst+second.high > overhang && !second.isNoPath()
}

// findTailRows turns to a vertex. Its rows are read when they are first needed.
func (f *nearFormat) findTailRows(v uint32) {
	if f.tailRows == nil {
		f.tailRows = make([]tailRow, len(f.tail))
	}
	for i := range f.tailRows {
		f.tailRows[i].vertex, f.tailRows[i].found = v, false
	}
}

// tailEdge gives the header and the offset of the vertex's i-th edge up, in a part of the tail.
func (f *nearFormat) tailEdge(part, i int) (header, uint32) {
	r, t := &f.tailRows[part], f.tail[part].Table
	if !t.hasRow(r.vertex) {
		return t.constant(up, t.First[r.vertex]+uint32(i)), 0
	}
	if !r.found {
		var offset uint32
		r.headers, offset = t.sides[up].row(t.Layout, r.vertex)
		r.offsets, r.found = r.offsets[:0], true
		for k := range r.headers {
			r.offsets = append(r.offsets, offset)
			offset += uint32(t.sizes[r.headers[k].load().level()])
		}
	}
	return r.headers[i].load(), r.offsets[i]
}

// extendedPoints is how many points of a second leg a first leg of so many steps can lead to.
func (f *nearFormat) extendedPoints(longestFirst float32) int {
	return f.points + wholeBlocks(int(longestFirst)+2)
}

// tailLow gives the least ms that the vertex's i-th edge up takes in the tail, up to so many
// points, and reports whether the edge is constant there.
func (f *nearFormat) tailLow(i, points int) (low uint32, level bool) {
	least, level := impassable, true
	for part, p := range f.tail {
		h, _ := f.tailEdge(part, i)
		least, level = min(least, header(h.base())), level && h.level() == constant
		if int(p.To/f.step) >= points-1 {
			return least.baseMillis(), level
		}
	}
	return 0, false
}

// extend makes the vertex's i-th edge up fit to follow first legs of up to so many steps. From the end of the span
// on, the weight becomes that of the tail. Past the tail, nothing is known of it but that it is not negative.
func (f *nearFormat) extend(w *weight, i int, longestFirst float32) {
	points, end := f.extendedPoints(longestFirst), int(f.steps)
	if millis, level := f.tailLow(i, points); level && w.low == w.high {
		if low := toSteps(millis, f.step); f.isLevel(extent{min(low, w.low), max(low, w.low)}) {
			f.setConstant(w, min(low, w.low))
			return
		}
	}
	id := f.takeLong(points)
	c := f.curves[id]
	values := c.points()
	if w.curve != 0 {
		copy(values[:end+1], f.curves[w.curve].points())
	} else {
		c[:lanes+end+1].fill(min(w.low, f.limit))
	}
	// Where two tables meet, the point has the lesser of their values.
	k := end
	for part := 0; part < len(f.tail) && k < points-1; part++ {
		last, shared := min(int(f.tail[part].To/f.step), points-1), values[k]
		f.readTail(values[k:last+1], part, i, k)
		values[k], k = min(values[k], shared), last
	}
	if k < points-1 {
		clear(values[k:])
	}
	f.release(w)
	c.pad()
	w.curve, w.extent = id, extentKernel(c)
	if w.low < 0 || w.high > f.limit {
		for k, value := range values {
			values[k] = min(max(value, 0), f.limit) // what is under 0 is so by less than the rounding allowed for
		}
		c.pad()
		w.extent = extentKernel(c)
	}
}

// readTail sets values to the vertex's i-th edge up in a part of the tail, at the points from first on.
func (f *nearFormat) readTail(values []float32, part, i, first int) {
	p := &f.tail[part]
	h, offset := f.tailEdge(part, i)
	if h.level() != constant {
		p.Table.function(up, h, offset).read(values, first-int(p.Start/f.step), f.step)
		return
	}
	base := toSteps(h.baseMillis(), f.step)
	for k := range values {
		values[k] = base
	}
}
