package ordering

import (
	"context"
	"slices"
)

const (
	// indistinct is the ms within which estimates cannot tell two orders apart, as they know no turns at the stops.
	indistinct = 30_000
	// polishLegs limits the legs that polish drives, but for those of the last order that it tries.
	polishLegs = 400
)

// polish moves single stops to later places in the best order, working from its end, wherever
// the estimates say that it makes little difference. A stop beside a road that the tour takes twice is
// such a case. It keeps a move that arrives sooner, or as soon and with a later listed stop in that place.
func (s *solver) polish(ctx context.Context) error {
	const longestMove = 16
	budget, estimate := polishLegs, s.estimate(s.best.path)
	for to := s.last - 1; to > 1; to-- {
		for from := to - 1; from >= max(1, to-longestMove) && budget > 0; from-- {
			path := slices.Clone(s.best.path)
			move{low: from, middle: from + 1, high: to + 1}.apply(path, s.best.path)
			preferred := path[to] > s.best.path[to]
			if !preferred && (s.result.Proven || s.Drive == nil) || s.estimate(path) > estimate+indistinct {
				continue
			}
			t, err := s.driveOn(ctx, begin(path, s.best), to+1)
			if err == nil && len(t.states) > to+1 && t.states[to+1].cost() <= s.best.states[to+1].cost() {
				t, err = s.driveOn(ctx, t, s.last)
			}
			if err != nil {
				return err
			}
			budget -= len(t.states) - from
			if t.end() < s.best.end() || t.end() == s.best.end() && preferred {
				s.best, estimate = t, s.estimate(path)
			}
		}
	}
	return nil
}
