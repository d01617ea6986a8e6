package osm

import (
	"regexp"
	"slices"
	"strings"

	"github.com/tideway-router/tideway/graph/internal/raw"
	"github.com/tideway-router/tideway/internal/roads/hours"
	"github.com/tideway-router/tideway/internal/roads/week"
)

// clause is one "value @ (condition)" of a conditional tag.
//
// What neither the map nor a request can tell, such as whether a truck has a trailer, is a [week.Unknown] in its
// times. In the end a rule holds whenever it may: such a clause can close a road, but cannot open one.
type clause struct {
	value    string
	during   week.Set
	sizes    raw.Sizes
	among    []string // lists such as "bus;taxi", each of which must name the vehicle
	trucks   bool     // it speaks of what only a truck has
	measured bool     // it speaks of a size, which only a request can give
	local    bool     // it is only for trips that start or end there
	weather  bool     // it depends on the weather
}

var (
	comparison = regexp.MustCompile(`^(?:max)?([a-z_]+)\s*([<>])(=?)\s*(.+)$`)
	brackets   = strings.NewReplacer("(", " ", ")", " ", "≥", ">=", "≤", "<=")
)

// measureNames are what a condition may compare.
var measureNames = map[string]int{
	"weight": raw.Weight, "weightrating": raw.Weight, "gcweight": raw.Weight, "gcweightrating": raw.Weight,
	"actualweight": raw.Weight, "height": raw.Height, "width": raw.Width, "length": raw.Length, "axleload": raw.AxleLoad,
}

var (
	// truckTraits are what only a truck may have, and no request tells.
	truckTraits = strings.Fields("trailer trailers articulated hgv_articulated axles wheels bogieweight")
	weather     = strings.Fields("wet dry rain snow ice icy frost fog wind storm")
)

// parseClauses reads a conditional tag, and reports whether it understood every clause.
func parseClauses(text string) (clauses []clause, whole bool) {
	whole = true
	for _, pair := range splitClauses(text) {
		value, condition, marked := strings.Cut(pair, "@")
		if !marked { // as in "no (Mo-Fr)"
			value, condition, _ = strings.Cut(pair, "(")
			condition = "(" + condition
		}
		if value = strings.TrimSpace(value); value == "" {
			whole = false
			continue
		}
		some, understood := parseAlternatives(strings.Trim(condition, " @"))
		for _, c := range some {
			c.value = value
			clauses = append(clauses, c)
		}
		whole = whole && understood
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

// allOf is the clause that holds when all the terms do. It reports whether it could settle each.
func allOf(terms []string) (_ clause, understood bool) {
	c := clause{during: week.Always, sizes: raw.AllSizes}
	understood = true
	for _, term := range terms {
		understood = c.narrow(strings.TrimSpace(brackets.Replace(term))) && understood
	}
	return c, understood
}

// narrow adds a term to the condition.
func (c *clause) narrow(term string) (understood bool) {
	subject := term
	if test := comparison.FindStringSubmatch(term); test != nil {
		if sizes, ok := compare(test[1], test[2] == ">", test[3] == "=", test[4]); ok {
			c.sizes = c.sizes.And(sizes)
			return true
		}
		subject = test[1]
	}
	list := strings.ReplaceAll(subject, ",", ";")
	all := func(test func(string) bool) bool {
		return list != "" && !anyOf(list, func(word string) bool { return !test(word) })
	}
	isLocal := func(word string) bool { return accessValues[word] == destination }
	isGroup := func(word string) bool { return slices.Contains(groups, word) || accessValues[word] == private }
	_, isMeasure := measureNames[subject]
	switch {
	case term == "hazmat":
		c.sizes = c.sizes.And(raw.Over(raw.Cargo, raw.Harmless))
		return true
	case strings.HasPrefix(term, "hazmat:"):
		c.sizes, c.during = c.sizes.And(raw.Over(raw.Cargo, raw.Harmless)), c.during.Intersect(week.Unknown(term))
		return true
	case anyOf(list, isLocal):
		c.local = true
		return true
	case all(isGroup):
		c.among = append(c.among, list)
		return true
	case isMeasure:
		c.measured = true
	case all(func(word string) bool { return slices.Contains(truckTraits, word) }):
		c.measured, c.trucks = true, true
	case all(func(word string) bool { return slices.Contains(weather, word) }):
		c.weather = true
	default:
		during, ok := hours.Parse(term)
		c.during = c.during.Intersect(during)
		return ok
	}
	c.during = c.during.Intersect(week.Unknown(term))
	return false
}

// compare gives the vehicles that a term such as "length >= 12 m" speaks of.
func compare(name string, over, orEqual bool, value string) (_ raw.Sizes, understood bool) {
	const least = 0.001 // a kilogram or a millimetre
	measure, known := measureNames[name]
	limit, _ := parseMeasure(value, unitsOf[measure])
	if over == orEqual {
		limit -= least
	}
	if over {
		return raw.Over(measure, float32(limit)), known && limit > 0
	}
	return raw.UpTo(measure, float32(limit)), known && limit > 0
}
