package osrm

import (
	"regexp"

	"github.com/tideway-router/tideway/graph"
)

// unserved is the way of travel of a profile that no graph is for.
const unserved graph.Travel = "wheelchair"

// profiles tells the ways of travel by their names; the first that matches counts. A word counts by its
// start, as in cycling-road or electric_scooter, or by its end, as in ebike and tricycle.
var profiles = []struct {
	by    graph.Travel
	names *regexp.Regexp
}{
	{graph.ByCar, regexp.MustCompile(`motor[^a-z]?(bike|cycle)|truck|hgv`)},
	{unserved, regexp.MustCompile(`(^|[^a-z])wheelchair`)},
	{graph.ByMoped, regexp.MustCompile(`(^|[^a-z])(moped|mofa|scooter)|(moped|scooter)s?([^a-z]|$)`)},
	{graph.ByBicycle, regexp.MustCompile(
		`(^|[^a-z])(bike|biking|bicycl|cycl|pedelec|mtb|velo([^a-z]|$))|(bike|cycle|pedelec|mtb)s?([^a-z]|$)`)},
	{graph.ByFoot, regexp.MustCompile(`(^|[^a-z])(foot|walk|pedestrian|hik)`)},
	{graph.ByCar, regexp.MustCompile(`(^|[^a-z])(driv|taxi|(cars?|auto|vans?|lorry|bus)([^a-z]|$))`)},
}

// travelOf takes a profile in lower case. It is empty for a name that tells no way of travel, such as "default".
func travelOf(profile string) graph.Travel {
	if profile == "driving" {
		return graph.ByCar
	}
	for _, p := range profiles {
		if p.names.MatchString(profile) {
			return p.by
		}
	}
	return ""
}
