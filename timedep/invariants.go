package timedep

import "github.com/tideway-router/tideway/internal/base/invariants"

// checkFIFO holds that, on the arcs that differ from an older snapshot, no later entry is left sooner.
// It tries instants around the newest observation, on some hundred of the arcs.
func (s *Snapshot) checkFIFO(old *Snapshot) {
	const mostArcs, instants, apart = 100, 24, 7*60_000 + 1
	changed, costs := s.ChangesSince(old).All(), s.Costs(Live)
	for i := 0; i < len(changed); i += 1 + len(changed)/mostArcs {
		before := -Never
		for k := range Time(instants) {
			for _, soon := range [...]Time{0, 1, 1000} {
				entry := TimeOf(s.AsOf()) + (k-2)*apart + soon
				leave := costs.Arc(changed[i], entry)
				if leave < before || leave < entry {
					invariants.Fail("arc %d is left at %d when entered at %d, but at %d before",
						changed[i], leave, entry, before)
				}
				before = leave
			}
		}
	}
}
