package client

import (
	"errors"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/tideway-router/tideway/schemas/tidewayv1"
)

func TestARoundOnARouter(t *testing.T) {
	onEachTransport(t, func(t *testing.T, dial dialer) {
		s, _ := serve(t, config(t))
		c, customer, ctx := dial(t, s, readToken), overHTTP(t, s, ""), limited(t)
		fleet := must(c.FollowFleet(ctx))
		request := &tidewayv1.WatchRequest{Trip: trip(5, 1, 4)}
		request.Trip.Geometry = "geojson"
		w := must(c.Watch(ctx, request))
		expectLeg := func(u Update, want time.Duration) {
			t.Helper()
			first, _ := u.ArrivalAt(0)
			if last, _ := u.ArrivalAt(1); last.Sub(first) != want {
				t.Errorf("the second leg takes %v, want %v: %v", last.Sub(first), want, u)
			}
		}
		expectLeg(await(t, w.Updates, "started"), 2*time.Minute)
		if listed := must(collect(c.Watches(ctx, nil))); len(listed) != 1 || listed[0].Id != w.ID() {
			t.Errorf("the router lists %v", listed)
		}
		for _, token := range []string{"", w.ViewToken() + "x"} {
			if _, err := customer.FollowTrip(ctx, w.ID(), token); !errors.Is(err, ErrUnauthorized) {
				t.Errorf("the view token %q gives %v", token, err)
			}
		}
		view := must(customer.FollowTrip(ctx, w.ID(), w.ViewToken()))

		must(dial(t, s, writeToken).Publish(ctx, closing("works", 2, 4)))
		diverted := await(t, w.Updates, "closure")
		expectLeg(diverted, 3*time.Minute)
		route := diverted.Route
		if diverted.Closure != "works" || !slices.Equal(route.Nodes, []int64{5, 1, 3, 4}) || route.Geojson == nil {
			t.Errorf("got %v", diverted)
		}
		for _, stream := range []*Stream{fleet, view} {
			if got := await(t, stream.Updates, "closure"); got.Sequence != diverted.Sequence || len(got.Stops) != 2 {
				t.Errorf("a follower got %v", got)
			}
		}

		moved := must(w.Move(ctx, Node(3), time.Time{}, 0))
		if _, ahead := moved.ArrivalAt(0); ahead || moved.Reason != "renewed" || moved.Route != nil || len(moved.Stops) != 1 {
			t.Errorf("with the pushed route's token, got %v", moved)
		}
		if replaced := must(w.Replace(ctx, trip(3, 4, 2, 1))); !slices.Equal(replaced.Ahead, []int{0, 1, 2}) {
			t.Errorf("got %v for %v", replaced, replaced.Ahead)
		}

		must(0, w.Close())
		await(t, fleet.Updates, "ended")
		if rest := must(collect(view.Updates(ctx))); rest[len(rest)-1].Reason != "ended" {
			t.Errorf("the customer's last updates are %v", rest)
		}
	})
}

func TestAWatchThatCannotStart(t *testing.T) {
	onEachTransport(t, func(t *testing.T, dial dialer) {
		s, _ := serve(t, config(t))
		for request, want := range map[*tidewayv1.WatchRequest]error{
			nil:                             ErrInvalidRequest,
			{Trip: trip(1, 5)}:              ErrNoRoute,
			{Trip: trip(1, 4), Id: "a b.>"}: ErrInvalidRequest,
			{Trip: trip(1, 4), LeaseS: -1}:  ErrInvalidRequest,
		} {
			if _, err := dial(t, s, readToken).Watch(limited(t), request); !errors.Is(err, want) {
				t.Errorf("%v gives %v, want %v", request, err, want)
			}
		}
	})
}

func TestAWatchOutlivesItsRouter(t *testing.T) {
	onEachTransport(t, func(t *testing.T, dial dialer) {
		settings := onBus(t, 0)
		first, stop := serve(t, settings)
		c, ctx := dial(t, first, writeToken), limited(t)
		w := must(c.Watch(ctx, &tidewayv1.WatchRequest{Trip: trip(1, 4), LeaseS: 3600}))
		started := await(t, w.Updates, "started")
		settings.HTTP = strings.TrimPrefix(first.HTTPURL(), "http://")
		stop()
		serve(t, settings)
		if resumed := await(t, w.Updates, "renewed"); resumed.Router == started.Router {
			t.Errorf("got %v", resumed)
		}
		must(c.Publish(ctx, closing("works", 2, 4)))
		for update, err := range w.Updates(ctx) { // as a push, or as the reply after the stream is back
			if slices.Equal(must(update, err).Route.GetNodes(), []int64{1, 3, 4}) {
				break
			}
		}
		must(0, w.Close())
	})
}
