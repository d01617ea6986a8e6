package chpot

import (
	"context"
	"sync"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/bound"
	"github.com/tideway-router/tideway/internal/timetable"
	"github.com/tideway-router/tideway/timedep"
)

const (
	nearRoll   = 12 // steps
	nearLeeway = minute

	weekStep   = 5 * minute
	weekLeeway = 30 * second
)

// nearPlan is the near timetable as it should be now: at least four typical
// trips long, with steps that fit profiles of five minutes.
func (a *Auto) nearPlan() timetable.Plan {
	step, steps := minute, 160
	for _, longer := range [...]timedep.Time{100 * second, 150 * second, weekStep} {
		if timedep.Time(steps)*step < 4*a.typical {
			step = longer
		}
	}
	for timedep.Time(steps)*step < 4*a.typical {
		steps *= 2
	}
	return timetable.Plan{
		Start: a.now/(nearRoll*step)*(nearRoll*step) - step, Step: step, Steps: steps, Margin: steps/4 - 1,
		Turns: countsTurns(a.traffic), Leeway: nearLeeway, Bytes: a.nearBytes,
	}
}

// dayPlan looks far enough past midnight for all but the longest edges.
func (a *Auto) dayPlan(weekday int) timetable.Plan {
	return timetable.Plan{
		Start: timedep.Time(weekday) * day, Step: weekStep, Steps: int(day / weekStep), Margin: int(min(3*a.typical, 8*hour) / weekStep),
		Weekly: true, Turns: countsTurns(a.traffic), Leeway: weekLeeway, Bytes: a.dayBytes,
	}
}

// dueDays lists the weekdays without a usable timetable, and those with a stale one, from today on.
func (a *Auto) dueDays() (missing, stale []int) {
	if a.dayBytes == 0 {
		return nil, nil
	}
	today := int(a.now.In(a.traffic.Graph().Zone()).Weekday())
	for ahead := range a.days {
		if d := (today + ahead) % len(a.days); !a.days[d].usable() {
			missing = append(missing, d)
		} else if a.days[d].stale {
			stale = append(stale, d)
		}
	}
	return missing, stale
}

// buildSheet makes a sheet. It keeps the sheet's account meanwhile, and gives up once
// that is spent. The result brings the account up to a later snapshot, and gives the sheet.
func buildSheet(ctx context.Context, layout *timetable.Layout, plan timetable.Plan, basis *timedep.Snapshot, latest func() *timedep.Snapshot) func(*timedep.Snapshot) *sheet {
	s := &sheet{plan: plan, gains: map[graph.Arc]int64{}, gain: timetable.NewGauge(basis, plan).Gain}
	seen := basis
	catchUp := func(next *timedep.Snapshot) *sheet {
		if changes := next.ChangesSince(seen); plan.Weekly {
			s.follow(next, changes.Profiles)
		} else {
			s.follow(next, changes.All())
		}
		seen = next
		return s
	}
	s.table = layout.Build(basis, plan, func() bool {
		return ctx.Err() == nil && !catchUp(latest()).spent()
	})
	return catchUp
}

// buildTables builds the timetables of some weekdays side by side, and the near one too if asked.
func (a *Auto) buildTables(near bool, weekdays []int) bound.Job {
	basis, layout, plans := a.traffic, a.layout, make([]timetable.Plan, len(weekdays))
	for i, d := range weekdays {
		plans[i] = a.dayPlan(d)
	}
	if near {
		plans = append(plans, a.nearPlan())
	}
	return func(ctx context.Context, latest func() *timedep.Snapshot) func() {
		if layout == nil {
			layout = timetable.NewLayout(a.free, a.nearBytes)
		}
		catchUps := make([]func(*timedep.Snapshot) *sheet, len(plans))
		var builders sync.WaitGroup
		for i, plan := range plans {
			builders.Go(func() { catchUps[i] = buildSheet(ctx, layout, plan, basis, latest) })
		}
		if builders.Wait(); ctx.Err() != nil {
			return nil
		}
		return func() {
			a.nearWasLast, a.turnAt, a.layout = near, a.rebuilds+len(a.windows), layout
			for i, d := range weekdays {
				a.days[d] = catchUps[i](a.traffic)
			}
			if near {
				a.installNear(catchUps[len(weekdays)](a.traffic))
			}
		}
	}
}

func (a *Auto) installNear(s *sheet) {
	if s.usable() {
		a.near, a.failures = s, 0
	} else if a.failures++; a.failures >= patience {
		a.busyUntil = a.now + busyPause
	}
}
