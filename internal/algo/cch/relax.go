package cch

// relaxPortable relaxes the edges of one vertex through its lower neighbours.
// Lower lists the edges that reach the vertex from below, and edgeTo its own
// edge to each of its higher neighbours.
func relaxPortable(weights, head, edgeTo []uint32, lower []span) {
	for _, s := range lower {
		legUp, legDown := weights[2*s.edge+up], weights[2*s.edge+down]
		for e := s.edge + 1; e < s.end; e++ {
			top := 2 * edgeTo[head[e]]
			weights[top+up] = min(weights[top+up], legDown+weights[2*e+up])
			weights[top+down] = min(weights[top+down], weights[2*e+down]+legUp)
		}
	}
}
