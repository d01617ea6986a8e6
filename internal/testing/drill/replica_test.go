//go:build drills && unix

package drill

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"sync/atomic"
	"syscall"
	"testing"
	"time"

	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/types/known/timestamppb"

	"github.com/tideway-router/tideway/client"
	"github.com/tideway-router/tideway/internal/testing/testnet"
	"github.com/tideway-router/tideway/schemas/tidewayv1"
)

// contradictions are messages of every kind about few roads, at few instants, so
// that most entries override another or tie with it.
func contradictions(count int) (messages []*tidewayv1.Traffic) {
	now, roads := time.Now(), make([]*tidewayv1.Segment, count)
	for i := range roads {
		roads[i] = anySegment(city)
	}
	road := func() *tidewayv1.Segment { return roads[rand.IntN(count)] }
	later := func() *timestamppb.Timestamp {
		return timestamppb.New(now.Add(time.Duration(1+rand.IntN(3)) * time.Hour))
	}
	for range count {
		m := &tidewayv1.Traffic{ObservedAt: timestamppb.New(now.Add(-time.Duration(rand.IntN(5)) * time.Minute))}
		for range 4 {
			a, b, c := road(), road(), road()
			m.Speeds = append(m.Speeds,
				&tidewayv1.Speed{From: a.From, To: a.To, Factor: new(float64(1+rand.IntN(4)) / 4), ValidUntil: later()},
				&tidewayv1.Speed{From: b.From, To: b.To, Kmh: new(float64(10 * rand.IntN(4)))},
				&tidewayv1.Speed{From: c.From, To: c.To, Clear: true})
		}
		m.Closures = []*tidewayv1.Closure{
			{Id: fmt.Sprint(rand.IntN(count / 10)), Segments: []*tidewayv1.Segment{road()}, End: later(),
				Lifted: rand.IntN(3) == 0},
		}
		m.Profiles = []*tidewayv1.Profile{
			{Segments: []*tidewayv1.Segment{road(), road()},
				Factors: []float64{1, float64(1+rand.IntN(3)) / 4}, Period: "day"},
		}
		messages = append(messages, m)
	}
	return messages
}

// Each replica has a log of its own, in another order, and one is restarted halfway.
func TestShuffledReplicas(t *testing.T) {
	messages := contradictions(size(5000, 250))
	var routers []*router
	for replica := range 3 {
		r := startRouter(t, "", t.TempDir()).awaitReady(t)
		fed := slices.Clone(messages)
		for range len(messages) / 2 {
			fed = append(fed, messages[rand.IntN(len(messages))])
		}
		rand.Shuffle(len(fed), func(i, j int) { fed[i], fed[j] = fed[j], fed[i] })
		for i, m := range fed {
			if replica == 0 && i == len(fed)/2 {
				testnet.Must(0, r.end(syscall.SIGTERM))
				r.start()
				r.awaitReady(t)
			}
			if reply, err := call(r.Publish, m, patience); err != nil || reply.Rejected > 0 {
				t.Fatal(err, reply)
			}
		}
		routers = append(routers, r)
	}
	digest, trips := converge(t, 0, routers...), size(1000, 100)
	for range trips {
		trip := anyTrip()
		trip.DepartAt, trip.Nodes = time.Now().Add(rand.N(4*time.Hour)).Format(time.RFC3339), true
		var routes []*tidewayv1.Route
		for _, r := range routers {
			routes = append(routes, testnet.Must(call(r.Route, trip, patience)).Routes[0])
		}
		if !proto.Equal(routes[0], routes[1]) || !proto.Equal(routes[0], routes[2]) {
			t.Errorf("%v: the routes differ: %v", trip, routes)
		}
	}
	t.Logf("%d messages, half as many again repeated; digest %s; %d trips compared", len(messages), digest, trips)
}

// insist keeps callers busy that write and then read their write, and fails the
// drill at any error. It returns their count of requests.
func insist(t *testing.T, callers ...*client.Client) (requests *atomic.Int64, stop func()) {
	requests = new(atomic.Int64)
	var jobs []func()
	for _, c := range callers {
		jobs = append(jobs, func() {
			ack, err := call(c.Publish, speeds(city, 10), 20*time.Second)
			if err != nil {
				t.Errorf("publishing: %v", err)
			}
			trip := anyTrip()
			trip.After = &tidewayv1.After{Position: ack.GetPosition()}
			if _, err := call(c.Route, trip, 20*time.Second); err != nil {
				t.Errorf("routing: %v", err)
			}
			requests.Add(2)
		})
	}
	return requests, repeat(t, 0, jobs...)
}

func awaitRequests(t *testing.T, requests *atomic.Int64, more int64) {
	t.Helper()
	goal := requests.Load() + more
	eventually(t, "requests are answered", func() bool { return requests.Load() >= goal })
}

func TestGracefulStop(t *testing.T) {
	bus, _ := startNATS(t, 1)
	var routers []*router
	for range 3 {
		routers = append(routers, startRouter(t, bus, t.TempDir()).awaitReady(t))
	}
	requests, stop := insist(t, slices.Repeat([]*client.Client{busClient(t, bus)}, 8)...)
	stops := size(30, 3)
	for i := range stops {
		awaitRequests(t, requests, 300)
		r := routers[i%3]
		if err := r.end(syscall.SIGTERM); err != nil {
			t.Fatalf("stopping: %v", err)
		}
		r.start()
		r.awaitReady(t)
	}
	stop()
	converge(t, 0, routers...)
	t.Logf("%d requests over %d stops", requests.Load(), stops)
}

func TestNewMaps(t *testing.T) {
	r := startRouter(t, "", t.TempDir(), "--checkpoint-every", "200ms").awaitReady(t)
	bus := busClient(t, r.nats)
	requests, stop := insist(t, r.Client, r.Client, bus, bus)
	w, swaps := newWitness(t, through(r.Client), intoStream(t, r.nats)), size(30, 3)
	for range swaps {
		awaitRequests(t, requests, 100)
		before := r.status().Graph.LoadedAt
		testnet.Must(0, r.cmd.Process.Signal(syscall.SIGHUP))
		eventually(t, "the new map is served", func() bool { return !proto.Equal(r.status().Graph.LoadedAt, before) })
	}
	stop()
	w.verify(t, r)
	t.Logf("%d requests over %d maps", requests.Load(), swaps)
}

// Replicas that start together race to create the stream and the buckets.
func TestStartTogether(t *testing.T) {
	for range size(100, 3) {
		t.Run("", func(t *testing.T) {
			bus, _ := startNATS(t, 1)
			routers := make([]*router, 3)
			for i := range routers {
				routers[i] = startRouter(t, bus, t.TempDir(), "--checkpoint-every", "100ms")
			}
			for _, r := range routers {
				r.awaitReady(t)
			}
		})
	}
}
