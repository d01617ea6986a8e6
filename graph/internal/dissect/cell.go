package dissect

// cell is a subgraph whose vertices are numbered from 0.
type cell struct {
	Graph
	id     []uint32 // each vertex's number in the graph that the cell came from
	weight []uint32 // how many input vertices each one stands for
}

// identity returns the numbers below n in rising order.
func identity(n int) []uint32 {
	ids := make([]uint32, n)
	for v := range ids {
		ids[v] = uint32(v)
	}
	return ids
}

// filled returns n copies of value.
func filled(n int, value uint32) []uint32 {
	s := make([]uint32, n)
	for i := range s {
		s[i] = value
	}
	return s
}

// gather returns the values at the given indices, or nil if there are no values.
func gather[T any](values []T, indices []uint32) []T {
	if values == nil {
		return nil
	}
	picked := make([]T, len(indices))
	for i, v := range indices {
		picked[i] = values[v]
	}
	return picked
}

// whole returns c as a cell of itself.
func (c *cell) whole() *cell {
	return &cell{Graph: c.Graph, id: identity(c.size()), weight: c.weight}
}

// withVertices returns a cell of the given vertices of c, as yet without edges.
func (c *cell) withVertices(vertices []uint32) *cell {
	return &cell{
		Graph:  Graph{First: make([]uint32, 1, len(vertices)+1), X: gather(c.X, vertices), Y: gather(c.Y, vertices)},
		id:     gather(c.id, vertices),
		weight: gather(c.weight, vertices),
	}
}

// split returns the components of c without separator. Each is numbered in
// breadth-first order, which keeps neighbours close in memory.
func (c *cell) split(separator []uint32) []*cell {
	const removed = none - 1
	local := filled(c.size(), none)
	for _, v := range separator {
		local[v] = removed
	}
	var parts []*cell
	queue := make([]uint32, 0, c.size())
	for start := range local {
		if local[start] != none {
			continue
		}
		local[start] = 0
		queue = append(queue[:0], uint32(start))
		arcs := 0
		for i := 0; i < len(queue); i++ {
			for _, w := range c.neighbours(queue[i]) {
				arcs++
				if local[w] == none {
					local[w] = uint32(len(queue))
					queue = append(queue, w)
				}
			}
		}
		part := c.withVertices(queue)
		part.Adjacent = make([]uint32, 0, arcs)
		for _, v := range queue {
			for _, w := range c.neighbours(v) {
				if local[w] != removed {
					part.Adjacent = append(part.Adjacent, local[w])
				}
			}
			part.First = append(part.First, uint32(len(part.Adjacent)))
		}
		parts = append(parts, part)
	}
	return parts
}

// hops returns each vertex's distance in edges from source.
func (c *cell) hops(source uint32) []uint32 {
	distance := filled(c.size(), none)
	queue := append(make([]uint32, 0, c.size()), source)
	distance[source] = 0
	for i := 0; i < len(queue); i++ {
		v := queue[i]
		for _, w := range c.neighbours(v) {
			if distance[w] == none {
				distance[w] = distance[v] + 1
				queue = append(queue, w)
			}
		}
	}
	return distance
}
