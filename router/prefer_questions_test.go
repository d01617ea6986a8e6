package router

import (
	"context"
	"errors"
	"math"
	"slices"
	"sync/atomic"
	"testing"
	"time"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/testing/testnet"
)

// eachTripWithPreferences gives exact trips without via places, and a source of more places.
func eachTripWithPreferences(t *testing.T, seeds uint64, perRound int, ask func(*testing.T, *Router, Request, func() Place)) {
	mapsWithLengths(t, seeds, func(t *testing.T, g *graph.Graph, seed uint64) {
		r, random := newRouter(t, g, "cch"), testnet.Random(seed)
		replayWithPreferences(t, r, seed, perRound, func(trip Request) {
			trip.Via, trip.Epsilon, trip.Nodes, trip.Geometry = nil, 0, false, false
			ask(t, r, trip, func() Place { return randomRequest(random, g, trip.DepartAt).To })
		})
	})
}

func TestACellCostsAsMuchAsItsRoute(t *testing.T) {
	eachTripWithPreferences(t, 12, 2, func(t *testing.T, r *Router, trip Request, place func() Place) {
		q := MatrixRequest{Trip: trip, Partial: true}
		q.Trip.From, q.Trip.To, q.Trip.ContinueStraight = Place{}, Place{}, false
		q.Sources = []Place{place(), place(), place()}
		q.Targets = []Place{place(), place(), place(), q.Sources[0]}
		matrix := testnet.Must(r.Matrix(t.Context(), q))
		q.Best = 1
		best := testnet.Must(r.Matrix(t.Context(), q))
		for k, to := range q.Targets {
			least, kept := time.Duration(math.MaxInt64), time.Duration(math.MaxInt64)
			for i, from := range q.Sources {
				trip.From, trip.To = from, to
				route, err := r.Route(t.Context(), trip)
				cell, penalty := matrix.Rows[i][k], matrix.Penalties[i][k]
				mayTie := err != nil || len(route.Waits) > 0 || !r.graph.HasTurns()
				if cell.Found != (err == nil) || cell.Found && (cell.Duration+penalty != route.Cost() ||
					!mayTie && math.Abs(cell.Distance-route.Distance) > 0.1) {
					t.Errorf("%+v: the cell is %+v with %v, and the route %+v, %v", trip, cell, penalty, route, err)
				}
				if cell.Found {
					least = min(least, cell.Duration+penalty)
				}
				if best.Rows[i][k].Found {
					kept = best.Rows[i][k].Duration + best.Penalties[i][k]
				}
			}
			if kept != least {
				t.Errorf("%+v: the best source costs %v, and the cheapest %v", trip, kept, least)
			}
		}
	})
}

func TestARowInTrafficCostsAsMuchAsItsRoutes(t *testing.T) {
	var unproven atomic.Int64
	t.Cleanup(func() {
		if unproven.Load() == 0 && !t.Failed() {
			t.Error("no row has reached the limit on labels")
		}
	})
	eachTripWithPreferences(t, 12, 1, func(t *testing.T, r *Router, trip Request, place func() Place) {
		q := MatrixRequest{Trip: trip, Partial: true, Sources: []Place{place()}}
		q.Trip.From, q.Trip.To, q.Trip.ContinueStraight = Place{}, Place{}, false
		for range 16 {
			q.Targets = append(q.Targets, place())
		}
		exact := testnet.Must(r.Matrix(t.Context(), q))

		table := q.Trip.penalties(r.graph)
		if table == nil {
			return
		}
		// With few labels and no time for proofs, the row's own routes remain.
		r.mostLabels = 8
		hurried := testnet.Must(r.newMatrixJob(t.Context(), &q))
		over, cancel := context.WithCancel(t.Context())
		cancel()
		testnet.Must(0, hurried.fillAndProve(t.Context(), over, table))
		r.mostLabels = mostCostLabels

		for k, to := range q.Targets {
			trip.From, trip.To = q.Sources[0], to
			route, err := r.Route(t.Context(), trip)
			cell := exact.Rows[0][k]
			if cell.Found != (err == nil) || cell.Found && cell.Duration+exact.Penalties[0][k] != route.Cost() {
				t.Fatalf("%+v: the cell is %+v with %v, and the route %+v, %v", trip, cell, exact.Penalties[0][k], route, err)
			}
			rough, gap := hurried.Rows[0][k], hurried.gaps[k]
			cost := rough.Duration + hurried.Penalties[0][k]
			if rough.Found != cell.Found || gap > hurried.CostGap ||
				rough.Found && (cost < route.Cost() || cost-gap > route.Cost()) {
				t.Errorf("%+v: a hurried cell costs %v with a gap of %v, and the route is %+v", trip, cost, gap, route)
			}
			if !hurried.known[k] && gap > 0 {
				unproven.Add(1)
			}
		}
	})
}

func TestATourCostsNoMoreThanAnyOrder(t *testing.T) {
	eachTripWithPreferences(t, 8, 1, func(t *testing.T, r *Router, trip Request, place func() Place) {
		stops := []Place{place(), place().WithServiceTime(time.Minute), place().WithNotBefore(trip.DepartAt.Add(time.Minute))}
		least := time.Duration(math.MaxInt64)
		for _, order := range [][3]int{{0, 1, 2}, {0, 2, 1}, {1, 0, 2}, {1, 2, 0}, {2, 0, 1}, {2, 1, 0}} {
			trip.Via = []Place{stops[order[0]], stops[order[1]], stops[order[2]]}
			if route, err := r.Route(t.Context(), trip); err == nil {
				least = min(least, route.Cost())
			}
		}
		switch tour, err := r.Tour(t.Context(), TourRequest{Trip: trip}); {
		case err != nil && least == math.MaxInt64:
		case err != nil:
			t.Errorf("%+v: %v, but an order costs %v", trip, err, least)
		case tour.Cost() != least || !tour.Optimal:
			t.Errorf("%+v: costs %v, optimal %v, but an order costs %v", trip, tour.Cost(), tour.Optimal, least)
		}
	})
}

func TestTheOtherQuestionsGoByCost(t *testing.T) {
	eachTripWithPreferences(t, 8, 3, func(t *testing.T, r *Router, trip Request, _ func() Place) {
		trip.Alternatives = 2
		route, err := r.Route(t.Context(), trip)
		if trip.Alternatives = 0; err != nil {
			return
		}
		for _, other := range route.Alternatives {
			if other.Cost() < route.Cost() || !other.HasCost || other.Distance == route.Distance {
				t.Errorf("%+v: %+v is no alternative to %+v", trip, other.Leg, route.Leg)
			}
		}

		q := DeparturesRequest{Trip: trip, Until: trip.DepartAt.Add(time.Hour), Every: 30 * time.Minute}
		found := testnet.Must(r.Departures(t.Context(), q))
		if found.Trips[0].Cost() != route.Cost() || slices.ContainsFunc(found.Trips, func(d Departure) bool {
			return d.Found && d.Cost() < found.Trips[found.Best].Cost()
		}) {
			t.Errorf("%+v: the departures are %+v, and the route %+v", trip, found, route.Leg)
		}

		parking := trip
		parking.Wait = WaitAtParking
		if parked, err := r.Route(t.Context(), parking); err == nil {
			if parked.Cost() < route.Cost() || len(route.Waits) == 0 && parked.Cost() != route.Cost() {
				t.Errorf("%+v: parking costs %v, and waiting anywhere %v", trip, parked.Cost(), route.Cost())
			}
		} else if !errors.Is(err, ErrNoRoute) || len(route.Waits) == 0 {
			t.Errorf("%+v: parking: %v", trip, err)
		}

		by := trip
		by.DepartAt, by.ArriveBy = time.Time{}, route.ArriveAt
		last, err := r.Route(t.Context(), by)
		if err != nil {
			t.Fatalf("%+v: %v", by, err)
		}
		trip.DepartAt = last.DepartAt
		if same := testnet.Must(r.Route(t.Context(), trip)); last.ArriveAt.After(by.ArriveBy) || same.Cost() != last.Cost() {
			t.Errorf("%+v: %+v, but leaving then gives %+v", by, last.Leg, same.Leg)
		}
	})
}
