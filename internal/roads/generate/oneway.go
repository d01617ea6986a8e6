package generate

import "slices"

// openOneWayTraps makes the network strongly connected. It turns a one-way road
// into a two-way road if it has an end that cannot reach the top of the road
// hierarchy, or cannot be reached from there.
func (n *Network) openOneWayTraps() {
	hub := slices.MinFunc(n.roads, func(a, b road) int { return int(a.class) - int(b.class) }).tail
	reached, reaching := n.adjacency(false).reach(hub), n.adjacency(true).reach(hub)
	for i := range n.roads {
		r := &n.roads[i]
		if !reached[r.tail] || !reached[r.head] || !reaching[r.tail] || !reaching[r.head] {
			r.features &^= oneWay
		}
	}
}

// reach reports for each node whether a path leads to it from root.
func (g *adjacency) reach(root uint32) []bool {
	seen := make([]bool, len(g.first)-1)
	seen[root] = true
	for stack := []uint32{root}; len(stack) > 0; {
		v := stack[len(stack)-1]
		stack = stack[:len(stack)-1]
		for _, l := range g.from(v) {
			if !seen[l.head] {
				seen[l.head] = true
				stack = append(stack, l.head)
			}
		}
	}
	return seen
}
