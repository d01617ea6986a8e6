package osm

import (
	"cmp"
	"slices"

	"github.com/tideway-router/tideway/graph/internal/raw"
)

// arm is a segment at a node: its way's index, and how many segments of the way lie before it.
type arm struct{ way, place int }

// spreadTolls moves the tolls of nodes, such as booths and gantries, to the roads, where a request can avoid them.
// Whoever passes a node drives two of its segments, so the longest of them stays free. The others become pieces of
// their own, and the rest of their ways can be reached without a toll.
func spreadTolls(m *raw.Map) {
	due := tolledArms(m)
	if len(due) == 0 {
		return
	}
	ways := make([]raw.Way, 0, len(m.Ways)+2*len(due))
	for k, w := range m.Ways {
		for place, start := 0, 0; place+1 < len(w.Nodes); place++ {
			access := w.Access
			for _, booth := range due[arm{k, place}] {
				access = [2]raw.Access{access[forward].WithTolls(booth[forward]), access[backward].WithTolls(booth[backward])}
			}
			if place == 0 || access != ways[len(ways)-1].Access {
				ways, start = append(ways, w), place
			}
			piece := &ways[len(ways)-1]
			piece.Nodes, piece.Access = w.Nodes[start:place+2:place+2], access
		}
	}
	m.Ways = ways
}

// tolledArms gives the segments that take over a toll, with the access of the nodes that charge it.
func tolledArms(m *raw.Map) map[arm][][2]raw.Access {
	booths := map[uint32][2]raw.Access{}
	for _, c := range m.Controls {
		if c.Access[forward].HasTolls() || c.Access[backward].HasTolls() {
			booths[c.Node] = c.Access
		}
	}
	if len(booths) == 0 {
		return nil
	}
	arms := map[uint32][]arm{}
	for k, w := range m.Ways {
		for place := range len(w.Nodes) - 1 {
			for _, n := range w.Nodes[place : place+2] {
				if _, isBooth := booths[n]; isBooth {
					arms[n] = append(arms[n], arm{k, place})
				}
			}
		}
	}
	length := func(a arm) float64 {
		nodes := m.Ways[a.way].Nodes
		return distance(m.Points[nodes[a.place]], m.Points[nodes[a.place+1]])
	}
	due := map[arm][][2]raw.Access{}
	for n, all := range arms {
		slices.SortStableFunc(all, func(a, b arm) int { return cmp.Compare(length(b), length(a)) })
		for _, a := range all[1:] {
			due[a] = append(due[a], booths[n])
		}
	}
	return due
}
