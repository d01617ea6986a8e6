package ordering

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

const minute = 60_000

// plane has places on a square, and a rush hour that slows each leg in its own way.
type plane struct {
	Problem
	asked int
	// turn is what a stop costs between two others, or nil.
	turn func(before, at, after int) int64
}

func newPlane(seed uint64, stops int) *plane {
	random, p := rand.New(rand.NewPCG(seed, 0)), new(plane)
	x, y := make([]float64, stops+2), make([]float64, stops+2)
	for i := range x {
		x[i], y[i] = 20*minute*random.Float64(), 20*minute*random.Float64()
	}
	peaks := make([][]float64, len(x))
	for i := range x {
		p.Guess, peaks[i] = append(p.Guess, make([]int64, len(x))), make([]float64, len(x))
		for k := range x {
			p.Guess[i][k], peaks[i][k] = int64(math.Hypot(x[i]-x[k], y[i]-y[k])), random.Float64()
		}
	}
	for range stops {
		stop := Stop{Service: random.Int64N(5 * minute)}
		if seed%3 == 0 && random.IntN(4) == 0 {
			stop.NotBefore = random.Int64N(int64(stops) * 10 * minute)
		}
		p.Stops = append(p.Stops, stop)
	}
	p.Least, p.Compute = p.Guess, func(ctx context.Context, work func()) error {
		if ctx.Err() == nil {
			work()
		}
		return ctx.Err()
	}
	p.Time = func(ctx context.Context, legs []Leg) error {
		for i, leg := range legs {
			rush := max(0, 1-math.Abs(float64(leg.Depart-40*minute))/(40*minute))
			legs[i].Arrive = leg.Depart + int64(float64(p.Guess[leg.From][leg.To])*(1+rush*peaks[leg.From][leg.To]))
		}
		p.asked += len(legs)
		return ctx.Err()
	}
	return p
}

// addTurns makes each leg depend on the place before.
func (p *plane) addTurns() {
	p.turn = func(before, at, after int) int64 { return int64((before*7+at*3+after*5)%4) * minute }
	p.Drive = func(_ context.Context, state State, from int, rest []int) (State, error) {
		before, _ := state.Detail.(int)
		return State{Ready: p.leg(before, from, rest[0], state.Ready), Detail: from}, nil
	}
	p.Dominates = func(a, b State) bool { return a.Detail == b.Detail && a.Ready <= b.Ready }
}

func (p *plane) leg(before, from, to int, t int64) int64 {
	if p.turn != nil {
		t += p.turn(before, from, to)
	}
	legs := []Leg{{From: from, To: to, Depart: t}}
	_ = p.Time(context.Background(), legs)
	if to > len(p.Stops) || legs[0].Arrive == Never {
		return legs[0].Arrive
	}
	return max(legs[0].Arrive, p.Stops[to-1].NotBefore) + p.Stops[to-1].Service
}

func (p *plane) end(order []int) (t int64) {
	before, from := 0, 0
	for _, stop := range append(slices.Clone(order), len(order)) {
		before, from, t = from, stop+1, p.leg(before, from, stop+1, t)
	}
	return t
}

// best is the end of the best order, by a dynamic program that asks for every leg it meets.
func (p *plane) best() int64 {
	type key struct{ made, before, at int }
	layer := map[key]int64{{}: 0}
	for range p.Stops {
		next := map[key]int64{}
		for k, t := range layer {
			for stop := 1; stop <= len(p.Stops); stop++ {
				after := key{k.made | 1<<stop, k.at, stop}
				if p.turn == nil {
					after.before = 0
				}
				if k.made == after.made {
					continue
				}
				if ready := p.leg(k.before, k.at, stop, t); next[after] == 0 || ready < next[after] {
					next[after] = ready
				}
			}
		}
		layer = next
	}
	best := int64(Never)
	for k, t := range layer {
		best = min(best, p.leg(k.before, k.at, len(p.Stops)+1, t))
	}
	return best
}

func (p *plane) solve(ctx context.Context, t *testing.T) Result {
	t.Helper()
	found, err := Solve(ctx, p.Problem)
	sorted := slices.Sorted(slices.Values(found.Order))
	if err != nil || len(slices.Compact(sorted)) != len(p.Stops) {
		t.Fatalf("got %+v, %v", found, err)
	}
	return found
}

func TestFewStopsGetTheBestOrder(t *testing.T) {
	for seed := range uint64(2 * (MaxProven + 1)) {
		p := newPlane(seed, int(seed/2))
		if seed%2 == 1 && len(p.Stops) <= 8 {
			p.addTurns()
		}
		found := p.solve(t.Context(), t)
		if want := p.best(); !found.Proven || found.End != want || p.end(found.Order) != want {
			t.Errorf("seed %d: got %+v, which ends at %d; the best order ends at %d", seed, found, p.end(found.Order), want)
		}
	}
}

func TestTheProofCorrectsMisleadingGuesses(t *testing.T) {
	for seed := range uint64(12) {
		p := newPlane(seed, 8)
		if seed%2 == 1 {
			p.addTurns()
		}
		misled := p.Problem
		misled.Guess = newPlane(seed+100, 8).Guess
		if found, err := Solve(t.Context(), misled); err != nil || found.End != p.best() {
			t.Errorf("seed %d: got %+v, %v; the best order ends at %d", seed, found, err, p.best())
		}
	}
}

func TestLocalSearchComesNearTheBestOrder(t *testing.T) {
	const seeds = 6
	excess := 0.0
	for seed := range uint64(seeds) {
		p := newPlane(seed, MaxProven+2)
		found := p.solve(t.Context(), t)
		if found.Proven || found.End != p.end(found.Order) {
			t.Errorf("seed %d: got %+v, which ends at %d", seed, found, p.end(found.Order))
		}
		excess += float64(found.End)/float64(p.best()) - 1
	}
	if excess/seeds > 0.01 {
		t.Errorf("the orders take %.1f%% longer than the best", 100*excess/seeds)
	}
}

// Two late stops of the best order lie behind gates that shut for the night: one on the way in, one on the way out.
func TestALongTourMakesAStopBeforeItsRoadShuts(t *testing.T) {
	for seed := range uint64(3) {
		p := newPlane(3*seed+1, 30)
		open, time := p.solve(t.Context(), t), p.Time
		in, out, shuts, opens := open.Order[27]+1, open.Order[22]+1, open.End/2, open.End+600*minute
		p.Time = func(ctx context.Context, legs []Leg) error {
			err := time(ctx, legs)
			for i, leg := range legs {
				if leg.To == in && leg.Arrive >= shuts || leg.From == out && leg.Depart >= shuts {
					legs[i].Arrive = max(leg.Arrive, opens+p.Guess[leg.From][leg.To])
				}
			}
			return err
		}
		if found := p.solve(t.Context(), t); found.End > open.End*6/5 || found.End != p.end(found.Order) {
			t.Errorf("seed %d: it takes %d minutes, and %d without gates", seed, found.End/minute, open.End/minute)
		}
	}
}

func TestManyStopsAskForFewLegs(t *testing.T) {
	p := newPlane(1, 60)
	found := p.solve(t.Context(), t)
	if p.asked > 30*len(p.Stops) {
		t.Errorf("it asked for %d legs", p.asked)
	}
	if again := p.solve(t.Context(), t); !slices.Equal(again.Order, found.Order) {
		t.Errorf("got %v, and then %v", found.Order, again.Order)
	}
}

func TestTheOrderSoFarIsTheAnswerOnceTimeIsUp(t *testing.T) {
	last := int64(Never)
	for _, calls := range []int{0, 20, 60, 100} {
		ctx, stop := context.WithCancel(t.Context())
		p := newPlane(2, MaxProven)
		timeLegs := p.Time
		p.Time = func(ctx context.Context, legs []Leg) error {
			if p.asked >= calls {
				stop()
			}
			return timeLegs(ctx, legs)
		}
		found := p.solve(ctx, t)
		if stop(); found.Proven || found.End > last || calls > 0 && found.End != p.end(found.Order) {
			t.Errorf("after %d legs: got %+v; before, it ended at %d", calls, found, last)
		}
		last = found.End
	}
	p, broken := newPlane(2, 4), errors.New("broken")
	p.Time = func(context.Context, []Leg) error { return broken }
	if _, err := Solve(t.Context(), p.Problem); !errors.Is(err, broken) {
		t.Errorf("got %v", err)
	}
}

func TestAStopThatIsCutOffIsNamed(t *testing.T) {
	for _, stops := range []int{5, 30} {
		for _, want := range []Leg{{From: 0, To: 3, Arrive: Never}, {From: 3, To: stops + 1, Arrive: Never}} {
			p := newPlane(1, stops)
			timeLegs := p.Time
			p.Time = func(ctx context.Context, legs []Leg) error {
				err := timeLegs(ctx, legs)
				for i, leg := range legs {
					if want.To == 3 && leg.To == 3 || want.From == 3 && leg.From == 3 {
						legs[i].Arrive = Never
					}
				}
				return err
			}
			if found := p.solve(t.Context(), t); found.Blocked == nil || *found.Blocked != want {
				t.Errorf("%d stops: got %+v, want %+v", stops, found.Blocked, want)
			}
		}
	}
}

func TestAStopThatClosesIsMadeInTime(t *testing.T) {
	for _, stops := range []int{6, 20} {
		p := newPlane(4, stops)
		order := p.solve(t.Context(), t).Order
		closing, timeLegs := order[stops-1]+1, p.Time
		p.Time = func(ctx context.Context, legs []Leg) error {
			err := timeLegs(ctx, legs)
			for i, leg := range legs {
				if leg.To == closing && leg.Depart > 20*minute {
					legs[i].Arrive = Never
				}
			}
			return err
		}
		if found := p.solve(t.Context(), t); found.Blocked != nil || found.End == Never {
			t.Errorf("%d stops: got %+v", stops, found)
		}
	}
}

func TestAnOrderThatIsAsGoodAsAnyStays(t *testing.T) {
	const stops = 14
	p := newPlane(1, stops)
	for from, row := range p.Guess { // they lie along one road, and the trip returns to its start
		for to := range row {
			row[to] = minute * int64(math.Abs(float64(from%(stops+1)-to%(stops+1))))
		}
	}
	p.Time = func(_ context.Context, legs []Leg) error {
		for i, leg := range legs {
			legs[i].Arrive = leg.Depart + p.Guess[leg.From][leg.To]
		}
		return nil
	}
	if found := p.solve(t.Context(), t); !slices.IsSorted(found.Order) {
		t.Errorf("got %v", found.Order)
	}
}
