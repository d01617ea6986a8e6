package landmark

import (
	"context"
	"math/bits"
	"slices"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/algo/digraph"
	"github.com/tideway-router/tideway/potentials"
)

// candidate is a possible landmark, with a bit for each arc that lies in one of its trees.
type candidate struct {
	vertex graph.Vertex
	covers []uint64
}

// maxCover picks among candidates by local search, from a few random starts.
func maxCover(ctx context.Context, a *avoider) ([]graph.Vertex, error) {
	candidates, err := gatherCandidates(ctx, a)
	if err != nil {
		return nil, err
	}
	best, most := make([]graph.Vertex, a.count), -1
	for range bits.Len(uint(a.count)) {
		a.random.Shuffle(len(candidates), func(i, j int) { candidates[i], candidates[j] = candidates[j], candidates[i] })
		chosen, others := candidates[:a.count], candidates[a.count:]
		for swapBest(chosen, others) {
			if err := ctx.Err(); err != nil {
				return nil, err
			}
		}
		once, _ := coverage(chosen)
		if covered := countBits(once); covered > most {
			most = covered
			for i, c := range chosen {
				best[i] = c.vertex
			}
		}
	}
	return best, nil
}

// gatherCandidates drops about half of the landmarks and fills up again, over and over.
func gatherCandidates(ctx context.Context, a *avoider) ([]candidate, error) {
	var candidates []candidate
	for tried := a.count; ; {
		for _, l := range a.landmarks {
			if !slices.ContainsFunc(candidates, func(c candidate) bool { return uint32(c.vertex) == l.vertex }) {
				candidates = append(candidates, newCandidate(a, l))
			}
		}
		if len(candidates) >= 4*a.count || tried >= 5*a.count {
			return candidates[:min(len(candidates), 4*a.count)], nil
		}
		a.landmarks = slices.DeleteFunc(a.landmarks, func(landmark) bool { return a.random.IntN(2) == 0 })
		tried += a.count - len(a.landmarks)
		if err := a.fill(ctx); err != nil {
			return nil, err
		}
	}
}

func newCandidate(a *avoider, l landmark) candidate {
	c := candidate{graph.Vertex(l.vertex), make([]uint64, len(a.weights)/64+1)}
	for d, distance := range l.distances {
		for arc, weight := range a.weights {
			from, to := a.graph.Ends(digraph.Direction(d), uint32(arc))
			if distance[from]+weight == distance[to] && distance[to] < potentials.Infinity {
				c.covers[arc/64] |= 1 << (arc % 64)
			}
		}
	}
	return c
}

// swapBest makes the exchange that covers the most further arcs, and reports whether any does.
func swapBest(chosen, others []candidate) bool {
	once, twice := coverage(chosen)
	covered, open := countBits(once), make([]uint64, len(once))
	var leaving, joining *candidate
	most := covered
	for i, c := range chosen {
		kept := covered
		for word, covers := range c.covers {
			lost := covers &^ twice[word]
			kept, open[word] = kept-bits.OnesCount64(lost), ^once[word]|lost
		}
		for j, other := range others {
			total := kept
			for word, covers := range other.covers {
				total += bits.OnesCount64(covers & open[word])
			}
			if total > most {
				leaving, joining, most = &chosen[i], &others[j], total
			}
		}
	}
	if leaving != nil {
		*leaving, *joining = *joining, *leaving
	}
	return leaving != nil
}

// coverage gives the arcs that the candidates cover at least once, and at least twice.
func coverage(chosen []candidate) (once, twice []uint64) {
	once, twice = make([]uint64, len(chosen[0].covers)), make([]uint64, len(chosen[0].covers))
	for _, c := range chosen {
		for word, covers := range c.covers {
			twice[word] |= once[word] & covers
			once[word] |= covers
		}
	}
	return once, twice
}

func countBits(words []uint64) (count int) {
	for _, word := range words {
		count += bits.OnesCount64(word)
	}
	return count
}
