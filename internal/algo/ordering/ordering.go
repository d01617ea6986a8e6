// Package ordering finds the order of stops that ends a trip soonest, when the time of a leg
// depends on when it starts: the time-dependent travelling salesman path, with earliest times at the stops.
//
// It knows no roads. It asks its caller for the times of single legs, which are dear, so it asks for few:
//
//  1. It anneals an order on estimates, drives that order, and asks for the legs from each stop to its
//     neighbours at the time that the stop is left. That improves the estimates, and it goes round again.
//  2. For up to [MaxProven] stops it then proves that no order is better, or finds the one that is. See prove.go.
//  3. It drives the orders that differ by one stop and that the estimates cannot tell from the best.
//
// Places are numbered: 0 is the start, then come the stops from 1, and the last is the end. Times are
// milliseconds since the departure.
package ordering

import (
	"context"
	"math/rand/v2"
	"slices"
)

const (
	// Never is the arrival of a leg that has no route.
	Never = 1 << 60
	// MaxProven is the most stops for which the order is the best of all.
	MaxProven = 10

	// The search ends after so many rounds, or so many in a row without a better order.
	mostRounds, mostIdleRounds = 6, 3
	movesPerStop               = 2000 // in a round
	sketchMovesPerStop         = 200
	// A stop's legs to so many neighbours are asked for, unless they are known for a time within so many ms.
	sampledNeighbours, sampleLife = 6, 30 * 60 * 1000
)

// Stop says what happens on arrival: the vehicle waits until NotBefore, and then stays for Service.
type Stop struct{ NotBefore, Service int64 }

// Leg is the drive between two places at one time.
type Leg struct {
	From, To       int
	Depart, Arrive int64
	Penalty        int64 // see [Problem.Penalties]
}

// State is a vehicle that has made some of its stops.
type State struct {
	Ready   int64 // when it can first leave its place, or Never
	Penalty int64 // of its legs so far
	Detail  any   // what else its next leg depends on; nil at the start
}

// Problem is a trip whose stops may be made in any order.
type Problem struct {
	Stops []Stop
	// Guess has, by the two places of a leg, a number that is roughly proportional to its time, or Never.
	Guess [][]int64
	// Least has a lower bound on each leg's time, whenever it starts. Only a proof reads it.
	Least [][]int64
	// Penalties, unless nil, has a guess for each leg in ms. The best order is then that with the least sum of
	// its end and its legs' penalties, and it is never proven.
	Penalties [][]int64
	// Time sets the arrivals of some legs. To leave later must never arrive sooner.
	Time func(ctx context.Context, legs []Leg) error
	// Drive is nil if Time tells all. It is for legs that depend on more than their start's time, such as the
	// direction in which the vehicle came, and Time must then never be later than it.
	// It takes a vehicle to the place rest[0] and through its stop. The places after that are the others that are left.
	Drive func(ctx context.Context, state State, from int, rest []int) (State, error)
	// Dominates goes with Drive. It reports whether a is at least as good as b, after the same stops.
	Dominates func(a, b State) bool
	// Compute runs some milliseconds of work that asks for no legs, or gives an error.
	Compute func(ctx context.Context, work func()) error
}

// Result is the best order that was found.
type Result struct {
	Order  []int // indices into [Problem.Stops]
	End    int64 // when it arrives, plus any penalties; Never if it does not, or if ctx ended before any order was driven
	Proven bool  // no order arrives sooner
	// Blocked is set if no order was found to arrive. It is a leg without a route, from the
	// start or to the end if there is one.
	Blocked *Leg
}

// tour is an order with what is known of it.
type tour struct {
	path   []int   // the start, the stops, and the end
	states []State // at each of those; it stops after the first that is Never
}

func (t tour) end() int64 {
	if len(t.states) < len(t.path) {
		return Never
	}
	return t.states[len(t.path)-1].cost()
}

func (s State) cost() int64 { return min(s.Ready+s.Penalty, Never) }

type solver struct {
	Problem
	last    int    // the end
	stops   []Stop // by place
	samples samples
	model   *model
	holds   []hold  // by place
	near    [][]int // by place: the stops, nearest first
	random  *rand.Rand
	best    tour
	result  Result
}

// Solve finds an order. Once ctx has ended it gives the best so far, so its errors are the other ones
// of the problem's functions. Until then the same problem always gets the same answer. Of orders that
// arrive together it prefers the one that is given, and otherwise to end with the stops that are listed last.
func Solve(ctx context.Context, p Problem) (Result, error) {
	s := newSolver(p)
	if err := s.solve(ctx); err != nil && ctx.Err() == nil {
		return Result{}, err
	}
	s.result.Order = s.orderOf(s.best.path)
	s.result.End = s.best.end()
	return s.result, nil
}

// Sketch gives a fair order by the guesses alone, in a few milliseconds. It asks for no legs.
func Sketch(ctx context.Context, p Problem) ([]int, error) {
	s := newSolver(p)
	path, err := s.anneal(ctx, s.best.path, sketchMovesPerStop*len(p.Stops))
	return s.orderOf(path), err
}

func newSolver(p Problem) *solver {
	s := &solver{
		Problem: p, last: len(p.Stops) + 1, stops: slices.Concat([]Stop{{}}, p.Stops, []Stop{{}}),
		samples: newSamples(len(p.Stops) + 2), holds: make([]hold, len(p.Stops)+2), random: rand.New(rand.NewPCG(1, 1)),
	}
	s.near, s.model = s.neighbours(), s.newModel(0)
	s.best.path = s.nearestFirst()
	return s
}

// orderOf gives a path's stops as indices into [Problem.Stops].
func (s *solver) orderOf(path []int) (order []int) {
	for _, place := range path[1:s.last] {
		order = append(order, place-1)
	}
	return order
}

func (s *solver) solve(ctx context.Context) error {
	if err := s.search(ctx); err != nil || s.result.Blocked != nil {
		return err
	}
	if err := s.tryGiven(ctx); err != nil {
		return err
	}
	if len(s.Stops) <= MaxProven && s.Penalties == nil {
		if err := s.prove(ctx); err != nil {
			return err
		}
		s.result.Proven = true
	}
	if s.best.end() == Never {
		return s.blame(ctx)
	}
	return s.polish(ctx)
}

// search takes turns at annealing and at improving the estimates.
func (s *solver) search(ctx context.Context) error {
	for round, rounds, idle := 0, mostRounds, 0; round < rounds && idle < mostIdleRounds; round++ {
		moves := len(s.Stops) * min(40*len(s.Stops), movesPerStop)
		if round == 0 { // it has only guesses, and a short deadline should not find it without an order
			moves /= 4
		}
		path, err := s.anneal(ctx, s.best.path, moves)
		if round == 0 {
			s.best.path = path
		}
		if err != nil {
			return err
		}
		t, err := s.drive(ctx, path, s.best)
		if err != nil {
			return err
		}
		if idle++; t.end() < s.best.end() || s.best.end() == Never {
			s.best, idle = t, 0
		}
		if s.best.end() == Never && len(s.Stops) > MaxProven { // each leg without a route is a search of all there is
			failed := len(t.states) - 1
			if err := s.findCutOff(ctx, path[failed-1:failed+1]); err != nil || s.result.Blocked != nil {
				return err
			}
		}
		if err := s.sampleAround(ctx, t); err != nil {
			return err
		}
		if len(s.Stops) > MaxProven {
			if found, err := s.findHolds(ctx, t); err != nil {
				return err
			} else if found { // the round has taught more than its order shows
				rounds, idle = min(rounds+1, 2*mostRounds), 0
			}
		}
		if err := s.Compute(ctx, func() { s.model = s.newModel(s.best.end()) }); err != nil {
			return err
		}
	}
	return nil
}

// tryGiven drives the order that was given, if that may be as good as the best.
func (s *solver) tryGiven(ctx context.Context) error {
	const margin = 1.1
	path := make([]int, s.last+1)
	for i := range path {
		path[i] = i
	}
	if s.estimate(path) > margin*s.estimate(s.best.path)+indistinct {
		return nil
	}
	t, err := s.drive(ctx, path, s.best)
	if err == nil && t.end() <= s.best.end() {
		s.best = t
	}
	return err
}

// ready is when a vehicle that arrives at a place can leave it.
func (s *solver) ready(place int, arrival int64) int64 {
	return min(max(arrival, s.stops[place].NotBefore)+s.stops[place].Service, Never)
}

// drive times a path exactly. It starts where the path parts from a tour that has been driven.
func (s *solver) drive(ctx context.Context, path []int, known tour) (tour, error) {
	return s.driveOn(ctx, begin(path, known), s.last)
}

// begin gives a path the states that it shares with a tour.
func begin(path []int, known tour) tour {
	t := tour{path, make([]State, 1, len(path))}
	for k := 1; k < len(known.states) && path[k] == known.path[k]; k++ {
		t.states = append(t.states, known.states[k])
	}
	return t
}

// driveOn times a tour as far as an index of its path.
func (s *solver) driveOn(ctx context.Context, t tour, until int) (tour, error) {
	for k := len(t.states); k <= until && t.states[k-1].Ready < Never; k++ {
		state, err := s.step(ctx, t.states[k-1], t.path[k-1], t.path[k:])
		if err != nil {
			return t, err
		}
		t.states = append(t.states, state)
	}
	return t, nil
}

// step is [Problem.Drive] for any problem.
func (s *solver) step(ctx context.Context, state State, from int, rest []int) (State, error) {
	if s.Drive != nil {
		return s.Drive(ctx, state, from, rest)
	}
	arrival, err := s.arrival(ctx, from, rest[0], state.Ready)
	penalty, _ := s.samples.penalty(from, rest[0], state.Ready)
	return State{Ready: s.ready(rest[0], arrival), Penalty: state.Penalty + penalty}, err
}

// arrival asks for a leg, unless its answer is known.
func (s *solver) arrival(ctx context.Context, from, to int, depart int64) (int64, error) {
	if arrival, known := s.samples.exact(from, to, depart); known {
		return arrival, nil
	}
	legs := []Leg{{From: from, To: to, Depart: depart}}
	err := s.sample(ctx, legs)
	return legs[0].Arrive, err
}

func (s *solver) sample(ctx context.Context, legs []Leg) error {
	if len(legs) == 0 {
		return nil
	}
	if err := s.Time(ctx, legs); err != nil {
		return err
	}
	var again []Leg // a leg without a route may have had one before a closure began
	for _, leg := range legs {
		if before, _ := s.samples.around(leg.From, leg.To, leg.Depart); leg.Arrive == Never && leg.Depart > 0 &&
			len(before) == 0 {
			again = append(again, Leg{From: leg.From, To: leg.To})
		}
		s.samples.add(leg)
	}
	return s.sample(ctx, again)
}

// sampleAround asks for the legs that orders like a tour's have, at about the times that they have them.
func (s *solver) sampleAround(ctx context.Context, t tour) error {
	var legs []Leg
	for k, state := range t.states[:min(len(t.states), s.last)] {
		from := t.path[k]
		targets := slices.Clone(s.near[from][:min(len(s.near[from]), sampledNeighbours)])
		if !slices.Contains(targets, t.path[k+1]) {
			targets = append(targets, t.path[k+1])
		}
		for _, to := range targets {
			if state.Ready < Never && !s.samples.hasNear(from, to, state.Ready, sampleLife) {
				legs = append(legs, Leg{From: from, To: to, Depart: state.Ready})
			}
		}
	}
	return s.sample(ctx, legs)
}

// blame finds the reason why no order arrives.
func (s *solver) blame(ctx context.Context) error {
	if err := s.findCutOff(ctx, slices.Sorted(slices.Values(s.best.path))); err != nil || s.result.Blocked != nil {
		return err
	}
	failed := len(s.best.states) - 1
	s.result.Blocked = &Leg{
		From: s.best.path[failed-1], To: s.best.path[failed], Depart: s.best.states[failed-1].Ready, Arrive: Never,
	}
	return nil
}

// findCutOff looks among some places for one that has no route from the start, or none to the end.
func (s *solver) findCutOff(ctx context.Context, places []int) error {
	var legs []Leg
	for _, place := range places {
		if place != 0 && place != s.last {
			legs = append(legs, Leg{From: 0, To: place}, Leg{From: place, To: s.last})
		}
	}
	for _, leg := range legs {
		arrival, err := s.arrival(ctx, leg.From, leg.To, 0)
		if err != nil {
			return err
		}
		if arrival == Never {
			s.result.Blocked = &Leg{From: leg.From, To: leg.To, Arrive: Never}
			break
		}
	}
	return nil
}
