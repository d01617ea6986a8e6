package osm

import (
	"testing"

	"github.com/tideway-router/tideway/graph/internal/raw"
)

func FuzzTagValues(f *testing.F) {
	for _, seed := range []string{
		"50 mph", "DE:urban;30", `12'6"`, "7,5 t", "PT1H30M", "00:45:10",
		"no @ (Mo-Fr 07:00-09:00 and weight>7.5); destination @ (Sa,Su)",
	} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, value string) {
		if kmh, understood := parseLimit(value, "primary"); understood && !(kmh >= 0) {
			t.Errorf("the limit is %v", kmh)
		}
		for _, units := range []map[string]float64{weightUnits, lengthUnits} {
			if size, understood := parseMeasure(value, units); understood && !(size >= 0) {
				t.Errorf("the measure is %v", size)
			}
		}
		if d := parseDuration(value); d < 0 {
			t.Errorf("the duration is %v", d)
		}
		clauses, _ := parseClauses(value)
		for _, c := range clauses {
			if c.value == "" || !raw.AllSizes.Covers(c.sizes) {
				t.Errorf("got the clause %+v", c)
			}
		}
	})
}

func FuzzRoadTags(f *testing.F) {
	for _, seed := range []string{
		"toll=yes toll:N2:forward=no toll:hgv:conditional=yes @ weight>7.5",
		"maxspeed=100 maxspeed:hgv:conditional=60 @ (22:00-06:00 AND length>12); 40 @ hazmat",
		"hazmat:C=no maxheight=below_default maxlength:conditional=none @ destination",
		"oneway=yes psv:backward=yes hov:lanes=designated|yes access:conditional=no @ snow",
	} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		u := usageOf(parseTags(text+" highway=primary"), carRules, func(reason) {})
		for direction, access := range u.access {
			for _, rule := range []raw.Rule{access.Of(raw.Car).Through, access.Of(raw.Taxi).Through, access.Toll(raw.Car)} {
				if len(rule.FirstMatch()) > 0 {
					t.Errorf("a car's rule depends on its size: %s", ruleText(rule))
				}
			}
			for l := range u.signed[direction].limits.All() {
				if !(l.KMH >= lowestLimit && l.KMH <= highestLimit) {
					t.Errorf("the limit is %v km/h", l.KMH)
				}
			}
		}
	})
}
