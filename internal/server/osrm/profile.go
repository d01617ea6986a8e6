package osrm

import "regexp"

// The names of profiles for ways of travel that may not go where a car does, or may go elsewhere. A word counts by its
// start, as in cycling-road or electric_scooter, or by its end, as in ebike and tricycle.
var (
	otherTravel = regexp.MustCompile(`(^|[^a-z])(foot|walk|pedestrian|hik|bike|biking|bicycl|cycl|wheelchair|` +
		`moped|mofa|scooter|pedelec|mtb|velo([^a-z]|$))|(bike|cycle|moped|scooter|pedelec|mtb)s?([^a-z]|$)`)
	// These follow a car's rules, whatever else their names hold.
	motorTravel = regexp.MustCompile(`motor[^a-z]?(bike|cycle)|truck|hgv`)
)

// isOtherTravel takes a profile in lower case.
func isOtherTravel(profile string) bool {
	return profile != "driving" && otherTravel.MatchString(profile) && !motorTravel.MatchString(profile)
}
