package router

import (
	"context"
	"fmt"
	"sync/atomic"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/algo/astar"
	"github.com/tideway-router/tideway/timedep"
)

// matrixPlace is a source or a target, where a route would find it.
type matrixPlace struct {
	graph.Snapped
	place     Place // without a departure
	fault     error // why it was not found, or nil
	inClosure bool  // it was given by coordinates, and may lie inside a closure that cannot be waited out
	onClosure bool  // that, or it lies on a closure that some route may refuse to wait for
}

type matrixSource struct {
	matrixPlace
	depart timedep.Time
	mode   timedep.Mode
	near   graph.Vertex

	escapes atomic.Bool // some route drives out of a closure
}

type matrixTarget struct {
	matrixPlace
	end   *astar.Target // nil if no open road leads there
	short atomic.Bool   // some route stops short of it

	pastLimit bool // some route stops at a limit on the vehicle before it
}

// locate finds the sources and the targets. Unless the request is partial, it names the first that is at fault.
func (j *matrixJob) locate(ctx context.Context) error {
	q := j.request
	j.sources, j.targets = make([]matrixSource, len(q.Sources)), make([]matrixTarget, len(q.Targets))
	j.Sources, j.Targets = make([]Waypoint, len(q.Sources)), make([]Waypoint, len(q.Targets))
	first, last := timedep.Never, -timedep.Never
	for i, place := range q.Sources {
		source := &j.sources[i]
		j.schedule(source, place)
		if source.fault == nil {
			first, last = min(first, source.depart), max(last, source.depart)
		}
	}
	leaving, arriving := q.Trip.snapOptions(true, false), q.Trip.snapOptions(false, true)
	err := j.eachPlace(ctx, "sources", len(j.sources), func(ctx context.Context, _ *worker, i int) error {
		source := &j.sources[i]
		if source.fault == nil {
			j.Sources[i] = j.snap(ctx, &source.matrixPlace, leaving, j.queryOf(i), source.depart)
		}
		if source.fault == nil {
			source.near = j.vertexNear(source.Position)
		}
		return source.fault
	})
	if err != nil {
		return err
	}
	return j.eachPlace(ctx, "targets", len(j.targets), func(ctx context.Context, w *worker, i int) error {
		target, query := &j.targets[i], j.query
		target.place, query.Depart = q.Targets[i], min(first, query.Depart)
		j.Targets[i] = j.snap(ctx, &target.matrixPlace, arriving, query, max(last, query.Depart))
		if target.fault == nil {
			query.To = target.Position
			target.end = w.search.NewTarget(query)
		}
		return target.fault
	})
}

// eachPlace calls find for the places of a list. Unless the request is partial, the first that it fails for is an error.
func (j *matrixJob) eachPlace(
	ctx context.Context, list string, count int, find func(context.Context, *worker, int) error,
) error {
	faults := make([]error, count)
	var first atomic.Int64 // some fault, beyond which no place need be looked for
	first.Store(int64(count))
	_, err := j.router.inBatches(ctx, j.request.Share, count, placesPerPiece,
		func(ctx context.Context, w *worker, i int) error {
			if int64(i) > first.Load() {
				return nil
			}
			faults[i] = find(ctx, w, i)
			if faults[i] == nil {
				return nil
			}
			if !j.request.Partial {
				first.Store(int64(i))
			}
			return ctx.Err()
		})
	if err != nil || first.Load() == int64(count) {
		return err
	}
	i := 0
	for faults[i] == nil {
		i++
	}
	return &PlaceError{list, i, faults[i]}
}

// schedule says when a source leaves, and what traffic it sees.
func (j *matrixJob) schedule(source *matrixSource, place Place) {
	source.depart, source.mode = j.query.Depart, j.query.Mode
	if place.departs {
		source.depart = place.depart
		own := Request{DepartAt: place.depart.In(j.router.graph.Zone())}
		source.fault = own.check(j.router.graph)
	}
	place.departs, place.depart = false, 0
	source.place = place
	if live := j.request.LiveFrom; source.mode == timedep.Live && !live.IsZero() && source.depart < timedep.TimeOf(live) {
		source.mode = timedep.Predicted
	}
}

// snap finds a place on the roads, for the trips that leave from the query's departure up to a last one.
func (j *matrixJob) snap(
	ctx context.Context, p *matrixPlace, options graph.SnapOptions, query astar.Query, last timedep.Time,
) Waypoint {
	p.Snapped, p.fault = j.router.locate(ctx, p.place, options)
	if p.fault != nil {
		return Waypoint{}
	}
	if p.place.kind == atPoint {
		p.inClosure = j.router.inClosure(query, p.Snapped)
		driver := astar.NewDriver(&query)
		mayBeOverdue := driver.MayBeOverdue(p.Position, query.Depart)
		if !p.inClosure && last != query.Depart {
			query.Depart = last
			p.inClosure = j.router.inClosure(query, p.Snapped)
		}
		p.onClosure = p.inClosure || mayBeOverdue
	}
	return j.router.waypoint(p.Snapped)
}

// queryOf is the search from a source, still without its destination.
func (j *matrixJob) queryOf(source int) astar.Query {
	query, s := j.query, &j.sources[source]
	query.From, query.Depart, query.Mode = s.Position, s.depart, s.mode
	return query
}

// warn adds the warnings about the places.
func (j *matrixJob) warn() {
	about := func(list string, i, stop int, p *matrixPlace, closure bool, code, what string) {
		add := func(code, what string) {
			j.Warnings = append(j.Warnings, Warning{code, stop, fmt.Sprintf("%s[%d]%s", list, i, what)})
		}
		if p.fault != nil {
			add(BadPlace, ": "+p.fault.Error())
			return
		}
		if closure {
			add(code, " lies inside a closure, and routes "+what)
		}
		j.Warnings = p.place.appendWarnings(j.Warnings, p.Snapped, stop,
			func(int) string { return fmt.Sprintf("%s[%d]", list, i) })
	}
	for i := range j.sources {
		source := &j.sources[i]
		escapes := source.inClosure || source.escapes.Load()
		about("sources", i, i, &source.matrixPlace, escapes, StartsInClosure, "drive out of it")
	}
	for i := range j.targets {
		target := &j.targets[i]
		about("targets", i, len(j.sources)+i, &target.matrixPlace, target.short.Load(), EndsBeforeClosure, "stop short of it")
		if target.pastLimit && !target.Barred {
			j.Warnings = append(j.Warnings, Warning{MovedForVehicle, len(j.sources) + i,
				fmt.Sprintf("targets[%d] is on roads that this vehicle cannot reach from some sources, "+
					"and their routes end as near as they can", i)})
		}
		if j.waitsLong(i) {
			j.Warnings = append(j.Warnings, Warning{LongWait, len(j.sources) + i,
				fmt.Sprintf("targets[%d] has routes with a wait of over ten minutes", i)})
		}
	}
}
