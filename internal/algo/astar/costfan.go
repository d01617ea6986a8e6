package astar

import (
	"context"
	"errors"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/potentials"
)

// CostFan is a [Pareto] search by cost from one source to many targets. It has no destination of its own:
// the trips to a target are read from the labels around it.
type CostFan struct {
	fan    *Fan
	pareto *Pareto
}

// ByCost runs such searches from where [Fan.Start] has begun, in the memory of p. The fan's own cannot go on afterwards.
// It also gives the trip, which has no goals.
func (f *Fan) ByCost(p *Pareto) (CostFan, potentials.Trip) {
	s := f.s
	s.ends, s.trip.Goals = s.ends[:0], [2]potentials.Goal{{Vertex: noGate}, {Vertex: noGate}}
	return CostFan{f, p}, s.trip
}

// Start begins a search for the cheapest or for greedy trips. Without bounds on the cost it spreads evenly.
func (c CostFan) Start(penalty Penalty, costing Costing) {
	if costing.Cost == nil {
		costing.Cost = unguided{}
	}
	c.pareto.reset(c.fan.s, Criteria{Penalty: penalty, Costing: costing})
	c.pareto.start()
}

// Advance goes on until it has made so many labels in all. It gives the least key that is left, or Infinity at the end.
func (c CostFan) Advance(ctx context.Context, labels int) (least uint32, _ error) {
	p := c.pareto
	p.MaxLabels = labels
	if err := p.settle(ctx); !errors.Is(err, ErrTooManyLabels) {
		return potentials.Infinity, err
	}
	return p.queue[0].Key(), nil
}

// Goals is [Search.Goals] for a target.
func (c CostFan) Goals(t *Target, penalty Penalty) [2]potentials.Goal {
	return c.fan.s.chargeGoals(t.Goals, t.ends, penalty, true)
}

// AppendCheapest appends the steps of the cheapest trip so far to a target that the fan serves, if that costs less than
// so many ms.
func (c CostFan) AppendCheapest(steps []Step, t *Target, under uint32) (_ []Step, _ Outcome, found bool) {
	p, s, limit := c.pareto, c.fan.s, c.pareto.CostUnder
	s.ends, p.CostUnder = append(s.ends, t.ends...), under
	defer func() { s.ends, p.CostUnder, p.outcomes = s.ends[:0], limit, p.outcomes[:0] }()
	if len(t.ends) == 0 {
		c.labelsAt(t.Goals[0].Vertex, func(_ int32, l pathLabel) {
			if s.driver.MayFinish(l.arc) {
				p.finish(&l)
			}
		})
	}
	for k, end := range t.ends {
		a := s.graph.Arc(end.Segment)
		c.labelsAt(s.graph.Tail(a), func(index int32, l pathLabel) {
			if l.arrival+l.penalty < p.CostUnder {
				p.relax(index, a, int32(k), l.onward(index), atOnce)
			}
		})
	}
	if len(p.outcomes) == 0 {
		return steps, Outcome{}, false
	}
	return p.AppendPath(steps, p.outcomes[0]), p.outcomes[0], true
}

// labelsAt calls visit for the labels of all states at v.
func (c CostFan) labelsAt(v graph.Vertex, visit func(index int32, l pathLabel)) {
	set := &c.pareto.labels
	ofState := func(state uint32) {
		for i := set.first[state] - 1; i != none; i = set.all[i].next {
			visit(i, set.all[i])
		}
	}
	if !c.fan.s.turns {
		ofState(uint32(v))
		return
	}
	for _, a := range c.fan.incoming.into(v) {
		ofState(uint32(a))
	}
}
