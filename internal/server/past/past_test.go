package past

import (
	"context"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/tideway-router/tideway/internal/server/archive/archivetest"
	"github.com/tideway-router/tideway/internal/server/planner"
	"github.com/tideway-router/tideway/internal/testing/testnet"
	"github.com/tideway-router/tideway/router"
	"github.com/tideway-router/tideway/timedep"
)

var morning = time.Date(2026, 3, 10, 8, 0, 0, 0, time.UTC)

// open returns States with room for so many, whose builds are counted and call pause.
func open(t *testing.T, room int64, pause func()) (*States, *atomic.Int32) {
	g, builds := testnet.Diamond(t), new(atomic.Int32)
	run := archivetest.Start(t, t.TempDir(), 1<<20, timedep.Empty(g), morning)
	run.Pass(time.Hour)
	live := testnet.Must(router.New(g, router.Options{}))
	t.Cleanup(live.Close)
	s := New(Config{
		Archive: run.Archive, Live: live, Memory: room * New(Config{Live: live}).stateBytes,
		Pace: func() func() {
			builds.Add(1)
			return pause
		},
	})
	t.Cleanup(s.Close)
	return s, builds
}

func use(ctx context.Context, s *States, minutes time.Duration) error {
	return s.Use(ctx, morning.Add(minutes*time.Minute), func(*planner.Planner) error { return nil })
}

func TestStatesAreKeptWithinTheBudgetUntilTheyExpire(t *testing.T) {
	for room, want := range map[int64]int32{1: 5, 2: 3, 100: 3} {
		s, builds := open(t, room, func() {})
		for _, minutes := range []time.Duration{1, 1, 2, 1, -5, 3, 1} {
			if err := use(t.Context(), s, minutes); (err != nil) != (minutes < 0) {
				t.Fatalf("%d minutes in: got %v", minutes, err)
			}
		}
		s.stopJob()
		s.Expire(time.Now())
		kept := len(s.kept)
		s.Expire(time.Now().Add(2 * keptFor))
		if builds.Load() != want || kept != int(min(room, mostStates)) || len(s.kept) > 0 {
			t.Errorf("with room for %d: %d builds, %d kept, and %d left", room, builds.Load(), kept, len(s.kept))
		}
	}
}

// expiring is a context whose deadline passes when it is cancelled.
type expiring struct{ context.Context }

func (e expiring) Err() error {
	if e.Context.Err() != nil {
		return context.DeadlineExceeded
	}
	return nil
}

func TestABuildOutlastsTheRequestThatStartedIt(t *testing.T) {
	ctx, expire := context.WithCancel(t.Context())
	proceed := make(chan struct{})
	s, builds := open(t, 2, func() {
		expire()
		<-proceed
	})
	err := use(expiring{ctx}, s, 1)
	close(proceed)
	if err == nil || !strings.Contains(err.Error(), "still being rebuilt") {
		t.Errorf("got %v", err)
	}
	if err := use(t.Context(), s, 1); err != nil || builds.Load() != 1 {
		t.Errorf("got %v after %d builds", err, builds.Load())
	}
}
