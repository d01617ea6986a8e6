package placement

import (
	"cmp"
	"slices"

	"github.com/tideway-router/tideway/graph"
)

// mostSteps is how many segments the search for one old segment may settle.
const mostSteps = 256

// IDs is the range of a map's node ids. A node outside it is one that the map did not have,
// since new nodes get new numbers. The zero value tells nothing.
type IDs struct {
	Least    int64 `json:"least"`
	Greatest int64 `json:"greatest"`
}

// IDsOf reads all of a map's ids.
func IDsOf(g *graph.Graph) (ids IDs) {
	for n := range graph.Node(g.Info().Nodes) {
		id := g.ID(n)
		if n == 0 {
			ids = IDs{id, id}
		}
		ids = IDs{min(ids.Least, id), max(ids.Greatest, id)}
	}
	return ids
}

func (r IDs) lacks(id int64) bool { return r != IDs{} && (id < r.Least || id > r.Greatest) }

// Follow appends the segments that a segment of the earlier map has become.
func (p *Placer) Follow(dst []graph.Segment, old Pair) []graph.Segment {
	for _, pair := range p.trace(old) {
		dst, _ = p.Graph.Segments(dst, pair.From, pair.To) // trace found it
	}
	return dst
}

// trace gives the pairs that an old one has become, in driving order, or nil.
//
// If the nodes are no longer adjacent, then either the road gained nodes or it is gone, and the
// shortest way between them is a detour that must not get its traffic. A way is the same
// road if all its inner nodes are new, or if it is as good as straight.
func (p *Placer) trace(old Pair) []Pair {
	g := p.Graph
	if _, err := g.Segments(nil, old.From, old.To); err == nil {
		return []Pair{old}
	}
	from, errFrom := g.Node(old.From)
	to, errTo := g.Node(old.To)
	if errFrom != nil || errTo != nil || from == to {
		return nil
	}
	metres := g.Point(from).Distance(g.Point(to))
	path := p.shortest(from, to, 2*metres+50, p.Earlier.lacks)
	if path == nil && g.HasCoordinates() {
		path = p.shortest(from, to, 1.03*metres+5, func(int64) bool { return true })
	}
	return path
}

// step is the end of a path.
type step struct {
	node   graph.Node
	metres float64
	before *step
}

// shortest is Dijkstra's search for a path of at most so many metres, through nodes that may be passed.
func (p *Placer) shortest(from, to graph.Node, limit float64, mayPass func(id int64) bool) (path []Pair) {
	g := p.Graph
	open, settled := []*step{{node: from}}, map[graph.Node]bool{}
	for len(open) > 0 && len(settled) < mostSteps {
		at := slices.MinFunc(open, func(a, b *step) int {
			return cmp.Or(cmp.Compare(a.metres, b.metres), cmp.Compare(g.ID(a.node), g.ID(b.node)))
		})
		if at.node == to {
			for ; at.before != nil; at = at.before {
				path = append(path, Pair{g.ID(at.before.node), g.ID(at.node)})
			}
			slices.Reverse(path)
			return path
		}
		settled[at.node] = true
		open = slices.DeleteFunc(open, func(s *step) bool { return s.node == at.node })
		for _, s := range leaving(g, at.node) {
			const hop = 0.001 // counts segments where they have no length
			next, metres := g.End(s), at.metres+g.Length(s)+hop
			if !settled[next] && (next == to || mayPass(g.ID(next))) &&
				metres+g.Point(next).Distance(g.Point(to)) <= limit {
				open = append(open, &step{next, metres, at})
			}
		}
	}
	return nil
}

// leaving lists the segments that start at a node.
func leaving(g *graph.Graph, n graph.Node) (segments []graph.Segment) {
	if int(n) >= g.NumVertices() {
		for _, spot := range g.Spots(nil, graph.Position{From: n, To: n}) {
			segments = append(segments, spot.Segment)
		}
		return segments
	}
	for a, end := g.Out(graph.Vertex(n)); a < end; a++ {
		first, _ := g.Run(a)
		segments = append(segments, first)
	}
	return segments
}
