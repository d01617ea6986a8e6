package router

import (
	"context"
	"fmt"
	"slices"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/algo/astar"
	"github.com/tideway-router/tideway/timedep"
)

// legStart is how a vehicle leaves a stop of a course.
type legStart struct {
	stop  int
	at    timedep.Time
	bound bool // to leave by exit
	exit  graph.Spot
}

// replaceLegs searches the legs of c from a start up to the stop end, as a route would. It goes on
// to further stops until it gets to one in such a way that the old leg from there still fits.
func (r *Router) replaceLegs(ctx context.Context, c *Course, start legStart, end int) (detour Detour, err error) {
	w := r.workers.take()
	if err = r.restoreStops(ctx, w, c, start); err == nil {
		view := r.upkeep.View()
		t := trip{ctx: ctx, router: r, w: w, view: view, request: c.request, query: c.request.query(view)}
		least := end
		err = t.withinMaxWait(func() (err error) {
			end, err = t.findLegsToJoin(c, start, least)
			return err
		})
		if err == nil {
			detour = Detour{r.splice(w, c, start.stop, end), start.stop, end}
		}
	}
	r.workers.give(w)
	return detour, err
}

// restoreStops gives the worker the stops of c. It finds those anew that a closure had moved, and that of a free vehicle.
func (r *Router) restoreStops(ctx context.Context, w *worker, c *Course, start legStart) (err error) {
	w.stops = append(w.stops[:0], c.stops...)
	for i := start.stop; i < len(w.stops); i++ {
		if i == 0 && !start.bound || i > start.stop && slices.Contains(c.short, i) {
			w.stops[i], err = r.locate(ctx, c.request.stop(i), c.request.snapOptions(i < len(c.legs), i > 0))
			if err != nil {
				return fmt.Errorf("%s: %w", c.request.stopName(i), err)
			}
		}
	}
	return nil
}

// findLegsToJoin chooses the legs for replaceLegs, and gives the stop that they end at.
func (t *trip) findLegsToJoin(c *Course, start legStart, end int) (stop int, err error) {
	w := t.w
	w.legs, w.steps, w.short = w.legs[:0], w.steps[:0], w.short[:0]
	t.query.Depart, t.query.MayBeEnclosed = start.at, true
	if start.bound {
		t.query.Exits = []astar.Exit{{Spot: start.exit, Ready: start.at}}
	}
	last := -1
	for stop = start.stop; last < 0; {
		if err := t.advance(stop); err != nil {
			return 0, err
		}
		if stop++; stop >= end {
			last = t.joining(c, stop)
		}
	}
	for w.chosen = w.chosen[:0]; len(w.chosen) < stop-start.stop; last = w.legs[last].previous {
		w.chosen = append(w.chosen, w.legs[last])
	}
	slices.Reverse(w.chosen)
	return stop, nil
}

// joining gives the index of a leg to the stop just reached after which c can go on as it did, or -1.
func (t *trip) joining(c *Course, stop int) int {
	switch {
	case stop == len(c.legs):
		return t.before
	case t.w.stops[stop].Position != c.stops[stop].Position:
		return -1
	case !t.drivesOn(stop):
		return t.before
	}
	exit, known := c.legs[stop].start()
	i := slices.IndexFunc(t.w.legs[t.before:], func(l leg) bool { return l.exit == exit })
	if !known || i < 0 {
		return -1
	}
	return t.before + i
}

// splice gives c with the worker's legs in place of those from first up to end.
func (r *Router) splice(w *worker, c *Course, first, end int) *Course {
	next := *c
	next.legs = slices.Concat(c.legs[:first], r.packChosen(w, &c.request, first), c.legs[end:])
	next.stops = slices.Concat(w.stops[:end+1], c.stops[end+1:])
	replaced := func(stop int) bool { return stop > first && stop <= end }
	next.short = append(slices.DeleteFunc(slices.Clone(c.short), replaced), w.short...)
	slices.Sort(next.short)
	return &next
}
