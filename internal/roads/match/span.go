package match

import (
	"math"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/roads/ping"
	"github.com/tideway-router/tideway/timedep"
)

// Span is the drive along a segment, or a part of one. It has a length, unless the segment has none.
type Span struct {
	Segment  graph.Segment
	Turn     uint32  // the ms that turning into it takes by the map
	From, To float64 // fractions of the segment, which fall against a one-way
	// Enter and Leave are by the trace. The time between two fixes is shared out as the map's times are.
	// A span starts when the one before ends, unless the vehicle turned or stood between them.
	Enter, Leave timedep.Time
	Junction     bool // it comes after one, or after turning round
	Broke        Rule
}

// Against reports whether the span is driven against its segment's direction.
func (s Span) Against() bool { return s.To < s.From }

// Share is the part of the segment that the span covers.
func (s Span) Share() float64 { return math.Abs(s.To - s.From) }

// Metres is the span's length.
func (s Span) Metres(g *graph.Graph) float64 { return s.Share() * g.Length(s.Segment) }

func (s Span) cut(fraction float64) (before, after Span) {
	before, after = s, Span{Segment: s.Segment, From: fraction, To: s.To, Broke: s.Broke}
	before.To = fraction
	return before, after
}

// appendSpans appends the spans of a drive.
func (m *Matcher) appendSpans(spans []Span, hops []hop) []Span {
	for i, h := range hops {
		from, to := m.spot(h.road, h.from), m.spot(h.road, h.to)
		span, entry, step := Span{Turn: h.turn, Junction: i > 0, Broke: h.broke}, 0.0, graph.Segment(1)
		if h.road.isAgainst() {
			entry, step = 1, ^graph.Segment(0)
		}
		for s := from.Segment; h.from < h.to; s += step {
			span.Segment, span.From, span.To = s, entry, 1-entry
			if s == from.Segment {
				span.From = from.Fraction
			}
			if s == to.Segment {
				span.To = to.Fraction
			}
			if span.From != span.To {
				spans = append(spans, span)
				span.Turn, span.Junction = 0, false
				if span.Broke == TurnRestriction {
					span.Broke = NoRule
				}
			}
			if s == to.Segment {
				break
			}
		}
	}
	return spans
}

// nearestOn finds the place on some spans that is nearest to a fix taken near their start.
// It reports false if that is the start itself.
func nearestOn(g *graph.Graph, spans []Span, f *ping.Fix) (index int, fraction float64, found bool) {
	view, least, metres := planeAt(f.Point), math.Inf(1), 0.0
	for i, s := range spans {
		x, y := view.offset(Locate(g, graph.Spot{Segment: s.Segment, Fraction: s.From}))
		dx, dy := view.offset(Locate(g, graph.Spot{Segment: s.Segment, Fraction: s.To}))
		dx, dy = dx-x, dy-y
		share, length := 0.0, s.Metres(g)
		if squared := dx*dx + dy*dy; squared > 0 {
			share = min(max(-(x*dx+y*dy)/squared, 0), 1)
		}
		if gap := math.Hypot(x+share*dx, y+share*dy); gap < least-sameSpot {
			least, index, fraction, found = gap, i, s.From+share*(s.To-s.From), share*length > sameSpot
			if found && (1-share)*length < sameSpot {
				fraction = s.To
			} else if !found && i > 0 {
				index, fraction, found = i-1, spans[i-1].To, true
			}
		}
		if metres += length; metres > float64(reach(f)) {
			break
		}
	}
	return index, fraction, found
}

// timeSpans gives a piece's spans their times. Of fixes with the same time, only the first counts.
func (a *assembler) timeSpans(p *Piece) {
	g := a.m.graph
	weigh := func(s *Span) float64 { return float64(s.Turn) + max(float64(g.FreeFlow(s.Segment)), 1)*s.Share() }
	done, start := 0, a.fixes[p.Fixes[0]].Time
	for k, i := range p.Fixes {
		end := a.fixes[i].Time
		if end == start && k < len(p.Fixes)-1 {
			continue
		}
		spans, total, sum := p.Spans[done:a.Points[i].Spans], 0.0, 0.0
		for n := range spans {
			total += weigh(&spans[n])
		}
		timeAt := func(sum float64) timedep.Time { return start + timedep.Time(math.Round(float64(end-start)*sum/total)) }
		for n := range spans {
			s := &spans[n]
			s.Enter = start
			if n > 0 { // a vehicle waits for its turn before the junction
				s.Enter = timeAt(sum + float64(s.Turn))
			}
			sum += weigh(s)
			s.Leave = timeAt(sum)
		}
		done, start = a.Points[i].Spans, end
	}
}

// Joined appends spans to dst, and makes one of those that go on along the same segment.
func Joined(dst, spans []Span) []Span {
	for i, s := range spans {
		if i == 0 || spans[i-1].Segment != s.Segment || spans[i-1].To != s.From || spans[i-1].Against() != s.Against() {
			dst = append(dst, s)
			continue
		}
		last := &dst[len(dst)-1]
		last.To, last.Leave = s.To, s.Leave
	}
	return dst
}

// KMH is the speed on a span, or 0 if it covers too little of its segment to tell, or took no credible time.
func (s Span) KMH(g *graph.Graph) float64 {
	const enough = 50 // metres, several times the error of a fix
	metres, seconds := s.Metres(g), float64(s.Leave-s.Enter)/1000
	if s.Share() < 1 && metres < enough || metres >= topSpeed*seconds {
		return 0
	}
	return metres / seconds * 3.6
}
