// Package dimacs reads the graph (.gr) and coordinate (.co) files of the 9th
// DIMACS Implementation Challenge.
package dimacs

import (
	"fmt"
	"io"
	"math"
	"slices"
	"time"

	"github.com/tideway-router/tideway/graph/internal/raw"
)

const (
	maxNodes = 1 << 28
	maxArcs  = 1 << 30

	// maxIsolated is how many more nodes a header may claim than its arcs can
	// touch. Arcs take memory only as they are read, and nodes only after that,
	// so a header alone cannot exhaust it.
	maxIsolated = 1 << 20
)

// ReadGraph reads a .gr file from UTF-8 text. Each weight stands for unit of
// time. Loops, parallel arcs and zero weights are kept. Errors start with name.
func ReadGraph(r io.Reader, name string, unit time.Duration) (*raw.Map, error) {
	if unit <= 0 {
		return nil, fmt.Errorf("%s: the time of one weight must be above zero, not %v", name, unit)
	}
	p := newParser(r, name)
	p.header("p sp NODES ARCS", "p", "sp")
	n := p.number("node count", 1, maxNodes)
	m := p.number("arc count", 0, maxArcs)
	p.endOfLine()
	if n > 2*m+maxIsolated {
		p.failf("the header claims %d nodes for only %d arcs; at most %d nodes may be without an arc", n, m, maxIsolated)
	}

	maxWeight := int64(raw.MaxMillis * time.Millisecond / unit)
	var arcs []raw.Arc
	for p.row('a', "a TAIL HEAD WEIGHT") {
		tail, head := p.number("tail node", 1, n), p.number("head node", 1, n)
		weight := p.number("weight", 0, math.MaxInt64)
		p.endOfLine()
		if weight > maxWeight {
			p.failf("weight %d at %v each is over the twelve days that an arc may take; is the unit right?", weight, unit)
		}
		if len(arcs) == int(m) {
			p.failf("there are more arcs than the %d that the header announces", m)
		} else if len(arcs) == cap(arcs) {
			arcs = slices.Grow(arcs, min(int(m)-len(arcs), max(len(arcs), 1<<20)))
		}
		millis := (time.Duration(weight)*unit + time.Millisecond/2) / time.Millisecond
		arcs = append(arcs, raw.Arc{Tail: uint32(tail - 1), Head: uint32(head - 1), Millis: uint32(millis)})
	}
	if len(arcs) < int(m) {
		p.failf("the file is cut off: it ends after %d of the %d arcs that its header announces", len(arcs), m)
	}
	if p.err != nil {
		return nil, p.err
	}

	ids := make([]int64, n)
	for i := range ids {
		ids[i] = int64(i) + 1
	}
	return &raw.Map{IDs: ids, Arcs: arcs}, nil
}

// ReadCoordinates reads, from UTF-8 text, the .co file of a graph with the given
// number of nodes. Every node must appear once. Errors start with name.
func ReadCoordinates(r io.Reader, name string, nodes int) ([]raw.Point, error) {
	p := newParser(r, name)
	p.header("p aux sp co NODES", "p", "aux", "sp", "co")
	n := p.number("node count", 1, maxNodes)
	p.endOfLine()
	if n != int64(nodes) {
		p.failf("these are coordinates for %d nodes, but the graph has %d; do the two files belong together?", n, nodes)
	}

	points := make([]raw.Point, nodes)
	seen := make([]bool, nodes)
	rows := 0
	for p.row('v', "v NODE LONGITUDE LATITUDE") {
		id := p.number("node", 1, n)
		lon := p.number("longitude (in millionths of a degree)", -180e6, 180e6)
		lat := p.number("latitude (in millionths of a degree, after the longitude)", -90e6, 90e6)
		p.endOfLine()
		if seen[id-1] {
			p.failf("node %d has coordinates already", id)
		}
		seen[id-1] = true
		points[id-1] = raw.Point{Lat: int32(lat * 10), Lon: int32(lon * 10)}
		rows++
	}
	if rows < nodes {
		p.failf("the file is cut off: it ends after %d of %d nodes, and node %d has no coordinates",
			rows, nodes, slices.Index(seen, false)+1)
	}
	if p.err != nil {
		return nil, p.err
	}
	return points, nil
}
