package osm

import (
	"testing"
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
			if c.value == "" || !(c.above >= 0 && c.upTo >= 0) {
				t.Errorf("got the clause %+v", c)
			}
		}
	})
}
