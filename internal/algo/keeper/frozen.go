package keeper

import (
	"context"
	"time"

	"github.com/tideway-router/tideway/internal/chpot"
	"github.com/tideway-router/tideway/timedep"
)

// Freeze gives a view of the traffic as [timedep.Snapshot.Freeze] holds it at an
// instant. Its bounds are those of "cch", and hold only for trips in the mode Frozen.
func (v *View) Freeze(ctx context.Context, at time.Time) (*View, error) {
	traffic := v.traffic.Freeze(timedep.TimeOf(at))
	set, err := chpot.Freeze(ctx, v.set, traffic)
	if err != nil {
		return nil, err
	}
	return &View{traffic: traffic, set: set, warm: true}, nil
}
