package generate

import (
	"encoding/json"
	"io"
	"slices"
	"time"
)

const closureDuration = 3 * time.Hour

// WriteIncidents writes one traffic message, observed at now. It has three jams
// and a closure of three hours along the free-flow route of the sample trip, so
// that the trip's route with live traffic differs from the one without.
func (n *Network) WriteIncidents(w io.Writer, now time.Time) error {
	route := n.sampleRoute()
	m := message{ObservedAt: now.UTC()}
	for _, jam := range [...]struct {
		from, to int // per cent of the route's segments
		factor   float64
	}{{15, 28, 0.3}, {45, 60, 0.15}, {80, 90, 0.4}} {
		for _, s := range n.segments(route[len(route)*jam.from/100 : len(route)*jam.to/100]) {
			m.Speeds = append(m.Speeds, speed{s, jam.factor})
		}
	}
	closed := len(route) * 70 / 100
	m.Closures = []closure{{"roadworks", n.segments(route[closed : closed+1]), m.ObservedAt.Add(closureDuration)}}
	return json.NewEncoder(w).Encode(m)
}

// sampleRoute returns the arcs of the sample trip at free flow.
func (n *Network) sampleRoute() []arc {
	var t tree
	t.grow(n.adjacency(false), n.from)
	var route []arc
	for v := n.to; v != n.from; v, _ = n.ends(t.parent[v]) {
		route = append(route, t.parent[v])
	}
	slices.Reverse(route)
	return route
}
