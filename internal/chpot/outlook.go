package chpot

import (
	"cmp"
	"slices"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/bound"
	"github.com/tideway-router/tideway/timedep"
)

// outlook sums up how much quicker than predicted the reports make the roads,
// by the quarter hour in which that ends. The timetables of the week know no
// reports, and hold for live trips only as far as these gains allow.
type outlook struct {
	byEnd map[timedep.Time]int64
	list  gainList // nil when byEnd has changed
}

// gainList rises by end, and each sum includes those after it.
type gainList []gainUntil

type gainUntil struct {
	end timedep.Time
	sum int64
}

func (o *outlook) follow(old, next *timedep.Snapshot, changed []graph.Arc) {
	add := func(s *timedep.Snapshot, segment graph.Segment, sign int64) {
		if millis, until := bound.Gain(s, segment); millis > 0 {
			const quarter = 15 * minute
			end := (until/quarter + 1) * quarter
			if o.byEnd[end] += sign * int64(millis); o.byEnd[end] == 0 {
				delete(o.byEnd, end)
			}
			o.list = nil
		}
	}
	for _, a := range changed {
		for segment, end := next.Graph().Run(a); segment < end; segment++ {
			add(old, segment, -1)
			add(next, segment, +1)
		}
	}
}

// gains gives an immutable summary.
func (o *outlook) gains() gainList {
	if o.list == nil {
		o.list = make(gainList, 0, len(o.byEnd))
		for end, sum := range o.byEnd {
			o.list = append(o.list, gainUntil{end, sum})
		}
		slices.SortFunc(o.list, func(a, b gainUntil) int { return cmp.Compare(a.end, b.end) })
		for i := len(o.list) - 2; i >= 0; i-- {
			o.list[i].sum += o.list[i+1].sum
		}
	}
	return o.list
}

// after bounds what a vehicle can gain on the prediction from t on.
func (l gainList) after(t timedep.Time) int64 {
	i, _ := slices.BinarySearchFunc(l, t, func(g gainUntil, t timedep.Time) int { return cmp.Compare(g.end, t) })
	if i == len(l) {
		return 0
	}
	return l[i].sum
}
