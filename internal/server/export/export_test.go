package export

import (
	"bytes"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/ingest"
	"github.com/tideway-router/tideway/internal/protocol/api"
	"github.com/tideway-router/tideway/internal/server/archive/archivetest"
	"github.com/tideway-router/tideway/internal/testing/testnet"
	"github.com/tideway-router/tideway/timedep"
)

const size = 400 << 10

var morning = time.Date(2026, 3, 10, 8, 0, 0, 0, time.UTC)

func stamp(t time.Time) string { return t.Format(time.RFC3339Nano) }

// readBack exports a stretch, and reads the file as --traffic does with the clock at its end.
func readBack(t *testing.T, r *archivetest.Run, from, to time.Time) (*timedep.Snapshot, string) {
	t.Helper()
	var text bytes.Buffer
	testnet.Must(0, testnet.Must(Open(t.Context(), r.Reader(), stamp(from), stamp(to), r.Now())).Write(t.Context(), &text))
	path, traffic := filepath.Join(t.TempDir(), "export.jsonl"), timedep.Empty(r.Traffic().Graph())
	testnet.Must(0, os.WriteFile(path, text.Bytes(), 0o600))
	in := testnet.Must(ingest.New(ingest.Config{
		Graph: traffic.Graph(), Shift: time.Until(to), Strict: true, Hold: time.Minute,
		Sink: func(batches ...timedep.Batch) { traffic = traffic.Apply(batches...) },
	}))
	if _, err := in.LoadFiles(t.Context(), nil, path); err != nil {
		t.Fatal(err)
	}
	return traffic, text.String()
}

// events gives only what a message can say.
func events(b timedep.Batch) timedep.Batch {
	sound := func(c *timedep.Closure) {
		if c.Start.IsZero() {
			c.Start = b.Observed
		}
		if !c.End.IsZero() && c.End.Before(c.Start) {
			c.End = c.Start
		}
	}
	for i := range b.Closures {
		sound(&b.Closures[i])
	}
	for i := range b.Limits {
		sound(&b.Limits[i].Closure)
	}
	b.ETAErrors = []timedep.ETAErrors{{{Predicted: time.Minute, Low: 0.8, High: 1 + float64(len(b.Reports)%9)}}}
	return b
}

func TestAnExportReadsBackToTheTrafficAtItsEnd(t *testing.T) {
	for seed := range uint64(4) {
		random, data, g := testnet.Random(seed), t.TempDir(), testnet.Map(t, seed, 4)
		r := archivetest.Start(t, data, size, timedep.Empty(g), morning)
		var times []time.Time
		var held []*timedep.Snapshot
		for i := range 60 {
			observed := r.Pass(time.Minute + time.Duration(random.IntN(1e9))).Add(-time.Duration(random.IntN(4)) * time.Minute)
			if i%25 == 24 { // with a traffic file that is new
				r.Stop()
				traffic := r.Traffic().Apply(testnet.ByNodes(g, testnet.Predictions(random, g, observed)))
				r = archivetest.Start(t, data, size, traffic, r.Now())
			} else {
				r.Publish(events(testnet.Events(random, g, observed)))
			}
			r.Reader()
			times, held = append(times, r.Now()), append(held, r.Traffic())
		}
		for _, ends := range [][2]int{{5, 5}, {3, 20}, {10, 30}, {0, 59}, {55, 59}} {
			from, to := ends[0], ends[1]
			got, _ := readBack(t, r, times[from], times[to])
			if got.Digest(times[to]) != held[to].Digest(times[to]) {
				t.Errorf("seed %d, steps %d to %d: got %+v, want %+v", seed, from, to, got.Counts(), held[to].Counts())
			}
		}
	}
}

func TestAnOldClosureThatIsInForceIsReadBack(t *testing.T) {
	r := archivetest.Start(t, t.TempDir(), size, timedep.Empty(testnet.Diamond(t)), morning)
	closure := func(id string) []timedep.Closure {
		return []timedep.Closure{{ID: id, Start: morning, Segments: []graph.Segment{0}}}
	}
	r.Publish(timedep.Batch{Observed: r.Pass(time.Second), Feed: "city", Closures: closure("bridge")})
	r.Publish(timedep.Batch{Observed: r.Pass(time.Second), Feed: "city", Closures: closure("tunnel")})
	now := r.Pass(30 * 24 * time.Hour)
	r.Publish(timedep.Batch{Observed: now.Add(-5 * 24 * time.Hour), Feed: "city", RetractSince: now.Add(-7 * 24 * time.Hour)})
	lift := []timedep.Closure{{ID: "tunnel", Lifted: true}}
	r.Publish(timedep.Batch{Observed: r.Pass(time.Hour), Feed: "city", Closures: lift})
	for want, to := range map[int]time.Time{2: now, 1: r.Now()} {
		if got, text := readBack(t, r, now, to); got.Counts().Closures != want {
			t.Errorf("want %d closures from\n%s", want, text)
		}
	}
}

func TestStretches(t *testing.T) {
	r := archivetest.Start(t, t.TempDir(), size, timedep.Empty(testnet.Diamond(t)), morning)
	now := r.Pass(10 * 24 * time.Hour)
	for _, c := range [][3]string{
		{"", "", ""},
		{"2026-03-19T10:00 01:00", "2031-01-01T00:00", ""},
		{"2026-03-09T10:00", "2026-03-11T10:00", "from: 2026-03-09T09:00:00Z is before the archive's start"},
		{"", "2026-03-09T10:00", "before the archive's start"},
		{"2026-03-12T10:00", "2026-03-11T10:00", "is after to"},
		{"2026-03-21T10:00", "", "in the future"},
		{"2026-03-11T10:00", "", "export it in parts"},
		{"", "noon", `to: "noon" is not a time`},
	} {
		s, err := Open(t.Context(), r.Reader(), c[0], c[1], now)
		if err == nil && (c[2] != "" || !s.To.Equal(now)) ||
			err != nil && (c[2] == "" || !strings.Contains(err.Error(), c[2]) || api.AsError(err).Code == api.Internal) {
			t.Errorf("%q: got %+v, %v", c, s, err)
		}
	}
}
