package ordering

import (
	"cmp"
	"context"
	"math"
	"slices"
)

const (
	triedNeighbours = 10     // a move mostly makes one of a place's so many nearest stops follow it
	movesPerPiece   = 20_000 // of [Problem.Compute]
	// waitCredit is taken off an order's cost for each ms that it waits. Of the many orders
	// that a late stop makes end together, that prefers those that drive least.
	waitCredit = 0.05
	// drift is the share by which a run of legs may get quicker for being driven earlier, later or backwards.
	drift = 0.003
)

// neighbours lists, for each place, the other stops by the guess of the way there and back.
func (s *solver) neighbours() [][]int {
	near := make([][]int, s.last)
	for from := range near {
		for to := 1; to < s.last; to++ {
			if to != from {
				near[from] = append(near[from], to)
			}
		}
		distance := func(to int) int64 {
			if from == 0 {
				return s.Guess[from][to] + s.guessedPenalty(from, to)
			}
			return s.Guess[from][to] + s.Guess[to][from] + s.guessedPenalty(from, to) + s.guessedPenalty(to, from)
		}
		slices.SortStableFunc(near[from], func(a, b int) int { return cmp.Compare(distance(a), distance(b)) })
	}
	return near
}

// nearestFirst always goes on to the stop that can be begun soonest.
func (s *solver) nearestFirst() []int {
	path, visited, t := []int{0}, make([]bool, s.last), 0.0
	for from := 0; len(path) < s.last; from = path[len(path)-1] {
		next, soonest := 0, math.Inf(1)
		for _, to := range s.near[from] {
			if ready, _ := s.pass(from, to, t); !visited[to] && ready-float64(s.stops[to].Service) < soonest {
				next, soonest = to, ready-float64(s.stops[to].Service)
			}
		}
		path, visited[next], t = append(path, next), true, soonest+float64(s.stops[next].Service)
	}
	return append(path, s.last)
}

// move swaps two runs of a path, from low and from middle up to high, and may reverse either.
// With an empty first run it is a 2-opt move, and with a short run an Or-opt move.
type move struct {
	low, middle, high     int
	flipFirst, flipSecond bool
}

// apply writes the part of a path that the move changes into another.
func (m move) apply(dst, path []int) {
	joint := m.low + copy(dst[m.low:], path[m.middle:m.high])
	copy(dst[joint:], path[m.low:m.middle])
	if m.flipSecond {
		slices.Reverse(dst[m.low:joint])
	}
	if m.flipFirst {
		slices.Reverse(dst[joint:m.high])
	}
}

// annealer is simulated annealing (Kirkpatrick, Gelatt and Vecchi, 1983) on the model.
type annealer struct {
	*solver
	path, trial   []int
	index         []int     // by place: where it is in the path
	leave, waited []float64 // by index: when the place is left, and all waits so far
	charged       []float64 // by index: all penalties so far
	cheapest      []int
	least         float64
}

// anneal gives the cheapest path that it meets, even with an error.
func (s *solver) anneal(ctx context.Context, start []int, moves int) ([]int, error) {
	const hottest, coldest = 0.25, 0.01 // shares of a typical leg
	if len(s.Stops) < 2 {
		return start, nil
	}
	a := annealer{
		solver: s, path: slices.Clone(start), trial: slices.Clone(start), cheapest: slices.Clone(start),
		index: make([]int, len(start)), leave: make([]float64, len(start)), waited: make([]float64, len(start)),
		charged: make([]float64, len(start)),
	}
	a.retime(1)
	a.least = a.cost()
	temperature, cooling := hottest*a.typicalLeg(), math.Pow(coldest/hottest, 1/float64(moves))
	for ; moves > 0; moves -= movesPerPiece {
		err := s.Compute(ctx, func() {
			for range min(moves, movesPerPiece) {
				if m, possible := a.propose(); possible {
					a.try(m, temperature*s.random.ExpFloat64())
				}
				temperature *= cooling
			}
		})
		if err != nil {
			return a.cheapest, err
		}
	}
	return a.cheapest, nil
}

// typicalLeg is the mean duration of the path's legs that have a route.
func (a *annealer) typicalLeg() float64 {
	sum := 0.0
	for k := 1; k < len(a.path); k++ {
		if d := a.model.duration(a.path[k-1], a.path[k], a.leave[k-1]); d < blocked/100 {
			sum += d + a.model.penalty(a.path[k-1], a.path[k])
		}
	}
	return sum / float64(len(a.path)-1)
}

func (a *annealer) cost() float64 {
	return a.leave[a.last] - waitCredit*a.waited[a.last] + a.charged[a.last]
}

// retime brings all up to date from an index on.
func (a *annealer) retime(first int) {
	for k := first; k < len(a.path); k++ {
		ready, wait := a.pass(a.path[k-1], a.path[k], a.leave[k-1])
		a.leave[k], a.waited[k], a.index[a.path[k]] = ready, a.waited[k-1]+wait, k
		a.charged[k] = a.charged[k-1] + a.model.penalty(a.path[k-1], a.path[k])
	}
}

// propose draws a move that puts a stop next to some place.
func (a *annealer) propose() (m move, possible bool) {
	const shortRun = 3
	at := a.random.IntN(a.last)
	near := a.near[a.path[at]]
	if a.random.IntN(8) > 0 {
		near = near[:min(len(near), triedNeighbours)]
	}
	other := a.index[near[a.random.IntN(len(near))]]
	kind, length := a.random.IntN(4), 1+a.random.IntN(shortRun)
	if a.random.IntN(3) == 0 {
		length = 1 + a.random.IntN(a.last/2)
	}
	first, end := other, other+length // the run that starts with the other stop, or ends with it
	if flip := kind == 1; flip {
		first, end = other+1-length, other+1
	}
	switch {
	case kind == 0 && other > at:
		m = move{at + 1, at + 1, other + 1, false, true}
	case kind == 0:
		m = move{other, other, at, false, true}
	case first > at:
		m = move{at + 1, first, end, false, kind == 1}
	default:
		m = move{first, end, at + 1, kind == 1, false}
	}
	return m, m.low > 0 && m.middle < m.high && m.high <= a.last && m.high-m.low > 1 && (m.low < m.middle || m.flipSecond)
}

// detour is how much longer the legs that a move makes are than those that it ends, at the present times.
func (a *annealer) detour(m move) float64 {
	leg := func(from, to, at int) float64 {
		return a.model.duration(a.path[from], a.path[to], a.leave[at]) + a.model.penalty(a.path[from], a.path[to])
	}
	before, after := m.low-1, m.high
	firstIn, firstOut, secondIn, secondOut := m.low, m.middle-1, m.middle, m.high-1
	if m.flipFirst {
		firstIn, firstOut = firstOut, firstIn
	}
	if m.flipSecond {
		secondIn, secondOut = secondOut, secondIn
	}
	change := leg(before, secondIn, before) - leg(before, m.low, before) - leg(after-1, after, after-1)
	if m.low == m.middle {
		return change + leg(secondOut, after, after-1)
	}
	return change + leg(secondOut, firstIn, m.middle-1) + leg(firstOut, after, after-1) -
		leg(m.middle-1, m.middle, m.middle-1)
}

// try makes a move if that costs no more than an allowance. Most are refused by their detour alone.
func (a *annealer) try(m move, allowance float64) {
	t, waited, charged := a.leave[m.low-1], a.waited[m.low-1], a.charged[m.low-1]
	if a.detour(m) > allowance+drift*(a.leave[m.high]-t)+a.waited[a.last]-waited {
		return
	}
	m.apply(a.trial, a.path)
	k := m.low
	for ; k <= a.last; k++ {
		ready, wait := a.pass(a.trial[k-1], a.trial[k], t)
		t, waited, charged = ready, waited+wait, charged+a.model.penalty(a.trial[k-1], a.trial[k])
		if k >= m.high && t-a.leave[k]+charged-a.charged[k] > allowance+a.waited[a.last]-a.waited[k] {
			break // it is too far behind for the waits ahead to make up for
		}
	}
	if k <= a.last || t-waitCredit*waited+charged > a.cost()+allowance {
		copy(a.trial[m.low:m.high], a.path[m.low:m.high])
		return
	}
	copy(a.path[m.low:m.high], a.trial[m.low:m.high])
	a.retime(m.low)
	if a.cost() < a.least {
		a.least = a.cost()
		copy(a.cheapest, a.path)
	}
}
