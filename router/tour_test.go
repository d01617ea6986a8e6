package router

import (
	"context"
	"errors"
	"fmt"
	"reflect"
	"slices"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/tideway-router/tideway/internal/testing/testnet"
	"github.com/tideway-router/tideway/timedep"
)

// tour is a random request whose stops can mostly be reached.
func (w world) tour(t *testing.T, stops int) Request {
	q := w.trip()
	q.Via, q.Nodes = nil, true
	for tries := 0; len(q.Via) < stops; tries++ {
		stop, direct := w.trip().From, q
		if w.random.IntN(10) == 0 {
			stop = []Place{q.To, q.stop(len(q.Via)).withoutStop()}[w.random.IntN(2)]
		}
		if direct.Via = []Place{stop}; tries < 3*stops && w.ask(t, direct) == nil {
			continue
		}
		stop = stop.WithServiceTime(time.Duration(w.random.IntN(2)*w.random.IntN(1200)) * time.Second)
		if w.random.IntN(6) == 0 {
			stop = stop.WithNotBefore(q.DepartAt.Add(time.Duration(w.random.IntN(120)) * time.Minute))
		}
		q.Via = append(q.Via, stop)
	}
	return q
}

// inOrder is the route request for a tour's stops in some order.
func inOrder(q TourRequest, order []int) Request {
	trip := q.Trip
	trip.Via = nil
	for _, i := range order {
		trip.Via = append(trip.Via, q.Trip.Via[i])
	}
	if q.StartAnywhere {
		trip.From = trip.Via[0].withoutStop()
	}
	if q.EndAnywhere {
		trip.To = trip.Via[len(order)-1].withoutStop()
	}
	return trip
}

// bestOfAllOrders gives nil if no order has a route.
func (w world) bestOfAllOrders(t *testing.T, q TourRequest, begun []int) (best *Route) {
	if len(begun) == len(q.Trip.Via) {
		return w.ask(t, inOrder(q, begun))
	}
	for i := range q.Trip.Via {
		if slices.Contains(begun, i) {
			continue
		}
		route := w.bestOfAllOrders(t, q, append(begun, i))
		if best == nil || route != nil && (route.DepartAt.After(best.DepartAt) ||
			q.Trip.ArriveBy.IsZero() && route.ArriveAt.Before(best.ArriveAt)) {
			best = route
		}
	}
	return best
}

// checkTour reports whether there is one.
func (w world) checkTour(t *testing.T, q TourRequest) bool {
	t.Helper()
	tour, err := w.Tour(t.Context(), q)
	best := w.bestOfAllOrders(t, q, nil)
	if err != nil {
		if best != nil || !errors.Is(err, ErrNoRoute) && !errors.Is(err, ErrNoRoad) {
			t.Errorf("%+v: %v, but the best order has the route %+v", q, err, best)
		}
		return false
	}
	if best == nil || !tour.Optimal || !tour.DepartAt.Equal(best.DepartAt) ||
		q.Trip.ArriveBy.IsZero() && !tour.ArriveAt.Equal(best.ArriveAt) {
		t.Errorf("%+v: got %v, %+v, optimal %v, but the best order has %+v", q, tour.Order, tour.Leg, tour.Optimal, best)
	}
	if q.StartAnywhere && tour.Legs[0].Distance > 0 || q.EndAnywhere && tour.Legs[len(tour.Order)].Distance > 0 {
		t.Errorf("%+v: an open end has a leg with a length: %+v", q, tour.Legs)
	}
	if same := w.ask(t, inOrder(q, tour.Order)); same == nil || !reflect.DeepEqual(same.Legs, tour.Legs) ||
		!slices.Equal(same.Nodes, tour.Nodes) {
		t.Errorf("%+v: got %+v, but the route in that order is %+v", q, tour.Route, same)
	}
	return true
}

func TestToursAreTheBestOfAllOrders(t *testing.T) {
	inWorlds(t, 12, 50, func(t *testing.T, w world) (tested int) {
		for _, stops := range []int{w.random.IntN(3), 3, 4, 4, 5} {
			if w.checkTour(t, TourRequest{Trip: w.tour(t, stops)}) {
				tested++
			}
		}
		return tested
	})
}

func TestToursWithOpenEndsOrATimeOfArrival(t *testing.T) {
	inWorlds(t, 8, 20, func(t *testing.T, w world) (tested int) {
		for kind := range 4 {
			q := TourRequest{Trip: w.tour(t, 3), StartAnywhere: kind&1 != 0, EndAnywhere: kind&2 != 0}
			if q.StartAnywhere {
				q.Trip.From = Place{}
			}
			if q.EndAnywhere {
				q.Trip.To = Place{}
			}
			if kind == 0 {
				q.Trip.DepartAt, q.Trip.ArriveBy = time.Time{}, q.Trip.DepartAt.Add(3*time.Hour)
			}
			if w.checkTour(t, q) {
				tested++
			}
		}
		return tested
	})
}

func TestLongToursBeatTheGivenOrder(t *testing.T) {
	inWorlds(t, 4, 2, func(t *testing.T, w world) int {
		q := TourRequest{Trip: w.tour(t, 16)}
		given := w.ask(t, q.Trip)
		tour, err := w.Tour(t.Context(), q)
		if given == nil {
			return 0
		}
		if err != nil || tour.Optimal || tour.ArriveAt.After(given.ArriveAt) ||
			!w.ask(t, inOrder(q, tour.Order)).ArriveAt.Equal(tour.ArriveAt) {
			t.Errorf("%+v: got %+v, %v; the given order arrives at %v", q, tour, err, given.ArriveAt)
		}
		return 1
	})
}

func TestTheBestOrderDependsOnTheTimeOfDay(t *testing.T) {
	// A ring that is quicker by way of 2 first, unless the road from 2 to 3 is closed when the vehicle gets there.
	g := testnet.Import(t, "", "p sp 3 6\na 1 2 60000\na 2 3 60000\na 3 1 60000\na 1 3 70000\na 3 2 70000\na 2 1 70000\n")
	r := newRouter(t, g, "")
	r.Apply(timedep.Batch{Observed: morning, Closures: []timedep.Closure{{
		ID: "market", Segments: testnet.Must(g.Segments(nil, 2, 3)),
		Start: morning.Add(10 * time.Minute), End: morning.Add(time.Hour),
	}}})
	stops := []Place{Node(2).WithServiceTime(20 * time.Minute), Node(3)}
	for depart, want := range map[time.Duration][]int{0: {1, 0}, 3 * time.Hour: {0, 1}} {
		q := TourRequest{Trip: Request{From: Node(1), Via: stops, To: Node(1), DepartAt: morning.Add(depart)}}
		if got := testnet.Must(r.Tour(t.Context(), q)).Order; !slices.Equal(got, want) {
			t.Errorf("leaving %v later: got %v", depart, got)
		}
	}
}

func TestBadTours(t *testing.T) {
	const roads = "p sp 6 6\na 1 2 1000\na 2 1 1000\na 1 3 1000\na 4 1 1000\na 1 5 1000\na 5 1 1000\n"
	r := newRouter(t, testnet.Import(t, "", roads), "")
	many := func(count int, last Place) []Place {
		return append(slices.Repeat([]Place{Node(2), Node(5)}, count/2), last)
	}
	for _, c := range []struct {
		change func(*TourRequest)
		kind   error
		text   string
	}{
		{func(q *TourRequest) { q.Trip.Via = many(2, Node(4)) }, ErrNoRoute, "via[2]: no route from node:1 to node:4"},
		{func(q *TourRequest) { q.Trip.Via = many(2, Node(3)) }, ErrNoRoute, "via[2]: no route from node:3 to node:1"},
		{func(q *TourRequest) { q.Trip.Via = many(40, Node(6)) }, ErrNoRoute, "via[40]: no route"},
		{func(q *TourRequest) { q.Trip.Via = many(40, Node(3)) }, ErrNoRoute, "via[40]: no route"},
		{func(q *TourRequest) { q.Trip.To = Node(6) }, ErrNoRoute, "to: no route"},
		{func(q *TourRequest) { q.Trip.Via = many(2, Node(77)) }, ErrNoRoad, "via[2]: no road"},
		{func(q *TourRequest) { q.Trip.Via = many(MaxTourStops, Node(2)) }, ErrTooLarge, "too large: 201 stops"},
		{func(q *TourRequest) { // which is visited last
			q.Trip.Via = []Place{Node(5).WithNotBefore(morning.Add(time.Hour)), Node(2)}
			q.Trip.DepartAt, q.Trip.ArriveBy = time.Time{}, morning
		}, ErrNoRoute, "via[0]: no route: this stop ends after"},
		{func(q *TourRequest) {
			q.Trip.Via = []Place{Node(5).WithNotBefore(morning), Node(2)}
			q.Trip.DepartAt, q.Trip.ArriveBy = time.Time{}, morning
		}, ErrNoRoute, "via[0]: no route: after the wait at this stop, the trip arrives 1s too late"},
		{func(q *TourRequest) { q.EndAnywhere = true }, ErrInvalid, "invalid request: a tour that ends anywhere"},
		{func(q *TourRequest) { q.Trip.To = Place{} }, ErrInvalid, "to: invalid request: the place is missing"},
		{func(q *TourRequest) { q.Trip.From = Node(1).WithNotBefore(morning) }, ErrInvalid, "from: invalid request: only a via"},
	} {
		q := TourRequest{Trip: Request{From: Node(1), Via: []Place{Node(2)}, To: Node(1), DepartAt: morning}}
		c.change(&q)
		if _, err := r.Tour(t.Context(), q); !errors.Is(err, c.kind) || !strings.HasPrefix(err.Error(), c.text) {
			t.Errorf("got %v, want %s", err, c.text)
		}
	}
}

// lateContext has a deadline that is too near for any search, and yet never ends.
type lateContext struct{ context.Context }

func (lateContext) Deadline() (time.Time, bool) { return time.Now().Add(time.Nanosecond), true }

func TestATourWithoutTimeToSearchStillHasARoute(t *testing.T) {
	r := newRouter(t, testnet.Import(t, "", "p sp 3 4\na 1 2 1000\na 2 1 1000\na 2 3 1000\na 3 2 1000\n"), "")
	q := TourRequest{Trip: Request{From: Node(1), Via: []Place{Node(3), Node(2)}, DepartAt: morning}, EndAnywhere: true}
	tour, err := r.Tour(lateContext{t.Context()}, q)
	if err != nil || tour.Optimal || !slices.Equal(tour.Order, []int{1, 0}) || tour.Duration() != 2*time.Second {
		t.Errorf("got %+v, %v", tour, err)
	}
}

func TestALongTourNeedsOnlyTheTimeOfOneRoute(t *testing.T) {
	const nodes = 41 // along a street
	roads, points := fmt.Sprintf("p sp %d %d\n", nodes, 2*nodes-2), fmt.Sprintf("p aux sp co %d\nv 1 1000 0\n", nodes)
	q := TourRequest{Trip: Request{From: Node(1), DepartAt: morning}, EndAnywhere: true}
	for n := 2; n <= nodes; n++ {
		roads += fmt.Sprintf("a %d %d 10000\na %d %d 10000\n", n-1, n, n, n-1)
		points += fmt.Sprintf("v %d %d 0\n", n, 1000*n)
		q.Trip.Via = append(q.Trip.Via, Node(int64(2+n*17%(nodes-1))))
	}
	located, bare := newRouter(t, testnet.Import(t, "", roads, points), ""), newRouter(t, testnet.Import(t, "", roads), "")
	synctest.Test(t, func(t *testing.T) {
		turn := make(chan struct{}, 1)
		q.Share = func(ctx context.Context, piece func()) error { // one piece at a time, and each takes a second
			turn <- struct{}{}
			defer func() { <-turn }()
			select {
			case <-ctx.Done():
				return ctx.Err()
			case <-time.After(time.Second):
				piece()
				return nil
			}
		}
		// Three pieces find the places, a rough order and its route.
		for limit := 3500 * time.Millisecond; limit < time.Hour; limit += limit / 2 {
			for _, r := range []*Router{located, bare} {
				ctx, cancel := context.WithTimeout(t.Context(), limit)
				tour, err := r.Tour(ctx, q)
				if err != nil || ctx.Err() != nil || len(tour.Order) != nodes-1 ||
					(r == located || limit > 10*time.Minute) && tour.Duration() != (nodes-1)*10*time.Second {
					t.Errorf("within %v: got %+v, %v", limit, tour, err)
				}
				cancel()
			}
		}
	})
}

func TestACourseWaitsAtItsStops(t *testing.T) {
	r := newRouter(t, testnet.Import(t, "", "p sp 3 2\na 1 2 60000\na 2 3 60000\n"), "")
	stop := Node(2).WithNotBefore(morning.Add(time.Hour)).WithServiceTime(time.Minute)
	q := Request{From: Node(1), Via: []Place{stop}, To: Node(3), DepartAt: morning}
	course := testnet.Must(r.Guide().Follow(t.Context(), q))
	for leave, want := range map[time.Duration]time.Duration{0: 62, 30: 62, 70: 73} {
		now := morning.Add(leave * time.Minute)
		outlook, route := r.Guide().Outlook(course, r.Snapshot(), now), r.Guide().Describe(course, now, true)
		if !outlook.ArriveAt.Equal(morning.Add(want*time.Minute)) || !route.ArriveAt.Equal(outlook.ArriveAt) ||
			outlook.Held || route.Usual != route.Duration() {
			t.Errorf("leaving after %d minutes: got %+v and %+v", leave, outlook, route)
		}
	}
	q.DepartAt, q.ArriveBy = time.Time{}, morning.Add(time.Hour)
	if _, err := r.Route(t.Context(), q); !errors.Is(err, ErrNoRoute) || !strings.HasPrefix(err.Error(), "via[0]: ") {
		t.Errorf("got %v", err)
	}
}
