package router

import (
	"fmt"
	"slices"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/algo/astar"
	"github.com/tideway-router/tideway/timedep"
)

// inClosure reports whether a stop lies inside a closure that cannot be waited
// out. A trip from or to it may then have a route although a search finds none.
func (r *Router) inClosure(query astar.Query, stop graph.Snapped) bool {
	driver := astar.NewDriver(&query)
	return driver.InClosure(stop.Position, query.Depart)
}

// reachDespiteClosure is tried when a leg has no route. If the trip starts at
// coordinates inside a closure, it drives out to the nearest node from which it
// can go on. If the leg ends at such coordinates, it stops at the closure's edge.
func (t *trip) reachDespiteClosure(i int) error {
	w, driver, asked := t.w, astar.NewDriver(&t.query), t.w.stops[i+1]
	var escapes []astar.Escape
	if i == 0 && t.request.From.kind == atPoint && t.router.inClosure(t.query, w.stops[0]) {
		escapes = driver.Escapes(w.stops[0].Position, t.query.Depart)
	}
	ends, place := []graph.Position{asked.Position}, t.request.stop(i+1)
	if place.kind == atPoint {
		ends = append(ends, driver.Edges(w.stops[i].Position, asked.Position, t.query.Depart)...)
	}
	had := len(w.legs)
	for k, end := range ends {
		if k > 0 {
			w.stops[i+1] = graph.Snapped{Position: end, Distance: place.point.Distance(t.router.graph.Locate(end))}
			if err := t.reach(i, nil); err != nil {
				return err
			}
		}
		for rest := escapes; len(rest) > 0 && len(w.legs) == had; {
			node := rest[0].At
			here := slices.DeleteFunc(slices.Clone(rest), func(e astar.Escape) bool { return e.At != node })
			rest = slices.DeleteFunc(slices.Clone(rest), func(e astar.Escape) bool { return e.At == node })
			if err := t.reach(i, here); err != nil {
				return err
			}
		}
		if len(w.legs) > had {
			if k > 0 {
				w.short = append(w.short, i+1)
			}
			return nil
		}
	}
	w.stops[i+1] = asked
	return t.noRoute(i)
}

// warn adds the warnings about the stops.
func (r *Route) warn(w *worker, request *Request, driver *astar.Driver) {
	if first := w.chosen[0]; first.first < first.end && w.steps[first.first].From != w.steps[first.first].To {
		if step := w.steps[first.first]; step.From.Fraction > 0 || step.Excused > step.From.Segment {
			if id := driver.Closure(step.From.Segment, timedep.TimeOf(request.DepartAt)); id != "" {
				r.Warnings = append(r.Warnings, Warning{
					StartsInClosure, 0, fmt.Sprintf("the trip starts inside the closure %q, and drives out of it", id),
				})
			} else if driver.OutOfSeason(step.From.Segment, timedep.TimeOf(request.DepartAt)) {
				r.Warnings = append(r.Warnings, Warning{
					StartsInClosure, 0, "the trip starts on a road that the map closes at this date, and drives out of it",
				})
			}
		}
	}
	for i, short := 0, w.short; i < len(w.stops); i++ {
		stop := w.stops[i]
		if len(short) > 0 && short[0] == i {
			short, r.Warnings = short[1:], append(r.Warnings, Warning{EndsBeforeClosure, i,
				fmt.Sprintf("%s lies inside a closure, and the route stops %.0f m from it", request.stopName(i), stop.Distance)})
			stop.Distance = 0 // which has been told
		}
		r.Warnings = request.stop(i).appendWarnings(r.Warnings, stop, i, request.stopName)
	}
}
