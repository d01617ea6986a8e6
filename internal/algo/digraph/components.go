package digraph

// ComponentSizes gives, for each vertex, the size of its strongly connected
// component, by Kosaraju's two searches.
func (g *Graph) ComponentSizes() []uint32 {
	sizes := make([]uint32, g.NumVertices())
	finished := g.postorder()
	var members []uint32
	for i := len(finished) - 1; i >= 0; i-- {
		root := finished[i]
		if sizes[root] != 0 {
			continue
		}
		members, sizes[root] = append(members[:0], root), 1
		for next := 0; next < len(members); next++ {
			for _, l := range g.Links(Backward, members[next]) {
				if sizes[l.Vertex] == 0 {
					members, sizes[l.Vertex] = append(members, l.Vertex), 1
				}
			}
		}
		for _, v := range members {
			sizes[v] = uint32(len(members))
		}
	}
	return sizes
}

// postorder lists the vertices as a depth-first search finishes them.
func (g *Graph) postorder() []uint32 {
	type frame struct{ vertex, next uint32 }
	var path []frame
	seen, finished := make([]bool, g.NumVertices()), make([]uint32, 0, g.NumVertices())
	for root := range seen {
		if !seen[root] {
			path, seen[root] = append(path, frame{vertex: uint32(root)}), true
		}
		for len(path) > 0 {
			top := &path[len(path)-1]
			links := g.Links(Forward, top.vertex)
			if int(top.next) == len(links) {
				finished, path = append(finished, top.vertex), path[:len(path)-1]
				continue
			}
			v := links[top.next].Vertex
			top.next++
			if !seen[v] {
				path, seen[v] = append(path, frame{vertex: v}), true
			}
		}
	}
	return finished
}
