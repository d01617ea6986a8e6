package ingest

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/feed/publisher"
	"github.com/tideway-router/tideway/timedep"
)

// The test map is a one-way line 1-2-3-4, with two parallel segments from 3 to 4.
const (
	lineArcs        = "p sp 4 4\na 1 2 60000\na 2 3 60000\na 3 4 60000\na 3 4 90000\n"
	lineCoordinates = "p aux sp co 4\nv 1 0 0\nv 2 9000 0\nv 3 18000 0\nv 4 27000 0\n"
)

var morning = time.Date(2026, 3, 10, 8, 0, 0, 0, time.UTC)

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func writeFile(tb testing.TB, name, content string) string {
	tb.Helper()
	path := filepath.Join(tb.TempDir(), name)
	if err := os.WriteFile(path, []byte(content), 0o600); err != nil {
		tb.Fatal(err)
	}
	return path
}

// replica is an Ingester that feeds a snapshot.
type replica struct {
	*Ingester
	mu       sync.Mutex
	snapshot *timedep.Snapshot
	calls    int // of the sink
}

// newReplica returns a replica on the test map whose clock starts at now.
func newReplica(tb testing.TB, now time.Time) *replica {
	return replicaOn(tb, now, writeFile(tb, "line.gr", lineArcs), writeFile(tb, "line.co", lineCoordinates))
}

func replicaOn(tb testing.TB, now time.Time, mapFiles ...string) *replica {
	g := must(graph.Import(tb.Context(), mapFiles, graph.ImportOptions{}))
	r := &replica{snapshot: timedep.Empty(g)}
	r.Ingester = must(New(Config{Graph: g, Shift: time.Until(now), Sink: func(batches ...timedep.Batch) {
		r.mu.Lock()
		defer r.mu.Unlock()
		r.snapshot = r.snapshot.Apply(batches...)
		r.calls++
	}}))
	return r
}

// describe returns the traffic on the segment that leaves a node.
func (r *replica) describe(from int64) timedep.Description {
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.snapshot.Describe(must(r.config.Graph.Segments(nil, from, from+1))[0])
}

func (r *replica) wantSpeed(tb testing.TB, from int64, kmh float64) {
	tb.Helper()
	if got := r.describe(from).Report; got == nil || got.Speed != must(timedep.KMH(kmh)) {
		tb.Errorf("the report from node %d is %+v, want %v km/h", from, got, kmh)
	}
}

// split splits a file as the command publish does, and counts the entries sent as accepted.
func split(
	ctx context.Context, text string, adjacent func(from, to int64) (bool, error), send func(publisher.Message) error,
) (result Result, err error) {
	err = publisher.Splitter{
		Adjacent: adjacent,
		Send: func(m publisher.Message) error {
			result.Accepted += m.Entries
			return send(m)
		},
		Reject: func(err error) error {
			result.reject(reasonFor(err), err.Error)
			return nil
		},
	}.Split(ctx, "t", strings.NewReader(text))
	return result, err
}

// report is an untimed message about the segment that leaves a node.
func report(from int64, kmh float64) string {
	return fmt.Sprintf(`{"speeds":[{"from":%d,"to":%d,"kmh":%v}]}`, from, from+1, kmh)
}

// run follows a source until the test ends, and returns once it has caught up.
func run(tb testing.TB, source source) {
	tb.Helper()
	ctx, cancel := context.WithCancel(tb.Context())
	var running sync.WaitGroup
	running.Go(func() { source.Run(ctx) })
	tb.Cleanup(func() {
		cancel()
		running.Wait()
	})
	eventually(tb, "catching up", func() bool { return isClosed(source.CaughtUp()) })
}

func eventually(tb testing.TB, what string, done func() bool) {
	tb.Helper()
	for deadline := time.Now().Add(time.Minute); !done(); time.Sleep(2 * time.Millisecond) {
		if time.Now().After(deadline) {
			tb.Fatalf("gave up waiting for %s", what)
		}
	}
}

// source is a Stream or a Kafka.
type source interface {
	Run(ctx context.Context)
	CaughtUp() <-chan struct{}
	Status() Status
}
