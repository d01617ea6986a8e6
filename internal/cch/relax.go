package cch

// relaxPortable relaxes the edges of one vertex through its lower neighbours,
// for so many metrics side by side: an edge's weights are those up for each
// metric, then those down. Lower lists the edges that reach the vertex from
// below, and edgeTo its own edge to each of its higher neighbours.
func relaxPortable(lanes uint32, weights, head, edgeTo []uint32, lower []span) {
	at := func(edge uint32) []uint32 { return weights[2*int(lanes)*int(edge):][:2*lanes] }
	for _, s := range lower {
		leg := at(s.edge)
		for e := s.edge + 1; e < s.end; e++ {
			other, top := at(e), at(edgeTo[head[e]])
			for k := range lanes {
				top[k] = min(top[k], leg[lanes+k]+other[k])
				top[lanes+k] = min(top[lanes+k], other[lanes+k]+leg[k])
			}
		}
	}
}
