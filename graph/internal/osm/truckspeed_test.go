package osm

import (
	"fmt"
	"regexp"
	"strings"
	"testing"

	"github.com/tideway-router/tideway/graph/internal/raw"
	"github.com/tideway-router/tideway/internal/roads/week"
)

func TestTruckLimits(t *testing.T) {
	for text, want := range map[string]string{
		"-- highway=primary":                                         "",
		"-- highway=primary maxspeed=120 maxspeed:hgv=60":            "60",
		"-- highway=primary maxspeed=50 maxspeed:hgv=60":             "50",
		"-- highway=primary maxspeed:hgv=60 maxspeed:hgv:forward=70": "70",
		"-- highway=primary maxspeed:hgv:backward=40":                "",
		"-- highway=primary maxspeed=90 maxspeed:advisory=30":        "90",
		"-- highway=primary maxspeed:hazmat=30 mph":                  "48 hazmat",
		"-- highway=primary maxspeed:hgv=slow":                       string(badLimit),
		"-- highway=primary maxspeed:conditional=80 @ wet":           string(badCondition),
		"-- highway=primary maxspeed:conditional=60 @ trailer":       "60" + string(badCondition),

		"-- highway=primary maxspeed=90 maxspeed:conditional=60 @ (weight>7.5)":          "60 7.5t, 90 ~7.5t",
		"-- highway=primary maxspeed:hgv=80 maxspeed:hgv:conditional=60 @ (22:00-05:00)": "60 49h, 80",
		"-- highway=primary maxspeed:hgv=30 maxspeed:hgv:conditional=none @ destination": "30",

		"DE highway=motorway":                          "80 3.5t",
		"DE highway=primary maxspeed=100":              "60 7.5t, 80 3.5t, 100",
		"DE highway=primary maxspeed:hgv=70":           "70",
		"DE highway=primary maxspeed:hgv=DE:rural":     "60 7.5t, 80 3.5t, 100",
		"DE highway=motorway maxspeed:hgv:lanes=60|50": "60",
		"DE highway=residential":                       "50 3.5t",
		"DE highway=secondary zone:traffic=DE:urban":   "50 3.5t",
		"AT highway=trunk motorroad=yes":               "80 3.5t",
		"PL highway=trunk":                             "70 3.5t",
		"PL highway=trunk oneway=yes":                  "80 3.5t",
		"PT highway=motorway":                          "80 12m long, 90 3.5t",
		"IT highway=motorway maxspeed:hgv=90":          "50 hazmat, 90",
		"GB highway=primary":                           "80 3.5t",
		"DE route=ferry maxspeed=10":                   "",
	} {
		country, rest, _ := strings.Cut(text, " ")
		var skipped reason
		u := usageOf(parseTags(rest), carRules, func(why reason) { skipped = why })
		im := importer{roads: []road{{usage: u}}}
		m := raw.Map{Ways: []raw.Way{{Country: country}}}
		im.limitTrucks(&m)
		var limits []string
		for l := range m.Ways[0].TruckLimits[forward].All() {
			limit := fmt.Sprintf("%.0f %s", l.KMH, sizesText(l.Sizes))
			if l.During != week.Always {
				limit += hoursText(l.During)
			}
			limits = append(limits, strings.TrimSpace(limit))
		}
		if got := strings.Join(limits, ", ") + string(skipped); got != want {
			t.Errorf("%s: got %q, want %q", text, got, want)
		}
	}
}

func TestNationalSpeedsAreWellFormed(t *testing.T) {
	entry := regexp.MustCompile(`^(\||[1-9]\d\d?(mph)?(>[\d.]+[tm]|!)?)$`)
	for country, row := range nationalSpeeds {
		for word := range strings.FieldsSeq(row) {
			if !entry.MatchString(word) {
				t.Errorf("%s has the entry %q", country, word)
			}
		}
		if strings.Count(row, "|") >= int(motorway) || len(nationalLimits(country, motorway)) == 0 {
			t.Errorf("%s has too many cells, or none", country)
		}
	}
}
