package penalty

import (
	"context"
	"math"
	"sync/atomic"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/algo/astar"
	"github.com/tideway-router/tideway/internal/algo/bound"
	"github.com/tideway-router/tideway/internal/algo/cch"
	"github.com/tideway-router/tideway/potentials"
	"github.com/tideway-router/tideway/timedep"
)

// Times says which lower bounds on travel times a metric adds to the penalties. The zero value adds none.
//
// One metric for the sum is much tighter than a bound on time plus one on penalty, which follow different roads.
type Times struct {
	counted bool
	mode    timedep.Mode
	window  bound.Window    // zero for any time
	vehicle timedep.Vehicle // with only a top speed and a speed factor, unless it is the truck
	truck   graph.Vehicle   // whose bans count; zero but in [ForTruck]
	frozen  [2]int64        // the instant and the version of frozen traffic
}

// AnyTime gives the times that hold for a vehicle's trips in a mode, whenever they leave.
func AnyTime(traffic *timedep.Snapshot, mode timedep.Mode, vehicle graph.Vehicle) Times {
	times := Times{counted: true, mode: mode, vehicle: similar(vehicle)}
	switch mode {
	case timedep.None:
	case timedep.Frozen:
		times.frozen = [2]int64{traffic.FrozenAt().UnixMilli(), int64(traffic.Version())}
	default:
		times.mode = timedep.Live
	}
	return times
}

// ForTruck is [AnyTime] for one size of truck, with its speed limits and without the roads that it may never use.
func ForTruck(traffic *timedep.Snapshot, mode timedep.Mode, truck graph.Vehicle) Times {
	times := AnyTime(traffic, mode, truck)
	truck.TopSpeed, truck.SpeedFactor = times.vehicle.TopSpeed, times.vehicle.SpeedFactor
	times.truck, times.vehicle = truck, timedep.VehicleOf(truck)
	return times
}

// similar is a car that is no slower than v. Its figures are rounded, so that vehicles share their metrics.
func similar(v graph.Vehicle) timedep.Vehicle {
	car := timedep.Vehicle{TopSpeed: math.Ceil(v.TopSpeed), SpeedFactor: math.Ceil(100*v.SpeedFactor) / 100}
	if car.SpeedFactor == 1 {
		car.SpeedFactor = 0
	}
	return car
}

// During gives the times of a short window that holds a trip, and the ms from its departure to the window's end.
// The windows lie on a grid, so that many trips share one. It reports false for a mode without windows, and
// for a trip so long that they gain nothing.
func During(
	mode timedep.Mode, vehicle graph.Vehicle, depart, takes timedep.Time,
) (_ Times, horizon timedep.Time, ok bool) {
	const shortestStep, longestStep = 2 * 60_000, 128 * 60_000
	for step := timedep.Time(shortestStep); step <= longestStep && (Times{mode: mode}).changes(); step *= 2 {
		from := depart - (depart%step+step)%step
		for _, steps := range [...]timedep.Time{8, 10, 12, 14} {
			if to := from + steps*step; depart+takes <= to {
				window := bound.Window{From: from, To: to}
				return Times{counted: true, mode: mode, window: window, vehicle: similar(vehicle)}, to - depart, true
			}
		}
	}
	return Times{}, 0, false
}

// changes reports whether the times follow the traffic.
func (t Times) changes() bool { return t.mode == timedep.Live || t.mode == timedep.Predicted }

// weigher adds the times and the least turns to the penalties of the arcs.
func (t Times) weigher(traffic *timedep.Snapshot, penalties []uint32) cch.Weigher {
	if !t.counted {
		return func(a graph.Arc) uint32 { return penalties[a] }
	}
	costs, own, least := traffic.Costs(t.mode), traffic.CostsFor(timedep.None, t.vehicle), traffic.Floor
	turn := traffic.LeastTurn
	switch {
	case t.mode == timedep.None:
		least, turn = bound.Steady(traffic, t.mode), traffic.Graph().LeastTurn
	case t.mode == timedep.Frozen: // a closure for cars alone must not raise the bounds of a truck
		truck := traffic.CostsFor(t.mode, timedep.Vehicle{Class: timedep.Truck})
		least = func(a graph.Arc) uint32 { return uint32(min(costs.Arc(a, 0), truck.Arc(a, 0), potentials.Infinity)) }
	case t.window != bound.Window{}:
		least = costs.LeastTimes(t.window.From, t.window.To)
	}
	rules := traffic.Graph().Rules(t.truck)
	return func(a graph.Arc) uint32 {
		if t.truck.Truck && rules.RoadBan(a).Always() {
			return potentials.Infinity
		}
		takes := uint64(own.AtLeast(a, least(a))) + uint64(own.FreeTurn(turn(a)))
		return uint32(min(takes+uint64(penalties[a]), potentials.Infinity))
	}
}

// metric is a hierarchy's weights for a table and some times. They only ever fall, so they hold for every snapshot
// that they have followed. Requests make them follow, and updates of the traffic never wait for that.
type metric struct {
	times     Times
	penalties []uint32         // by arc
	penalized *astar.Penalized // only with free-flow times
	bytes     int64
	changed   atomic.Int64 // arcs, since it was built

	turn    chan struct{} // a lock for the rest, which a request can stop waiting for
	weights cch.Weights
	edition uint64
	// These are nil if the times never change.
	full     *cch.Metric
	lowerer  *cch.Lowerer
	followed *timedep.Snapshot
	behind   bool // some falls have not reached the shortcuts yet
}

var editions atomic.Uint64

func buildMetric(
	ctx context.Context, h *cch.Hierarchy, traffic *timedep.Snapshot, times Times, penalties []uint32,
) (*metric, error) {
	full, err := h.Customize(ctx, 1, func() cch.Weigher { return times.weigher(traffic, penalties) })
	if err != nil {
		return nil, err
	}
	m := &metric{
		times: times, penalties: penalties, bytes: 4 * int64(len(penalties)),
		turn: make(chan struct{}, 1), weights: full, edition: editions.Add(1),
	}
	// Perfect customization pays only for a metric that lasts.
	if times.window == (bound.Window{}) && cch.IsSmall(traffic.Graph()) {
		pruned, err := full.Prune(ctx, 1)
		if err != nil {
			return nil, err
		}
		m.weights, m.bytes = pruned, m.bytes+pruned.Bytes()
	}
	follows := times.counted && times.changes()
	if follows {
		m.full, m.lowerer, m.followed = full, h.NewLowerer(), traffic
	}
	if follows || m.weights == cch.Weights(full) {
		m.bytes += full.Bytes()
	}
	return m, nil
}

// Metric is lower bounds that hold for one snapshot. The zero value stands for none.
type Metric struct {
	weights   cch.Weights
	hierarchy *cch.Hierarchy
	edition   uint64 // changes whenever distances found earlier stop holding
	// Penalties has that of each arc.
	Penalties []uint32
	// Penalized is the network with those. Only a metric for the mode None has it.
	Penalized *astar.Penalized
}

// Exists reports whether m has bounds.
func (m Metric) Exists() bool { return m.weights != nil }

// follow makes the weights hold for a snapshot too. It gives none if ctx ends first, or if a new metric costs less.
func (m *metric) follow(ctx context.Context, h *cch.Hierarchy, traffic *timedep.Snapshot) Metric {
	const (
		edgesPerFall = 60     // with more falls than that, to customize anew is quicker
		spreadWork   = 50_000 // triangles between two looks at ctx
	)
	if m.full == nil {
		return Metric{m.weights, h, m.edition, m.penalties, m.penalized}
	}
	select {
	case m.turn <- struct{}{}:
		defer func() { <-m.turn }()
	case <-ctx.Done():
		return Metric{}
	}
	if traffic != m.followed {
		changes := traffic.ChangesSince(m.followed)
		changed, falls := append(changes.All(), changes.Turns...), 0
		weigh := m.times.weigher(traffic, m.penalties)
		for _, a := range changed {
			if m.lowerer.Offer(m.full, a, weigh(a)) == 0 {
				continue
			}
			m.behind = true
			if falls++; falls > max(h.Edges()/edgesPerFall, 1000) {
				return Metric{}
			}
		}
		m.followed = traffic
		m.changed.Add(int64(len(changed)))
	}
	for m.behind {
		if ctx.Err() != nil {
			return Metric{}
		}
		if _, done := m.lowerer.Spread(m.full, spreadWork); done {
			m.behind, m.weights, m.edition = false, m.full, editions.Add(1)
		}
	}
	return Metric{m.weights, h, m.edition, m.penalties, m.penalized}
}

// Potential gives the distances of a [Metric] to one destination. It belongs to one goroutine.
type Potential struct {
	potentials.Timeless
	*cch.Lazy
	edition uint64
	goals   [2]potentials.Goal
}

// Aim turns to a metric and goals. It keeps the distances that it has found, if those are the same as before.
func (p *Potential) Aim(m Metric, goals [2]potentials.Goal) *Potential {
	if p.Lazy == nil {
		p.Lazy = m.hierarchy.NewLazy()
	}
	if p.edition == m.edition && p.goals == goals {
		p.Resume(m.weights)
	} else {
		p.Lazy.Aim(m.weights, goals)
		p.edition, p.goals = m.edition, goals
	}
	return p
}

// AimFrom is [Potential.Aim] for the distances from some vertices. A Potential serves only one of the two.
func (p *Potential) AimFrom(m Metric, starts [2]potentials.Goal) *Potential {
	m.weights = cch.Reversed(m.weights)
	return p.Aim(m, starts)
}

// Release lets go of the metric.
func (p *Potential) Release() {
	if p.Lazy != nil {
		p.Resume(nil)
	}
}
