package timetable

import (
	"slices"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/algo/bound"
	"github.com/tideway-router/tideway/internal/algo/cch"
	"github.com/tideway-router/tideway/internal/base/hugepage"
	"github.com/tideway-router/tideway/timedep"
)

// Sweep bounds the trips of many sources at once, after Delling and others, "Faster Batched Shortest Paths in
// Road Networks" (2011). A vertex has a label for each source, and those lie side by side. Reading a function
// waits for main memory, so reading it for all sources takes little longer than for one.
//
// Forward, a label is a time before which no trip is at the vertex. The labels go up from the starts, and
// come down to the goals. Backward, it is a time after which no vehicle there meets a deadline. Those go up
// from the deadlines, and come down to whatever is asked for.
//
// A Sweep belongs to one goroutine.
type Sweep struct {
	// Schedule has the parts. Nothing else of it is used.
	Schedule  *Schedule
	hierarchy *cch.Hierarchy
	graph     *graph.Graph

	lanes    int      // in use
	index    []uint32 // by vertex: its place in the next three, or 0
	vertices []uint32
	labels   []sweepLabels
	via      []sweepLabels // forward: the vertex that each label came from, or fromStart
	traced   []uint8       // forward: the last lane that was traced through the vertex, plus 1

	// Backward, the final labels are also kept by lane, since a search reads one lane of many vertices.
	pageIndex []uint32 // by page of vertices: its place in pages, or 0
	pages     []sweepPage

	chain   []uint32
	kernels sweepKernels
	unpacker
}

type (
	sweepLabels [bound.Lanes]int32
	sweepPage   [bound.Lanes][cch.PageSize]int32
)

const (
	// No schedule reaches longestBase. Cutting bases off there keeps every sum within an int32.
	longestBase = 1 << 29
	unreached   = 1 << 30
	neverInTime = -1
	fromStart   = -1
	notFinal    = -2
)

func allLanes(value int32) sweepLabels {
	return sweepLabels(slices.Repeat([]int32{value}, bound.Lanes))
}

var allUnreached, allNeverInTime, allFromStart = allLanes(unreached), allLanes(neverInTime), allLanes(fromStart)

var newSweepPage = sweepPage(slices.Repeat([][cch.PageSize]int32{allLanes(notFinal)}, bound.Lanes))

// NewSweep makes a sweep without parts. It takes its memory when it is first used.
func NewSweep(h *cch.Hierarchy, g *graph.Graph) *Sweep {
	return &Sweep{Schedule: &Schedule{Topology: h.Topology()}, hierarchy: h, graph: g}
}

// Begin comes after the parts have changed. Their times count from the origin.
func (s *Sweep) Begin(origin timedep.Time) {
	s.origin = origin
	s.kernels.prepare(s.Schedule.Parts)
}

// Release lets go of the tables.
func (s *Sweep) Release() {
	s.Schedule.Release()
	s.kernels.release()
}

// End is the last entry that the parts cover.
func (s *Sweep) End() uint32 { return uint32(s.Schedule.Parts[len(s.Schedule.Parts)-1].To) }

// forget drops all labels, and turns to so many lanes.
func (s *Sweep) forget(lanes int) {
	if s.index == nil {
		s.index, s.pageIndex = hugepage.Make[uint32](len(s.Schedule.Parent)), make([]uint32, len(s.Schedule.PageStart))
	}
	for _, v := range s.vertices {
		s.index[v], s.pageIndex[v/cch.PageSize] = 0, 0
	}
	s.lanes, s.vertices, s.labels = lanes, append(s.vertices[:0], 0), append(s.labels[:0], sweepLabels{})
	s.pages = append(s.pages[:0], newSweepPage)
}

// claim gives a vertex its first labels.
func (s *Sweep) claim(v uint32, labels *sweepLabels) {
	s.index[v] = uint32(len(s.vertices))
	s.vertices, s.labels = append(s.vertices, v), append(withRoom(s.labels), *labels)
}

// withRoom makes room for one more element. The arrays are read at random, so large ones are on huge pages.
func withRoom[T any](s []T) []T {
	if len(s) < cap(s) {
		return s
	}
	return append(hugepage.Make[T](2 * len(s))[:0], s...)
}

// claimAncestors claims a vertex and those above it, as far as they have no labels.
func (s *Sweep) claimAncestors(v uint32, labels *sweepLabels) {
	for ; v != noVertex && s.index[v] == 0; v = s.Schedule.Parent[v] {
		s.claim(v, labels)
	}
}

// claimed lists the vertices that have labels, rising. The result is valid until the next call.
func (s *Sweep) claimed() []uint32 {
	s.chain = append(s.chain[:0], s.vertices[1:]...)
	slices.Sort(s.chain)
	return s.chain
}

// Forward implements [bound.Many].
func (s *Sweep) Forward(starts [][]bound.Stamp, goals []graph.Vertex) {
	s.forget(len(starts))
	for lane, stamps := range starts {
		for _, start := range stamps {
			s.claimAncestors(uint32(start.Vertex), &allUnreached)
			label := &s.labels[s.index[start.Vertex]][lane]
			*label = min(*label, int32(min(start.Time, unreached)))
		}
	}
	aboveStarts := s.claimed()
	for _, goal := range goals {
		s.claimAncestors(uint32(goal), &allUnreached)
	}
	s.via, s.traced = resize(s.via, len(s.labels)), resize(s.traced, len(s.labels))
	clear(s.traced)
	for i := range len(aboveStarts) + 1 {
		s.via[i] = allFromStart
	}
	parts := s.Schedule.Parts
	for _, v := range aboveStarts {
		for i := range parts {
			if s.anyWithin(v, &parts[i]) {
				s.relaxForward(i, up, v)
			}
		}
	}
	for _, goal := range goals {
		s.chain = s.chain[:0]
		for v := uint32(goal); v != noVertex && s.traced[s.index[v]] == 0; v = s.Schedule.Parent[v] {
			s.chain, s.traced[s.index[v]] = append(s.chain, v), 1
		}
		s.Schedule.fetchRows(down, s.chain)
		for _, v := range slices.Backward(s.chain) {
			for i := 0; i < len(parts) && (i == 0 || s.highest(v) > parts[i].From); i++ {
				s.relaxForward(i, down, v)
			}
		}
	}
	clear(s.traced)
}

func (s *Sweep) anyWithin(v uint32, p *Part) bool {
	return slices.ContainsFunc(s.labels[s.index[v]][:s.lanes], func(t int32) bool { return p.From <= t && t <= p.To })
}

func (s *Sweep) highest(v uint32) int32 { return slices.Max(s.labels[s.index[v]][:s.lanes]) }

// Earliest is a goal's label after [Sweep.Forward]. A result beyond [Sweep.End] says only that no trip is there by then.
func (s *Sweep) Earliest(lane int, goal graph.Vertex) uint32 {
	return min(uint32(s.labels[s.index[goal]][lane]), s.End()+1)
}

// Trace implements [bound.Many].
func (s *Sweep) Trace(lane int, goal graph.Vertex, visit func(from, to graph.Vertex)) {
	if s.Earliest(lane, goal) > s.End() {
		return
	}
	for to := uint32(goal); s.traced[s.index[to]] != uint8(lane+1); {
		s.traced[s.index[to]] = uint8(lane + 1)
		via := s.via[s.index[to]][lane]
		if via == fromStart {
			return
		}
		from := uint32(via)
		slot := 2*s.hierarchy.Edge(min(from, to), max(from, to)) + up
		if to < from {
			slot += down
		}
		entry, last := s.labels[s.index[from]][lane], graph.Vertex(from)
		for _, v := range s.unpack(passage{from, to, slot, entry, s.labels[s.index[to]][lane] - entry, false}) {
			visit(last, v)
			last = v
		}
		to = from
	}
}

// Backward is that of [bound.Many]. Each deadline counts as what move makes of it, which is at most [Sweep.End].
func (s *Sweep) Backward(deadlines [][]bound.Stamp, move func(uint32) uint32) {
	s.forget(len(deadlines))
	for lane, stamps := range deadlines {
		for _, deadline := range stamps {
			s.claimAncestors(uint32(deadline.Vertex), &allNeverInTime)
			label := &s.labels[s.index[deadline.Vertex]][lane]
			*label = max(*label, int32(move(deadline.Time)))
		}
	}
	parts := s.Schedule.Parts
	for _, v := range s.claimed() {
		for i, latest := 0, s.highest(v); i < len(parts) && latest >= parts[i].From; i++ {
			s.relaxBackward(i, down, v)
		}
	}
}

// Latest implements [bound.Many].
func (s *Sweep) Latest(lane int, v graph.Vertex) int32 {
	if label := s.final(lane, uint32(v)); label != notFinal {
		return label
	}
	s.finish(uint32(v))
	return s.final(lane, uint32(v))
}

func (s *Sweep) final(lane int, v uint32) int32 {
	return s.pages[s.pageIndex[v/cch.PageSize]][uint(lane)%bound.Lanes][v%cch.PageSize]
}

// finish works out the backward labels of a vertex, and first those above it.
//
// Roads are FIFO. So if leaving at the end of a part is too late, then so is leaving in a later part.
func (s *Sweep) finish(v uint32) {
	parts := s.Schedule.Parts
	for s.chain = s.chain[:0]; v != noVertex && s.final(0, v) == notFinal; v = s.Schedule.Parent[v] {
		if page := v / cch.PageSize; s.pageIndex[page] == 0 {
			s.Schedule.Prefetch(page)
			s.pageIndex[page], s.pages = uint32(len(s.pages)), append(withRoom(s.pages), newSweepPage)
		}
		if s.index[v] == 0 {
			s.claim(v, &allNeverInTime)
		}
		s.chain = append(s.chain, v)
	}
	for _, v := range s.chain {
		s.fetchPoints(v)
	}
	for _, v := range slices.Backward(s.chain) {
		for i := 0; i < len(parts) && (i == 0 || s.highest(v) >= parts[i-1].To); i++ {
			s.relaxBackward(i, up, v)
		}
		page := &s.pages[s.pageIndex[v/cch.PageSize]]
		for lane, label := range &s.labels[s.index[v]] {
			page[lane][v%cch.PageSize] = label
		}
	}
}

// fetchPoints starts to load the first points of a vertex's edges up in a near table.
// The lanes will read most of their lines.
func (s *Sweep) fetchPoints(v uint32) {
	const fewEdges = 8
	if t := s.Schedule.Parts[0].Table; t.near && t.hasEdges(v) {
		headers, offset := t.sides[up].row(t.Layout, v)
		count := uint32(0)
		for i := range headers[:min(len(headers), fewEdges)] {
			count += uint32(t.sizes[headers[i].load().level()])
		}
		t.fetchPoints(up, offset, count)
	}
}

// relaxForwardPortable lowers the labels at the far ends of a vertex's edges in one direction, for the entries in a part.
func (s *Sweep) relaxForwardPortable(part, direction int, v uint32) {
	p := &s.Schedule.Parts[part]
	s.eachEdge(p, direction, v, func(from, to uint32, h header, offset uint32) {
		exits, via := &s.labels[s.index[to]], &s.via[s.index[to]]
		for lane, entry := range s.labels[s.index[from]][:s.lanes] {
			if entry < p.From || entry > p.To || uint32(entry)+h.baseMillis() >= uint32(exits[lane]) {
				continue
			}
			if exit := p.after(direction, h, offset, uint32(entry)); exit < uint32(exits[lane]) {
				exits[lane], via[lane] = int32(exit), int32(from)
			}
		}
	})
}

// relaxBackwardPortable raises the labels at the near ends of those edges, to entries in a part.
func (s *Sweep) relaxBackwardPortable(part, direction int, v uint32) {
	p := &s.Schedule.Parts[part]
	s.eachEdge(p, direction, v, func(from, to uint32, h header, offset uint32) {
		entries := &s.labels[s.index[from]]
		for lane, exit := range s.labels[s.index[to]][:s.lanes] {
			entry := min(exit-int32(min(h.baseMillis(), longestBase)), p.To)
			if entry >= p.From && entry > entries[lane] && h.level() != constant {
				takes := p.Table.function(direction, h, offset).before(exit-p.Start, exit-p.Start)
				entry = min(entry, exit-min(takes, longestBase))
			}
			if entry >= p.From {
				entries[lane] = max(entries[lane], entry)
			}
		}
	})
}

// eachEdge visits a vertex's edges in one direction, with their ends in the order in which a vehicle passes them.
func (s *Sweep) eachEdge(p *Part, direction int, v uint32, visit func(from, to uint32, h header, offset uint32)) {
	headers, offset := s.Schedule.headersOf(p, direction, v)
	for i, head := range s.Schedule.Head[s.Schedule.First[v]:][:len(headers)] {
		h := headers[i].load()
		if direction == up {
			visit(v, head, h, offset)
		} else {
			visit(head, v, h, offset)
		}
		offset += uint32(p.Table.sizes[h.level()])
	}
}
