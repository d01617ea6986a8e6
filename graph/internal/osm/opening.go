package osm

import (
	"strings"

	"github.com/tideway-router/tideway/internal/roads/hours"
	"github.com/tideway-router/tideway/internal/roads/week"
)

// outOfHours gives the times at which a road or a barrier is shut for everyone, by its opening hours and its season.
func outOfHours(t tags, skip func(reason)) (shut week.Set) {
	if text := t.get("opening_hours"); text != "" {
		open, understood := hours.Parse(text)
		if shut = week.Always.Minus(open); !understood {
			skip(badCondition)
		}
	}
	season := t.get("seasonal")
	if t.get("winter_road") == "yes" || t.get("ice_road") == "yes" {
		season = "winter"
	}
	if inWinter := strings.Contains(season, "winter"); inWinter != strings.Contains(season, "summer") {
		closed, _ := hours.Parse("winter")
		if inWinter {
			closed = week.Always.Minus(closed)
		}
		shut = shut.Union(closed)
	}
	return shut.Cautious()
}
