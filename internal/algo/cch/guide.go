package cch

import (
	"cmp"
	"slices"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/base/hugepage"
	"github.com/tideway-router/tideway/internal/base/prefetch"
	"github.com/tideway-router/tideway/potentials"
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
				if top, found := s.find(min(in.head, out.head), max(in.head, out.head)); found && s.links[top].weight == in.weight+out.weight && s.splits[top].middle == 0 {
					s.splits[top] = split{v + 1, p.sides[down].first[v] + uint32(i), p.sides[up].first[v] + uint32(k)}
				}
			}
		}
	}
}

// hop is a link of a path, and the vertex that it leads to.
type hop struct {
	split *split // nil once it is known to be an arc
	to    uint32
}

// AppendRoute appends the vertices after source on a shortest path to goal, the
// only one that the Lazy is aimed at. It reports false if its weights are not
// [Pruned] and split, if there is no path, or if ties lead it astray.
func (l *Lazy) AppendRoute(route []graph.Vertex, source, goal graph.Vertex) ([]graph.Vertex, bool) {
	p, pruned := l.weights.(*Pruned)
	if !pruned || !p.isSplit.Load() || l.Bound(source) == potentials.Infinity {
		return route, false
	}
	v, hops := uint32(source), l.hops[0][:0]
	for s := &p.sides[up]; ; {
		i := slices.IndexFunc(s.at(v), func(k link) bool { return k.weight+l.distance[k.head] == l.distance[v] })
		if i < 0 {
			break
		}
		hops = append(hops, hop{&s.splits[s.first[v]+uint32(i)], s.at(v)[i].head})
		v = s.at(v)[i].head
	}
	l.chain = l.chain[:0]
	for u := uint32(goal); u < v; u = l.parent[u] {
		l.chain = append(l.chain, u)
	}
	for _, u := range slices.Backward(l.chain) {
		if i, found := p.sides[down].find(u, v); found && p.sides[down].links[i].weight+l.distance[u] == l.distance[v] {
			hops, v = append(hops, hop{&p.sides[down].splits[i], u}), u
		}
	}
	if l.hops[0] = hops; v != uint32(goal) {
		return route, false
	}
	for _, h := range l.unpack(p) {
		route = append(route, graph.Vertex(h.to))
	}
	return route, true
}

// unpack splits all shortcuts among the hops, a level at a time, so that their waits for memory overlap.
func (l *Lazy) unpack(p *Pruned) []hop {
	for {
		hops, finer := l.hops[0], l.hops[1][:0]
		for _, h := range hops {
			if h.split == nil || h.split.middle == 0 {
				finer = append(finer, hop{nil, h.to})
				continue
			}
			first, second := p.sides[down].splits[h.split.down:][:1], p.sides[up].splits[h.split.up:][:1]
			prefetch.Slice(first)
			prefetch.Slice(second)
			finer = append(finer, hop{&first[0], h.split.middle - 1}, hop{&second[0], h.to})
		}
		if l.hops[0], l.hops[1] = finer, hops; len(finer) == len(hops) {
			clear(hops[:cap(hops)]) // they point into the metric
			return finer
		}
	}
}
