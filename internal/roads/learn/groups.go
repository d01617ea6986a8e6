package learn

import (
	"math"
	"slices"

	"github.com/cespare/xxhash/v2"

	"github.com/tideway-router/tideway/graph"
)

// grouping divides the arcs into groups that may have something in common. Only groups with evidence are numbered.
type grouping struct {
	of      []int32       // by arc: its group, or -1
	members [][]graph.Arc // by group: the arcs with evidence
}

// groupKey tells the groups of one grouping apart.
type groupKey [4]int32

// roads describes the arcs that get a learned profile, so that they can be grouped.
type roads struct {
	graph    *graph.Graph
	evidence *evidence
	arcs     []graph.Arc // all but copies and ferries
	streets  []place     // by arc
}

// place says where an arc's middle lies on a street: a chain of arcs of one name and class that lead straight on.
type place struct {
	first  graph.Arc
	metres float32
}

func learnable(g *graph.Graph, a graph.Arc) bool {
	return g.Original(a) == a && g.Kind(a)&graph.Ferry == 0
}

func newRoads(g *graph.Graph, e *evidence) *roads {
	r := &roads{graph: g, evidence: e}
	for a := range graph.Arc(g.NumArcs()) {
		if learnable(g, a) {
			r.arcs = append(r.arcs, a)
		}
	}
	r.chainStreets()
	return r
}

func (r *roads) chainStreets() {
	g := r.graph
	next, continues := make([]graph.Arc, g.NumArcs()), make([]bool, g.NumArcs())
	for _, a := range r.arcs {
		next[a] = a
		if b, found := straightOn(g, a); found && !continues[b] {
			next[a], continues[b] = b, true
		}
	}
	r.streets = make([]place, g.NumArcs())
	placed := make([]bool, g.NumArcs())
	for _, rings := range []bool{false, true} { // a ring has no first arc, and starts anywhere
		for _, first := range r.arcs {
			var metres float64
			for a := first; !placed[a] && continues[first] == rings; a = next[a] {
				length := arcMetres(g, a)
				r.streets[a], placed[a] = place{first, float32(metres + length/2)}, true
				metres += length
			}
		}
	}
}

// straightOn finds the arc by which the street of a goes on.
func straightOn(g *graph.Graph, a graph.Arc) (best graph.Arc, found bool) {
	_, end := g.Run(a)
	road, bearing := g.Road(end-1), g.Bearing(end-1)
	least := 50.0 // degrees
	for b, last := g.Out(g.Head(a)); b < last; b++ {
		first, _ := g.Run(b)
		bend := math.Abs(math.Remainder(g.Bearing(first)-bearing, 360))
		if bend < least && learnable(g, b) && g.Class(first) == road.Class && g.Road(first).Name == road.Name {
			best, found, least = b, true, bend
		}
	}
	return best, found
}

func (r *roads) groupBy(key func(graph.Arc) groupKey) *grouping {
	result := &grouping{of: slices.Repeat([]int32{-1}, r.graph.NumArcs())}
	numbers := map[groupKey]int32{}
	for _, a := range r.arcs {
		if len(r.evidence.byArc[a]) == 0 {
			continue
		}
		k := key(a)
		number, known := numbers[k]
		if !known {
			number = int32(len(numbers))
			numbers[k], result.members = number, append(result.members, nil)
		}
		result.members[number] = append(result.members[number], a)
	}
	for _, a := range r.arcs {
		if number, known := numbers[key(a)]; known {
			result.of[a] = number
		}
	}
	return result
}

func (r *roads) middle(a graph.Arc) graph.Segment {
	first, end := r.graph.Run(a)
	return first + (end-first)/2
}

func (r *roads) class(a graph.Arc) int32 { return int32(r.graph.Class(r.middle(a))) }

// square numbers the square of about so many metres in which an arc lies.
func (r *roads) square(a graph.Arc, metres float64) (x, y int32) {
	const metresADegree = 111_195
	from, to := r.graph.Ends(r.middle(a))
	p, q := r.graph.Point(from), r.graph.Point(to)
	row := math.Floor((p.Lat + q.Lat) / 2 * metresADegree / metres)
	narrowing := math.Cos(row * metres / metresADegree * math.Pi / 180)
	return int32(math.Floor((p.Lon + q.Lon) / 2 * metresADegree * narrowing / metres)), int32(row)
}

func (r *roads) whole() *grouping { return r.groupBy(func(graph.Arc) groupKey { return groupKey{} }) }

func (r *roads) byArc() *grouping {
	return r.groupBy(func(a graph.Arc) groupKey { return groupKey{int32(a)} })
}

func (r *roads) byClass() *grouping {
	return r.groupBy(func(a graph.Arc) groupKey { return groupKey{r.class(a)} })
}

// bySpeed groups by class and free-flow speed, and keeps slip roads and roundabouts apart.
// The map's speeds are guesses from tags, and roads with the same tags are wrong alike.
func (r *roads) bySpeed() *grouping {
	return r.groupBy(func(a graph.Arc) groupKey {
		road := r.graph.Road(r.middle(a))
		speed := arcMetres(r.graph, a) / max(freeFlowSeconds(r.graph, a), 0.001)
		return groupKey{int32(road.Class), int32(4 * math.Log2(1+speed)), flag(road.Link), flag(road.Roundabout)}
	})
}

// byApproach groups by what makes vehicles wait at an arc's end: a signal or a turn that all must take, or a
// more important road. It also goes by length, since the same wait slows a short arc more.
func (r *roads) byApproach() *grouping {
	g := r.graph
	return r.groupBy(func(a graph.Arc) groupKey {
		class, yields := r.class(a), false
		for b, end := g.Out(g.Head(a)); b < end; b++ {
			yields = yields || r.class(b) < class
		}
		turns := g.Turns(a, graph.Vehicle{})
		delayed := len(turns) > 0 && slices.Min(turns) >= uint32(second)
		return groupKey{class, flag(yields), flag(delayed), int32(math.Log2(1 + arcMetres(g, a)/25))}
	})
}

func (r *roads) byArea(metres float64) *grouping {
	return r.groupBy(func(a graph.Arc) groupKey {
		x, y := r.square(a, metres)
		return groupKey{x, y}
	})
}

func (r *roads) byAreaAndClass(metres float64) *grouping {
	return r.groupBy(func(a graph.Arc) groupKey {
		x, y := r.square(a, metres)
		return groupKey{x, y, r.class(a)}
	})
}

// byName joins both directions of the roads of one name and class in an area.
func (r *roads) byName(metres float64) *grouping {
	return r.groupBy(func(a graph.Arc) groupKey {
		x, y := r.square(a, metres)
		return groupKey{x, y, r.class(a), int32(xxhash.Sum64String(r.graph.Road(r.middle(a)).Name))}
	})
}

// byStretch cuts each direction of each street into pieces.
func (r *roads) byStretch(metres float32) *grouping {
	return r.groupBy(func(a graph.Arc) groupKey {
		return groupKey{int32(r.streets[a].first), int32(r.streets[a].metres / metres)}
	})
}

func flag(set bool) int32 {
	if set {
		return 1
	}
	return 0
}
