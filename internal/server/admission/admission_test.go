package admission

import (
	"context"
	"errors"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/tideway-router/tideway/internal/protocol/api"
	"github.com/tideway-router/tideway/internal/testing/testnet"
)

func newControl(workers, queue int) *Control {
	return New(Config{Workers: workers, Queue: queue, Timeout: time.Minute})
}

func wantRefusal(t *testing.T, err error, code api.Code, text string) {
	t.Helper()
	if err == nil || api.AsError(err).Code != code || !strings.Contains(err.Error(), text) {
		t.Errorf("got %v, want %s with %q", err, code, text)
	}
}

func TestAFullPoolRefusesOnlyItsOwnRequests(t *testing.T) {
	c := newControl(3, 8)
	for pool, want := range map[Pool]int{Searches: 3 + 8, Batches: 3 + 2, Isochrones: 2 + 2, Comparisons: 1} {
		places := 0
		for c.Enter(pool) == nil {
			places++
		}
		if places != want {
			t.Errorf("pool %d has %d places, want %d", pool, places, want)
		}
		wantRefusal(t, c.Enter(pool), api.Overloaded, "queue is full")
	}
	c.Leave(Searches)
	if err := errors.Join(c.Enter(Searches), c.Enter(Writes), c.Enter(Statuses), c.Enter(Drawing)); err != nil {
		t.Error(err)
	}
}

func TestOnlyLargeMatricesAreCounted(t *testing.T) {
	c := newControl(1, 0)
	var leave func()
	for range LargeMatrices {
		leave = testnet.Must(c.EnterMatrix(largeCells + 1))
	}
	_, err := c.EnterMatrix(largeCells + 1)
	wantRefusal(t, err, api.Overloaded, "8 matrices")
	if _, err := c.EnterMatrix(largeCells); err != nil {
		t.Errorf("a small one: %v", err)
	}
	leave()
	if _, err := c.EnterMatrix(largeCells + 1); err != nil {
		t.Errorf("after one has left: %v", err)
	}
}

func TestARequestCanShortenItsTimeLimitButNotLengthenIt(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		c := newControl(1, 0)
		for asked, want := range map[time.Duration]time.Duration{
			0: time.Minute, time.Second: time.Second, time.Hour: time.Minute,
		} {
			began := time.Now()
			err := c.Protect(t.Context(), func(ctx context.Context) error {
				return c.Within(ctx, asked, func(ctx context.Context) error {
					<-ctx.Done()
					return ctx.Err()
				})
			})
			wantRefusal(t, err, api.Deadline, want.String())
			if took := time.Since(began); took != want {
				t.Errorf("asked for %v: it took %v, want %v", asked, took, want)
			}
		}
	})
}

func TestWorkHasATimeLimitWithoutProtect(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		c := newControl(1, 0)
		err := c.Work(t.Context(), Drawing, func(ctx context.Context) error {
			select {
			case <-ctx.Done():
			case <-time.After(2 * c.config.Timeout):
			}
			return ctx.Err()
		})
		wantRefusal(t, err, api.Deadline, c.config.Timeout.String())
	})
}

func TestAPanicIsAnErrorAndFreesItsWorker(t *testing.T) {
	c := newControl(1, 0)
	wantRefusal(t, c.RunPiece(t.Context(), func() { panic("a bug") }), api.Internal, "bug")
	wantRefusal(t, c.Protect(t.Context(), func(context.Context) error { panic("a bug") }), api.Internal, "bug")
	if running, _ := c.Gate(Batches).Load(); running != 0 {
		t.Errorf("%d workers are still taken", running)
	}
}

func TestPiecesLeaveACoreFreeWhileRoutesCome(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		c := newControl(3, 0)
		atOnce := func() int {
			done := make(chan struct{})
			var pieces sync.WaitGroup
			for range 5 {
				pieces.Go(func() { _ = c.RunPiece(t.Context(), func() { <-done }) })
			}
			synctest.Wait()
			running, _ := c.Gate(Batches).Load()
			close(done)
			pieces.Wait()
			return running
		}
		time.Sleep(time.Hour)
		c.NoteRoute(time.Now())
		if got := atOnce(); got != 3 {
			t.Errorf("just after a route that met no batch, %d pieces run", got)
		}
		_ = c.RunPiece(t.Context(), func() { c.NoteRoute(time.Now()) })
		if got := atOnce(); got != 2 {
			t.Errorf("just after a route that met a batch, %d pieces run", got)
		}
		time.Sleep(2 * routesPause)
		if got := atOnce(); got != 3 {
			t.Errorf("without routes, %d pieces run", got)
		}
	})
}

func TestDrainWaitsForRequestsThatHaveAPlace(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		c := newControl(1, 4)
		c.SetReady()
		if err := c.Enter(Searches); err != nil {
			t.Fatal(err)
		}
		var drained atomic.Bool
		go func() {
			c.Drain()
			drained.Store(true)
		}()
		synctest.Wait()
		wantRefusal(t, c.Check(), api.NotReady, "shutting down")
		wantRefusal(t, c.Enter(Searches), api.NotReady, "shutting down")
		if err := c.Enter(Batches); err != nil || drained.Load() {
			t.Fatalf("a long route that has a place cannot go on: %v", err)
		}
		c.Leave(Batches)
		c.Leave(Searches)
		synctest.Wait()
		if !drained.Load() {
			t.Error("Drain still waits")
		}
	})
}

func TestReadinessGoesThroughItsStages(t *testing.T) {
	r := NewReadiness()
	r.SetStage("reading checkpoints")
	wantRefusal(t, r.CheckServing(), api.NotReady, "still reading checkpoints")

	r.SetJoining()
	r.SetStage("waiting for NATS")
	wantRefusal(t, r.Check(), api.NotReady, "joining the queue group")
	if err := r.CheckServing(); err != nil {
		t.Errorf("while joining: %v", err)
	}

	r.SetReady()
	r.SetStage("preparing the search") // as a new map does
	if err := r.Check(); err != nil {
		t.Errorf("once ready: %v", err)
	}
}

func TestAProlongedRequestEndsAtItsOwnLimitOrWithItsCaller(t *testing.T) {
	for _, want := range []struct {
		times                int
		asked, hangsUp, ends time.Duration
		text                 string
	}{
		{1, 0, time.Hour, time.Minute, "within 1m0s"},
		{4, 0, time.Hour, 4 * time.Minute, "within 4m0s"},
		{4, 3 * time.Minute, time.Hour, 3 * time.Minute, "within 3m0s"},
		{4, 0, 2 * time.Minute, 2 * time.Minute, "canceled"},
	} {
		synctest.Test(t, func(t *testing.T) {
			c, began := newControl(1, 1), time.Now()
			caller, hangUp := context.WithCancel(t.Context())
			defer time.AfterFunc(want.hangsUp, hangUp).Stop()
			err := c.Protect(caller, func(ctx context.Context) error {
				ctx, cancel := c.Prolong(ctx, want.times)
				defer cancel()
				return c.Within(ctx, want.asked, func(ctx context.Context) error {
					<-ctx.Done()
					return ctx.Err()
				})
			})
			if took := time.Since(began); took != want.ends || !strings.Contains(err.Error(), want.text) {
				t.Errorf("%+v: ended after %v with %v", want, took, err)
			}
		})
	}
}
