package learn

import (
	"cmp"
	"math"
	"slices"

	"github.com/tideway-router/tideway/graph"
)

// cell sums what one fold's trips took on one arc, in one slot of the week. The sums are whole
// hundredths of a second, so that they do not depend on the order of the trips.
type cell struct {
	slot           uint16
	fold           uint8
	took, freeFlow uint32
}

func compareCells(a, b cell) int {
	return cmp.Compare(int(a.slot)<<8|int(a.fold), int(b.slot)<<8|int(b.fold))
}

func (c *cell) add(other cell) {
	c.took = uint32(min(uint64(c.took)+uint64(other.took), math.MaxUint32))
	c.freeFlow = uint32(min(uint64(c.freeFlow)+uint64(other.freeFlow), math.MaxUint32))
}

func hundredths(seconds float32) uint32 { return uint32(seconds*100 + 0.5) }

// maxDoublings makes slots of eight hours, the longest that divide both a day and a week.
const maxDoublings = 4

// evidence is all that is kept of the observations. A slot is half an hour. Whenever there are
// more than maxCells cells, all slots double in length.
type evidence struct {
	byArc     [][]cell // sorted
	cells     int
	maxCells  int
	doublings uint8
}

// add takes a cell whose slot is half an hour.
func (e *evidence) add(a graph.Arc, c cell) {
	c.slot >>= e.doublings
	i, found := slices.BinarySearchFunc(e.byArc[a], c, compareCells)
	if found {
		e.byArc[a][i].add(c)
		return
	}
	e.byArc[a] = slices.Insert(e.byArc[a], i, c)
	e.cells++
	for e.cells > e.maxCells && e.doublings < maxDoublings {
		e.doubleSlots()
	}
}

func (e *evidence) doubleSlots() {
	e.doublings++
	e.cells = 0
	for a, cells := range e.byArc {
		for i := range cells {
			cells[i].slot /= 2
		}
		slices.SortFunc(cells, compareCells)
		merged := cells[:0]
		for _, c := range cells {
			if last := len(merged) - 1; last >= 0 && compareCells(merged[last], c) == 0 {
				merged[last].add(c)
			} else {
				merged = append(merged, c)
			}
		}
		e.byArc[a] = slices.Clone(merged)
		e.cells += len(merged)
	}
}

// quarter is the quarter of an hour of the week that lies in the middle of a cell's slot.
func (e *evidence) quarter(c cell) int { return (2*int(c.slot)+1)<<e.doublings - 1 }

// passes is about how often an arc was driven.
func (e *evidence) passes(g *graph.Graph, a graph.Arc) float64 {
	var sum float64
	for _, c := range e.byArc[a] {
		sum += float64(c.freeFlow) / 100
	}
	return sum / max(freeFlowSeconds(g, a), 0.01)
}

func freeFlowSeconds(g *graph.Graph, a graph.Arc) (seconds float64) {
	for s, end := g.Run(a); s < end; s++ {
		seconds += float64(g.TrafficFlow(s)) / 1000
	}
	return seconds
}

func arcMetres(g *graph.Graph, a graph.Arc) (metres float64) {
	for s, end := g.Run(a); s < end; s++ {
		metres += g.Length(s)
	}
	return metres
}
