package archive_test

import (
	"errors"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/ingest"
	"github.com/tideway-router/tideway/internal/server/archive"
	"github.com/tideway-router/tideway/internal/server/archive/archivetest"
	"github.com/tideway-router/tideway/internal/server/checkpoint"
	"github.com/tideway-router/tideway/internal/testing/testnet"
	"github.com/tideway-router/tideway/timedep"
)

const ample = 64 << 20

var morning = time.Date(2026, 3, 10, 8, 0, 0, 0, time.UTC)

func closing(id string, observed time.Time) timedep.Batch {
	closure := timedep.Closure{ID: id, Start: observed, Segments: []graph.Segment{0}}
	return timedep.Batch{Observed: observed, Closures: []timedep.Closure{closure}}
}

func startDiamond(t testing.TB, data string) *archivetest.Run {
	return archivetest.Start(t, data, ample, timedep.Empty(testnet.Diamond(t)), morning)
}

// wantClosures takes -1 for a time without a record.
func wantClosures(t *testing.T, r archive.Reader, at time.Time, want int) {
	t.Helper()
	state, err := r.State(t.Context(), at, nil)
	switch {
	case want < 0 && !errors.Is(err, archive.ErrNoRecord):
		t.Errorf("%v in: got %v, want no record", at.Sub(morning), err)
	case want >= 0 && err != nil:
		t.Errorf("%v in: %v", at.Sub(morning), err)
	case want >= 0 && state.Traffic.Counts().Closures != want:
		t.Errorf("%v in: got %d closures, want %d", at.Sub(morning), state.Traffic.Counts().Closures, want)
	}
}

func volumes(data string) []string {
	return testnet.Must(filepath.Glob(filepath.Join(data, "archive", "*")))
}

// killed gives a copy of the data folder as a kill would leave it.
func killed(t *testing.T, r *archivetest.Run, data string) string {
	r.Reader()
	copied := t.TempDir()
	testnet.Must(0, os.CopyFS(copied, os.DirFS(data)))
	return copied
}

func positions(sequence uint64) checkpoint.Header {
	return checkpoint.Header{Stream: ingest.StreamPosition{Created: morning, Sequence: sequence}}
}

func TestEveryTimeHasItsTrafficOrIsBeforeTheStart(t *testing.T) {
	for seed := range uint64(4) {
		random, data, g := testnet.Random(seed), t.TempDir(), testnet.Map(t, seed, 4)
		much := timedep.Empty(g).Apply(testnet.Stacked(random, g, morning)...)
		size := 24<<10 + 4*int64(len(testnet.Must(checkpoint.Encode(checkpoint.Header{}, much))))
		r := archivetest.Start(t, data, size, timedep.Empty(g), morning)
		moments := map[int]time.Time{}
		var held []*timedep.Snapshot
		for i := range 110 {
			observed := r.Pass(time.Duration(1+random.IntN(90)) * time.Second).Add(-time.Duration(random.IntN(4)) * time.Minute)
			switch b := testnet.Events(random, g, observed); random.IntN(40) {
			case 0: // with a traffic file that is new
				r.Stop()
				traffic := r.Traffic().Apply(testnet.ByNodes(g, testnet.Events(random, g, observed)))
				r = archivetest.Start(t, data, size, traffic, r.Now().Add(time.Hour))
			case 1:
				r.Recorder.Advance(r.Pass(8 * 24 * time.Hour))
			case 2: // from a wrong clock
				r.Publish(testnet.Events(random, g, observed.Add(time.Hour)))
			case 3: // from a peer's checkpoint
				r.Recorder.Apply(nil, []timedep.Batch{testnet.ByNodes(g, b), testnet.ByNodes(g, closing("merged", observed))})
			default:
				b.Overrules = timedep.Future(r.Now())
				r.Publish(b)
			}
			moments[i], held = r.Now(), append(held, r.Traffic())
			r.Reader()
			var bytes int64
			for _, path := range volumes(data) {
				bytes += testnet.Must(os.Stat(path)).Size()
			}
			if status := r.Archive.Status(); bytes > size || status.Bytes != bytes || status.Err != nil {
				t.Fatalf("seed %d: %d bytes on the disk, with %+v", seed, bytes, status)
			}
		}
		reader, since, answered := r.Reader(), r.Archive.Status().Since, 0
		var earlier *archive.State
		for i, want := range held {
			if moments[i].Before(since) {
				wantClosures(t, reader, moments[i], -1)
				continue
			}
			for _, base := range []*archive.State{nil, earlier} {
				got := testnet.Must(reader.State(t.Context(), moments[i], base))
				if got.Traffic.Digest(morning) != want.Digest(morning) || got.Version != want.Version() {
					t.Fatalf("seed %d, step %d: got %+v at version %d, want %+v at %d",
						seed, i, got.Traffic.Counts(), got.Version, want.Counts(), want.Version())
				}
				earlier = got
			}
			answered++
		}
		if answered < 5 || answered == len(held) {
			t.Errorf("seed %d: %d of %d times are left, so the archive was not full or keeps too little",
				seed, answered, len(held))
		}
	}
}

func TestAChangeIsDatedAtItsEntryUnlessAnAnswerLackedIt(t *testing.T) {
	r := startDiamond(t, t.TempDir())
	first := r.Pass(time.Minute)
	r.Pass(time.Second)
	r.Recorder.Apply([]time.Time{first}, []timedep.Batch{closing("a", first)})
	second := r.Pass(time.Minute)
	asked := r.Archive.Ask(r.Pass(time.Second))
	r.Pass(time.Second)
	r.Recorder.Apply([]time.Time{second}, []timedep.Batch{closing("b", second)})

	for at, want := range map[time.Time]int{morning.Add(-1): -1, first.Add(-1): 0, first: 1, asked: 1, asked.Add(1): 2} {
		wantClosures(t, r.Reader(), at, want)
	}
	if got := r.Archive.TimeOf(r.Traffic().Version(), second); !got.Equal(asked.Add(1)) {
		t.Errorf("a request that waited for the last version is repeated at %v", got)
	}
}

func TestAStartFillsInWhatTheLastRunMissed(t *testing.T) {
	for name, c := range map[string]struct {
		restored uint64
		want     int
	}{"from the marked checkpoint": {1, 2}, "from a later one": {5, -1}} {
		t.Run(name, func(t *testing.T) {
			data := t.TempDir()
			r := startDiamond(t, data)
			a := closing("a", r.Pass(time.Minute))
			r.Publish(a)
			r.Recorder.Mark(positions(1))

			next := archivetest.Load(t, killed(t, r, data), ample, r.Traffic(), morning.Add(time.Hour))
			next.Recorder.Restored(positions(c.restored))
			down := morning.Add(30 * time.Minute)
			next.Recorder.Apply([]time.Time{morning, down}, []timedep.Batch{a, closing("b", down)})
			next.Recorder.Begin(positions(9))
			for at, want := range map[time.Time]int{
				morning: 0, a.Observed: 1, down.Add(-1): min(1, c.want), down: c.want, next.Now(): 2,
			} {
				wantClosures(t, next.Reader(), at, want)
			}
			ids, start := "", testnet.Must(next.Reader().State(t.Context(), morning, nil))
			err := next.Reader().Changes(t.Context(), start, next.Now(), func(batches []timedep.Batch) error {
				for _, b := range batches {
					ids += b.Closures[0].ID
				}
				return nil
			})
			if err != nil || ids != "ab" {
				t.Errorf("the changes are %q, %v; want each once", ids, err)
			}
		})
	}
}

func TestDamageGivesTheRightTrafficOrAnError(t *testing.T) {
	data := t.TempDir()
	r := startDiamond(t, data)
	r.Reader()
	first := int(testnet.Must(os.Stat(volumes(data)[0])).Size())
	for _, id := range []string{"a", "b", "c"} {
		r.Publish(closing(id, r.Pass(time.Minute)))
	}
	r.Recorder.Mark(positions(3))
	r.Stop()
	sound, answers, refusals := testnet.Must(os.ReadFile(volumes(data)[0])), 0, 0
	for offset := 0; offset < len(sound); offset += 23 {
		if offset > 50 && offset < first-50 {
			offset += first / 3
		}
		flipped := []byte(string(sound))
		flipped[min(offset, len(sound)-1)] ^= 4
		for _, content := range [][]byte{sound[:min(offset, len(sound)-1)], flipped} {
			for _, path := range volumes(data) {
				testnet.Must(0, os.Remove(path))
			}
			testnet.Must(0, os.WriteFile(filepath.Join(data, "archive", "0000000001.volume"), content, 0o600))
			next := archivetest.Load(t, data, ample, r.Traffic(), morning.Add(time.Hour))
			next.Recorder.Restored(positions(3))
			next.Recorder.Begin(positions(3))
			wantClosures(t, next.Reader(), next.Now(), 3)
			for minutes := range 5 {
				state, err := next.Reader().State(t.Context(), morning.Add(time.Duration(minutes)*time.Minute), nil)
				switch {
				case errors.Is(err, archive.ErrNoRecord) || errors.Is(err, checkpoint.ErrDamaged):
					refusals++
				case err != nil || state.Traffic.Counts().Closures != min(minutes, 3):
					t.Fatalf("%d bytes, damaged at %d, %d minutes in: got %+v, %v", len(content), offset, minutes, state, err)
				default:
					answers++
				}
			}
			next.Stop()
		}
	}
	if answers < 20 || refusals < 20 {
		t.Errorf("got %d answers and %d refusals", answers, refusals)
	}
}

func TestTheNewestRunCountsWhenTheClockIsSetBack(t *testing.T) {
	data := t.TempDir()
	r := startDiamond(t, data)
	r.Publish(closing("a", r.Pass(time.Minute)))
	r.Pass(time.Hour)
	r.Stop()
	empty := timedep.Empty(r.Traffic().Graph())
	archivetest.Start(t, data, ample, empty, morning.AddDate(-1, 0, 0)).Stop() // --now was a mistake

	r = archivetest.Start(t, data, ample, empty, morning.Add(30*time.Minute))
	r.Pass(time.Hour)
	wantClosures(t, r.Reader(), morning.Add(29*time.Minute), 1)
	wantClosures(t, r.Reader(), morning.Add(31*time.Minute), 0)

	r.Set(morning.Add(40 * time.Minute)) // while it runs
	r.Recorder.Advance(r.Now())
	r.Publish(closing("b", r.Pass(time.Minute)))
	wantClosures(t, r.Reader(), r.Now(), 1)
}

func TestASizeThatIsTooSmallIsNamed(t *testing.T) {
	data := t.TempDir()
	r := archivetest.Start(t, data, 100, timedep.Empty(testnet.Diamond(t)), morning)
	wantClosures(t, r.Reader(), morning, -1)
	status := r.Archive.Status()
	if status.Err == nil || !strings.Contains(status.Err.Error(), "raise --archive-size") || !status.Since.IsZero() ||
		len(volumes(data)) > 0 {
		t.Errorf("got %+v and %v", status, volumes(data))
	}
}

func FuzzVolume(f *testing.F) {
	data := f.TempDir()
	r := startDiamond(f, data)
	r.Publish(closing("a", r.Pass(time.Minute)))
	r.Recorder.Mark(positions(1))
	r.Recorder.Advance(r.Pass(30 * 24 * time.Hour))
	r.Stop()
	path := volumes(data)[0]
	f.Add(testnet.Must(os.ReadFile(path)))
	f.Fuzz(func(t *testing.T, content []byte) {
		testnet.Must(0, os.WriteFile(path, archive.WithChecksums(content), 0o600))
		catalog, err := archive.Read(data)
		if err != nil {
			return
		}
		reader := archive.Reader{Catalog: catalog, Graph: r.Traffic().Graph()}
		if state, err := reader.State(t.Context(), catalog.Until(), nil); err == nil && state.Traffic == nil {
			t.Error("a state has no traffic")
		}
	})
}
