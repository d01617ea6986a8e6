package osm

import (
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/tideway-router/tideway/graph/internal/raw"
	"github.com/tideway-router/tideway/internal/roads/week"
)

// A car is as large as OSRM takes it to be.
const (
	carHeight, carWidth = 2.0, 1.9 // m
	carTonnes           = 2.0

	kilogram = 0.001
	inch     = 0.0254
)

var (
	lengthUnits = map[string]float64{
		"": 1, "m": 1, "meter": 1, "meters": 1, "metre": 1, "metres": 1, "cm": 0.01, "ft": 12 * inch, "feet": 12 * inch,
	}
	weightUnits = map[string]float64{
		"": 1, "t": 1, "ton": 1, "tons": 1, "tonnes": 1, "kg": kilogram, "lbs": 0.00045359237,
		"st": 0.90718474, "lt": 1.0160469,
	}

	feetAndInches = regexp.MustCompile(`^(\d+) ?(?:'|′|ft) ?(?:([\d.]+) ?(?:"|″|''|in)?)?$`)
	noLimit       = []string{"none", "no", "default", "below_default", "no_sign", "no-sign", "no_indications", "unsigned"}
)

// parseMeasure reads a length in metres or a weight in tonnes; of a list, the lowest. It is 0 for no limit.
func parseMeasure(value string, units map[string]float64) (least float64, understood bool) {
	for entry := range strings.SplitSeq(value, ";") {
		entry = strings.TrimSpace(entry)
		understood = understood || slices.Contains(noLimit, entry)
		measure, unit := cutNumber(entry)
		measure *= units[unit]
		if units["ft"] > 0 && units[unit] == 0 {
			if parts := feetAndInches.FindStringSubmatch(entry); parts != nil {
				feet, _ := cutNumber(parts[1])
				inches, _ := cutNumber(parts[2])
				measure = (12*feet + inches) * inch
			}
		}
		if measure > 0 && (least == 0 || measure < least) {
			least, understood = measure, true
		}
	}
	return least, understood
}

// cutNumber splits a value such as "3,5 t". The number is 0 if there is none.
func cutNumber(value string) (number float64, unit string) {
	unit = strings.TrimLeft(value, "0123456789.,")
	digits, comma := value[:len(value)-len(unit)], "."
	unit = strings.TrimSpace(unit)
	if (unit == "kg" || unit == "lbs") && len(digits)-strings.LastIndex(digits, ",") == len(",000") {
		comma = ""
	}
	number, err := strconv.ParseFloat(strings.Replace(digits, ",", comma, 1), 64)
	if err != nil {
		return 0, unit
	}
	return number, unit
}

// sizeRule reads the limits on height, width and weight, and calls unread for a value that it cannot.
func sizeRule(t conditionalTags, keys *keySet, vehicle int, local bool, unread func()) (rule raw.Rule) {
	// limits gives the limit that holds all week, and a lower one with its times.
	limits := func(keys []string, units map[string]float64) (always, lowest float32, during week.Set) {
		times := map[float32]week.Set{0: week.Always}
		t.values(keys, traveller{local, carTonnes}, func(_, value string, during week.Set) {
			limit, understood := parseMeasure(value, units)
			if !understood {
				unread()
				return
			}
			for other := range times {
				times[other] = times[other].Minus(during)
				if times[other] == week.Never {
					delete(times, other)
				}
			}
			times[float32(limit)] = times[float32(limit)].Union(during)
		})
		for limit := range times {
			if times[0] == week.Never {
				always = max(always, limit)
			}
			if limit > 0 && (lowest == 0 || limit < lowest) {
				lowest = limit
			}
		}
		return always, lowest, week.Always.Minus(times[always])
	}
	for _, family := range keys.height {
		height, _, _ := limits(family, lengthUnits)
		rule = rule.And(raw.Rule{Height: height})
	}
	for _, family := range keys.width {
		width, _, _ := limits(family, lengthUnits)
		rule = rule.And(raw.Rule{Width: width})
	}
	for _, family := range keys.weight {
		weight, heavy, during := limits(family, weightUnits)
		rule = rule.And(raw.Rule{Weight: weight, Heavy: heavy, HeavyClosed: during})
	}
	if vehicle == raw.Truck {
		return rule
	}
	below := func(limit, size float32) bool { return limit > 0 && limit < size }
	switch {
	case below(rule.Height, carHeight), below(rule.Width, carWidth), below(rule.Weight, carTonnes):
		return raw.Shut
	case below(rule.Heavy, carTonnes):
		return raw.Rule{Closed: rule.HeavyClosed}
	}
	return raw.Rule{}
}
