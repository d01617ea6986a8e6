// Package space shows how much of a map each potential searches for one trip.
//
// A router keeps only its own potential, and that may lag behind the traffic. So
// each is built here on the same snapshot, used once and dropped: one is in
// memory at a time, and none is kept.
package space

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/algo/astar"
	"github.com/tideway-router/tideway/internal/algo/upkeep"
	"github.com/tideway-router/tideway/potentials/methods"
	"github.com/tideway-router/tideway/router"
	"github.com/tideway-router/tideway/timedep"
)

// MaxJunctions is the size of the largest map that is compared. It bounds the
// memory, and the time of those steps that cannot be stopped.
const MaxJunctions = 100_000

// Trip is what is searched for.
type Trip struct {
	From, To    graph.Point
	Now, Depart time.Time
}

// Result is one potential's search. The pictures of a comparison show the same square.
type Result struct {
	Potential string  `json:"potential"`
	Settled   int     `json:"settled"`
	Duration  float64 `json:"duration_s"`
	Searched  Picture `json:"searched"`
	Route     Picture `json:"route"`
	Roads     Picture `json:"roads,omitempty"` // in the first result only
}

// check says why a graph cannot be compared on, or gives nil. The error wraps [router.ErrTooLarge].
func check(g *graph.Graph) error {
	if g.NumVertices() > MaxJunctions {
		return fmt.Errorf("%w: comparing builds every potential afresh, which is limited to maps of %d junctions, "+
			"and this one has %d; tideway bench compares them on any map",
			router.ErrTooLarge, MaxJunctions, g.NumVertices())
	}
	return nil
}

// Compare searches with each potential, the weakest first, and hands over each
// result as it comes. Its own errors are those of [router.Router.Route].
func Compare(ctx context.Context, traffic *timedep.Snapshot, trip Trip, deliver func(Result) error) error {
	g := traffic.Graph()
	if err := check(g); err != nil {
		return err
	}
	from, leaves := g.Snap(trip.From, graph.SnapOptions{Leave: true, Stop: true})
	to, arrives := g.Snap(trip.To, graph.SnapOptions{Arrive: true, Stop: true})
	if !leaves || !arrives {
		return fmt.Errorf("%w within %d km of one of the places", router.ErrNoRoad, graph.MaxSnapDistance/1000)
	}
	search := astar.NewNetwork(g, astar.All|astar.LateForks).NewSearch()
	query := astar.Query{From: from.Position, To: to.Position, Depart: timedep.TimeOf(trip.Depart), Traffic: traffic}
	var square *frame
	for _, name := range slices.Backward(methods.Names()) {
		result, err := run(ctx, search, query, name, trip.Now)
		if errors.Is(err, astar.ErrNoRoute) {
			err = fmt.Errorf("%w: no open roads connect the places", router.ErrNoRoute)
		}
		if err != nil {
			return err
		}
		if square == nil {
			square = frameAround(g, search.Reached, g.Locate(from.Position), g.Locate(to.Position))
			result.Roads = square.roads()
		}
		result.Searched, result.Route = square.arcs(search.Reached), square.path(search.AppendPath(nil))
		search.Release()
		if err := deliver(result); err != nil {
			return err
		}
	}
	return nil
}

func run(ctx context.Context, search *astar.Search, query astar.Query, name string, now time.Time) (Result, error) {
	aim, err := search.Prepare(query)
	if err != nil {
		return Result{}, err
	}
	bounds, err := upkeep.New(query.Traffic, upkeep.Options{Name: name})
	if err != nil {
		return Result{}, err
	}
	bounds.Close() // its background work would not heed ctx
	bounds.Advance(now)
	if err := bounds.Tighten(ctx); err != nil {
		return Result{}, err
	}
	arrival, err := search.Run(ctx, bounds.View().Aim(nil, aim))
	return Result{
		Potential: name, Settled: search.Statistics.Settled, Duration: float64(arrival-query.Depart) / 1000,
	}, err
}
