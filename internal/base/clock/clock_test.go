package clock

import (
	"testing"
	"testing/synctest"
	"time"
)

func TestClockRunsOn(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		start := time.Date(2026, 3, 10, 8, 0, 0, 0, time.UTC)
		c := StartingAt(start)
		time.Sleep(time.Minute)
		if got := c.Now(); !got.Equal(start.Add(time.Minute)) {
			t.Errorf("shifted clock shows %v", got)
		}
		if got := (Clock{}).Now(); !got.Equal(time.Now()) {
			t.Errorf("system clock shows %v", got)
		}
	})
}
