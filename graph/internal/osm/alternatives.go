package osm

import (
	"regexp"
	"slices"
	"strings"

	"github.com/tideway-router/tideway/internal/roads/week"
)

var (
	conjunction = regexp.MustCompile(`\band\b|&&?`)
	disjunction = regexp.MustCompile(`\bor\b|\|\|`)
	quotation   = regexp.MustCompile(`"[^"]*"`)
)

// mostAlternatives bounds the work on one condition. One with more cannot be read.
const mostAlternatives = 16

// parseAlternatives reads a condition as clauses, of which any may hold. It reports whether it could settle all terms.
//
// OSM has no rule for "a AND b OR c". So it surely holds as "a AND (b OR c)", and may hold as "(a AND b) OR c".
func parseAlternatives(text string) (clauses []clause, understood bool) {
	if !disjunction.MatchString(quotation.ReplaceAllString(text, "")) {
		c, understood := allOf(conjunction.Split(text, -1))
		return []clause{c}, understood
	}
	if strings.Count(text, "(") != strings.Count(text, ")") {
		text = brackets.Replace(text)
	}
	narrow, wide := expand(text, conjunction, disjunction), expand(text, disjunction, conjunction)
	if narrow == nil || wide == nil {
		narrow, wide = nil, [][]string{{""}} // which is unknown
	}
	sure := len(narrow)
	for _, terms := range wide {
		if !slices.ContainsFunc(narrow, func(other []string) bool { return slices.Equal(terms, other) }) {
			narrow = append(narrow, terms)
		}
	}
	understood = true
	for _, terms := range narrow {
		c, settled := allOf(terms)
		clauses, understood = append(clauses, c), understood && settled
	}
	if !understood { // what was not read may govern the rest, as in "except sa or su"
		sure = 0
	}
	for i := sure; i < len(clauses); i++ {
		clauses[i].during = clauses[i].during.Intersect(week.Unknown(text))
	}
	return clauses, understood
}

// expand lists the sets of terms that each fulfil a condition, or is nil if there are too many.
// Outside brackets, the operator loose binds less tightly than the other.
func expand(text string, loose, tight *regexp.Regexp) (sets [][]string) {
	const longest = 255 // as a value in OSM; it bounds the depth
	if text = strings.TrimSpace(text); len(text) > longest {
		return nil
	}
	outer := outsideBrackets(text)
	for _, operator := range [...]*regexp.Regexp{loose, tight} {
		at := operator.FindStringIndex(outer)
		if at == nil {
			continue
		}
		left, right := expand(text[:at[0]], loose, tight), expand(text[at[1]:], loose, tight)
		if operator == disjunction {
			sets = slices.Concat(left, right)
		} else {
			for _, l := range left {
				for _, r := range right {
					sets = append(sets, slices.Concat(l, r))
				}
			}
		}
		if left == nil || right == nil || len(sets) > mostAlternatives {
			return nil
		}
		return sets
	}
	if strings.ReplaceAll(outer, " ", "") == "()" {
		return expand(text[1:len(text)-1], loose, tight)
	}
	return [][]string{{text}}
}

// outsideBrackets blanks what lies in brackets or quotes, and keeps the length.
func outsideBrackets(text string) string {
	outer, depth, quoted := []byte(text), 0, false
	for i, c := range outer {
		if c == ')' && !quoted {
			depth--
		}
		if depth > 0 || quoted {
			outer[i] = ' '
		}
		if c == '(' && !quoted {
			depth++
		}
		quoted = quoted != (c == '"')
	}
	return string(outer)
}
