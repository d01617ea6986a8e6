package roadkey

import (
	"github.com/tideway-router/tideway/graph"
)

// shortestPart is the length in metres of the shortest part of a line that counts. A line that only passes the
// end of a road is near it for less.
const shortestPart = 2*reach + spacing

// followParts matches the parts of a line that lie on the map. A part counts if the line leaves it where the map
// ends, or its road does. A line that strays from a road that goes on may never have meant that road.
func (s *search) followParts(l Line) (f fit) {
	g, samples := s.graph, l.Samples()
	step := l.metres() / float64(samples-1)
	isNear := func(i int) bool {
		at := l.at(float64(i) * step)
		return nearMap(g, reach, at) && len(s.around(at, reach)) > 0
	}
	// endsWithMap takes the first sample past a part, and the node that the part's drive has at that end.
	endsWithMap := func(i int, n graph.Node) bool {
		at := l.at(float64(i) * step)
		return i < 0 || i == samples || !nearMap(g, 0, at) || apart(at, g.Point(n)) <= 2*reach && s.neighbours(n) == 1
	}
	parts := 0.0
	for first, end := 0, 0; first < samples && !s.exhausted(); first = end + 1 {
		for end = first; end < samples && isNear(end); {
			end++
		}
		if end-first == samples || float64(end-first-1)*step < shortestPart {
			continue
		}
		// The outermost samples may be just within reach, and those of the part fall elsewhere.
		from, to := float64(first)*step, float64(end-1)*step
		if first > 0 {
			from += step
		}
		if end < samples {
			to -= step
		}
		drive, gap, err := s.followSamples(l.part(from, to))
		if err != nil {
			continue
		}
		start, _ := g.Ends(drive.segments[0])
		if endsWithMap(first-1, start) && endsWithMap(end, g.End(drive.segments[len(drive.segments)-1])) {
			f.segments, f.gap, parts = drive.covered(f.segments, g), f.gap+gap, parts+1
			if f.err == nil {
				outside := l.at(float64(end) * step)
				if first > 0 {
					outside = l.at(float64(first-1) * step)
				}
				f.err = offRoad("the line runs past the end of the map's roads", outside)
			}
		}
	}
	f.gap /= max(parts, 1)
	return f
}
