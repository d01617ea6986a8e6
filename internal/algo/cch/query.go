package cch

import (
	"math"
	"slices"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/algo/static"
	"github.com/tideway-router/tideway/internal/base/hugepage"
	"github.com/tideway-router/tideway/internal/base/prefetch"
)

// IsSmall reports whether every router on a graph can afford what only a few requests
// gain from. [Paths] alone take 250 bytes a vertex, and half the time of a start.
func IsSmall(g *graph.Graph) bool { return g.NumVertices() <= 1<<20 }

// Paths answers static queries by the elimination tree. All that a search upward
// can reach are the ancestors of its start, and their numbers rise, so it walks
// to the root and needs no queue. The best sum at a common ancestor is the answer.
type Paths struct {
	*Pruned
	trails [2][]static.Trail // by side, then by link
	arcs   static.Trails
}

// NewPaths prepares the unpacking. The weights, by arc, must be those that p was customized with.
func (p *Pruned) NewPaths(weights []uint32) *Paths {
	const unknown = math.MaxUint32
	p.Split()
	var edges [2][]uint32 // by side, then by link
	for i, s := range p.sides {
		edges[i] = slices.Repeat([]uint32{unknown}, len(s.links))
	}
	var halves [][2]uint32
	for v := range uint32(len(p.parent)) {
		for _, a := range p.Inputs(v) {
			i := p.slot[a] % 2
			if k, found := p.sides[i].find(v, p.head[p.slot[a]/2]); found && p.sides[i].links[k].weight == weights[a] {
				edges[i][k] = uint32(a)
			}
		}
		for i, s := range p.sides {
			for k := s.first[v]; k < s.first[v+1]; k++ {
				if edges[i][k] == unknown {
					edges[i][k] = uint32(len(weights) + len(halves))
					halves = append(halves, [2]uint32{edges[down][s.splits[k].down], edges[up][s.splits[k].up]})
				}
			}
		}
	}
	const longestRun = 32 // every router pays for this memory, whether or not it is asked
	arcs, trails := static.NewTrails(len(weights), halves, longestRun)
	x := &Paths{Pruned: p, arcs: arcs}
	for i := range edges {
		x.trails[i] = hugepage.Make[static.Trail](len(edges[i]))
		for k, edge := range edges[i] {
			x.trails[i][k] = trails[edge]
		}
	}
	return x
}

// Arrays implements [static.Index]. They are those of the unpacking alone.
func (x *Paths) Arrays() []static.Array {
	return append(x.arcs.Arrays(), static.ArrayOf(&x.trails[up]), static.ArrayOf(&x.trails[down]))
}

// reached is a distance above the link that it came by, or above fromEnd plus the
// index of an end. Where distances tie the lower link wins.
type reached uint64

const (
	unreached = reached(static.Infinity) << 32
	fromEnd   = 1 << 31
)

func (r reached) distance() uint32 { return uint32(r >> 32) }

type walker struct {
	*Paths
	labels [2][]reached // by side, then by vertex
	chains [2][]uint32  // the ancestors of the ends, rising
	heads  []uint32
	path   []static.Trail
}

// NewSearch implements [static.Index].
func (x *Paths) NewSearch() static.Search {
	w := &walker{Paths: x}
	for i := range w.labels {
		w.labels[i] = hugepage.Make[reached](len(x.parent))
		for v := range w.labels[i] {
			w.labels[i][v] = unreached
		}
	}
	return w
}

// Run implements [static.Search].
func (w *walker) Run(q *static.Query, path *static.Path) {
	for i, ends := range q.Ends {
		w.plant(i, ends)
	}
	best, apex := uint32(static.Infinity), uint32(0)
	for a, b := w.chains[up], w.chains[down]; len(a) > 0 && len(b) > 0; {
		v := min(a[0], b[0])
		if a[0] == b[0] {
			if sum := w.labels[up][v].distance() + w.labels[down][v].distance(); sum < best {
				best, apex = sum, v
			}
		}
		if a[0] == v {
			a = a[1:]
			w.relax(up, v, best)
		}
		if b[0] == v {
			b = b[1:]
			w.relax(down, v, best)
		}
	}
	*path = static.Path{Distance: best, Arcs: path.Arcs[:0], Settled: len(w.chains[up]) + len(w.chains[down])}
	if best < static.Infinity {
		w.path = w.path[:0]
		path.Ends[up] = w.trace(up, apex)
		slices.Reverse(w.path)
		path.Ends[down] = w.trace(down, apex)
		path.Arcs = w.arcs.Append(path.Arcs, w.path)
	}
	for i, chain := range w.chains {
		for _, v := range chain {
			w.labels[i][v] = unreached
		}
	}
}

// plant labels the ends of one side, lists their ancestors, and starts to load their links.
func (w *walker) plant(i int, ends []static.End) {
	heads, chain := w.heads[:0], w.chains[i][:0]
	for k, end := range ends {
		w.labels[i][end.Vertex] = min(w.labels[i][end.Vertex], reached(end.Offset)<<32|reached(fromEnd+k))
		heads = append(heads, end.Vertex)
	}
	for w.heads = heads; len(heads) > 1; {
		slices.Sort(heads)
		if heads[0] != heads[1] {
			chain, heads[0] = append(chain, heads[0]), w.parent[heads[0]]
		} else {
			heads = heads[1:]
		}
	}
	for _, v := range heads {
		for ; v != noVertex; v = w.parent[v] {
			chain = append(chain, v)
		}
	}
	for _, v := range chain[:min(len(chain), coldAncestors)] {
		prefetch.Slice(w.sides[i].at(v))
	}
	w.chains[i] = chain
}

// coldAncestors is about how many, from the lowest, no recent search has had in common with this one.
const coldAncestors = 48

func (w *walker) relax(i int, v, best uint32) {
	labels, s := w.labels[i], &w.sides[i]
	if at := labels[v].distance(); at < best {
		base := reached(at)<<32 | reached(s.first[v])
		for _, l := range s.at(v) {
			labels[l.head] = min(labels[l.head], base+reached(l.weight)<<32)
			base++
		}
	}
}

// trace appends the trails from the apex down to an end, and gives that end's index.
func (w *walker) trace(i int, v uint32) int {
	chain, first := w.chains[i], w.sides[i].first
	for k := len(chain) - 1; ; v = chain[k] {
		by := uint32(w.labels[i][v])
		if by >= fromEnd {
			return int(by - fromEnd)
		}
		for w.path = append(w.path, w.trails[i][by]); first[chain[k]] > by; {
			k--
		}
	}
}
