package watch

import (
	"testing"
	"time"

	"github.com/tideway-router/tideway/graph"
)

func TestTheDamperLetsOnlyMoreAndMoreGoBack(t *testing.T) {
	a, b, c := []graph.Arc{1, 2, 9}, []graph.Arc{1, 3, 9}, []graph.Arc{1, 4, 9}
	var d damper
	for i, step := range []struct {
		old, next      []graph.Arc
		saving, minute time.Duration
		forced, want   bool
	}{
		{a, b, 100, 0, false, true},
		{b, a, 199, 1, false, false},
		{b, c, 60, 1, false, true}, // a third way is no return
		{c, a, 199, 2, false, false},
		{c, a, 200, 2, false, true},
		{a, b, 399, 3, false, false},
		{a, b, 0, 3, true, true},
		{b, a, 799, 7, false, false},
		{b, a, 60, 9, false, true},
	} {
		got := d.allows(step.old, step.next, step.saving*time.Second, time.Minute,
			step.forced, time.Unix(0, 0).Add(step.minute*time.Minute))
		if got != step.want {
			t.Errorf("step %d: got %v", i, got)
		}
	}
}
