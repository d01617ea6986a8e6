package osm

import (
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/tideway-router/tideway/graph/internal/raw"
)

const (
	kilogram = 0.001
	inch     = 0.0254

	leastKilograms = 1000 // a weight as high without a unit is not in tonnes
)

var (
	lengthUnits = map[string]float64{
		"": 1, "m": 1, "mt": 1, "meter": 1, "meters": 1, "metre": 1, "metres": 1,
		"cm": 0.01, "ft": 12 * inch, "feet": 12 * inch,
	}
	weightUnits = map[string]float64{
		"": 1, "t": 1, "ton": 1, "tons": 1, "tonnes": 1, "kg": kilogram, "lbs": 0.00045359237,
		"st": 0.90718474, "lt": 1.0160469,
	}

	feetAndInches = regexp.MustCompile(`^(\d+) ?(?:'|′|ft) ?(?:([\d.]+) ?(?:"|″|''|in)?)?$`)
	noLimit       = []string{"none", "no", "default", "no_sign", "no-sign", "no_indications", "unsigned"}
)

// unitsOf is by measure.
var unitsOf = [raw.Measures]map[string]float64{
	raw.Weight: weightUnits, raw.Height: lengthUnits, raw.Width: lengthUnits, raw.Length: lengthUnits,
	raw.AxleLoad: weightUnits,
}

// sizeLimits each set a limit of their own. Of their keys, the last that a road has counts.
var sizeLimits = []struct {
	measure int
	keys    []string
	// describes is for keys that tell of the road and of no sign, so that a value which cannot be read hides no limit.
	describes bool
	// tandem is for a limit on two axles together. They bear at most twice the heaviest's load, and the whole weight.
	tandem bool
}{
	{measure: raw.Height, keys: []string{"maxheight"}},
	{measure: raw.Height, keys: []string{"maxheight:physical"}},
	{measure: raw.Height, keys: []string{"maxheight:legal"}},
	{measure: raw.Width, keys: []string{"maxwidth"}},
	{measure: raw.Width, keys: []string{"maxwidth:physical"}},
	{measure: raw.Width, keys: []string{"est_width", "width"}, describes: true},
	{measure: raw.Length, keys: []string{"maxlength"}},
	{measure: raw.Weight, keys: []string{"maxweight"}},
	{measure: raw.Weight, keys: []string{"maxweightrating"}},
	{measure: raw.Weight, keys: []string{"maxgcweight"}},
	{measure: raw.Weight, keys: []string{"maxgcweightrating"}},
	{measure: raw.Weight, keys: []string{"maxactualweight"}},
	{measure: raw.Weight, keys: []string{"maxbogieweight"}, tandem: true},
	{measure: raw.AxleLoad, keys: []string{"maxaxleload"}},
}

// parseMeasure reads a length in metres or a weight in tonnes; of a list, the lowest. It is 0 for no limit.
func parseMeasure(value string, units map[string]float64) (least float64, understood bool) {
	for entry := range strings.SplitSeq(value, ";") {
		entry = strings.TrimSpace(entry)
		understood = understood || slices.Contains(noLimit, entry)
		measure, unit := cutNumber(entry)
		if unit == "" && units["kg"] > 0 && measure >= leastKilograms {
			unit = "kg"
		}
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

// sizeRule reads the limits on height, width, length, weight and axle load. One that is there, but has no number,
// lets nothing pass that is larger than a car.
func (p *passage) sizeRule(m *mode, keys *keySet, local bool) raw.Rule {
	var cases []raw.Case
	for i, limit := range sizeLimits {
		if !p.hasAny(keys.sizes[i]) {
			continue
		}
		parse := func(value string) (float32, bool) {
			most, understood := parseMeasure(value, unitsOf[limit.measure])
			if understood {
				return float32(most), true
			}
			if value != "below_default" {
				p.skip(badSize)
			}
			return carSize[limit.measure], !limit.describes
		}
		for sizes, who := range p.travellers(m, local, keys.sizes[i]) {
			for _, each := range p.limits(keys.sizes[i], who, parse) {
				over := raw.Over(limit.measure, each.most)
				if limit.tandem {
					over = over.And(raw.Over(raw.AxleLoad, each.most/2))
				}
				switch {
				case m.kind != motorised && each.most >= raw.WidestBicycle:
				case !who.hasSize(), m.kind != motorised:
					cases = append(cases, raw.Case{Sizes: sizes.And(over), During: each.during})
				case over.Has(&who.size):
					cases = append(cases, raw.Case{Sizes: raw.AllSizes, During: each.during})
				}
			}
		}
	}
	return raw.NewRule(cases...)
}
