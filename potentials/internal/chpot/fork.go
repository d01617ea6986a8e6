package chpot

import (
	"context"

	"github.com/tideway-router/tideway/potentials"
	"github.com/tideway-router/tideway/potentials/internal/timetable"
	"github.com/tideway-router/tideway/timedep"
)

// Fork makes an [Auto] for other traffic, without day timetables, and with at most nearBytes for the near one.
// It shares the hierarchy and the free-flow metric of from, if that is a set of this package.
func Fork(ctx context.Context, from potentials.Set, traffic *timedep.Snapshot, nearBytes int64) (_ *Auto, err error) {
	empty := timedep.Empty(traffic.Graph())
	parent, shares := from.(*set)
	if !shares {
		own, err := NewCCH(empty)
		if err != nil {
			return nil, err
		}
		parent = own.set()
	}
	c := &CCH{hierarchy: parent.hierarchy, free: parent.Steady(), typical: parent.typical, traffic: traffic, oneCore: true}
	if c.floor, err = buildMetric(ctx, c.hierarchy, nil, traffic, metricPlan{workers: 1}); err != nil {
		return nil, err
	}
	c.reportEnds.follow(empty, traffic, traffic.ChangesSince(empty).All())
	a := &Auto{CCH: c, clocks: &clocks{zones: traffic.Graph().Zones()}, updateWait: longestRepair}
	if c.free != nil && nearBytes >= timetable.LeastNearBytes(c.hierarchy) {
		a.nearBytes = min(nearBytes, defaultNearBytes(c.hierarchy))
	}
	return a, nil
}
