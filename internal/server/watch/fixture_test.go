package watch

import (
	"context"
	"fmt"
	"slices"
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"google.golang.org/protobuf/proto"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/protocol/wire"
	"github.com/tideway-router/tideway/internal/server/planner"
	"github.com/tideway-router/tideway/internal/testing/testnet"
	"github.com/tideway-router/tideway/router"
	"github.com/tideway-router/tideway/schemas/tidewayv1"
	"github.com/tideway-router/tideway/timedep"
)

// fixture is the host of a running monitor on the diamond. It lives in a bubble of
// package synctest, where minutes pass at once.
type fixture struct {
	*Monitor
	t     *testing.T
	graph *graph.Graph
	stop  func()

	guard   sync.Mutex
	current Map
	claimed map[string]bool
	pushed  []*tidewayv1.WatchUpdate
	busy    bool // work that is not urgent gets no worker
}

func withMonitor(t *testing.T, test func(*testing.T, *fixture)) {
	g := testnet.Diamond(t)
	synctest.Test(t, func(t *testing.T) {
		f := &fixture{t: t, claimed: map[string]bool{}}
		f.Monitor = New(f, "router", 1000)
		f.useMap(g)
		ctx, cancel := context.WithCancel(t.Context())
		var running sync.WaitGroup
		running.Go(func() { f.Run(ctx, 2) })
		f.stop = func() {
			cancel()
			running.Wait()
		}
		defer f.stop()
		test(t, f)
	})
}

func (f *fixture) useMap(g *graph.Graph) {
	r := testnet.Must(router.New(g, router.Options{Potential: "none"}))
	f.t.Cleanup(r.Close)
	f.guard.Lock()
	defer f.guard.Unlock()
	f.graph, f.current = g, Map{Router: r, Planner: planner.New(g, r, time.Now, time.Hour)}
}

func (f *fixture) Now() time.Time { return time.Now() }

func (f *fixture) OnMap(job func(Map)) {
	f.guard.Lock()
	m := f.current
	f.guard.Unlock()
	job(m)
}

func (f *fixture) Work(ctx context.Context, urgent bool, job func(context.Context)) {
	f.guard.Lock()
	waits := f.busy && !urgent
	f.guard.Unlock()
	if waits {
		<-ctx.Done()
		return
	}
	job(ctx)
}

func (f *fixture) Claim(id string) (release func()) {
	set := func(claimed bool) {
		f.guard.Lock()
		defer f.guard.Unlock()
		f.claimed[id] = claimed
	}
	set(true)
	return func() { set(false) }
}

func (f *fixture) Share(Record) {}

func (f *fixture) Push(update *tidewayv1.WatchUpdate, _ Life, _ wire.Encoding) {
	f.guard.Lock()
	defer f.guard.Unlock()
	f.pushed = append(f.pushed, proto.CloneOf(update))
}

// serve answers the request for the trip "a" that has these further fields, in JSON.
func (f *fixture) serve(fields string) *tidewayv1.WatchUpdate {
	f.t.Helper()
	request := &tidewayv1.WatchRequest{}
	if err := wire.Unmarshal(wire.JSON, []byte(`{"id": "a", `+fields+`}`), request); err != nil {
		f.t.Fatal(err)
	}
	update, err := f.Serve(f.t.Context(), f.current, request, wire.JSON)
	if err != nil {
		f.t.Fatal(err)
	}
	return update
}

// start watches the trip from 1 to 4 for an hour.
func (f *fixture) start(fields string) {
	f.t.Helper()
	f.serve(`"lease_s": 3600, ` + fields + across)
	f.expect(time.Second, "started [1 2 4]")
}

const across = `"trip": {"from": {"node": 1}, "to": {"node": 4}, "nodes": true}`

// expect lets time pass, and checks the pushes since the last check: the reason of each,
// and the nodes of its route if it has one. It gives the last.
func (f *fixture) expect(after time.Duration, want ...string) (last *tidewayv1.WatchUpdate) {
	f.t.Helper()
	time.Sleep(after)
	synctest.Wait()
	f.guard.Lock()
	defer f.guard.Unlock()
	var got []string
	for _, update := range f.pushed {
		got = append(got, strings.TrimSuffix(fmt.Sprint(update.Reason, " ", update.Route.GetNodes()), " []"))
		last = update
	}
	f.pushed = nil
	if !slices.Equal(got, want) {
		f.t.Fatalf("got the pushes %q, want %q", got, want)
	}
	return last
}

func (f *fixture) segments(from, to int64) []graph.Segment {
	return testnet.Must(f.graph.Segments(nil, from, to))
}

func (f *fixture) apply(batch timedep.Batch) {
	batch.Observed = time.Now()
	f.current.Router.Apply(batch)
}

// setSpeed makes a road run at a share of its free speed, for a day.
func (f *fixture) setSpeed(from, to int64, share float64) {
	speed, until := testnet.Must(timedep.Factor(share)), time.Now().Add(24*time.Hour)
	f.apply(timedep.Batch{Reports: []timedep.Report{{Segment: f.segments(from, to)[0], Speed: speed, Until: until}}})
}

// close makes a closure whose id is "from-to".
func (f *fixture) close(from, to int64) {
	closure := timedep.Closure{ID: fmt.Sprint(from, "-", to), Segments: f.segments(from, to)}
	f.apply(timedep.Batch{Closures: []timedep.Closure{closure}})
}

func (f *fixture) lift(id string) {
	f.apply(timedep.Batch{Closures: []timedep.Closure{{ID: id, Lifted: true}}})
}
