package bench

import (
	"context"
	"fmt"
	"math/rand/v2"
	"runtime"
	"slices"
	"time"

	"github.com/tideway-router/tideway/cmd/tideway/internal/bench/table"
	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/algo/cch"
	"github.com/tideway-router/tideway/internal/algo/digraph"
	"github.com/tideway-router/tideway/potentials"
)

// customizer is the experiment "customize".
type customizer struct {
	*lab
	dice      *rand.Rand
	hierarchy *cch.Hierarchy
	weights   []uint32
	metric    *cch.Metric // of those weights
	d         float64
	table     *table.Table
}

func (l *lab) customize(ctx context.Context) ([]*table.Table, error) {
	now, err := l.nowWorkload(ctx)
	if err != nil {
		return nil, err
	}
	l.sayf("customize")
	c := &customizer{
		lab: l, dice: l.random("customize"), weights: slices.Clone(l.roads.FreeFlow), d: now.dijkstra.millis(),
	}
	began := time.Now()
	if c.hierarchy, err = cch.New(l.graph); err != nil {
		return nil, err
	}
	contraction := millis(time.Since(began))
	c.table = table.New("customize", "customization of one free-flow metric", "step", "arcs",
		"threads", "median_ms", "median_d")
	c.table.Note = fmt.Sprintf("D is %.3g ms. Partial doubles the weights of random arcs, and lowering halves them.", c.d)
	c.table.Add("contraction", len(c.weights), 1, contraction, contraction/c.d)
	for _, threads := range slices.Compact([]int{1, runtime.GOMAXPROCS(0)}) {
		if err := c.addWhole(ctx, threads); err != nil {
			return nil, err
		}
	}
	for _, count := range [...]int{1, 100, 1000} {
		if count <= len(c.weights) {
			if err := c.addPartial(count); err != nil {
				return nil, err
			}
		}
	}
	return []*table.Table{c.table}, nil
}

func (c *customizer) weigh(a graph.Arc) uint32 { return c.weights[a] }

func (c *customizer) addWhole(ctx context.Context, threads int) (err error) {
	var full, perfect []time.Duration
	var pruned *cch.Pruned
	for range c.share(10) {
		began := time.Now()
		if c.metric, err = c.hierarchy.Customize(ctx, threads, func() cch.Weigher { return c.weigh }); err != nil {
			return err
		}
		full = append(full, time.Since(began))
		began = time.Now()
		if pruned, err = c.metric.Prune(ctx, threads); err != nil {
			return err
		}
		perfect = append(perfect, time.Since(began))
	}
	if err := c.add("full", len(c.weights), threads, full, c.metric); err != nil {
		return err
	}
	return c.add("perfect", len(c.weights), threads, perfect, pruned)
}

// addPartial leaves the weights as it found them.
func (c *customizer) addPartial(count int) error {
	lowerer := c.hierarchy.NewLowerer()
	for _, step := range []struct {
		name   string
		weight func(uint32) uint32
		repair func([]graph.Arc)
	}{
		{"partial", func(w uint32) uint32 {
			return min(2*w, potentials.Infinity)
		}, func(arcs []graph.Arc) { c.metric.Recustomize(arcs, c.weigh) }},
		{"lowering", func(w uint32) uint32 { return w / 2 }, func(arcs []graph.Arc) {
			lowerer.Lower(c.metric, arcs, c.weigh)
		}},
	} {
		var times []time.Duration
		var changed []graph.Arc
		for range c.share(4) {
			arcs := sample(c.dice, c.roads.ByUse, count)
			for _, a := range arcs {
				c.weights[a] = step.weight(c.weights[a])
			}
			began := time.Now()
			step.repair(arcs)
			times, changed = append(times, time.Since(began)), append(changed, arcs...)
		}
		if err := c.add(step.name, count, 1, times, c.metric); err != nil {
			return err
		}
		copy(c.weights, c.roads.FreeFlow)
		c.metric.Recustomize(changed, c.weigh)
	}
	return nil
}

// add notes a step's time, once its distances have proved to be Dijkstra's on the same weights.
func (c *customizer) add(step string, arcs, threads int, times []time.Duration, result cch.Weights) error {
	goal, lazy := potentials.Goal{Vertex: c.randomTrip(c.dice, c.now, soon).to}, c.hierarchy.NewLazy()
	lazy.Aim(result, [2]potentials.Goal{goal, goal})
	for v, want := range c.roads.Links.Distances(digraph.Backward, c.weights, uint32(goal.Vertex), nil, nil) {
		if got := lazy.Bound(graph.Vertex(v)); got != want {
			return fmt.Errorf("%w after the step %q on %d arcs: node:%d lies %d ms from node:%d, where Dijkstra finds %d ms",
				errWrong, step, arcs, c.graph.ID(graph.Node(v)), got, c.graph.ID(graph.Node(goal.Vertex)), want)
		}
	}
	c.checked++
	c.table.Add(step, arcs, threads, quantile(times, 0.5), quantile(times, 0.5)/c.d)
	return nil
}

// sample draws so many different arcs, or all if there are no more.
func sample(random *rand.Rand, arcs []graph.Arc, count int) []graph.Arc {
	var chosen []graph.Arc
	for seen := map[int]bool{}; len(chosen) < min(count, len(arcs)); {
		if i := random.IntN(len(arcs)); !seen[i] {
			seen[i], chosen = true, append(chosen, arcs[i])
		}
	}
	return chosen
}
