package osm

import (
	"math"
	"strings"

	"github.com/tideway-router/tideway/graph/internal/raw"
)

// postedLimit is the limit to show to the driver of any vehicle, in one direction. It differs from the limit that
// speeds are made from: it is never advice, nor a guess from what is usual in other countries.
func postedLimit(t tags, direction int) raw.Posted {
	const highestSigned = 250
	value := t.first("maxspeed"+directionSuffixes[direction], "maxspeed", "zone:maxspeed")
	if value == "" || isGuessed(value) {
		return 0
	}
	kmh, _ := parseLimit(value, t.get("highway"))
	if number, unit := cutNumber(value); kmh == highestLimit { // at which parseLimit stops
		kmh = number * speedUnits[unit]
	}
	switch miles := kmh / mph; {
	case value == "de:motorway", kmh > 0 && (value == "none" || value == "unlimited"):
		return raw.PostedNone
	case kmh > highestSigned:
		return 0
	case kmh > 0 && math.Abs(miles-math.Round(miles)) < 1e-6:
		return raw.Posted(math.Round(miles)) | raw.PostedMPH
	}
	return raw.Posted(math.Round(kmh))
}

// isGuessed reports whether a value names a kind of road whose legal limit is not known for its country.
func isGuessed(value string) bool {
	_, zone, hasCountry := strings.Cut(value, ":")
	if !hasCountry {
		zone = value
	}
	_, isKind := zoneLimits[zone]
	_, isKnown := zoneLimits[value]
	return isKind && (!hasCountry || !isKnown) && !strings.HasPrefix(zone, "nsl_")
}
