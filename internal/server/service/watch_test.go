package service

import (
	"bufio"
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/nats-io/nats.go"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/protocol/api"
	"github.com/tideway-router/tideway/internal/protocol/transport"
	"github.com/tideway-router/tideway/internal/protocol/wire"
	"github.com/tideway-router/tideway/internal/testing/testnet"
	"github.com/tideway-router/tideway/schemas/tidewayv1"
)

// watchAcross asks to watch the trip across the diamond, with more fields if any.
func watchAcross(id string, fields ...string) string {
	return "{" + strings.Join(append(fields, fmt.Sprintf(`"id": %q, "trip": %s`, id, across)), ", ") + "}"
}

func (r *rig) watchOf(request string) *tidewayv1.WatchUpdate {
	r.tb.Helper()
	update := new(tidewayv1.WatchUpdate)
	r.ask(r.nats, api.Watch, request, update)
	return update
}

// pushes gives a function that waits for a trip's next update.
func (r *rig) pushes(id string, options ...nats.Option) func() *tidewayv1.WatchUpdate {
	conn := must(nats.Connect(r.NATSURL(), options...))(r.tb)
	r.tb.Cleanup(conn.Close)
	subscription := must(conn.SubscribeSync(api.TripSubjects + id))(r.tb)
	must(0, conn.Flush())(r.tb)
	return func() *tidewayv1.WatchUpdate {
		r.tb.Helper()
		update := new(tidewayv1.WatchUpdate)
		must(0, wire.Unmarshal(wire.JSON, must(subscription.NextMsg(patience))(r.tb).Data, update))(r.tb)
		return update
	}
}

// wantUpdate checks the reason, and the nodes of the route that comes with it if any.
func wantUpdate(tb testing.TB, got *tidewayv1.WatchUpdate, reason string, nodes ...int64) *tidewayv1.WatchUpdate {
	tb.Helper()
	if got.Reason != reason || !slices.Equal(got.Route.GetNodes(), nodes) {
		tb.Fatalf("got %v, want %s with the nodes %v", got, reason, nodes)
	}
	return got
}

func speed(from, to int, factor float64) string {
	return fmt.Sprintf(`{"speeds": [{"from": %d, "to": %d, "factor": %v}]}`, from, to, factor)
}

func closed(id string, from, to int) string {
	return fmt.Sprintf(`{"closures": [{"id": %q, "segments": [{"from": %d, "to": %d}]}]}`, id, from, to)
}

func TestAWatchedTripFollowsTheTraffic(t *testing.T) {
	t.Parallel()
	r := start(t)
	next := r.pushes("a")
	first := wantUpdate(t, r.watchOf(watchAcross("a")), "started", 1, 2, 4)
	wantUpdate(t, next(), "started", 1, 2, 4)

	r.post(speed(2, 4, 0.4)) // 210 s against 180 s: the other way saves too little
	if late := wantUpdate(t, next(), "eta").ArriveAt.AsTime().Sub(first.ArriveAt.AsTime()); late < 89*time.Second {
		t.Errorf("the arrival moved by %v, want 90 s", late)
	}
	r.post(speed(2, 4, 0.2))
	if update := wantUpdate(t, next(), "faster", 1, 3, 4); update.SavingS != 180 || update.Sequence <= first.Sequence {
		t.Errorf("got %v, want 180 s saved", update)
	}

	// The vehicle has missed that route, and gets it again.
	token := wantUpdate(t, r.watchOf(watchAcross("a", fmt.Sprintf(`"token": %q`, first.Token))), "renewed", 1, 3, 4).Token
	wantUpdate(t, r.watchOf(watchAcross("a", fmt.Sprintf(`"token": %q`, token))), "renewed")

	r.post(closed("x", 3, 4))
	wantUpdate(t, next(), "closure", 1, 2, 4)
	r.post(closed("y", 2, 4))
	if update := wantUpdate(t, next(), "no_route"); update.ArriveAt != nil {
		t.Errorf("got %v, want no arrival", update)
	}
	r.post(`{"closures": [{"id": "x", "lifted": true}]}`) // on a road that is not the trip's
	wantUpdate(t, next(), "closure", 1, 3, 4)

	wantUpdate(t, r.watchOf(`{"id": "a", "trip": {"from": {"node": 2}, "to": {"node": 4}, "nodes": true}}`),
		"off_route", 2, 1, 3, 4)
	wantUpdate(t, r.watchOf(`{"id": "a", "trip": {"from": {"node": 2}, "to": {"node": 1}, "nodes": true}}`),
		"changed", 2, 1)
	wantUpdate(t, r.watchOf(`{"id": "a", "end": true}`), "ended")
	if r.backend.Watches.Len() != 0 {
		t.Error("the trip is still watched")
	}
}

func TestOnlyAReplyExplainsAWatchedRoute(t *testing.T) {
	t.Parallel()
	r := start(t)
	next := r.pushes("a")
	reply := r.watchOf(`{"id": "a", "trip": ` + acrossWith(`"explain": true`) + `}`)
	echo := wantUpdate(t, next(), "started", 1, 2, 4)
	r.post(jam)
	for update, want := range map[*tidewayv1.WatchUpdate]int{
		reply: 2, echo: 0, wantUpdate(t, next(), "faster", 1, 3, 4): 0,
	} {
		if len(update.Route.Legs[0].Stretches) != want || (update.Route.UsualS != nil) != (want > 0) {
			t.Errorf("got %v, want %d stretches", update, want)
		}
	}
}

func TestAWatchedTripDoesNotFlap(t *testing.T) {
	t.Parallel()
	r := start(t)
	r.watchOf(watchAcross("a"))
	next := r.pushes("a")
	r.post(speed(2, 4, 0.2))
	wantUpdate(t, next(), "faster", 1, 3, 4) // saves 180 s
	r.post(speed(2, 4, 1))
	r.post(speed(3, 4, 0.5)) // going back would save 150 s
	wantUpdate(t, next(), "eta")
	r.post(speed(3, 4, 0.1))
	wantUpdate(t, next(), "faster", 1, 2, 4)
}

func TestTrafficElsewhereCostsAWatchNothing(t *testing.T) {
	t.Parallel()
	r := start(t)
	next := r.pushes("other")
	for i := range 50 { // each has passed the road from 5 to 1
		id := fmt.Sprint("trip-", i)
		r.watchOf(`{"id": "` + id + `", "trip": {"from": {"node": 5}, "to": {"node": 4}}}`)
		r.watchOf(`{"id": "` + id + `", "trip": {"from": {"node": 2}, "to": {"node": 4}}}`)
	}
	r.watchOf(`{"id": "other", "min_saving_s": 9999, "trip": {"from": {"node": 5}, "to": {"node": 1}}}`)
	next()
	r.post(speed(5, 1, 0.02)) // its push comes after all earlier work
	wantUpdate(t, next(), "eta")
	timings, searches := r.backend.Watches.Timings.Load(), r.backend.Watches.Searches.Load()
	r.post(speed(3, 4, 0.1))
	r.post(speed(5, 1, 0.01))
	wantUpdate(t, next(), "eta")
	timings, searches = r.backend.Watches.Timings.Load()-timings, r.backend.Watches.Searches.Load()-searches
	if timings > 10 || searches > 0 {
		t.Errorf("one trip of 51 was touched, and that took %d timings and %d searches", timings, searches)
	}
}

func TestAWatchSurvivesItsRouter(t *testing.T) {
	t.Parallel()
	bus := outsideNATS(t, 0)
	replica := func() *rig {
		config := testConfig(t)
		config.NATS, config.Data = bus.URL(), ""
		return listen(t, config).load(testnet.Diamond(t))
	}
	a, b := replica(), replica()
	var first, passed, resumed tidewayv1.WatchUpdate
	a.ask(a.http, api.Watch, watchAcross("a"), &first)
	must(0, a.bus.Conn.Flush())(t)
	renewal := watchAcross("a", fmt.Sprintf(`"token": %q`, first.Token))
	b.ask(b.http, api.Watch, renewal, &passed)
	if passed.Router != a.backend.ID || b.backend.Watches.Len() != 0 {
		t.Fatalf("got %v, want the answer of %s", &passed, a.backend.ID)
	}

	next := b.pushes("a")
	b.post(speed(2, 4, 0.4)) // a new trip would go the other way
	wantUpdate(t, next(), "eta")
	a.stop()
	wantUpdate(t, next(), "released")
	b.ask(b.http, api.Watch, renewal, &resumed)
	if wantUpdate(t, &resumed, "renewed").Router != b.backend.ID || resumed.Sequence <= passed.Sequence {
		t.Errorf("got %v after %v", &resumed, &passed)
	}
	wantUpdate(t, next(), "renewed")
	b.post(closed("x", 2, 4))
	wantUpdate(t, next(), "closure", 1, 3, 4)

	// A router that was given up for lost yields.
	c := replica()
	c.backend.Watches.Announce("a")
	eventually(t, "the old holder yields", func() bool { return b.backend.Watches.Len() == 0 })

	var shown tidewayv1.PositionsReply
	c.ask(c.http, api.Positions, `{"vehicles": [{"id": "<van>", "lat": 45, "lon": 9}]}`, &shown)
	eventually(t, "every router knows the vehicle", func() bool {
		return len(b.backend.Vehicles.Append(nil, time.Now())) == 1
	})
}

func TestAWatchMovesToANewMap(t *testing.T) {
	t.Parallel()
	r := start(t)
	r.watchOf(watchAcross("a"))
	next := r.pushes("a")
	files := []string{writeFile(t, "new.gr", "p sp 4 4\na 1 3 1000\na 3 4 1000\na 4 2 1000\na 2 1 1000\n")}
	must(r.Swap(t.Context(), func() (*graph.Graph, error) {
		return graph.Import(t.Context(), files, graph.ImportOptions{})
	}))(t)
	wantUpdate(t, next(), "new_map", 1, 3, 4)
	r.post(speed(3, 4, 0.01))
	wantUpdate(t, next(), "eta")
}

func TestEventsReachAReader(t *testing.T) {
	t.Parallel()
	config := testConfig(t)
	config.Tokens = api.Tokens{Read: "reader", Write: "writer"}
	r := listen(t, config).load(testnet.Diamond(t))
	for query, want := range map[string]int{
		"?id=a": 401, "?id=a&access_token=wrong": 401, "?id=%3E&access_token=reader": 400,
	} {
		if status, text := r.raw("GET", api.EventsPath+query, ""); status != want {
			t.Errorf("%s: got %d %s", query, status, text)
		}
	}
	response, err := r.web.Get(r.HTTPURL() + api.EventsPath + "?id=a&access_token=reader")
	if err != nil {
		t.Fatal(err)
	}
	defer response.Body.Close()
	reader := must(transport.NATS(r.NATSURL(), nats.Token("reader")))(t)
	defer reader.Close()
	wantRefusal(t, ask(must(transport.HTTP(r.HTTPURL(), "reader"))(t), api.Positions, "{}", new(tidewayv1.PositionsReply)),
		api.Unauthorized, "write token")

	// The watch is in protobuf, and its events are JSON all the same.
	request := &tidewayv1.WatchRequest{
		Id: "a", LeaseS: 1, Trip: &tidewayv1.RouteRequest{
			From: &tidewayv1.Place{Node: new(int64(1))}, To: &tidewayv1.Place{Node: new(int64(4))},
		},
	}
	r.ask(reader, api.Watch, request, new(tidewayv1.WatchUpdate))
	var reasons []string
	for lines := bufio.NewScanner(response.Body); lines.Scan(); {
		if data, found := strings.CutPrefix(lines.Text(), "data: "); found {
			var update tidewayv1.WatchUpdate
			must(0, wire.Unmarshal(wire.JSON, []byte(data), &update))(t)
			reasons = append(reasons, update.Reason)
		}
	}
	if !slices.Equal(reasons, []string{"started", "expired"}) {
		t.Errorf("got the events %v", reasons)
	}
	next := r.pushes("b", nats.Token("reader"))
	r.ask(reader, api.Watch, watchAcross("b"), new(tidewayv1.WatchUpdate))
	wantUpdate(t, next(), "started", 1, 2, 4)
}

func TestWatchesAreRefusedWithACause(t *testing.T) {
	t.Parallel()
	config := testConfig(t)
	config.MaxWatches = 1
	r := listen(t, config).load(testnet.Diamond(t))
	refuse := func(request string, code api.Code, text string) {
		t.Helper()
		wantRefusal(t, ask(r.http, api.Watch, request, new(tidewayv1.WatchUpdate)), code, text)
	}
	refuse(watchAcross("a.b"), api.InvalidRequest, `id: "a.b"`)
	refuse(`{"end": true}`, api.InvalidRequest, "id:")
	refuse(`{"id": "a"}`, api.InvalidRequest, "trip: it is missing")
	refuse(watchAcross("a", `"lease_s": 9999`), api.InvalidRequest, "lease_s")
	refuse(`{"trip": {"from": {"node": 1}}}`, api.InvalidRequest, "trip: to")
	refuse(`{"trip": `+acrossWith(`"alternatives": 1`)+`}`, api.InvalidRequest, "alternatives")
	refuse(`{"trip": `+acrossWith(`"via": [%s{"node": 2}]`, strings.Repeat(`{"node": 2}, `, 200))+`}`,
		api.TooLarge, "limit of 200")
	refuse(`{"trip": `+acrossWith(`"as_of": "2026-03-10T08:00:00Z"`)+`}`, api.InvalidRequest, "trip.as_of")
	refuse(`{"trip": {"from": {"node": 1}, "to": {"node": 5}}}`, api.NoRoute, "no open roads")

	id := wantUpdate(t, r.watchOf(`{"token": "nonsense", "trip": `+across+`}`),
		"started", 1, 2, 4).Id // none of those has taken the place
	refuse(watchAcross("b"), api.Overloaded, "--max-watches")
	refuse(`{"id": "`+id+`", "trip": {"from": {"node": 99}, "to": {"node": 4}}}`, api.NoRoad, "99")
	wantUpdate(t, r.watchOf(watchAcross(id)), "renewed", 1, 2, 4)
}
