package astar

import (
	"sync"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/base/hugepage"
)

// Refinements is a set of the ways in which the search avoids work. None of
// them changes a result.
type Refinements uint8

// The refinements of section 4 of the CH-Potentials paper.
const (
	DeadEnds    Refinements = 1 << iota // stay out of the parts that hang on one vertex
	DegreeTwo                           // drive through vertices with one way on
	DegreeThree                         // and through one fork in a row
	All         = DeadEnds | DegreeTwo | DegreeThree

	// LateForks holds DegreeThree back while a search is narrow. It then follows
	// its bounds closely, and driving through forks would only lead it off the route.
	LateForks = All + 1
)

const narrowSearch = 512 // states settled

// A graph of up to so many arcs keeps its [Incoming] from the start, so that no request waits for it.
const mostIndexedArcs = 1 << 21

// move is an arc as the inner loop reads it.
type move struct {
	head graph.Vertex
	bits uint32 // the free-flow time or tooLong, above the flags, above the graph.Kind
}

const (
	intoDeadEnd  = 1 << (4 + iota) // for a car
	otherDeadEnd                   // for trucks, taxis and vans alike
	ruled                          // the arc, or a turn into it, has a ban for cars or taxis, or a toll that cars are spared
	truckRuled                     // the same for trucks or vans
	everyArc
	toDegreeTwo
	toDegreeThree
	oneSegment // and not tooLong

	flagBits = 12
	tooLong  = 1<<(32-flagBits) - 1
)

// Network is a graph prepared for searching. It is safe for concurrent use.
type Network struct {
	graph     *graph.Graph
	moves     []move      // by arc
	firstMove []graph.Arc // by vertex, and one more
	pageStart []graph.Arc // by page, and one more: the first arc of its vertices
	narrow    int
	meanMove  uint32         // the mean free-flow time of the arcs
	gate      []graph.Vertex // by vertex: the cut vertex that its block hangs on; itself for a root
	ferries   []graph.Arc
	taxiRoads bool // some arcs are for taxis only

	incoming   func() *Incoming
	arcLengths func() []float32 // made when a fan first needs them
}

// NewNetwork prepares a graph, in linear time.
func NewNetwork(g *graph.Graph, refinements Refinements) *Network {
	n := &Network{graph: g, moves: hugepage.Make[move](g.NumArcs())}
	n.arcLengths = sync.OnceValue(n.measureArcs)
	var total uint64
	for a := range graph.Arc(len(n.moves)) {
		var sum uint64
		first, end := g.Run(a)
		for s := first; s < end; s++ {
			sum += uint64(g.FreeFlow(s))
		}
		n.moves[a] = move{g.Head(a), uint32(min(sum, tooLong))<<flagBits | everyArc | uint32(g.Kind(a))}
		if end == first+1 && sum < tooLong {
			n.moves[a].bits |= oneSegment
		}
		if g.Kind(a)&graph.Ferry != 0 {
			n.ferries = append(n.ferries, a)
		}
		n.taxiRoads = n.taxiRoads || g.TaxisOnly(a)
		total += min(sum, tooLong)
	}
	n.meanMove = uint32(total / uint64(max(len(n.moves), 1)))
	n.firstMove = make([]graph.Arc, g.NumVertices()+1)
	for v := range graph.Vertex(g.NumVertices()) {
		n.firstMove[v], n.firstMove[v+1] = g.Out(v)
		if v%pageSize == 0 {
			n.pageStart = append(n.pageStart, n.firstMove[v])
		}
	}
	n.pageStart = append(n.pageStart, graph.Arc(g.NumArcs()))
	if refinements&LateForks != 0 {
		n.narrow = narrowSearch
	}
	incident := newIncidence(g)
	n.incoming = sync.OnceValue(func() *Incoming { return &Incoming{newIncidence(g)} })
	if len(n.moves) <= mostIndexedArcs {
		kept := &Incoming{incident}
		n.incoming = func() *Incoming { return kept }
	}
	tree := findBlocks(incident)
	n.gate = tree.gate
	for _, f := range fleets {
		n.markBans(f)
	}
	if refinements&DeadEnds != 0 {
		n.markDeadEnds(incident, tree)
	}
	n.markDegrees(incident, refinements)
	return n
}

// UsesTaxiRoads gives [potentials.Trip.TaxiRoads] for a vehicle.
func (n *Network) UsesTaxiRoads(v graph.Vehicle) bool { return v.Taxi && n.taxiRoads }

// fleet is a kind of vehicle, with the flags that speak of it.
type fleet struct {
	vehicle        graph.Vehicle
	deadEnd, ruled uint32
}

var fleets = [...]fleet{
	{graph.Vehicle{}, intoDeadEnd, ruled},
	{graph.Vehicle{Truck: true}, otherDeadEnd, truckRuled},
	{graph.Vehicle{Taxi: true}, otherDeadEnd, ruled},
	{graph.Vehicle{Van: true}, otherDeadEnd, truckRuled},
}

func fleetOf(v graph.Vehicle) *fleet {
	switch {
	case v.Truck:
		return &fleets[1]
	case v.Taxi:
		return &fleets[2]
	case v.Van:
		return &fleets[3]
	}
	return &fleets[0]
}

// markBans flags the arcs that take more than a row of turns to judge.
func (n *Network) markBans(f fleet) {
	g, rules := n.graph, n.graph.Rules(f.vehicle).AnySize()
	if !g.HasTurns() {
		return
	}
	for a := range graph.Arc(g.NumArcs()) {
		first, _ := g.Out(g.Head(a))
		for i, cost := range g.Turns(a, f.vehicle) {
			if b := first + graph.Arc(i); cost != graph.Forbidden && !rules.TurnBan(a, b).IsZero() {
				n.moves[b].bits |= f.ruled
			}
		}
		if !rules.RoadBan(a).IsZero() || rules.Kind(a)&^g.Kind(a) != 0 {
			n.moves[a].bits |= f.ruled
		}
	}
}

// markDegrees flags the arcs that lead to a vertex with few neighbours, dead ends aside.
func (n *Network) markDegrees(incident incidence, refinements Refinements) {
	g := n.graph
	countedAt := make([]graph.Vertex, g.NumVertices()) // the last vertex that counted this one, plus 1
	for v := range graph.Vertex(g.NumVertices()) {
		countedAt[v] = v + 1
		for a, end := g.Out(v); a < end; a++ {
			if n.moves[a].bits&intoDeadEnd != 0 {
				countedAt[g.Head(a)] = v + 1
			}
		}
		degree := 0
		for i := range incident.degree(v) {
			if u := incident.neighbour(v, i); countedAt[u] != v+1 {
				countedAt[u] = v + 1
				degree++
			}
		}
		for _, a := range incident.into(v) {
			switch {
			case degree <= 2 && refinements&DegreeTwo != 0:
				n.moves[a].bits |= toDegreeTwo
			case degree == 3 && refinements&DegreeThree != 0:
				n.moves[a].bits |= toDegreeThree
			}
		}
	}
}

// incidence adds the incoming arcs to a graph, to see it as undirected.
type incidence struct {
	*graph.Graph
	firstIn []uint32
	in      []graph.Arc
}

func newIncidence(g *graph.Graph) incidence {
	first, in := make([]uint32, g.NumVertices()+2), make([]graph.Arc, g.NumArcs())
	for a := range graph.Arc(len(in)) {
		first[g.Head(a)+2]++
	}
	for v := 1; v < len(first); v++ {
		first[v] += first[v-1]
	}
	for a := range graph.Arc(len(in)) {
		in[first[g.Head(a)+1]] = a
		first[g.Head(a)+1]++
	}
	return incidence{g, first, in}
}

func (g incidence) into(v graph.Vertex) []graph.Arc { return g.in[g.firstIn[v]:g.firstIn[v+1]] }

// degree counts the arcs that leave or enter v.
func (g incidence) degree(v graph.Vertex) int {
	first, end := g.Out(v)
	return int(end-first) + len(g.into(v))
}

// neighbour is the other end of the i-th of those arcs.
func (g incidence) neighbour(v graph.Vertex, i int) graph.Vertex {
	first, end := g.Out(v)
	if out := int(end - first); i >= out {
		return g.Tail(g.into(v)[i-out])
	}
	return g.Head(first + graph.Arc(i))
}
