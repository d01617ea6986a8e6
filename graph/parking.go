package graph

import (
	"cmp"
	"context"
	"slices"

	"github.com/tideway-router/tideway/graph/internal/raw"
)

const (
	parkingRadius = 200  // m from a parking place to its road
	parkingDetour = 1000 // m of ramps and service roads that may lead there
)

// parking is a parking place, listed for a segment that passes it or ends where one turns off to it.
type parking struct {
	segment Segment // of an original arc
	point   raw.Point
	name    uint32
}

// Parking gives the rest area or truck park that lies on s, or that a ramp or
// service road leads to from its end. Its name may be empty.
func (g *Graph) Parking(s Segment) (at Point, name string, found bool) {
	a := g.segmentArc[s]
	s -= g.firstSegment[a] - g.firstSegment[g.Original(a)]
	i, found := slices.BinarySearchFunc(g.parkings, s, func(p parking, s Segment) int {
		return cmp.Compare(p.segment, s)
	})
	if !found {
		return Point{}, "", false
	}
	return degrees(g.parkings[i].point), g.text(g.parkings[i].name), true
}

// NextParking gives the first segment that has a [Graph.Parking], from one up to but without a later one of its arc.
func (g *Graph) NextParking(from, end Segment) (s Segment, found bool) {
	if from >= end {
		return 0, false
	}
	a := g.segmentArc[from]
	shift := g.firstSegment[a] - g.firstSegment[g.Original(a)]
	i, _ := slices.BinarySearchFunc(g.parkings, from-shift, func(p parking, s Segment) int {
		return cmp.Compare(p.segment, s)
	})
	if i == len(g.parkings) || g.parkings[i].segment >= end-shift {
		return 0, false
	}
	return g.parkings[i].segment + shift, true
}

// placeParkings lists the map's parking places by segment.
func (g *Graph) placeParkings(m *raw.Map, texts textTable) {
	if len(m.Parkings) == 0 {
		return
	}
	first, into := groupBy(g.NumVertices(), Arc(g.NumArcs()), func(a Arc) uint32 { return uint32(g.head[a]) })
	for _, place := range m.Parkings {
		road := g.newProbe(context.Background(), degrees(place.Point), SnapOptions{Vehicle: Vehicle{Truck: true}})
		if !road.search(0, parkingRadius) {
			continue
		}
		type approach struct {
			last   Segment
			metres float64
		}
		var open []approach
		from, to := g.Ends(road.best)
		for _, s := range g.bothWays(nil, from, to) {
			open = append(open, approach{s, 0})
		}
		for seen := map[Arc]bool{}; len(open) > 0; open = open[1:] {
			s, metres, a := open[0].last, open[0].metres, g.segmentArc[open[0].last]
			if seen[a] || g.Original(a) != a {
				continue
			}
			seen[a], g.parkings = true, append(g.parkings, parking{s, place.Point, texts.add(place.Name)})
			w := g.ways[g.segmentWay[s]/2]
			for ; s > g.firstSegment[a]; s-- {
				metres += g.Length(s)
			}
			metres += g.Length(s)
			if (w.link || w.class == ClassService) && metres <= parkingDetour {
				for _, b := range into[first[g.tail[a]]:first[g.tail[a]+1]] {
					open = append(open, approach{g.firstSegment[b+1] - 1, metres})
				}
			}
		}
	}
	slices.SortStableFunc(g.parkings, func(a, b parking) int { return cmp.Compare(a.segment, b.segment) })
}
