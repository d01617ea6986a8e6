package router

import (
	"context"
	"math"
	"slices"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/potentials"
	"github.com/tideway-router/tideway/timedep"
)

// This file chooses how a matrix is found. Each method leaves open the cells that another finds for less,
// and the routes of matrix_columns.go take all that are left. So the choice never changes what is proven.

// matrixPrices guesses what the methods cost, in states that Dijkstra's search expands in the same time.
type matrixPrices struct {
	dijkstra float64 // a row without bounds
	corridor float64 // a row with bounds; infinite without timetables
	route    float64 // one cell
}

func (j *matrixJob) fill(ctx context.Context) error {
	if table := j.request.Trip.penalties(j.router.graph); table != nil {
		return j.fillByCost(ctx, table)
	}
	if many := j.router.hierarchyFor(j.view, &j.query); many != nil {
		if err := j.fillFromHierarchy(ctx, many); err != nil {
			return err
		}
	} else if err := j.fillRows(ctx); err != nil {
		return err
	}
	return j.fillColumns(ctx)
}

// fillRows fills in the rows for which one search costs less than the routes that it saves.
func (j *matrixJob) fillRows(ctx context.Context) error {
	const (
		manySources = 64 // their routes to one target can share bounds
		// A backward pass for each of so few targets costs less than lower bounds from each source.
		fewTargets = 16
		// A pass for arrivals that lie further apart has loose bounds.
		longestScreened = 20 * 60_000
	)
	sources, timed := j.openSources(), j.hasTimetables()
	j.screens = timed && len(j.targets) <= min(fewTargets, len(sources)/leastSharing) &&
		(j.limit <= longestScreened || j.ranks() && j.request.Best <= len(sources)/8)
	if j.screens {
		return nil
	}
	j.price(j.guessArea(), timed)
	limited := j.ranks() || j.request.MaxDuration > 0
	if timed && (limited || !j.rowsPay(sources) && len(sources) >= manySources) {
		if err := j.inLanes(ctx, sources, (*matrixRows).bound); err != nil {
			return err
		}
		sources = j.openSources()
		j.price(j.guessArea(), timed)
	}
	if !j.rowsPay(sources) {
		return nil
	}
	if timed && j.prices.dijkstra <= j.prices.corridor { // one row shows whether the places are as close as they seem
		before := j.Settled
		if err := j.fillByDijkstra(ctx, sources[:1]); err != nil {
			return err
		}
		sources = sources[1:]
		j.price(max(j.prices.dijkstra, float64(j.Settled-before)), timed)
	}
	if j.prices.corridor < j.prices.dijkstra {
		if err := j.inLanes(ctx, sources, (*matrixRows).fillCorridors); err != nil {
			return err
		}
	}
	return j.fillByDijkstra(ctx, j.openSources())
}

// openSources lists those that have a cell which is not known.
func (j *matrixJob) openSources() (sources []int) {
	for source := range j.sources {
		if slices.Contains(j.known[j.cell(source, 0):][:len(j.targets)], false) {
			sources = append(sources, source)
		}
	}
	return sources
}

func (j *matrixJob) openCells() (count int) {
	for _, known := range j.known {
		if !known {
			count++
		}
	}
	return count
}

// hasTimetables reports whether the first source that is not at fault can have a [bound.Many].
func (j *matrixJob) hasTimetables() bool {
	i := 0
	for i < len(j.sources) && j.sources[i].fault != nil {
		i++
	}
	if i == len(j.sources) {
		return false
	}
	memory := j.router.takeRowMemory()
	defer j.router.rowMemory.Put(memory)
	if !j.boundMany(memory, j.sources[i].depart, j.sources[i].mode) {
		return false
	}
	memory.many.Release()
	return true
}

// guessArea guesses how many states a search from a source passes on its way to all targets. Vertices
// with close numbers lie close together, so the usual gap between the places' numbers is their share of the area.
func (j *matrixJob) guessArea() float64 {
	g := j.router.graph
	var numbers []graph.Vertex
	for i := range j.sources {
		if source := &j.sources[i]; source.fault == nil {
			numbers = append(numbers, source.near)
		}
	}
	for i := range j.targets {
		if end := j.targets[i].end; end != nil {
			numbers = append(numbers, end.Goals[0].Vertex)
		}
	}
	slices.Sort(numbers)
	gaps := slices.Compact(numbers)
	area := float64(g.NumVertices())
	if places := len(gaps); places > 1 {
		for i := range places - 1 {
			gaps[i] = gaps[i+1] - gaps[i]
		}
		slices.Sort(gaps[:places-1])
		area = min(area, float64(places+1)*float64(gaps[(places-1)/2])/math.Ln2) // as for random numbers
	}
	if g.HasTurns() {
		area *= float64(g.NumArcs()) / float64(g.NumVertices())
	}
	return area
}

// vertexNear is a position's vertex, or an end of its arc.
func (j *matrixJob) vertexNear(p graph.Position) graph.Vertex {
	g := j.router.graph
	var buffer [4]graph.Spot
	if spots := g.Spots(buffer[:0], p); len(spots) > 0 {
		return g.Head(g.Arc(spots[0].Segment))
	}
	return graph.Vertex(min(int(p.From), g.NumVertices()-1))
}

// price sets the prices for places that are spread over so many states. A route's length grows with the root
// of that, and the length of a tree with the root of that times its targets.
func (j *matrixJob) price(area float64, timed bool) {
	p := matrixPrices{dijkstra: area, corridor: math.Inf(1), route: 500 + area/16}
	switch steady := j.query.Mode == timedep.None || j.query.Mode == timedep.Frozen; {
	case timed:
		targets := float64(j.openCells()) / float64(max(len(j.openSources()), 1))
		p.route, p.corridor = 500+8*math.Sqrt(area), 1000+14*math.Sqrt(area*targets)
		if j.query.Epsilon >= 0.01 {
			p.corridor = 1000 + 7*math.Sqrt(area*targets)
		}
	case j.Potential == potentials.None:
		p.route = area / 2
	case steady && j.query.Plain() && (j.Potential == potentials.Auto || j.Potential == customizable):
		p.route = 500 + 2*math.Sqrt(area)
	}
	j.prices = p
}

// rowsPay reports whether a search for each of these sources costs less than the routes that are needed without.
func (j *matrixJob) rowsPay(sources []int) bool {
	const perRuledOut = 30 // a search that ends at once
	routes, ruledOut := j.openCells(), 0
	if needed := (j.request.Best + 2) * len(j.targets); j.ranks() && needed < routes {
		routes, ruledOut = needed, routes-needed
	}
	if !math.IsInf(j.prices.corridor, 1) {
		ruledOut = 0 // by their lower bounds
	}
	rows := float64(len(sources)) * min(j.prices.dijkstra, j.prices.corridor)
	return routes > len(sources) && rows < float64(routes)*j.prices.route+float64(ruledOut*perRuledOut)
}
