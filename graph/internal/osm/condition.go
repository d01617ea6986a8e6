package osm

import (
	"math"
	"regexp"
	"strings"

	"github.com/tideway-router/tideway/graph/internal/raw"
	"github.com/tideway-router/tideway/internal/roads/hours"
	"github.com/tideway-router/tideway/internal/roads/week"
)

// clause is one "value @ (condition)" of a conditional tag.
type clause struct {
	value       string
	during      week.Set
	local       bool    // it is only for trips that start or end there
	above, upTo float64 // it is for vehicles of more than the one, and at most the other, in tonnes
}

var (
	conjunction = regexp.MustCompile(`\s+and\s+`)
	weightTest  = regexp.MustCompile(`^(?:max)?weight(?:rating)?\s*([<>])(=?)\s*(.+)$`)
	brackets    = strings.NewReplacer("(", " ", ")", " ")
)

// parseClauses reads a conditional tag, and reports whether it understood every clause. What it did not
// is [week.Unknown] in the clause's times.
func parseClauses(text string) (clauses []clause, whole bool) {
	whole = true
	for _, pair := range splitClauses(text) {
		value, condition, _ := strings.Cut(pair, "@")
		c, ok := parseCondition(brackets.Replace(condition))
		c.value = strings.TrimSpace(value)
		whole = whole && ok && c.value != ""
		if c.value != "" {
			clauses = append(clauses, c)
		}
	}
	return clauses, whole
}

// splitClauses cuts at the semicolons between clauses. Others lie in brackets,
// in a list of values, or between times whose brackets were left out.
func splitClauses(text string) (pairs []string) {
	start, depth := 0, 0
	for i, c := range text + ";" {
		switch {
		case c == '(':
			depth++
		case c == ')':
			depth--
		case i == len(text) || c == ';' && depth <= 0:
			piece := text[start:i]
			_, isTime := hours.Parse(piece)
			switch {
			case len(pairs) > 0 && (isTime || strings.HasSuffix(piece, " off") && !strings.Contains(piece, "@")):
				pairs[len(pairs)-1] += ";" + piece
			case strings.Contains(piece, "@") || i == len(text) && strings.TrimSpace(piece) != "":
				pairs = append(pairs, piece)
			default:
				continue
			}
			start = i + 1
		}
	}
	return pairs
}

func parseCondition(text string) (clause, bool) {
	c, whole := clause{during: week.Always, upTo: math.Inf(1)}, true
	for _, term := range conjunction.Split(strings.TrimSpace(text), -1) {
		if test := weightTest.FindStringSubmatch(term); test != nil {
			tonnes, ok := parseMeasure(test[3], weightUnits)
			if !ok || tonnes == 0 {
				c.during, whole = c.during.Intersect(week.Unknown(term)), false
				continue
			}
			if (test[1] == ">") == (test[2] == "=") {
				tonnes -= kilogram
			}
			if test[1] == ">" {
				c.above = tonnes
			} else {
				c.upTo = tonnes
			}
		} else if judge(term) == destination {
			c.local = true
		} else {
			during, ok := hours.Parse(term)
			c.during, whole = c.during.Intersect(during), whole && ok
		}
	}
	return c, whole
}

// traveller is whom a tag is read for.
type traveller struct {
	local  bool
	tonnes float64
}

// conditionalTags is an element's tags, with the conditional ones parsed.
type conditionalTags struct {
	tags
	clauses map[string][]clause // by the key without ":conditional"
	heavy   float64             // the least weight that a clause tells apart, or 0
}

// withConditions parses the conditional tags, and calls unread if it leaves a clause out.
func withConditions(t tags, unread func()) conditionalTags {
	c := conditionalTags{tags: t}
	for _, tag := range t {
		key, conditional := strings.CutSuffix(tag.key, ":conditional")
		if !conditional {
			continue
		}
		clauses, whole := parseClauses(t.get(tag.key))
		if !whole {
			unread()
		}
		if c.clauses == nil {
			c.clauses = map[string][]clause{}
		}
		c.clauses[key] = clauses
		for _, each := range clauses {
			for _, tonnes := range []float64{each.above, each.upTo} {
				if tonnes > 0 && !math.IsInf(tonnes, 1) && (c.heavy == 0 || tonnes < c.heavy) {
					c.heavy = tonnes
				}
			}
		}
	}
	return c
}

// values calls visit with each value of the keys that speaks of a traveller, and
// when. The keys run from the broadest to the narrowest, and each call overrides those before.
func (c conditionalTags) values(keys []string, who traveller, visit func(key, value string, during week.Set)) {
	for _, key := range keys {
		if value := c.get(key); value != "" {
			visit(key, value, week.Always)
		}
		for _, each := range c.clauses[key] {
			if (who.local || !each.local) && who.tonnes > each.above && who.tonnes <= each.upTo {
				visit(key, each.value, each.during)
			}
		}
	}
}

// rule joins the times at which light and heavy vehicles of a kind are stopped.
func (c conditionalTags) rule(vehicle int, local bool, mayStop func(traveller) week.Set) raw.Rule {
	stopped := func(who traveller) week.Set { return mayStop(who).Cautious() }
	if vehicle == raw.Car {
		return raw.Rule{Closed: stopped(traveller{local, carTonnes})}
	}
	if c.heavy == 0 {
		return raw.Rule{Closed: stopped(traveller{local, math.MaxFloat32})}
	}
	return raw.Rule{Closed: stopped(traveller{local, c.heavy})}.And(
		raw.Rule{Heavy: float32(c.heavy), HeavyClosed: stopped(traveller{local, math.MaxFloat32})})
}

// override makes a set hold, or not hold, at some times.
func override(set week.Set, holds bool, during week.Set) week.Set {
	if holds {
		return set.Union(during)
	}
	return set.Minus(during)
}
