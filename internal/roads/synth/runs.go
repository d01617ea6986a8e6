package synth

import (
	"math/rand/v2"
	"slices"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/algo/digraph"
)

const (
	feedShare               = 0.2 // of the arcs
	shortestRun, longestRun = 5, 25
)

// runs cuts the most used arcs into paths, which it gives in a random order.
// A path is shorter than shortestRun only where no arc is left to go on with.
func (r *Roads) runs(random *rand.Rand) [][]graph.Arc {
	covered := r.mostUsed(feedShare)
	left := make([]bool, len(r.ByUse))
	for _, a := range covered {
		left[a] = true
	}
	var runs [][]graph.Arc
	for _, a := range covered {
		if !left[a] {
			continue
		}
		left[a] = false
		length := shortestRun + random.IntN(longestRun-shortestRun+1)
		path := r.extend([]graph.Arc{a}, digraph.Backward, length, left)
		slices.Reverse(path)
		runs = append(runs, r.extend(path, digraph.Forward, length, left))
	}
	random.Shuffle(len(runs), func(i, j int) { runs[i], runs[j] = runs[j], runs[i] })
	return runs
}

// extend goes on from a path's last arc, up to a length, over the most used of
// the arcs that are left. It takes those out, and never turns round.
func (r *Roads) extend(path []graph.Arc, d digraph.Direction, length int, left []bool) []graph.Arc {
	for len(path) < length {
		last := path[len(path)-1]
		behind, ahead := r.graph.Tail(last), r.graph.Head(last)
		if d == digraph.Backward {
			behind, ahead = ahead, behind
		}
		best := last
		for _, link := range r.Links.Links(d, uint32(ahead)) {
			a := graph.Arc(link.Arc)
			if left[a] && link.Vertex != uint32(behind) && (best == last || r.use[a] > r.use[best]) {
				best = a
			}
		}
		if best == last {
			break
		}
		left[best] = false
		path = append(path, best)
	}
	return path
}
