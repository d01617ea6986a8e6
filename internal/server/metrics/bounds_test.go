package metrics

import (
	"testing"
	"time"

	"google.golang.org/protobuf/proto"

	"github.com/tideway-router/tideway/internal/algo/bound"
	"github.com/tideway-router/tideway/schemas/tidewayv1"
)

func TestRecentRoutesAgeOut(t *testing.T) {
	c := newBoundsCounter()
	at := c.began.Add
	expect := func(after time.Duration, want map[string]uint64) {
		t.Helper()
		var total uint64
		for _, routes := range want {
			total += routes
		}
		wanted := &tidewayv1.BoundsStatus{Routes: total}
		for _, name := range bound.KindNames {
			share := float64(want[name]) / float64(max(1, total))
			wanted.Kinds = append(wanted.Kinds, &tidewayv1.BoundsShare{Kind: name, Routes: want[name], Share: share})
		}
		if got := c.recent(at(after)); !proto.Equal(got, wanted) {
			t.Errorf("after %v: got %v, want %v", after, got, wanted)
		}
	}
	c.add("window", at(0))
	c.add("window", at(time.Second))
	c.add("floor", at(time.Minute))
	c.add("near_timetable", at(4*time.Minute))
	expect(recentSpan-time.Second, map[string]uint64{"window": 2, "floor": 1, "near_timetable": 1})
	expect(recentSpan, map[string]uint64{"floor": 1, "near_timetable": 1})
	c.add("fixed", at(recentSpan)) // in the first routes' bucket
	expect(recentSpan+time.Minute, map[string]uint64{"near_timetable": 1, "fixed": 1})
	expect(time.Hour, nil)
}
