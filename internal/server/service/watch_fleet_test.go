package service

import (
	"bufio"
	"fmt"
	"net/http"
	"slices"
	"strings"
	"testing"

	"github.com/tideway-router/tideway/internal/protocol/api"
	"github.com/tideway-router/tideway/internal/protocol/wire"
	"github.com/tideway-router/tideway/internal/testing/testnet"
	"github.com/tideway-router/tideway/schemas/tidewayv1"
)

// guardedReplicas gives a function that starts routers with tokens on one bus.
func guardedReplicas(t *testing.T) func() *rig {
	bus := outsideNATS(t, 0)
	return func() *rig {
		config := testConfig(t)
		config.NATS, config.Data, config.Tokens = bus.URL(), "", api.Tokens{Read: "reader", Write: "writer"}
		return listen(t, config).load(testnet.Diamond(t))
	}
}

func (r *rig) watchHere(request string) *tidewayv1.WatchUpdate {
	r.tb.Helper()
	update := new(tidewayv1.WatchUpdate)
	r.ask(r.http, api.Watch, request, update)
	return update
}

// events opens a stream, and gives a function that waits for its next update, which is nil at its end.
func (r *rig) events(query string) func() *tidewayv1.WatchUpdate {
	r.tb.Helper()
	web := &http.Client{Transport: r.web.Transport, Timeout: patience}
	response := must(web.Get(r.HTTPURL() + api.EventsPath + query))(r.tb) //nolint:bodyclose // the cleanup does
	r.tb.Cleanup(func() { response.Body.Close() })
	if response.StatusCode != http.StatusOK {
		r.tb.Fatalf("%s: got %s", query, response.Status)
	}
	lines := bufio.NewScanner(response.Body)
	return func() *tidewayv1.WatchUpdate {
		r.tb.Helper()
		for lines.Scan() {
			if data, found := strings.CutPrefix(lines.Text(), "data: "); found {
				update := new(tidewayv1.WatchUpdate)
				must(0, wire.Unmarshal(wire.JSON, []byte(data), update))(r.tb)
				return update
			}
		}
		must(0, lines.Err())(r.tb)
		return nil
	}
}

func (r *rig) wantUnauthorized(method, path string, headers ...string) {
	r.tb.Helper()
	if status, text := r.raw(method, path, "", headers...); status != http.StatusUnauthorized {
		r.tb.Errorf("%s %s: got %d %s", method, path, status, text)
	}
}

func TestAViewTokenShowsOneTripOnEveryRouterUntilItEnds(t *testing.T) {
	t.Parallel()
	replica := guardedReplicas(t)
	a, b := replica(), replica()
	first := a.watchHere(watchAcross("a"))
	a.watchHere(watchAcross("other"))
	view := "?id=a&access_token=" + first.ViewToken
	next := b.events(view)
	if state := wantUpdate(t, next(), "renewed"); !state.ArriveAt.AsTime().Equal(first.ArriveAt.AsTime()) {
		t.Errorf("the stream begins with %v", state)
	}
	for _, path := range []string{
		api.EventsPath + "?id=other&", api.EventsPath + "?", "/v1/watches?", "/v1/status?", "/metrics?",
	} {
		b.wantUnauthorized("GET", path+"access_token="+first.ViewToken)
		b.wantUnauthorized("GET", path, "Authorization", "Bearer "+first.ViewToken)
	}
	b.wantUnauthorized("POST", "/v1/watch", "Authorization", "Bearer "+first.ViewToken)

	a.stop()
	wantUpdate(t, next(), "released")
	c := replica()
	wantUpdate(t, c.events(view)(), "renewed") // though nobody holds it
	if taken := c.watchHere(watchAcross("a")); taken.ViewToken != first.ViewToken || taken.Router != c.backend.ID {
		t.Errorf("got %v after %v", taken, first)
	}
	wantUpdate(t, next(), "started", 1, 2, 4)
	b.post(closed("x", 2, 4))
	update := wantUpdate(t, next(), "closure", 1, 3, 4)
	if update.Closure != "x" || len(update.Stops) != 1 || update.Token+update.ViewToken+update.Router != "" {
		t.Errorf("the customer sees %v", update)
	}
	b.watchHere(`{"id": "a", "trip": ` + acrossWith(`"via": [{"node": 3}]`) + `}`)
	if update := wantUpdate(t, next(), "changed"); update.Route != nil || len(update.Stops) != 2 {
		t.Errorf("the customer of a round sees %v", update)
	}

	b.watchHere(`{"id": "a", "end": true}`)
	b.watchHere(watchAcross("a", fmt.Sprintf(`"token": %q`, first.Token)))
	if wantUpdate(t, next(), "ended"); next() != nil {
		t.Error("the stream outlives its watch")
	}
	b.wantUnauthorized("GET", api.EventsPath+view)
	c.wantUnauthorized("GET", api.EventsPath+view)
}

func TestAViewEndsWithTheLeaseThoughItsRouterIsGone(t *testing.T) {
	t.Parallel()
	r := start(t)
	next := r.events("?id=a&access_token=" + r.watchHere(watchAcross("a")).ViewToken)
	next()
	r.watchHere(watchAcross("a", `"lease_s": 1`))
	r.backend.Watches.Yield("a")
	last := next()
	for update := last; update != nil; update = next() {
		last = update
	}
	wantUpdate(t, last, "expired")
}

func TestAViewTokenOutlastsARestartOfTheOnlyRouter(t *testing.T) {
	t.Parallel()
	before := start(t)
	first := before.watchHere(watchAcross("a"))
	before.stop()
	renewal := watchAcross("a", `"lease_s": 3600`, fmt.Sprintf(`"token": %q`, first.Token))
	if again := wantUpdate(t, start(t).watchHere(renewal), "renewed"); again.ViewToken != first.ViewToken {
		t.Errorf("got %v after %v", again, first)
	}
}

func TestAnyRouterListsAndStreamsTheWholeFleet(t *testing.T) {
	t.Parallel()
	replica := guardedReplicas(t)
	routers := []*rig{replica(), replica()}
	routers[0].wantUnauthorized("GET", api.EventsPath)
	next := routers[0].events("?access_token=reader")
	var want []string
	for i := range 6 {
		reply := routers[i%2].watchHere(watchAcross(fmt.Sprint("van-", i)))
		if pushed := wantUpdate(t, next(), "started", 1, 2, 4); pushed.Id != reply.Id || pushed.ViewToken != "" {
			t.Errorf("got %v for %v", pushed, reply)
		}
		want = append(want, fmt.Sprint(reply.Id, reply.Router, 1, 4))
	}
	routers[1].watchHere(`{"id": "van-0", "end": true}`)
	wantUpdate(t, next(), "ended")
	routers[1].post(closed("x", 2, 4))
	wantUpdate(t, next(), "closure", 1, 3, 4)

	routers = append(routers, replica())
	var got []string
	for i, request := 0, (&tidewayv1.WatchesRequest{PageSize: 2}); i == 0 || request.PageToken != ""; i++ {
		var page tidewayv1.WatchesReply
		r := routers[i%len(routers)]
		r.ask(r.http, api.Watches, request, &page)
		for _, w := range page.Watches {
			got = append(got, fmt.Sprint(w.Id, w.Router, len(w.Stops), w.To.GetNode()))
		}
		request.PageToken = page.NextPageToken
	}
	if !slices.Equal(got, want[1:]) {
		t.Errorf("got %q, want %q", got, want[1:])
	}
	r := routers[0]
	wantRefusal(t, ask(r.nats, api.Watches, `{"page_token": "x"}`, new(tidewayv1.WatchesReply)), api.InvalidRequest, "page_token")
}
