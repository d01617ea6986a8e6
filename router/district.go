package router

import (
	"cmp"
	"context"
	"errors"
	"slices"

	"github.com/tideway-router/tideway/graph"
)

// Snapping moves a truck's place out of a pocket behind a limit, but not out of a district that is large enough for
// trips of its own, since it does not know where the trip starts. So a question that has found no route is asked once
// more, with such stops pinned to the nearest roads that the truck gets to from its start.

// stopShortOfLimits is for a trip that has failed. It gives nil if it has pinned some of its stops, so that it is
// worth another try, and otherwise the error to answer with.
func (r *Router) stopShortOfLimits(ctx context.Context, share Share, trip *Request, failure error) error {
	if !errors.Is(failure, ErrNoRoute) || !r.hasLimits(trip.Vehicle) {
		return failure
	}
	places := slices.Concat([]Place{trip.From}, trip.Via, []Place{trip.To})
	first, last := 0, len(places)-1
	if trip.From == (Place{}) { // a tour that starts anywhere
		first++
	}
	if slices.ContainsFunc(places, Place.isPinned) || !slices.ContainsFunc(places[first+1:], Place.mayMove) {
		return failure
	}
	start, err := r.locate(ctx, places[first], trip.snapOptions(true, first > 0))
	if err != nil {
		return err
	}
	k, err := r.reachFrom(ctx, share, start.Position, trip.Vehicle)
	if err != nil {
		return err
	}
	options := trip.snapOptions(true, true)
	for i := first + 1; i <= last; i++ {
		if options.Leave = i < last; !places[i].mayMove() {
			continue
		}
		stop, err := r.locate(ctx, places[i], options)
		if err != nil {
			return err
		}
		if k.pin(ctx, &places[i], stop.Position, options) {
			failure = nil
		}
	}
	trip.Via, trip.To = places[1:last], places[last]
	return cmp.Or(ctx.Err(), failure)
}

func (p Place) isPinned() bool { return p.pinned != nil }

func (p Place) mayMove() bool { return p.kind == atPoint && !p.isPinned() }

// stopShortOfLimits fills in the empty cells whose routes would stop short. One walk serves all the sources that its
// own source reaches and is reached from. A matrix that leaves cells out on request is spared the walks.
func (j *matrixJob) stopShortOfLimits(ctx context.Context) error {
	trip := &j.request.Trip
	if !j.router.hasLimits(trip.Vehicle) || j.ranks() || j.request.MaxDuration > 0 {
		return nil
	}
	var waiting []int
	for source := range j.sources {
		for target := range j.targets {
			if j.mayStopShort(source, target) {
				waiting = append(waiting, source)
				break
			}
		}
	}
	for len(waiting) > 0 {
		start := j.sources[waiting[0]].Position
		k, err := j.router.reachFrom(ctx, j.request.Share, start, trip.Vehicle)
		var leadsBack func(graph.Position) bool
		if err == nil && len(waiting) > 1 {
			leadsBack, err = j.router.leadingBack(ctx, j.request.Share, start, trip.Vehicle)
		}
		if err != nil {
			return err
		}
		sources, rest := waiting[:1:1], waiting[1:]
		waiting = nil
		for _, source := range rest {
			if at := j.sources[source].Position; k.at(at) == reached && leadsBack(at) {
				sources = append(sources, source)
			} else {
				waiting = append(waiting, source)
			}
		}
		if err := j.fillShort(ctx, k, sources); err != nil {
			return err
		}
	}
	return nil
}

func (j *matrixJob) mayStopShort(source, target int) bool {
	to := &j.targets[target]
	return !j.Rows[source][target].Found && j.sources[source].fault == nil && to.fault == nil && to.place.mayMove()
}

// fillShort takes the cells of some sources from a smaller matrix, of the targets that their reach pins.
func (j *matrixJob) fillShort(ctx context.Context, k reach, sources []int) error {
	request, options := *j.request, j.request.Trip.snapOptions(false, true)
	request.Sources, request.Targets, request.Best = nil, nil, 0
	for _, source := range sources {
		request.Sources = append(request.Sources, j.request.Sources[source])
	}
	var targets []int
	for target := range j.targets {
		place := j.targets[target].place
		if j.mayStopShort(sources[0], target) && k.pin(ctx, &place, j.targets[target].Position, options) {
			request.Targets, targets = append(request.Targets, place), append(targets, target)
		}
	}
	if len(targets) == 0 {
		return ctx.Err()
	}
	part, err := j.router.newMatrixJob(ctx, &request)
	if err == nil {
		err = part.fill(ctx)
	}
	if err != nil {
		return err
	}
	if j.CostGap == 0 && part.CostGap > 0 {
		j.Warnings = append(j.Warnings, gapWarning(len(j.sources)+targets[0], "the route of some cell", part.CostGap))
	}
	j.Settled, j.CostGap = j.Settled+part.Settled, max(j.CostGap, part.CostGap)
	for s, source := range sources {
		for t, target := range targets {
			if !part.Rows[s][t].Found || j.Rows[source][target].Found {
				continue
			}
			j.set(source, target, part.Rows[s][t])
			j.waits[j.cell(source, target)], j.targets[target].pastLimit = part.waits[part.cell(s, t)], true
			if j.Penalties != nil {
				j.Penalties[source][target] = part.Penalties[s][t]
			}
		}
	}
	return nil
}
