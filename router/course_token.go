package router

import (
	"context"
	"encoding/base64"
	"encoding/binary"
	"math"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/algo/astar"
)

// A token is a series of unsigned varints. For each leg it has the number of steps,
// the first and the last spot, and which of the arcs at each junction comes next.
// So it can only name roads that join up, whatever map it is read on.

// Token gives the roads of c as a text of about a character a junction, for [Guide.Resume].
func (guide Guide) Token(c *Course) string {
	var data []byte
	for _, steps := range c.legs {
		data = binary.AppendUvarint(data, uint64(len(steps)))
		if len(steps) == 0 {
			continue
		}
		for _, spot := range []graph.Spot{steps[0].From, steps[len(steps)-1].To} {
			data = binary.AppendUvarint(binary.AppendUvarint(data, uint64(spot.Segment)), math.Float64bits(spot.Fraction))
		}
		for _, step := range steps[1:] {
			first, _ := guide.router.graph.Out(guide.router.graph.Tail(step.Arc))
			data = binary.AppendUvarint(data, uint64(step.Arc-first))
		}
	}
	return base64.RawURLEncoding.EncodeToString(data)
}

// Resume gives what is left of the course that a token stands for, as
// [Guide.Progress] would. The token may come from another router on the same graph
// file. The result is nil unless its roads lead from request.From through the request's stops.
func (guide Guide) Resume(token string, request Request) *Course {
	return guide.ResumeContext(context.Background(), token, request)
}

// ResumeContext is [Guide.Resume] with a deadline. The result is nil too if ctx ends first.
func (guide Guide) ResumeContext(ctx context.Context, token string, request Request) *Course {
	legs := guide.router.readToken(token, request.Vehicle)
	if len(legs) <= len(request.Via) || !request.ArriveBy.IsZero() ||
		request.Alternatives != 0 || request.check() != nil {
		return nil
	}
	c := &Course{request: request, legs: legs[len(legs)-len(request.Via)-1:]}
	w := guide.router.workers.take()
	err := guide.router.locateStops(ctx, w, &request)
	c.stops = append(c.stops, w.stops...)
	if guide.router.workers.give(w); err != nil {
		return nil
	}
	for i, steps := range c.legs {
		if len(steps) == 0 || i > 0 && !guide.router.isAt(steps[0].From, c.stops[i].Position) {
			return nil
		}
		last := steps[len(steps)-1]
		if _, end := guide.router.graph.Run(last.Arc); last.To.Segment == end {
			last.To = graph.Spot{Segment: end - 1, Fraction: 1}
		}
		if !guide.router.isAt(last.To, c.stops[i+1].Position) {
			return nil
		}
	}
	c.stops[0], c.request.From = graph.Snapped{Position: positionOf(guide.router.graph, c.legs[0][0].From)}, Place{}
	return guide.Progress(c, request)
}

// isAt reports whether a spot is a position, in whichever direction.
func (r *Router) isAt(spot graph.Spot, p graph.Position) bool {
	q := positionOf(r.graph, spot)
	if n, atNode := p.Node(); atNode {
		m, also := q.Node()
		return also && m == n
	}
	if q.From == p.To {
		q.From, q.To, q.Fraction = q.To, q.From, 1-q.Fraction
	}
	return q.From == p.From && q.To == p.To && math.Abs(q.Fraction-p.Fraction) < 1e-6
}

// readToken gives nil for a token that makes no sense on this graph.
func (r *Router) readToken(token string, vehicle graph.Vehicle) (legs [][]astar.Step) {
	data, err := base64.RawURLEncoding.DecodeString(token)
	g, sound := r.graph, err == nil
	below := func(limit uint64) uint64 {
		value, n := binary.Uvarint(data)
		sound = sound && n > 0 && value < limit
		if !sound {
			return 0
		}
		data = data[n:]
		return value
	}
	spot := func(segments int) graph.Spot {
		return graph.Spot{
			Segment:  graph.Segment(below(uint64(segments))),
			Fraction: math.Float64frombits(below(math.Float64bits(1) + 1)),
		}
	}
	for sound && len(data) > 0 {
		steps := make([]astar.Step, below(uint64(len(data))))
		legs = append(legs, steps)
		if len(steps) == 0 {
			continue
		}
		from, to := spot(g.NumSegments()), spot(g.NumSegments()+1)
		for i := 0; i < len(steps) && sound; i++ {
			step := &steps[i]
			if i == 0 {
				step.Arc = g.Arc(from.Segment)
			} else {
				first, end := g.Out(g.Head(steps[i-1].Arc))
				choice := below(uint64(end - first))
				if !sound {
					return nil
				}
				step.Arc = first + graph.Arc(choice)
				if g.HasTurns() {
					step.Turn = g.Turns(steps[i-1].Arc, vehicle)[choice]
				}
			}
			step.From.Segment, step.To.Segment = g.Run(step.Arc)
		}
		last := &steps[len(steps)-1]
		steps[0].From = from
		if before(to, last.From) || before(last.To, to) {
			return nil
		}
		last.To = to
	}
	if !sound {
		return nil
	}
	return legs
}

func before(a, b graph.Spot) bool {
	return a.Segment < b.Segment || a.Segment == b.Segment && a.Fraction < b.Fraction
}
