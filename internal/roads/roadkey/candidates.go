package roadkey

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/tideway-router/tideway/graph"
)

// nearby is the spot of a segment that is nearest to a point.
type nearby struct {
	graph.Spot
	gap float64 // metres
}

// around lists the segments within so many metres of a point, in order. The list holds until the next call.
func (s *search) around(at graph.Point, metres float64) []nearby {
	s.found = s.found[:0]
	for spot, gap := range s.graph.Near(at, metres) {
		if !isForTaxis(s.graph, s.graph.Arc(spot.Segment)) {
			s.found = append(s.found, nearby{spot, gap})
		}
	}
	slices.SortFunc(s.found, func(a, b nearby) int { return int(a.Segment) - int(b.Segment) })
	s.steps += lookSteps + len(s.found)
	return s.found
}

// isForTaxis reports whether only taxis may use a road. A line means the general traffic, and must not be drawn to the
// bus lane beside it, or against a one-way street.
func isForTaxis(g *graph.Graph, a graph.Arc) bool {
	const tiny = 0.01
	van := graph.Vehicle{Truck: true, Height: tiny, Width: tiny, Length: tiny, Weight: tiny}
	a = g.Original(a)
	return g.Rules(graph.Vehicle{}).RoadBan(a).Always() && g.Rules(van).RoadBan(a).Always()
}

// place is a candidate for a point at which a path starts or ends.
type place struct {
	arc     graph.Arc // an original
	segment graph.Segment
	metres  float64 // from the arc's tail
	gap     float64
	cost    float64 // in metres of gap

	hasBearing bool // in its cost
}

// midwayCost is that of a place between junctions. Most keys start and end at one, and a point that is a few
// metres off must not reach into the road beyond.
const midwayCost = 5

// maxPlaces is how many candidates of a point are searched from.
const maxPlaces = 12

// places lists where a path may leave a point, or arrive at it: wherever an arc passes it, and at the
// junctions within so many metres.
func (s *search) places(at graph.Point, metres float64, arriving bool) (places []place) {
	g, near := s.graph, s.around(at, metres)
	for i, n := range near {
		a := g.Arc(n.Segment)
		if isCopy(g, a) {
			continue
		}
		first, end := g.Run(a)
		if !arriving && n.Segment == first {
			if gap := apart(at, g.Point(graph.Node(g.Tail(a)))); gap <= metres {
				places = append(places, place{arc: a, segment: first, gap: gap, cost: gap})
			}
		}
		if arriving && n.Segment == end-1 {
			if gap := apart(at, g.Point(graph.Node(g.Head(a)))); gap <= metres {
				places = append(places, place{arc: a, segment: end - 1, metres: arcMetres(g, a), gap: gap, cost: gap})
			}
		}
		switch {
		case n.Segment == first && n.Fraction == 0, n.Segment == end-1 && n.Fraction == 1: // a junction
		case n.Segment > first && i > 0 && near[i-1].Segment == n.Segment-1 && near[i-1].gap <= n.gap:
		case n.Segment < end-1 && i+1 < len(near) && near[i+1].Segment == n.Segment+1 && near[i+1].gap < n.gap:
		default: // no neighbour on the arc is nearer
			p := place{arc: a, segment: n.Segment, gap: n.gap, cost: n.gap + midwayCost}
			p.metres = n.Fraction * g.Length(n.Segment)
			for before := first; before < n.Segment; before++ {
				p.metres += g.Length(before)
			}
			// Just before a junction, the roads that leave it are the candidates. The same holds for arriving.
			if arriving && p.metres > midwayCost || !arriving && arcMetres(g, a)-p.metres > midwayCost {
				places = append(places, p)
			}
		}
	}
	return places
}

// cheapest sorts places by their cost, and keeps the first few.
func cheapest(places []place) []place {
	slices.SortStableFunc(places, func(a, b place) int { return cmp.Compare(a.cost, b.cost) })
	return places[:min(len(places), maxPlaces)]
}

// nearMap reports whether the box around some points comes within so many metres of that around the map.
func nearMap(g *graph.Graph, metres float64, points ...graph.Point) bool {
	low, high := points[0], points[0]
	for _, p := range points[1:] {
		low = graph.Point{Lat: min(low.Lat, p.Lat), Lon: min(low.Lon, p.Lon)}
		high = graph.Point{Lat: max(high.Lat, p.Lat), Lon: max(high.Lon, p.Lon)}
	}
	info, north := g.Info(), metres/metresPerDegree
	east := north / math.Cos(max(-low.Lat, high.Lat)*math.Pi/180)
	return g.HasCoordinates() && low.Lat <= info.NorthEast.Lat+north && high.Lat >= info.SouthWest.Lat-north &&
		low.Lon <= info.NorthEast.Lon+east && high.Lon >= info.SouthWest.Lon-east
}

// offMap is the error for a point that is not [nearMap].
func offMap(g *graph.Graph, at graph.Point) error {
	if !g.HasCoordinates() {
		return fmt.Errorf("%w: the map has no coordinates", ErrOffRoad)
	}
	return offRoad("it is outside the map", at)
}
