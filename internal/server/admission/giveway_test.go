package admission

import (
	"runtime"
	"testing"
	"testing/synctest"
	"time"
)

func TestBackgroundWorkWaitsWhileLiveRequestsNeedEveryCore(t *testing.T) {
	const work = 10 * time.Millisecond
	cores := runtime.GOMAXPROCS(0)
	for _, c := range []struct {
		name     string
		pool     Pool
		requests int
		last     time.Duration
		want     time.Duration
	}{
		{"a core is free", Searches, cores - 1, time.Hour, 0},
		{"routes go first", Searches, cores, work + 20*time.Millisecond, 20 * time.Millisecond},
		{"so do matrices", Batches, cores, work + 20*time.Millisecond, 20 * time.Millisecond},
		{"it keeps a tenth", Searches, cores, time.Hour, 9 * work},
		{"the past does not wait for itself", Past, cores, time.Hour, 0},
	} {
		synctest.Test(t, func(t *testing.T) {
			control := newControl(cores, 4*cores)
			for range c.requests {
				if err := control.Enter(c.pool); err != nil {
					t.Fatal(err)
				}
				go func() {
					defer control.Leave(c.pool)
					_ = control.Run(t.Context(), c.pool, func() error {
						select {
						case <-time.After(c.last):
						case <-t.Context().Done():
						}
						return nil
					})
				}()
			}
			pause := control.GiveWay()
			time.Sleep(work)
			began := time.Now()
			pause()
			if got := time.Since(began); got < c.want || got > c.want+giveWayStep || c.want == 0 && got > 0 {
				t.Errorf("%s: it paused for %v, want %v", c.name, got, c.want)
			}
		})
	}
}
