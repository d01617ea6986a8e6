package testnet

import (
	"cmp"
	"container/heap"
	"slices"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/timedep"
)

// Penalty gives the ms that are charged for a segment from a spot up to a fraction of its length.
type Penalty func(from graph.Spot, to float64) timedep.Time

// Cheapest is the least sum of the arrival and the penalties through all the stops, or [timedep.Never].
// It tries every way to every spot, and drops only those that are no earlier than one with no more penalty.
func (d Dijkstra) Cheapest(penalty Penalty, depart timedep.Time, stops ...graph.Position) timedep.Time {
	g := d.Traffic.Graph()
	ready, arrivals := d.starts(stops[0], depart), []visit{{at: depart}}
	for i := 1; i < len(stops); i++ {
		if before := arrivals; stops[i] != stops[i-1] {
			arrivals, ready = d.allLegs(penalty, ready, stops[i])
			if g.IsVertex(stops[i]) && stops[i-1].Fraction == 0 && stops[i-1].From == stops[i].From {
				arrivals = before // only the heading differs
			}
		} else if d.keepsDirection(stops[i]) {
			_, ready = d.allLegs(penalty, ready, stops[i])
		}
		d.stay(i, arrivals)
		d.stay(i, ready)
		if !d.keepsDirection(stops[i]) {
			ready = nil
			for _, arrival := range arrivals {
				for _, start := range d.starts(stops[i], arrival.at) {
					ready = append(ready, visit{start.Spot, start.at, arrival.penalty})
				}
			}
		}
	}
	least := timedep.Never
	for _, arrival := range arrivals {
		least = min(least, arrival.at+arrival.penalty)
	}
	return least
}

// stay holds vehicles at the i-th stop.
func (d Dijkstra) stay(i int, visits []visit) {
	for k := range visits {
		if i < len(d.NotBefore) {
			visits[k].at = max(visits[k].at, d.NotBefore[i])
		}
		if i < len(d.Stays) {
			visits[k].at += d.Stays[i]
		}
	}
}

// allLegs gives the arrivals at a stop, and how the vehicle can drive on as it came.
func (d Dijkstra) allLegs(penalty Penalty, starts []visit, stop graph.Position) (arrivals, ready []visit) {
	g, costs, exits := d.Traffic.Graph(), d.costs(), d.exits(stop)
	drive := func(v visit, to float64) visit {
		return visit{v.Spot, d.drive(&costs, v, to), v.penalty + penalty(v.Spot, to)}
	}
	least, q := map[graph.Spot]timedep.Time{}, queue(slices.Clone(starts)) // the least penalty of the earlier visits
	for heap.Init(&q); len(q) > 0; {
		v := heap.Pop(&q).(visit)
		if earlier, seen := least[v.Spot]; seen && earlier <= v.penalty || v.at >= timedep.Never {
			continue
		}
		least[v.Spot] = v.penalty
		for _, exit := range exits {
			if v.Segment == exit.Segment && v.Fraction <= exit.Fraction {
				there := drive(v, exit.Fraction)
				there.Spot = d.resume(stop, exit)
				ready = append(ready, there)
			}
		}
		left, a := drive(v, 1), g.Arc(v.Segment)
		_, end := g.Run(a)
		if g.IsVertex(stop) && g.End(v.Segment) == stop.From && (v.Segment+1 < end || g.Rules(d.Vehicle).MayFinish(a)) {
			arrivals = append(arrivals, left)
		}
		d.goOn(&q, &costs, left)
	}
	if !g.IsVertex(stop) {
		arrivals = slices.Clone(ready)
	}
	slices.SortFunc(arrivals, func(a, b visit) int { return cmp.Compare(a.at, b.at) })
	return arrivals, ready
}
