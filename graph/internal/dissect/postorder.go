package dissect

// eliminationTree returns the parent of each rank under order, or none for a
// root. It is Liu's algorithm, which needs no shortcuts.
func eliminationTree(g Graph, order []uint32) []uint32 {
	rank := make([]uint32, len(order))
	for r, v := range order {
		rank[v] = uint32(r)
	}
	parent, ancestor := filled(len(order), none), filled(len(order), none)
	for r := range uint32(len(order)) {
		for _, w := range g.neighbours(order[r]) {
			for below := rank[w]; below < r; {
				above := ancestor[below]
				ancestor[below] = r
				if above == none {
					parent[below] = r
				}
				below = above
			}
		}
	}
	return parent
}

// postOrder rearranges order so that each subtree of its elimination tree is one
// range, with the root last. Larger subtrees come first, which puts a dead end
// right before the vertex that it hangs from.
func postOrder(g Graph, order []uint32) []uint32 {
	n := len(order)
	parent := eliminationTree(g, order)
	size := filled(n, 1)
	for r, p := range parent {
		if p != none {
			size[p] += size[r]
		}
	}

	// Sorting by falling size also puts every parent before its children.
	slot := make([]uint32, n+1)
	for _, s := range size {
		slot[s-1]++
	}
	for s := n - 1; s >= 0; s-- {
		slot[s] += slot[s+1]
	}
	bySize := make([]uint32, n)
	for r, s := range size {
		bySize[slot[s]] = uint32(r)
		slot[s]++
	}

	result := make([]uint32, n)
	free, freeForRoots := slot, uint32(0) // where each rank's next child begins
	for _, r := range bySize {
		next := &freeForRoots
		if parent[r] != none {
			next = &free[parent[r]]
		}
		free[r] = *next
		*next += size[r]
		result[*next-1] = order[r]
	}
	return result
}
