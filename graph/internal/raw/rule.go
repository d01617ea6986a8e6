package raw

import (
	"slices"

	"github.com/tideway-router/tideway/internal/roads/week"
)

// Rule says when a vehicle may not pass. The zero Rule never stops it.
type Rule struct {
	Closed week.Set
	// Cases stop some sizes at further times. They are sorted by size, and none is implied by another.
	Cases List[Case]
}

// Case is some vehicles at some times.
type Case struct {
	Sizes
	During week.Set
}

// Shut is the rule that lets nothing pass.
var Shut = Rule{Closed: week.Always}

// mostCases bounds the work on one rule. More are merged into one that is as strict as all together.
const mostCases = 128

// NewRule stops whatever one of the cases does. It takes over the slice.
func NewRule(cases ...Case) (r Rule) {
	cases = slices.DeleteFunc(cases, func(c Case) bool { return c.During == week.Never || c.IsEmpty() })
	slices.SortFunc(cases, func(a, b Case) int { return a.compare(b.Sizes) })
	joined := cases[:0]
	for _, c := range cases {
		switch last := len(joined) - 1; {
		case c.Sizes == AllSizes:
			r.Closed = r.Closed.Union(c.During)
		case last >= 0 && joined[last].Sizes == c.Sizes:
			joined[last].During = joined[last].During.Union(c.During)
		default:
			joined = append(joined, c)
		}
	}
	if len(joined) > mostCases {
		return NewRule(Case{AllSizes, r.Closed}, strictest(joined))
	}
	var needed []Case
	for _, c := range joined {
		own := c.During.Minus(r.Closed)
		implies := func(o Case) bool { return o != c && o.Covers(c.Sizes) && own.Minus(o.During) == week.Never }
		if own != week.Never && !slices.ContainsFunc(joined, implies) {
			needed = append(needed, c)
		}
	}
	r.Cases = ListOf(needed...)
	return r
}

func strictest(cases []Case) Case {
	all := cases[0]
	for _, c := range cases[1:] {
		all = Case{all.hull(c.Sizes), all.During.Union(c.During)}
	}
	return all
}

// And stops whatever either rule stops.
func (r Rule) And(o Rule) Rule {
	switch {
	case o == r || o == Rule{}:
		return r
	case r == Rule{}:
		return o
	}
	cases := []Case{{AllSizes, r.Closed}, {AllSizes, o.Closed}}
	return NewRule(slices.AppendSeq(slices.AppendSeq(cases, r.Cases.All()), o.Cases.All())...)
}

// FirstMatch restates the cases so that the first which has a vehicle gives all the times at which it is stopped.
//
// Of "over 7.5 t at night" and "over 12 m on Sundays" it makes three: both at both times, and then each alone.
func (r Rule) FirstMatch() []Case {
	var always, timed []Case
	for c := range r.Cases.All() {
		if c.During = c.During.Union(r.Closed); c.During == week.Always {
			always = append(always, c)
			continue
		}
		var next []Case
		add := func(c Case) {
			if !c.IsEmpty() && !slices.ContainsFunc(next, func(before Case) bool { return before.Covers(c.Sizes) }) {
				next = append(next, c)
			}
		}
		for _, o := range timed {
			add(Case{o.And(c.Sizes), o.During.Union(c.During)})
		}
		add(c)
		for _, o := range timed {
			add(o)
		}
		if timed = next; len(timed) > 2*mostCases {
			timed = []Case{strictest(timed)}
		}
	}
	return append(always, timed...)
}
