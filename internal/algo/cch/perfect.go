package cch

import (
	"context"
	"iter"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/tideway-router/tideway/internal/base/cores"
	"github.com/tideway-router/tideway/internal/base/hugepage"
	"github.com/tideway-router/tideway/potentials"
)

// Pruned is a metric after perfect customization: without the edges that are
// on no shortest path, which is about half of them. It never changes.
type Pruned struct {
	*Hierarchy
	sides [2]side // up and down

	splitting sync.Once
	isSplit   atomic.Bool
}

type side struct {
	first, pageStart []uint32
	splits           []split // by link; nil before Split
	links            []link
}

type link struct{ head, weight uint32 }

func (s side) at(v uint32) []link { return s.links[s.first[v]:s.first[v+1]] }

// Prune runs perfect customization on so many goroutines. The metric must not
// change meanwhile. The only error is that of ctx.
func (m *Metric) Prune(ctx context.Context, workers int) (*Pruned, error) {
	distance := hugepage.Clone(m.weights)
	err := m.sweep(ctx, workers, false, func() func([]uint32) {
		return func(vertices []uint32) {
			for _, v := range slices.Backward(vertices) {
				m.perfectAt(v, distance)
			}
		}
	})
	if err != nil {
		return nil, err
	}
	p := &Pruned{Hierarchy: m.Hierarchy}
	err = cores.Each(ctx, workers, len(p.sides), func(_, direction int) {
		p.sides[direction] = m.survivors(uint32(direction), distance)
	})
	if err != nil {
		return nil, err
	}
	return p, nil
}

// survivors gathers the edges of one direction that weigh as much as the distance between their ends.
func (m *Metric) survivors(direction uint32, distance []uint32) side {
	survives := func(e uint32) bool {
		w := m.weights[2*e+direction]
		return w == distance[2*e+direction] && w < potentials.Infinity
	}
	count := 0
	for e := range uint32(len(m.head)) {
		if survives(e) {
			count++
		}
	}
	first, links := hugepage.Make[uint32](len(m.first)), hugepage.Make[link](count)[:0]
	for v := range m.parent {
		for e := m.first[v]; e < m.first[v+1]; e++ {
			if survives(e) {
				links = append(links, link{m.head[e], m.weights[2*e+direction]})
			}
		}
		first[v+1] = uint32(len(links))
	}
	return side{first: first, pageStart: PageStarts(first), links: links}
}

// perfectAt turns the weights of v's edges into true distances, given that those of its ancestors are.
func (h *Hierarchy) perfectAt(v uint32, w []uint32) {
	for e, end := h.first[v], h.first[v+1]; e < end; e++ {
		toX, fromX := w[2*e+up], w[2*e+down]
		for other, top := e+1, h.first[h.head[e]]; other < end; other, top = other+1, top+1 {
			for h.head[top] != h.head[other] {
				top++
			}
			toY, fromY, across, back := w[2*other+up], w[2*other+down], w[2*top+up], w[2*top+down]
			w[2*other+up], w[2*other+down] = min(toY, toX+across), min(fromY, back+fromX)
			toX, fromX = min(toX, toY+back), min(fromX, across+fromY)
		}
		w[2*e+up], w[2*e+down] = toX, fromX
	}
}

// Bytes is the memory that the remaining edges take.
func (p *Pruned) Bytes() int64 {
	perLink := int64(8)
	if p.isSplit.Load() {
		perLink += 12
	}
	return 8*int64(len(p.first)) + perLink*int64(len(p.sides[up].links)+len(p.sides[down].links))
}

// Kept yields the slots of the vertex v that have survived.
func (p *Pruned) Kept(v uint32) iter.Seq[uint32] {
	return func(yield func(uint32) bool) {
		for direction := range uint32(2) {
			e := p.first[v]
			for _, l := range p.sides[direction].at(v) {
				for p.head[e] != l.head {
					e++
				}
				if !yield(2*e + direction) {
					return
				}
			}
		}
	}
}

// Holder is a [potentials.Set] on a customizable hierarchy. Its metric can answer some requests without the A*.
type Holder interface {
	// Steady gives a car's metric of the mode None or, in bounds for frozen traffic, of the mode Frozen. It may be nil.
	Steady() *Pruned
}
