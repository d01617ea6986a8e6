//go:build drills && unix

package drill

import (
	"context"
	"fmt"
	"math/rand/v2"
	"path/filepath"
	"sync"
	"syscall"
	"testing"
	"time"

	"github.com/nats-io/nats.go/jetstream"
	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/types/known/timestamppb"

	"github.com/tideway-router/tideway/client"
	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/ingest"
	"github.com/tideway-router/tideway/internal/server/checkpoint"
	"github.com/tideway-router/tideway/internal/testing/testnet"
	"github.com/tideway-router/tideway/schemas/tidewayv1"
	"github.com/tideway-router/tideway/timedep"
)

// ackLimit is how long a publisher waits before it gives a message up.
const ackLimit = 500 * time.Millisecond

func anySegment(g *graph.Graph) *tidewayv1.Segment {
	from, to := g.Ends(graph.Segment(rand.IntN(g.NumSegments())))
	return &tidewayv1.Segment{From: new(g.ID(from)), To: new(g.ID(to))}
}

func speeds(g *graph.Graph, count int) *tidewayv1.Traffic {
	message := new(tidewayv1.Traffic)
	for range count {
		s := anySegment(g)
		message.Speeds = append(message.Speeds, &tidewayv1.Speed{
			From: s.From, To: s.To, Factor: new(float64(1+rand.IntN(10)) / 10),
		})
	}
	return message
}

func anyTrip() *tidewayv1.RouteRequest {
	place := func() *tidewayv1.Place { return &tidewayv1.Place{Node: new(1 + rand.Int64N(cityNodes))} }
	return &tidewayv1.RouteRequest{From: place(), To: place(), Geometry: "none"}
}

// repeat runs each job again and again on a goroutine of its own, until stop is
// called or the drill ends.
func repeat(tb testing.TB, pause time.Duration, jobs ...func()) (stop func()) {
	ctx, cancel := context.WithCancel(tb.Context())
	var running sync.WaitGroup
	for _, job := range jobs {
		running.Go(func() {
			for ; ctx.Err() == nil; time.Sleep(pause) {
				job()
			}
		})
	}
	stop = func() {
		cancel()
		running.Wait()
	}
	tb.Cleanup(stop)
	return stop
}

// sender publishes a message, and returns its position once it is acknowledged.
type sender func(*tidewayv1.Traffic) (uint64, error)

func through(c *client.Client) sender {
	return func(message *tidewayv1.Traffic) (uint64, error) {
		reply, err := call(c.Publish, message, ackLimit)
		return reply.GetPosition(), err
	}
}

func intoStream(tb testing.TB, urls string) sender {
	js := testnet.Must(jetstream.New(connect(tb, urls)))
	return func(message *tidewayv1.Traffic) (uint64, error) {
		ctx, cancel := context.WithTimeout(context.Background(), ackLimit)
		defer cancel()
		ack, err := js.Publish(ctx, ingest.Subject, testnet.Must(proto.Marshal(message)))
		if err != nil {
			return 0, err
		}
		return ack.Sequence, nil
	}
}

// witness publishes updates that no later one replaces, closures with ids of
// their own, and remembers which were acknowledged.
type witness struct {
	stop func()

	mu           sync.Mutex
	sent         int
	acknowledged []string
	position     uint64
}

func newWitness(tb testing.TB, senders ...sender) *witness {
	w := new(witness)
	var jobs []func()
	for _, send := range senders {
		jobs = append(jobs, func() { w.publish(send) })
	}
	w.stop = repeat(tb, time.Millisecond, jobs...)
	return w
}

func (w *witness) publish(send sender) {
	w.mu.Lock()
	w.sent++
	id := fmt.Sprint("update-", w.sent)
	w.mu.Unlock()
	message := speeds(city, 10)
	message.Closures = []*tidewayv1.Closure{{
		Id: id, Segments: []*tidewayv1.Segment{anySegment(city)}, Start: timestamppb.New(time.Now().Add(100 * time.Hour)),
	}}
	position, err := send(message)
	if err != nil {
		time.Sleep(10 * time.Millisecond)
		return
	}
	w.mu.Lock()
	defer w.mu.Unlock()
	w.acknowledged, w.position = append(w.acknowledged, id), max(w.position, position)
}

func (w *witness) count() int {
	w.mu.Lock()
	defer w.mu.Unlock()
	return len(w.acknowledged)
}

// awaitMore returns how long it took until that many more were acknowledged.
func (w *witness) awaitMore(tb testing.TB, more int) time.Duration {
	tb.Helper()
	began, goal := time.Now(), w.count()+more
	eventually(tb, "updates are acknowledged", func() bool { return w.count() >= goal })
	return time.Since(began).Round(time.Millisecond)
}

// verify stops the routers, and looks for every acknowledged update in the
// checkpoint that each leaves.
func (w *witness) verify(tb testing.TB, routers ...*router) {
	tb.Helper()
	w.stop()
	converge(tb, w.position, routers...)
	for _, r := range routers {
		status := r.status()
		if err := r.end(syscall.SIGTERM); err != nil || status.Sources[0].Lost > 0 {
			tb.Fatalf("the router ended with %v after %v", err, status)
		}
		folder := testnet.Must(checkpoint.OpenFolder(filepath.Join(r.data, "checkpoints")))
		last := testnet.Must(folder.Newest(func(err error) { tb.Error(err) }))
		held := map[string]bool{}
		testnet.Must(last.Restore(city, func(batches ...timedep.Batch) {
			for _, b := range batches {
				for _, c := range b.Closures {
					held[c.ID] = true
				}
			}
		}))
		missing := 0
		for _, id := range w.acknowledged {
			if !held[id] {
				missing++
			}
		}
		tb.Logf("%d sent, %d acknowledged, %d held, %d lost", w.sent, len(w.acknowledged), len(held), missing)
		if missing > 0 || uint64(len(held)) < status.Traffic.Closures {
			tb.Errorf("%d acknowledged updates are lost; the router showed %d closures", missing, status.Traffic.Closures)
		}
	}
}
