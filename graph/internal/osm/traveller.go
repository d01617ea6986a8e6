package osm

import (
	"cmp"
	"iter"
	"slices"
	"strings"

	"github.com/tideway-router/tideway/graph/internal/raw"
	"github.com/tideway-router/tideway/internal/roads/week"
)

// traveller is whom a tag is read for.
type traveller struct {
	*mode
	local bool
	size  raw.Size
}

func (c *clause) speaksOf(who *traveller) bool {
	return (!c.measured || !who.hasSize()) && (!c.trucks || !who.is("motorcar")) &&
		(who.local || !c.local) && c.sizes.Has(&who.size) &&
		!slices.ContainsFunc(c.among, func(list string) bool { return !anyOf(list, who.is) })
}

// conditionalTags is an element's tags, with the conditional ones parsed.
type conditionalTags struct {
	tags
	clauses map[string][]clause // by the key without ":conditional"
}

// The most clauses that count on one element, and the most ranges of sizes that they may tell apart.
const mostClauses, mostRanges = 64, 64

// withConditions parses the conditional tags, and calls unread if it cannot settle a clause.
func withConditions(t tags, unread func()) conditionalTags {
	c := conditionalTags{tags: t}
	var all []clause
	for _, tag := range t {
		key, conditional := strings.CutSuffix(tag.key, ":conditional")
		if _, seen := c.clauses[key]; !conditional || seen {
			continue
		}
		clauses, whole := parseClauses(t.get(tag.key))
		if !whole {
			unread()
		}
		if c.clauses == nil {
			c.clauses = map[string][]clause{}
		}
		c.clauses[key], all = clauses, append(all, clauses...)
	}
	if len(all) > mostClauses || len(all) > 0 && len(rangesOf(all)) > mostRanges {
		unread()
		for key := range c.clauses {
			c.blur(key)
		}
	}
	return c
}

// blur makes it unknown whom and when the clauses of a key bind, so that the strictest holds for all.
func (c conditionalTags) blur(key string) {
	for i, each := range c.clauses[key] {
		c.clauses[key][i].sizes, c.clauses[key][i].during = raw.AllSizes, week.Unknown(key+each.value)
	}
}

// rangesOf divides all sizes into ranges, within each of which every clause holds for all or for none.
// It gives up once there are more than mostRanges.
func rangesOf(clauses []clause) []raw.Sizes {
	ranges := []raw.Sizes{raw.AllSizes}
	for _, c := range clauses {
		for measure := range raw.Measures {
			for _, limit := range [...]float32{c.sizes.Above[measure], c.sizes.UpTo[measure]} {
				for i, r := range ranges {
					if r.Above[measure] < limit && limit < r.UpTo[measure] && len(ranges) <= mostRanges {
						ranges[i].UpTo[measure], r.Above[measure] = limit, limit
						ranges = append(ranges, r)
					}
				}
			}
		}
	}
	return ranges
}

// travellers yields one traveller for each range of sizes that the keys tell apart.
// A vehicle with a size of its own is one traveller, who stands for all sizes.
func (c conditionalTags) travellers(m *mode, local bool, keys ...[]string) iter.Seq2[raw.Sizes, traveller] {
	return func(yield func(raw.Sizes, traveller) bool) {
		who := traveller{m, local, m.size}
		if who.hasSize() {
			yield(raw.AllSizes, who)
			return
		}
		var clauses []clause
		for _, key := range slices.Concat(keys...) {
			clauses = append(clauses, c.clauses[key]...)
		}
		for _, sizes := range rangesOf(clauses) {
			if who.size = sizes.UpTo; !yield(sizes, who) {
				return
			}
		}
	}
}

// hasAny reports whether there is a tag for one of the keys.
func (c conditionalTags) hasAny(keys []string) bool {
	return slices.ContainsFunc(c.tags, func(t tag) bool {
		return slices.Contains(keys, strings.TrimSuffix(t.key, ":conditional"))
	})
}

// values calls visit with each value of the keys that speaks of a traveller, and
// when. The keys run from the broadest to the narrowest, and each call overrides those before.
func (c conditionalTags) values(keys []string, who traveller, visit func(key, value string, during week.Set)) {
	if len(c.tags) == 0 {
		return
	}
	for _, key := range keys {
		if value := c.get(key); value != "" {
			visit(key, value, week.Always)
		}
		for _, each := range c.clauses[key] {
			if each.speaksOf(&who) {
				visit(key, each.value, each.during)
			}
		}
	}
}

// rule joins the times at which the vehicles of a kind are stopped, which must depend on no other keys than these.
func (c conditionalTags) rule(m *mode, local bool, stopped func(traveller) week.Set, keys ...[]string) raw.Rule {
	if c.clauses == nil {
		return raw.Rule{Closed: stopped(traveller{m, local, m.size})}
	}
	var cases []raw.Case
	forAll := week.Always
	for sizes, who := range c.travellers(m, local, keys...) {
		during := stopped(who).Cautious()
		cases, forAll = append(cases, raw.Case{Sizes: sizes, During: during}), forAll.Intersect(during)
	}
	return raw.NewRule(append(cases, raw.Case{Sizes: raw.AllSizes, During: forAll})...)
}

// timedLimit is a limit on a size or a speed, with the times at which it may hold.
type timedLimit struct {
	most   float32
	during week.Set
}

// limits gives the limits that the keys set for a traveller. Parse gives 0 for a value that lifts a limit, and
// false for one that does not count.
func (c conditionalTags) limits(keys []string, who traveller, parse func(string) (float32, bool)) (all []timedLimit) {
	c.values(keys, who, func(_, value string, during week.Set) {
		most, counts := parse(value)
		if !counts {
			return
		}
		for i := range all {
			all[i].during = all[i].during.Minus(during)
		}
		if most > 0 {
			all = append(all, timedLimit{most, during})
		}
	})
	// Whoever keeps a limit keeps the higher ones too. So the highest may turn out to hold at all times.
	slices.SortStableFunc(all, func(a, b timedLimit) int { return cmp.Compare(a.most, b.most) })
	var lower week.Set
	for i := range all {
		lower = lower.Union(all[i].during.Cautious())
		if all[i].during != week.Never {
			all[i].during = lower
		}
	}
	return slices.DeleteFunc(all, func(l timedLimit) bool { return l.during == week.Never })
}

// override makes a set hold, or not hold, at some times.
func override(set week.Set, holds bool, during week.Set) week.Set {
	if holds {
		return set.Union(during)
	}
	return set.Minus(during)
}
