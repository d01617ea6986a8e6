package ordering

import (
	"context"
	"math/bits"
	"slices"
)

// The proof is the dynamic program of Held and Karp (1962), run on lower bounds that are refined only where
// they matter, as in Vu, Hewitt, Boland and Savelsbergh's dynamic discretization discovery (2020).
//
// A leg arrives no sooner than its least time allows, and no sooner than any sample of it that left before.
// The program finds the order that ends first by those bounds. If that is no sooner than the best order that
// has been driven, the proof is done. Otherwise some of that order's legs are sampled, until its bound passes the
// best or is its true time, and the program runs again.
//
// With [Problem.Drive], an order may truly take longer than all its samples say. The proof then branches:
// it drives to each stop in turn, and proves the rest from there.

// set has a bit for each stop, the lowest for place 1.
type set uint16

func only(place int) set { return 1 << (place - 1) }

func (s set) first() int { return bits.TrailingZeros16(uint16(s)) + 1 }

// progress is the last place of a vehicle, and the stops that it has left to make.
type progress struct {
	left  set
	place int
}

type prover struct {
	*solver
	rest   [][MaxProven + 1]int64 // by the stops left and the place: the least time from leaving it to the end
	leave  [][MaxProven + 1]int64 // the same, for one run of the program: the bound on leaving the place
	before [][MaxProven + 1]uint8 // and the place that it is reached from
	seen   map[progress][]State   // the branches so far
}

// prove makes the best tour the best of all.
func (s *solver) prove(ctx context.Context) error {
	sets := 1 << len(s.Stops)
	p := prover{
		solver: s, rest: make([][MaxProven + 1]int64, sets), leave: make([][MaxProven + 1]int64, sets),
		before: make([][MaxProven + 1]uint8, sets), seen: map[progress][]State{},
	}
	for left := range set(sets) {
		for place := range s.last {
			least := int64(Never)
			if left == 0 {
				least = s.Least[place][s.last]
			}
			for each := left; each != 0; each &= each - 1 {
				next := each.first()
				least = min(least, s.Least[place][next]+s.stops[next].Service+p.rest[left&^only(next)][next])
			}
			p.rest[left][place] = least
		}
	}
	return p.branch(ctx, tour{[]int{0}, []State{{}}}, set(sets-1))
}

// branch proves that no order which begins as a part of a tour does is better than the best.
func (p *prover) branch(ctx context.Context, part tour, left set) error {
	at := progress{left, part.path[len(part.path)-1]}
	state := part.states[len(part.states)-1]
	if state.Ready == Never || slices.ContainsFunc(p.seen[at], func(s State) bool { return p.Dominates(s, state) }) {
		return nil
	}
	p.seen[at] = append(p.seen[at], state)
	rest, bound, err := p.tighten(ctx, at, state.Ready)
	if err != nil || rest == nil {
		return err
	}
	t, err := p.driveOn(ctx, tour{slices.Concat(part.path, rest[1:]), slices.Clone(part.states)}, p.last)
	if err != nil {
		return err
	}
	if t.end() < p.best.end() {
		p.best = t
	}
	for k := 1; k < len(rest)-1 && bound < p.best.end(); k++ {
		ahead := slices.Clone(rest[1:])
		ahead[0], ahead[k-1] = ahead[k-1], ahead[0]
		next := ahead[0]
		if p.bound(at.place, next, state.Ready)+p.rest[left&^only(next)][next] >= p.best.end() {
			continue
		}
		after, err := p.step(ctx, state, at.place, ahead)
		if err == nil {
			longer := tour{append(slices.Clip(part.path), next), append(slices.Clip(part.states), after)}
			err = p.branch(ctx, longer, left&^only(next))
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// tighten gives the way on that ends first by [Problem.Time], from a place at some time, and when it
// ends. It gives nil if that is no sooner than the best tour ends.
func (p *prover) tighten(ctx context.Context, at progress, t int64) (path []int, end int64, err error) {
	for {
		if err := p.Compute(ctx, func() { path = p.program(at, t) }); err != nil || path == nil {
			return nil, 0, err
		}
		for refined := false; ; refined = true {
			var leg *Leg
			if leg, end = p.loosest(path, t); leg == nil && !refined {
				return path, end, nil
			}
			if leg == nil || end >= p.best.end() {
				break
			}
			if err := p.sample(ctx, []Leg{*leg}); err != nil {
				return nil, 0, err
			}
		}
		if leg, _ := p.loosest(path, t); leg == nil && end < p.best.end() && p.Drive == nil && at.place == 0 {
			if p.best, err = p.drive(ctx, path, p.best); err != nil { // which asks for nothing, and prunes the next run
				return nil, 0, err
			}
		}
	}
}

// bound is the earliest that a vehicle which leaves one place at t can leave another.
func (p *prover) bound(from, to int, t int64) int64 {
	return p.ready(to, max(t+p.Least[from][to], p.samples.earliest(from, to, t)))
}

// program gives the way on that ends first by the bounds, or nil if that is no sooner than the best tour ends.
func (p *prover) program(at progress, t int64) (path []int) {
	limit := p.best.end()
	for left := at.left; ; left = (left - 1) & at.left {
		for place := range p.leave[left] {
			p.leave[left][place] = Never
		}
		if left == 0 {
			break
		}
	}
	p.leave[at.left][at.place] = t
	for left := at.left; left != 0; left = (left - 1) & at.left { // each set comes before its subsets
		for place, t := range p.leave[left][:p.last] {
			if t+p.rest[left][place] >= limit {
				continue
			}
			for each := left; each != 0; each &= each - 1 {
				next := each.first()
				after := left &^ only(next)
				if ready := p.bound(place, next, t); ready < p.leave[after][next] {
					p.leave[after][next], p.before[after][next] = ready, uint8(place)
				}
			}
		}
	}
	for place, t := range p.leave[0][:p.last] {
		if end := p.bound(place, p.last, t); end < limit {
			limit, path = end, []int{p.last, place}
		}
	}
	for left := set(0); path != nil && left != at.left; {
		place := path[len(path)-1]
		path, left = append(path, int(p.before[left][place])), left|only(place)
	}
	slices.Reverse(path)
	return path
}

// loosest gives a path's bound, and the sample that would do most for it, or nil if all its legs are known.
func (p *prover) loosest(path []int, t int64) (leg *Leg, end int64) {
	var first, widest *Leg
	var most, sum float64 // of what the legs' estimates are above their bounds
	for k := 1; k < len(path) && t < Never; k++ {
		from, to := path[k-1], path[k]
		ready := p.bound(from, to, t)
		if _, known := p.samples.exact(from, to, t); !known {
			arrival := t + int64(p.model.between(p.samples, from, to, t))
			gain := float64(max(p.ready(to, arrival)-ready, 0))
			if first == nil {
				first = &Leg{From: from, To: to, Depart: t}
			}
			if sum += gain; gain > most {
				most, widest = gain, &Leg{From: from, To: to, Depart: t}
			}
		}
		t = ready
	}
	// A path that may really beat the best is driven from its start, so that no sample is for the wrong time.
	if widest == nil || float64(t)+sum < float64(p.best.end()) {
		return first, t
	}
	// Any other gets a sample at a round time a little earlier, which serves many paths.
	step := int64(1) << max(bits.Len64(uint64(most/2))-1, 0)
	earlier := widest.Depart / step * step
	if before, _ := p.samples.around(widest.From, widest.To, widest.Depart); len(before) == 0 ||
		before[len(before)-1].depart < earlier {
		widest.Depart = earlier
	}
	return widest, t
}
