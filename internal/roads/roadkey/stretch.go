package roadkey

import (
	"slices"

	"github.com/tideway-router/tideway/graph"
)

// stretch is a part of a drive.
type stretch struct {
	segments []graph.Segment // in driving order
	from, to float64         // metres from the start of the first
}

// covered appends the segments of which the stretch covers half. One that is too short for that
// has the segment of which it covers most.
func (s stretch) covered(dst []graph.Segment, g *graph.Graph) []graph.Segment {
	had, start := len(dst), 0.0
	var fallback graph.Segment
	var most float64
	for i, segment := range s.segments {
		length := g.Length(segment)
		metres := min(s.to, start+length) - max(s.from, start)
		if metres >= length/2 {
			dst = append(dst, segment)
		}
		if i == 0 || metres > most {
			fallback, most = segment, metres
		}
		start += length
	}
	if len(dst) == had {
		return append(dst, fallback)
	}
	return dst
}

// withoutCrossStreets cuts a line's drive back to a junction near either end, if beyond that it takes a direction
// that the line does not. A line beside its road, or a little too long, ends nearer to the cross street or to a
// road that leaves it, and nothing follows that would tell them apart.
func (s stretch) withoutCrossStreets(g *graph.Graph, l Line) stretch {
	const (
		crossing = 50   // degrees
		straight = 0.98 // of its length; a line's end that spans less winds or zigzags, and may mean any direction
	)
	crosses := func(segment graph.Segment, from, to float64) bool {
		from, to = max(from, 0), min(to, l.metres())
		if apart(l.at(from), l.at(to)) < straight*(to-from) {
			return false
		}
		i, _ := slices.BinarySearch(l.along, from)
		for i = max(i, 1); i < len(l.points) && l.along[i-1] <= to; i++ {
			if angle(bearing(l.points[i-1], l.points[i]), g.Bearing(segment)) <= crossing {
				return false
			}
		}
		return true
	}
	zone := min(1.5*reach, (s.to-s.from)/3) // metres of the drive at either end
	cut, start, junction, crossed := s, 0.0, -1.0, false
	for i, segment := range s.segments {
		if i > 0 && g.Arc(segment) != g.Arc(s.segments[i-1]) {
			if crossed && start <= s.from+zone {
				cut.from = start
			}
			junction, crossed = start, false
		}
		if start < s.from+zone {
			crossed = crossed || crosses(segment, 0, 2*reach)
		}
		if junction >= s.to-zone && crosses(segment, l.metres()-2*reach, l.metres()) {
			cut.to = junction
			break
		}
		start += g.Length(segment)
	}
	return cut
}
