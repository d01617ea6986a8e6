package cch

import (
	"cmp"
	"slices"

	"github.com/tideway-router/tideway/internal/base/hugepage"
)

// split says which two links a shortcut stands for: down to a lower vertex, and up from it.
type split struct {
	middle   uint32 // the vertex, plus 1; 0 for a link that is an arc
	down, up uint32
}

// find gives the link from a vertex to a higher one.
func (s side) find(v, head uint32) (link uint32, found bool) {
	i, found := slices.BinarySearchFunc(s.at(v), head, byHead)
	return s.first[v] + uint32(i), found
}

func byHead(l link, head uint32) int { return cmp.Compare(l.head, head) }

// Split works out, once, which links each shortcut stands for. That takes longer
// than the customization and more memory than the links, and only paths need it.
func (p *Pruned) Split() {
	p.splitting.Do(func() {
		p.findSplits()
		p.isSplit.Store(true)
	})
}

// findSplits fills in the splits. The halves of a shortest path are shortest paths, so they have survived.
func (p *Pruned) findSplits() {
	for i := range p.sides {
		p.sides[i].splits = hugepage.Make[split](len(p.sides[i].links))
	}
	for v := range uint32(len(p.parent)) {
		for i, in := range p.sides[down].at(v) {
			for k, out := range p.sides[up].at(v) {
				s := &p.sides[up]
				if in.head > out.head {
					s = &p.sides[down]
				}
				// The lowest middle wins a tie, or else edges of no weight could unpack into loops.
				top, found := s.find(min(in.head, out.head), max(in.head, out.head))
				if found && s.links[top].weight == in.weight+out.weight && s.splits[top].middle == 0 {
					s.splits[top] = split{v + 1, p.sides[down].first[v] + uint32(i), p.sides[up].first[v] + uint32(k)}
				}
			}
		}
	}
}
