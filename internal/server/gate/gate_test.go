package gate

import (
	"context"
	"errors"
	"testing"
	"testing/synctest"
	"time"
)

func TestBoundsAndDrain(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		g, release := New(2, 3), make(chan struct{})
		for range 5 {
			if err := g.Enter(); err != nil {
				t.Fatal(err)
			}
			go func() {
				defer g.Leave()
				if err := g.Run(t.Context(), func() { <-release }); err != nil {
					t.Error(err)
				}
			}()
		}
		synctest.Wait()
		if running, waiting := g.Load(); running != 2 || waiting != 3 {
			t.Errorf("%d running, %d waiting", running, waiting)
		}
		if err := g.Enter(); !errors.Is(err, ErrFull) {
			t.Errorf("full: got %v", err)
		}
		drained := g.Close()
		if err := g.Enter(); !errors.Is(err, ErrClosed) {
			t.Errorf("closed: got %v", err)
		}
		select {
		case <-drained:
			t.Error("drained with jobs inside")
		default:
		}
		close(release)
		<-g.Close()
	})
}

func TestDeadlineInTheQueue(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		g := New(1, 1)
		ctx, cancel := context.WithTimeout(t.Context(), time.Second)
		defer cancel()
		var inner error
		outer := g.Run(t.Context(), func() {
			inner = g.Run(ctx, func() { t.Error("ran without a worker") })
		})
		if outer != nil || !errors.Is(inner, context.DeadlineExceeded) {
			t.Errorf("got %v and %v", outer, inner)
		}
	})
}

func TestPanicFreesTheWorker(t *testing.T) {
	g := New(1, 0)
	defer func() {
		if running, _ := g.Load(); recover() == nil || running != 0 {
			t.Errorf("%d still running", running)
		}
	}()
	_ = g.Run(t.Context(), func() { panic("bug") })
}
