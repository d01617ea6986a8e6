package learn

import (
	"bytes"
	"iter"
	"math"
	"os"
	"path/filepath"
	"testing"
	"time"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/ingest"
	"github.com/tideway-router/tideway/internal/roads/ping"
	"github.com/tideway-router/tideway/internal/testing/testfleet"
	"github.com/tideway-router/tideway/internal/testing/testnet"
	"github.com/tideway-router/tideway/router"
	"github.com/tideway-router/tideway/timedep"
)

func newLearner(tb testing.TB, g *graph.Graph) *Learner {
	tb.Helper()
	l := testnet.Must(New(g, Options{TempDir: tb.TempDir()}))
	tb.Cleanup(l.Close)
	return l
}

func add(tb testing.TB, l *Learner, trips iter.Seq[[]ping.Ping]) *Learner {
	tb.Helper()
	for pings := range trips {
		if err := l.Add(pings...); err != nil {
			tb.Fatal(err)
		}
	}
	return l
}

func mustLearn(tb testing.TB, l *Learner) *Result {
	tb.Helper()
	result, err := l.Learn(tb.Context())
	if err != nil {
		tb.Fatal(err)
	}
	return result
}

func written(tb testing.TB, result *Result) []byte {
	tb.Helper()
	var file bytes.Buffer
	if err := result.Write(&file, "learned"); err != nil {
		tb.Fatal(err)
	}
	return file.Bytes()
}

// load gives a router that has read the results' files, in that order, and rejected nothing.
func load(tb testing.TB, g *graph.Graph, results ...*Result) *router.Router {
	tb.Helper()
	r := testnet.Must(router.New(g, router.Options{Potential: "cch"}))
	tb.Cleanup(r.Close)
	in := testnet.Must(ingest.New(ingest.Config{Graph: g, Strict: true, Sink: func(b ...timedep.Batch) { r.Apply(b...) }}))
	var paths []string
	for _, result := range results {
		paths = append(paths, filepath.Join(tb.TempDir(), "learned.jsonl"))
		if err := os.WriteFile(paths[len(paths)-1], written(tb, result), 0o600); err != nil {
			tb.Fatal(err)
		}
	}
	if _, err := in.LoadFiles(tb.Context(), nil, paths...); err != nil {
		tb.Fatal(err)
	}
	if err := r.Tighten(tb.Context()); err != nil {
		tb.Fatal(err)
	}
	return r
}

// etaErrors asks for routes that leave within a span, and drives them through the world.
// It gives the mean size and the mean of the ETAs' errors, in percent.
func etaErrors(
	tb testing.TB, w *testfleet.World, r *router.Router, trips int, from time.Time, span time.Duration,
) (off, bias float64) {
	tb.Helper()
	random := testnet.Random(77)
	for done := 0; done < trips; {
		request := router.Request{DepartAt: from.Add(time.Duration(random.Int64N(int64(span)))), Explain: true}
		request.From, request.To = w.Ends(random)
		route, err := r.Route(tb.Context(), request)
		if err != nil || len(route.Waits) > 0 || len(route.Stretches[0]) == 0 {
			continue
		}
		track := w.Drive(route.Stretches[0], route.DepartAt, nil)
		share := route.Duration().Seconds()/track[len(track)-1].Time.Sub(route.DepartAt).Seconds() - 1
		off, bias, done = off+math.Abs(share), bias+share, done+1
	}
	return 100 * off / float64(trips), 100 * bias / float64(trips)
}
