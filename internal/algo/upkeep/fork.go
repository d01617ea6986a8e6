package upkeep

import (
	"context"
	"time"

	"github.com/tideway-router/tideway/internal/algo/bound"
	"github.com/tideway-router/tideway/potentials"
	"github.com/tideway-router/tideway/potentials/methods"
	"github.com/tideway-router/tideway/timedep"
)

// Fork makes a manager of [methods.Fork], with its windows built for now. It has no background
// work, so only Tighten builds its timetables. Both call pause between their steps.
func (m *Manager) Fork(
	ctx context.Context, traffic *timedep.Snapshot, now time.Time, memory int64, pause func(),
) (*Manager, error) {
	name := potentials.Auto
	if m.name != name {
		name, memory = potentials.CCH, 0
	}
	method, err := methods.Fork(ctx, m.View().set, traffic, memory)
	if err != nil {
		return nil, err
	}
	fork := &Manager{name: name, method: method, now: timedep.TimeOf(now), stop: func() {}, pause: pause}
	fork.publish(traffic)
	for h := (&host{Manager: fork, ctx: ctx}); ctx.Err() == nil; {
		pause()
		if !h.runJob(bound.Normal) {
			return fork, nil
		}
	}
	return nil, ctx.Err()
}
