package ordering

import "context"

// A closure or a ban before a stop holds up every leg to it, and only at some times. The model knows legs one by one,
// so it would try the stop after one neighbour and then another, and meet the same wait each time. So a long wait on
// a tour that has been driven is noted for the place, with the time at which it begins.

const (
	shortestHold  = 15 * 60 * 1000 // ms by which a leg must exceed twice its usual time
	holdPrecision = 2 * 60 * 1000
	holdsPerRound = 3
)

// hold keeps a vehicle that would get to a place from one time on from being there before another.
type hold struct{ from, until float64 }

func (h hold) covers(t float64) bool { return h.from <= t && t < h.until }

// findHolds notes those that a tour meets, and reports whether any is new.
func (s *solver) findHolds(ctx context.Context, t tour) (bool, error) {
	tried, found := 0, false
	for k := 1; k < len(t.states) && tried < holdsPerRound; k++ {
		from, to, depart := t.path[k-1], t.path[k], t.states[k-1].Ready
		usual := s.model.paced(s.Guess[from][to], depart)
		if ready := t.states[k].Ready; ready == Never || !isHeld(float64(ready-s.stops[to].Service-depart), usual) {
			continue
		}
		arrival, err := s.arrival(ctx, from, to, depart) // without a wait for the stop's own time
		if err != nil {
			return false, err
		}
		if !isHeld(float64(arrival-depart), usual) || s.explained(from, to, depart, arrival) {
			continue
		}
		tried++
		isNew, err := s.measureHold(ctx, t.path[:k+1], depart, arrival)
		if err != nil {
			return false, err
		}
		found = found || isNew
	}
	return found, nil
}

func isHeld(takes, usual float64) bool { return takes > 2*usual+shortestHold }

// explained reports whether a leg has waited for a hold that is known.
func (s *solver) explained(from, to int, depart, arrival int64) bool {
	meets := func(h hold) bool {
		return float64(depart) < h.until-shortestHold && float64(arrival) > h.until-holdPrecision &&
			float64(depart) > h.from-shortestHold
	}
	return meets(s.holds[from]) || meets(s.holds[to])
}

// measureHold asks for the last leg of a path at other times, and reports whether it has waited.
func (s *solver) measureHold(ctx context.Context, path []int, depart, arrival int64) (bool, error) {
	from, to := path[len(path)-2], path[len(path)-1]
	after, err := s.arrival(ctx, from, to, arrival)
	usual := after - arrival
	if err != nil || !isHeld(float64(arrival-depart), float64(usual)) {
		return false, err
	}
	// No vehicle overtakes another, so all that leave from some time on wait until the road opens.
	opens, free, held := arrival-usual, int64(0), depart
	for held-free > holdPrecision {
		middle := (free + held) / 2
		there, err := s.arrival(ctx, from, to, middle)
		if err != nil {
			return false, err
		}
		if there >= opens {
			held = middle
		} else {
			free = middle
		}
	}
	if len(path) > 3 { // if the way back is held too, the vehicle is shut in
		back, err := s.arrival(ctx, from, path[len(path)-3], depart)
		if err != nil {
			return false, err
		}
		if service := s.stops[from].Service; back >= opens {
			s.holds[from] = hold{float64(free - service), float64(opens - service)}
			return true, nil
		}
	}
	s.holds[to] = hold{float64(free), float64(arrival)}
	return true, nil
}
