package router

import (
	"context"
	"encoding/base64"
	"encoding/binary"
	"math"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/algo/astar"
	"github.com/tideway-router/tideway/timedep"
)

// A token is a series of unsigned varints. For each leg it has the number of steps,
// the first and the last spot, and which of the arcs at each junction comes next.
// So it can only name roads that join up, whatever map it is read on.

// Token gives the roads of c as a text of about a character a junction, for [Guide.Resume].
func (guide Guide) Token(c *Course) string {
	var data []byte
	for _, l := range c.legs {
		data = append(data, l.token...)
	}
	return base64.RawURLEncoding.EncodeToString(data)
}

func legToken(g *graph.Graph, steps []astar.Step) []byte {
	const ends = 32 // bytes, at most
	data := binary.AppendUvarint(make([]byte, 0, ends+len(steps)), uint64(len(steps)))
	if len(steps) == 0 {
		return data
	}
	for _, spot := range []graph.Spot{steps[0].From, steps[len(steps)-1].To} {
		data = binary.AppendUvarint(binary.AppendUvarint(data, uint64(spot.Segment)), math.Float64bits(spot.Fraction))
	}
	for _, step := range steps[1:] {
		first, _ := g.Out(g.Tail(step.Arc))
		data = binary.AppendUvarint(data, uint64(step.Arc-first))
	}
	return data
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
		request.Alternatives != 0 || request.check(guide.router.graph) != nil {
		return nil
	}
	legs = legs[len(legs)-len(request.Via)-1:]
	c := &Course{request: request}
	w := guide.router.workers.take()
	err := guide.router.locateStops(ctx, w, &request)
	c.stops = append(c.stops, w.stops...)
	if guide.router.workers.give(w); err != nil {
		return nil
	}
	query := request.rules(guide.router.Snapshot())
	query.Mode = timedep.None
	driver := astar.NewDriver(&query)
	for i, steps := range legs {
		from, to := c.stops[i].Position, c.stops[i+1].Position
		stays := len(steps) == 0 && (i == 0 || from == to) // Progress sees to the vehicle's place
		if !stays && (!guide.router.leadsTo(steps, to) || i > 0 && !guide.router.isAt(steps[0].From, from)) {
			return nil
		}
		// Later timings take it as given that a course keeps out of the avoided areas.
		if query.Areas != nil && driver.Drive(steps, query.Depart, nil) >= timedep.Never {
			return nil
		}
		c.legs = append(c.legs, guide.router.packLeg(&request, steps))
	}
	c.stops[0], c.request.From = c.stops[1], Place{}
	if start, known := c.legs[0].start(); known {
		c.stops[0] = graph.Snapped{Position: positionOf(guide.router.graph, start)}
	}
	return guide.Progress(c, request)
}

// leadsTo reports whether there are steps, and they end at a position.
func (r *Router) leadsTo(steps []astar.Step, p graph.Position) bool {
	if len(steps) == 0 {
		return false
	}
	last := steps[len(steps)-1]
	if _, end := r.graph.Run(last.Arc); last.To.Segment == end {
		last.To = graph.Spot{Segment: end - 1, Fraction: 1}
	}
	return r.isAt(last.To, p)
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
