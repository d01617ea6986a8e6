package ordering

import "slices"

// sample is the answer for one leg at one time.
type sample struct{ depart, arrive, penalty int64 }

// samples holds every answer so far.
type samples struct {
	places int
	pairs  [][]sample // by pair of places, in the order of departure
}

func newSamples(places int) samples { return samples{places, make([][]sample, places*places)} }

// around splits a pair's samples into those that leave no later than t, and the others.
func (s samples) around(from, to int, t int64) (before, after []sample) {
	all := s.pairs[from*s.places+to]
	low, high := 0, len(all)
	for low < high {
		if middle := (low + high) / 2; all[middle].depart <= t {
			low = middle + 1
		} else {
			high = middle
		}
	}
	return all[:low], all[low:]
}

func (s samples) add(leg Leg) {
	before, _ := s.around(leg.From, leg.To, leg.Depart)
	pair := &s.pairs[leg.From*s.places+leg.To]
	*pair = slices.Insert(*pair, len(before), sample{leg.Depart, leg.Arrive, leg.Penalty})
}

// without gives the samples less some. It shares the pairs that lose none.
func (s samples) without(drops func(from, to int, x sample) bool) samples {
	s.pairs = slices.Clone(s.pairs)
	for i, pair := range s.pairs {
		dropped := func(x sample) bool { return drops(i/s.places, i%s.places, x) }
		if slices.ContainsFunc(pair, dropped) {
			s.pairs[i] = slices.DeleteFunc(slices.Clone(pair), dropped)
		}
	}
	return s
}

// earliest bounds a leg's arrival from below: no vehicle overtakes one that left before it.
func (s samples) earliest(from, to int, depart int64) int64 {
	if before, _ := s.around(from, to, depart); len(before) > 0 {
		return max(depart, before[len(before)-1].arrive)
	}
	return depart
}

// exact gives a leg's arrival if it was asked for, or lies between two that arrive together.
func (s samples) exact(from, to int, depart int64) (arrival int64, known bool) {
	before, after := s.around(from, to, depart)
	if len(before) == 0 {
		return 0, false
	}
	last := before[len(before)-1]
	return last.arrive, last.depart == depart || last.arrive == Never || len(after) > 0 && after[0].arrive == last.arrive
}

// penalty is that of the last sample which leaves no later than t, or else of the first.
func (s samples) penalty(from, to int, t int64) (penalty int64, known bool) {
	switch before, after := s.around(from, to, t); {
	case len(before) > 0:
		return before[len(before)-1].penalty, true
	case len(after) > 0:
		return after[0].penalty, true
	}
	return 0, false
}

// hasNear reports whether a leg is known for a departure within some span of t, or to have no route then.
func (s samples) hasNear(from, to int, t, span int64) bool {
	before, after := s.around(from, to, t)
	if n := len(before); n > 0 && (t-before[n-1].depart <= span || before[n-1].arrive == Never) {
		return true
	}
	return len(after) > 0 && after[0].depart-t <= span
}
