package router

import (
	"context"
	"errors"
	"math"
	"slices"
	"sync/atomic"
	"testing"

	"github.com/tideway-router/tideway/internal/testing/testnet"
	"github.com/tideway-router/tideway/timedep"
)

func (w world) matrixRequest(sources, targets int) MatrixRequest {
	q := MatrixRequest{Trip: w.trip()}
	q.Trip.From, q.Trip.To, q.Trip.Via = Place{}, Place{}, nil
	for range sources {
		q.Sources = append(q.Sources, w.trip().From)
	}
	for q.Targets = q.Sources[:1:1]; len(q.Targets) < targets; {
		q.Targets = append(q.Targets, w.trip().To)
	}
	return q
}

func TestCellsEqualTheirRoutes(t *testing.T) {
	var found, tied int
	inWorlds(t, 16, 5000, func(t *testing.T, w world) (tested int) {
		for i, targets := range []int{2, 30, 30, 20} {
			q := w.matrixRequest(4, targets)
			if i == 3 {
				q.Trip = Request{DepartAt: q.Trip.DepartAt, Traffic: timedep.None}
			}
			m, err := w.Matrix(t.Context(), q)
			if errors.Is(err, ErrNoRoad) {
				continue
			} else if err != nil {
				t.Fatal(err)
			}
			for s, row := range m.Rows {
				for k, cell := range row {
					trip := q.Trip
					trip.From, trip.To = q.Sources[s], q.Targets[k]
					route := w.ask(t, trip)
					if cell.Found != (route != nil) || cell.Found && cell.Duration != route.Duration() {
						t.Fatalf("%+v: the cell is %+v, but the route %+v", trip, cell, route)
					}
					if route == nil {
						continue
					}
					for _, warning := range route.Warnings {
						stop := []int{s, len(q.Sources) + k}[warning.Stop]
						told := slices.ContainsFunc(m.Warnings, func(o Warning) bool {
							return o.Code == warning.Code && o.Stop == stop
						})
						if !told && warning.Code != StartsInClosure { // a matrix leaves out closures that end
							t.Errorf("%+v: the matrix has %+v, and lacks %+v", trip, m.Warnings, warning)
						}
					}
					// Both places are where the route has them, which knows none of the others.
					if len(route.Warnings) == 0 &&
						(m.Sources[s] != route.Waypoints[0] || m.Targets[k] != route.Waypoints[1]) {
						t.Errorf("%+v: snapped to %+v and %+v, but the route to %+v", trip, m.Sources[s],
							m.Targets[k], route.Waypoints)
					}
					// Equally quick routes are common after a wait, and with the coarse weights of DIMACS maps.
					tested++
					if len(route.Waits) == 0 {
						found++
						if math.Abs(cell.Distance-route.Distance) > 0.5 {
							tied++
						}
					}
				}
			}
		}
		return tested
	})
	if tied > found/50 {
		t.Errorf("%d of %d distances differ from their routes'", tied, found)
	}
}

func TestAMatrixTakesTurnsAndStopsWhenTold(t *testing.T) {
	g, random := testnet.Map(t, 0, 8), testnet.Random(0)
	q := world{newRouter(t, g, ""), random, morning}.matrixRequest(200, 20)
	q.Trip = Request{DepartAt: morning}
	r, busy := newRouter(t, g, ""), errors.New("busy")
	for round := range int32(4) {
		refuse, last := round%2 == 1, 3+round/2*5 // while it finds the places, and while it searches
		ctx, cancel := context.WithCancel(t.Context())
		var pieces atomic.Int32
		q.Share = func(_ context.Context, piece func()) error {
			if pieces.Add(1) >= last {
				if refuse {
					return busy
				}
				cancel()
			}
			piece()
			return nil
		}
		want := map[bool]error{false: context.Canceled, true: busy}[refuse]
		if _, err := r.Matrix(ctx, q); !errors.Is(err, want) || int(pieces.Load()) >= len(q.Sources) {
			t.Errorf("got %v after %d pieces, want %v", err, pieces.Load(), want)
		}
		cancel()
	}
}
