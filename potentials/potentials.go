// Package potentials is the contract between the A* of package router and the methods that give it lower bounds
// on travel times. The tighter the bounds are, the less it searches. They never change its answers. Choose a
// method by its name, with router.Options.
//
// A [Method] follows the traffic. For each snapshot it gives a [Set] of bounds, and for each trip that gives a
// [Potential].
//
// One rule holds for every method. A slower road leaves a bound valid, so the update is published at once and the
// bound is tightened in the background, by a [Job]. A road that drops below the weight that a bound was built on is
// answered before the update is published, by repairing the bound or by weakening it.
//
// Package methods makes a method from its name. Their code is in the folders under internal:
//
//   - chpot: CH-Potentials on a customizable hierarchy, for [Auto] and [CCH];
//   - timetable: the time-dependent weights of [Auto];
//   - chfloor: CH-Potentials on a classic hierarchy, for [CH];
//   - alt: landmarks, for [ALTEager] and [ALTLazy];
//   - zero: no bounds, for [None].
package potentials

// The methods.
const (
	// Auto is the fastest method. It adds bounds that know the time of day to those of [CCH].
	Auto = "auto"
	// CCH bounds by the least times of the next hours, on a customizable contraction hierarchy.
	CCH = "cch"
	// CH bounds by each road's least time at any moment, on a contraction hierarchy.
	CH = "ch"
	// ALTEager bounds by landmarks, whose distances are repaired after every change.
	ALTEager = "alt-eager"
	// ALTLazy bounds by landmarks, whose distances are repaired only when a road gets quicker.
	ALTLazy = "alt-lazy"
	// None has no bounds, which makes the search Dijkstra's algorithm.
	None = "none"
)

// Names lists the methods above. The first is the default.
func Names() []string { return []string{Auto, CCH, CH, ALTEager, ALTLazy, None} }
