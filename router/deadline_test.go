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
	"github.com/tideway-router/tideway/timedep"
)

// countdown is a context that ends after so many looks at it.
type countdown struct {
	context.Context
	left atomic.Int64
}

func (c *countdown) Err() error {
	if c.left.Add(-1) < 0 {
		return context.DeadlineExceeded
	}
	return nil
}

func endAfter(looks int64) *countdown {
	c := &countdown{Context: context.Background()}
	c.left.Store(looks)
	return c
}

func TestSnappingEndsAtTheDeadline(t *testing.T) {
	g := testnet.Map(t, 0, 8)
	r, at := newRouter(t, g, "none"), g.Point(0)
	everywhere := []graph.Polygon{{{{Lat: -89, Lon: -179}, {Lat: -89, Lon: 179}, {Lat: 89, Lon: 179}, {Lat: 89, Lon: -179}}}}
	start := Request{From: Point(at.Lat, at.Lon), DepartAt: morning, AvoidAreas: everywhere}
	trip := start
	trip.To = trip.From
	for name, ask := range map[string]func(context.Context) error{
		"route":   func(ctx context.Context) error { return errorOf(r.Route(ctx, trip)) },
		"watch":   func(ctx context.Context) error { return errorOf(r.Guide().Follow(ctx, trip)) },
		"nearest": func(ctx context.Context) error { return errorOf(r.Nearest(ctx, NearestRequest{Trip: start})) },
		"isochrone": func(ctx context.Context) error {
			return errorOf(r.Isochrones(ctx, IsochroneRequest{Trip: start, Limits: []time.Duration{time.Minute}}))
		},
	} {
		inTime, late := ask(t.Context()), ask(endAfter(0))
		if !errors.Is(inTime, ErrNoRoad) || !errors.Is(late, context.DeadlineExceeded) {
			t.Errorf("%s: got %v in time, and %v after the deadline", name, inTime, late)
		}
	}
}

// Whenever the deadline comes, the work ends soon, and gives no other answer than it would have.
func TestADeadlineAtAnyMomentEndsTheWork(t *testing.T) {
	g := testnet.Map(t, 0, 8)
	r := newRouter(t, g, "none")
	place := func(n graph.Node) Place { return Point(g.Point(n).Lat+1e-4, g.Point(n).Lon) }
	from, to := place(3), place(graph.Node(g.NumVertices()-1))
	tour := Request{From: from, To: to, Via: slices.Repeat([]Place{to, from}, 3), ArriveBy: morning}
	for name, ask := range map[string]func(context.Context) (any, error){
		"tour": func(ctx context.Context) (any, error) {
			route, err := r.Route(ctx, tour)
			if err != nil {
				return nil, err
			}
			return route.DepartAt.UnixMilli(), nil
		},
		"nearest": func(ctx context.Context) (any, error) {
			roads, err := r.Nearest(ctx, NearestRequest{Trip: Request{From: from}, Count: 20})
			return len(roads), err
		},
	} {
		const mostAfter = 100 // looks at a context that has ended
		whole := endAfter(math.MaxInt64)
		want := testnet.Must(ask(whole))
		looks := math.MaxInt64 - whole.left.Load()
		if looks < 20 {
			t.Errorf("%s looks at its deadline only %d times", name, looks)
		}
		for at := int64(0); at < looks; at += 1 + looks/50 {
			ctx := endAfter(at)
			got, err := ask(ctx)
			if err == nil && got != want || err != nil && !errors.Is(err, context.DeadlineExceeded) {
				t.Errorf("%s, ended at look %d: got %v and %v, want %v", name, at, got, err, want)
			}
			if after := -ctx.left.Load(); after > mostAfter {
				t.Errorf("%s, ended at look %d, goes on for %d more", name, at, after)
			}
		}
	}
}

func TestARequestDoesNotWaitPastItsDeadlineForFrozenTraffic(t *testing.T) {
	r := newRouter(t, testnet.Diamond(t), "none")
	request := Request{From: Node(1), To: Node(4), DepartAt: morning, Traffic: timedep.Frozen}
	ctx, cancel := context.WithTimeout(t.Context(), time.Millisecond)
	defer cancel()
	r.statics.building.Lock() // as a long preparation does
	_, err := r.Route(ctx, request)
	r.statics.building.Unlock()
	if !errors.Is(err, context.DeadlineExceeded) {
		t.Errorf("got %v", err)
	}
	if route := testnet.Must(r.Route(t.Context(), request)); route.Duration() != 2*time.Minute {
		t.Errorf("later, the route takes %v", route.Duration())
	}
}

func TestARouteThatPassesTooManySegmentsIsRefused(t *testing.T) {
	r := newRouter(t, testnet.Diamond(t), "none")
	request := Request{From: Node(1), Via: []Place{Node(4), Node(1)}, To: Node(4), DepartAt: morning}
	for limit, want := range map[int]error{0: nil, 6: nil, 5: ErrTooLarge} {
		request.MaxSegments = limit
		if _, err := r.Route(t.Context(), request); !errors.Is(err, want) {
			t.Errorf("with a limit of %d: got %v", limit, err)
		}
	}
}

func errorOf[T any](_ T, err error) error { return err }
