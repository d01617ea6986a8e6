package roadkey

import "github.com/tideway-router/tideway/graph"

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
