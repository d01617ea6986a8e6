package csvfile

import (
	"testing"
	_ "time/tzdata"
)

func TestTheZoneInAName(t *testing.T) {
	for name, want := range map[string]string{
		"0320122-America-New_York-OSM.csv.gz":   "America/New_York",
		"12-America-Argentina-Buenos_Aires.csv": "America/Argentina/Buenos_Aires",
		"12-America-Port-au-Prince.csv":         "America/Port-au-Prince",
		"Europe-typical-Europe-Lisbon.csv":      "Europe/Lisbon",
		"12-US-Eastern.csv":                     "US/Eastern",
		"speeds_UTC.csv":                        "UTC",
		"Europe_speeds-UTC.csv":                 "UTC",
		"Europe-dutch.csv":                      "",
	} {
		var got string
		if zone := zoneInName(name); zone != nil {
			got = zone.String()
		}
		if got != want {
			t.Errorf("%s: got %q, want %q", name, got, want)
		}
	}
}
