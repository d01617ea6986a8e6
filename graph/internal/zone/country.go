package zone

import (
	_ "embed"
	"strings"
	"sync"
)

//go:embed countries.txt
var countryTable string

var countries = sync.OnceValue(func() map[string]string {
	byZone := map[string]string{}
	for line := range strings.Lines(countryTable) {
		if words := strings.Fields(line); words[0] != "#" {
			for _, name := range words[1:] {
				byZone[name] = words[0]
			}
		}
	}
	return byZone
})

// Region is what a position says about the rules of its roads.
type Region struct {
	Zone     string // an IANA name
	Country  string // an ISO 3166 code such as "IT"; empty on the open sea
	LeftHand bool   // traffic keeps to the left
}

// regionOf is the region of a position in the named zone.
func regionOf(name string, lat, lon float64) Region {
	// Northern Vietnam shares Thailand's zone. This line runs through Laos, between the two.
	if name == "Asia/Bangkok" && lat+lon > 122.7 {
		return Region{name, "VN", false}
	}
	return Region{name, countries()[name], KeepsLeft(name)}
}
