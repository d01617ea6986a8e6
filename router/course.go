package router

import (
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/algo/astar"
	"github.com/tideway-router/tideway/internal/private"
	"github.com/tideway-router/tideway/internal/underway"
	"github.com/tideway-router/tideway/timedep"
)

// followed is a course for one of this package's requests.
type followed = underway.Course[Request]

// guide is the router as an [underway.Guide].
type guide struct{ *Router }

func init() {
	private.Guide = func(r *Router) underway.Guide[Request, Route] { return guide{r} }
}

// shortestHold is the least milliseconds on an arc for which a closure is looked for as the cause.
const shortestHold = 30_000

func (r guide) Follow(ctx context.Context, request Request) (*followed, error) {
	if !request.ArriveBy.IsZero() || request.Alternatives != 0 {
		return nil, fmt.Errorf("%w: a trip that is followed has no time of arrival and no alternatives", ErrInvalid)
	}
	if err := request.check(); err != nil {
		return nil, err
	}
	w := r.workers.take()
	var c *followed
	err := r.find(ctx, w, r.keeper.View(), &request)
	if err == nil {
		c = courseOf(w, request)
	}
	r.workers.give(w)
	return c, err
}

// courseOf copies the legs that a worker has chosen.
func courseOf(w *worker, request Request) *followed {
	c := &followed{Request: request, Stops: slices.Clone(w.stops), Short: slices.Clone(w.short)}
	for _, l := range w.chosen {
		c.Legs = append(c.Legs, slices.Clone(w.steps[l.first:l.end]))
	}
	return c
}

// requestAsOf is the request of c for a caller whose clock shows now.
func requestAsOf(c *followed, now time.Time) Request {
	request := c.Request
	if !c.Moving && now.After(request.DepartAt) {
		request.DepartAt = now
	}
	return request
}

func (r guide) Outlook(c *followed, traffic *timedep.Snapshot, now time.Time) underway.Outlook {
	request := requestAsOf(c, now)
	query := request.rules(traffic)
	driver, t, outlook := astar.NewDriver(&query), query.Depart, underway.Outlook{Short: len(c.Short) > 0}
	for k, steps := range c.Legs {
		t += timedep.Time(request.stop(k).stay.Milliseconds())
		for i, step := range steps {
			if i > 0 {
				t = driver.Turn(steps[i-1].Arc, step.Arc, t).Enter
			}
			if whole := i > 0 && i < len(steps)-1 && step.Excused == 0; whole {
				if leave := driver.Arc(step.Arc, t); leave-t < shortestHold || !driver.MayWait(step.Arc) {
					t = leave
					continue
				}
			}
			for part := range step.Parts {
				passage := driver.Pass(part, t)
				t, outlook.Held = passage.Leave, outlook.Held || passage.Closure != ""
			}
		}
		if t-query.Depart >= timedep.Impassable*timedep.Time(k+1) {
			outlook.Held = true
			return outlook
		}
	}
	outlook.ArriveAt = t.In(traffic.Graph().Zone())
	return outlook
}

func (r guide) Describe(c *followed, now time.Time, explain bool) *Route {
	view, request := r.keeper.View(), requestAsOf(c, now)
	request.Explain = explain
	if r.Outlook(c, view.Traffic(), now).ArriveAt.IsZero() {
		return nil
	}
	w := r.workers.take()
	w.stops, w.short = append(w.stops[:0], c.Stops...), append(w.short[:0], c.Short...)
	w.steps, w.chosen, w.settled = w.steps[:0], w.chosen[:0], 0
	for _, steps := range c.Legs {
		w.chosen = append(w.chosen, leg{first: len(w.steps), end: len(w.steps) + len(steps)})
		w.steps = append(w.steps, steps...)
	}
	route := r.report(w, view, &request)
	r.workers.give(w)
	return route
}

// positionOf is the place of a vehicle that is at a spot.
func positionOf(g *graph.Graph, spot graph.Spot) graph.Position {
	from, to := g.Ends(spot.Segment)
	return graph.Position{From: from, To: to, Fraction: spot.Fraction, Directed: true}
}
