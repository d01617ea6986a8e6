package upkeep

import (
	"context"
	"time"

	"github.com/tideway-router/tideway/internal/algo/bound"
	"github.com/tideway-router/tideway/internal/algo/cch"
	"github.com/tideway-router/tideway/potentials"
	"github.com/tideway-router/tideway/potentials/methods"
	"github.com/tideway-router/tideway/timedep"
)

// View is a snapshot of the traffic with bounds that hold for it. It is safe
// for concurrent use, and stays valid for as long as it is kept.
type View struct {
	traffic *timedep.Snapshot
	set     potentials.Set
	warm    bool
	bytes   int64
}

// Traffic is the snapshot.
func (v *View) Traffic() *timedep.Snapshot { return v.traffic }

// Warm reports whether every bound has been built at least once.
func (v *View) Warm() bool { return v.warm }

// Bytes is about how much memory the bounds take.
func (v *View) Bytes() int64 { return v.bytes }

// NearBuiltAt is the clock when the near timetable in use began to be built, or 0 if none is in use.
func (v *View) NearBuiltAt() timedep.Time {
	if dated, ok := v.set.(bound.Dated); ok {
		return dated.NearBuiltAt()
	}
	return 0
}

// Aim gives a potential for a trip. Spare is nil, or a potential from any view
// of the same manager that is no longer in use; Aim then allocates nothing.
func (v *View) Aim(spare potentials.Potential, trip potentials.Trip) potentials.Potential {
	return v.set.Aim(spare, trip)
}

// BoundMany is that of [bound.ManyBounder], or nil if the method has none.
func (v *View) BoundMany(spare bound.Many, origin timedep.Time, mode timedep.Mode) bound.Many {
	if bounder, ok := v.set.(bound.ManyBounder); ok {
		return bounder.BoundMany(spare, origin, mode)
	}
	return nil
}

// Release tells a potential that its trip is over, so that it does not keep
// outdated bounds in memory while it waits to be a spare.
func Release(p potentials.Potential) {
	if r, ok := p.(bound.Releaser); ok {
		r.Release()
	}
}

// Steady gives the metric of a car whose travel times never change, or nil if the method has none. See [cch.Holder].
func (v *View) Steady() *cch.Pruned {
	if holder, ok := v.set.(cch.Holder); ok {
		return holder.Steady()
	}
	return nil
}

// Freeze gives a view of the traffic as [timedep.Snapshot.Freeze] holds it at an
// instant. Its bounds are those of "cch", and hold only for trips in the mode Frozen.
func (v *View) Freeze(ctx context.Context, at time.Time) (*View, error) {
	traffic := v.traffic.Freeze(timedep.TimeOf(at))
	set, err := methods.Freeze(ctx, v.set, traffic)
	if err != nil {
		return nil, err
	}
	return &View{traffic: traffic, set: set, warm: true}, nil
}
