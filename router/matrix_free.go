package router

import (
	"context"
	"slices"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/algo/astar"
	"github.com/tideway-router/tideway/internal/algo/cch"
	"github.com/tideway-router/tideway/internal/algo/upkeep"
	"github.com/tideway-router/tideway/potentials"
	"github.com/tideway-router/tideway/timedep"
)

// hierarchyFor gives the hierarchy if its free-flow weights are all that a query
// knows, so that its distances are the answers. Otherwise it gives nil.
func (r *Router) hierarchyFor(view *upkeep.View, query *astar.Query) *cch.Many {
	free := query.Mode == timedep.None || query.Mode != timedep.Frozen && query.Traffic.Version() == 0
	if !free || r.graph.HasTurns() || !query.Plain() {
		return nil
	}
	r.manyOnce.Do(func() {
		if free := view.Steady(); free != nil {
			r.many = cch.NewMany(free, r.graph)
		}
	})
	return r.many
}

// terminal is a source or a target: the arcs that it lies inside, and a climb for each way to or from a vertex.
type terminal struct {
	arcs   []graph.Arc
	climbs []cch.Climb
}

// fillFromHierarchy fills in all cells but those whose places lie on one arc.
func (j *matrixJob) fillFromHierarchy(ctx context.Context, many *cch.Many) error {
	targets := make([]terminal, len(j.targets))
	_, err := j.router.inBatches(ctx, j.request.Share, len(targets), placesPerPiece,
		func(_ context.Context, _ *worker, i int) error {
			if target := &j.targets[i]; target.fault == nil {
				targets[i] = j.terminal(many, target.Position, false)
			}
			return nil
		})
	if err != nil {
		return err
	}
	_, err = j.router.inBatches(ctx, j.request.Share, len(j.sources), placesPerPiece,
		func(_ context.Context, _ *worker, i int) error {
			if j.sources[i].fault != nil {
				return nil
			}
			source := j.terminal(many, j.sources[i].Position, true)
			for k, target := range targets {
				if at := j.sources[i].Position; at.Directed && at.From == j.targets[k].From { // it may be there already
					continue
				}
				if slices.ContainsFunc(source.arcs, func(a graph.Arc) bool { return slices.Contains(target.arcs, a) }) {
					continue
				}
				best, cell := cch.NoPath, Cell{}
				for _, up := range source.climbs {
					for _, down := range target.climbs {
						best = min(best, up.Meet(down))
					}
				}
				if best < cch.NoPath {
					cell = Cell{true, millis(timedep.Time(best.Millis())), best.Metres()}
				}
				j.set(i, k, cell)
			}
			return nil
		})
	return err
}

func (j *matrixJob) terminal(many *cch.Many, p graph.Position, source bool) (t terminal) {
	g, climb := j.router.graph, many.To
	if source {
		climb = many.From
	}
	if g.IsVertex(p) {
		return terminal{climbs: []cch.Climb{climb(graph.Vertex(p.From), 0)}}
	}
	driver := astar.NewDriver(&j.query)
	for _, spot := range g.Spots(nil, p) {
		a := g.Arc(spot.Segment)
		first, end := g.Run(a)
		step, v := astar.Step{From: graph.Spot{Segment: first}, To: spot}, g.Tail(a)
		if source {
			step, v = astar.Step{From: spot, To: graph.Spot{Segment: end}}, g.Head(a)
		}
		duration := min(driver.Along(step.From, step.To, j.query.Depart)-j.query.Depart, potentials.Infinity)
		t.arcs, t.climbs = append(t.arcs, a),
			append(t.climbs, climb(v, cch.NewCost(uint32(duration), j.distance([]astar.Step{step}))))
	}
	return t
}
