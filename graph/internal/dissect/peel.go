package dissect

import "context"

// peel eliminates trees, then chains, then vertices of degree 3. A separator can
// do without these: each has at most one neighbour on one of its sides, which
// can take its place. peel returns them in order, in a slice with room for all
// of g, and the graph that remains, with the shortcuts that they leave behind.
//
// Each round takes vertices that are not adjacent, so a long path shrinks by
// halves and its elimination tree stays shallow.
func peel(ctx context.Context, g Graph) (peeled []uint32, core *cell) {
	peeled = make([]uint32, 0, g.size())
	core = &cell{Graph: g, id: identity(g.size()), weight: filled(g.size(), 1)}
	for _, degree := range [...]int{1, 2, 3} {
		for ctx.Err() == nil {
			chosen := core.independentSet(degree)
			// Stopping when a round gains little keeps the total time linear.
			if len(chosen) <= core.size()/64 {
				break
			}
			for _, v := range chosen {
				peeled = append(peeled, core.id[v])
			}
			core = core.eliminate(chosen)
		}
	}
	return peeled, core
}

// independentSet returns pairwise non-adjacent vertices with at most maxDegree
// neighbours, preferring those with fewer.
func (c *cell) independentSet(maxDegree int) []uint32 {
	var chosen []uint32
	blocked := make([]bool, c.size())
	for degree := range maxDegree + 1 {
		for v := range uint32(c.size()) {
			if blocked[v] || len(c.neighbours(v)) != degree {
				continue
			}
			chosen = append(chosen, v)
			for _, w := range c.neighbours(v) {
				blocked[w] = true
			}
		}
	}
	return chosen
}

// eliminate returns c without the independent set gone. The neighbours of each
// such vertex are joined to each other, and the lightest takes over its weight.
func (c *cell) eliminate(gone []uint32) *cell {
	local := make([]uint32, c.size())
	for _, v := range gone {
		local[v] = none
	}
	kept := make([]uint32, 0, c.size()-len(gone))
	for v := range local {
		if local[v] != none {
			local[v] = uint32(len(kept))
			kept = append(kept, uint32(v))
		}
	}

	rest := c.withVertices(kept)
	rest.Adjacent = make([]uint32, 0, len(c.Adjacent))
	listedAt := filled(len(kept), none)
	join := func(v, w uint32) {
		if w != v && listedAt[w] != v {
			listedAt[w] = v
			rest.Adjacent = append(rest.Adjacent, w)
		}
	}
	for _, v := range kept {
		for _, w := range c.neighbours(v) {
			if local[w] != none {
				join(local[v], local[w])
				continue
			}
			for _, beyond := range c.neighbours(w) {
				join(local[v], local[beyond])
			}
		}
		rest.First = append(rest.First, uint32(len(rest.Adjacent)))
	}

	for _, v := range gone {
		heir := none
		for _, w := range c.neighbours(v) {
			if heir == none || rest.weight[local[w]] < rest.weight[heir] {
				heir = local[w]
			}
		}
		if heir != none {
			rest.weight[heir] += c.weight[v]
		}
	}
	return rest
}
