package router

import (
	"math"
	"slices"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/algo/astar"
)

const (
	courseWidth = 40 // metres that a vehicle may be beside its course
	leastMove   = 5  // metres; less is the noise of a vehicle that stands
	// brink keeps a vehicle at a node on the segment that it came by, with its turn still to make.
	brink = 1e-9
)

// Progress gives what is left of c for a vehicle that is at request.From at
// request.DepartAt, or nil if that is not on the leg which it should be driving.
// The request must otherwise be that of c, less the via places that are done.
func (guide Guide) Progress(c *Course, request Request) *Course {
	next := c.remainder(guide.router.graph, request)
	if next == nil || request.From.check(guide.router.graph, new(request.snapOptions(true, false))) != nil {
		return nil
	}
	if len(next.legs) == len(c.legs) && request.From == c.request.From {
		return next
	}
	g := guide.router.graph
	steps := next.legs[0].appendSteps(nil, g)
	if !drives(steps) { // the next stop is where the last one was
		if !guide.router.isNear(request.From, next.stops[1].Position) {
			return nil
		}
		next.underWay = false // the leg after it has the direction
		return next
	}
	m, found := guide.router.match(steps, request.From)
	if !found {
		return nil
	}
	if m.spot != steps[0].From {
		steps = steps[m.step:]
		steps[0].From, steps[0].Turn = m.spot, 0
		next.legs[0] = guide.router.repackLeg(next.legs[0], &request, steps)
		next.stops[0] = graph.Snapped{Position: positionOf(g, m.spot), Distance: m.beside}
		next.moving = m.behind >= leastMove || request.From.kind == atNode
		next.underWay = next.underWay || next.moving
	}
	return next
}

// drives reports whether steps have any length.
func drives(steps []astar.Step) bool {
	for _, step := range steps {
		for range step.Parts {
			return true
		}
	}
	return false
}

// isNear reports whether a vehicle at a place counts as being at a position.
func (r *Router) isNear(p Place, at graph.Position) bool {
	if p.kind == atNode {
		n, isNode := at.Node()
		return isNode && r.graph.ID(n) == p.node
	}
	return p.point.Distance(r.graph.Locate(at)) <= courseWidth
}

// remainder gives the legs of c that a later request still has, for a vehicle that stands, or nil if it has more.
func (c *Course) remainder(g *graph.Graph, request Request) *Course {
	done := len(c.request.Via) - len(request.Via)
	if done < 0 || request.check(g) != nil {
		return nil
	}
	next := &Course{
		request: request, stops: slices.Clone(c.stops[done:]), legs: slices.Clone(c.legs[done:]), underWay: c.underWay,
	}
	for _, stop := range c.short {
		if stop > done {
			next.short = append(next.short, stop-done)
		}
	}
	return next
}

// matched is where a vehicle is on a leg.
type matched struct {
	step           int
	spot           graph.Spot
	behind, beside float64 // metres along the leg, and off it
}

// match finds a place where a leg first passes it.
func (r *Router) match(steps []astar.Step, p Place) (best matched, found bool) {
	g, behind := r.graph, 0.0
	for i, step := range steps {
		for part := range step.Parts {
			fraction, beside := r.closest(part, p)
			length := g.Length(part.Segment)
			switch {
			case beside <= courseWidth && (!found || beside < best.beside):
				spot := graph.Spot{Segment: part.Segment, Fraction: max(part.From, min(fraction, 1-brink))}
				best, found = matched{i, spot, behind + length*(fraction-part.From), beside}, true
			case found && beside > courseWidth:
				return best, true
			}
			behind += length * (part.To - part.From)
		}
	}
	return best, found
}

// closest gives the fraction at which a part comes nearest to a place, and how many metres are left between.
func (r *Router) closest(part astar.Part, p Place) (fraction, beside float64) {
	g := r.graph
	from, to := g.Ends(part.Segment)
	if p.kind == atNode {
		switch {
		case part.From == 0 && g.ID(from) == p.node:
			return 0, 0
		case part.To == 1 && g.ID(to) == p.node:
			return 1, 0
		}
		return 0, math.Inf(1)
	}
	if p.tolerance > 0 && math.Abs(math.Remainder(g.Bearing(part.Segment)-p.heading, 360)) > p.tolerance {
		return 0, math.Inf(1)
	}
	a, b, squeeze := g.Point(from), g.Point(to), math.Cos(p.point.Lat*math.Pi/180)
	dx, dy := (b.Lon-a.Lon)*squeeze, b.Lat-a.Lat
	if dx != 0 || dy != 0 {
		fraction = ((p.point.Lon-a.Lon)*squeeze*dx + (p.point.Lat-a.Lat)*dy) / (dx*dx + dy*dy)
	}
	fraction = min(max(fraction, part.From), part.To)
	return fraction, p.point.Distance(g.Locate(graph.Position{From: from, To: to, Fraction: fraction}))
}
