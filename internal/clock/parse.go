package clock

import (
	"fmt"
	"strings"
	"time"
)

// Go reads a fraction after the seconds whether or not the layout has one.
var (
	zonedLayouts = []string{time.RFC3339, "2006-01-02T15:04Z07:00"}
	localLayouts = []string{"2006-01-02T15:04:05", "2006-01-02T15:04"}
)

// Parse reads an RFC 3339 time, whose seconds and offset are optional. Without
// an offset it is local to zone: the earlier instant where the clocks show it
// twice, and an error where they skip it.
func Parse(text string, zone *time.Location) (time.Time, error) {
	normal := strings.Replace(strings.ToUpper(text), " ", "T", 1)
	for _, layout := range zonedLayouts {
		if t, err := time.Parse(layout, normal); err == nil {
			return t, nil
		}
	}
	for _, layout := range localLayouts {
		if wall, err := time.Parse(layout, normal); err == nil {
			if t, ok := localize(wall, zone); ok {
				return t, nil
			}
			return time.Time{}, fmt.Errorf("%.40q does not exist in %s, where the clocks skip it", text, zone)
		}
	}
	return time.Time{}, fmt.Errorf("%.40q is not a time such as 2026-03-10T08:05:00Z, or 2026-03-10T08:05 in the map's zone", text)
}

// localize finds the first instant at which zone's clocks show what wall shows
// in UTC. time.Date leaves open which it picks at a clock change.
func localize(wall time.Time, zone *time.Location) (time.Time, bool) {
	for _, probe := range []time.Duration{-24 * time.Hour, 24 * time.Hour} {
		_, offset := wall.Add(probe).In(zone).Zone()
		t := wall.Add(-time.Duration(offset) * time.Second).In(zone)
		if _, actual := t.Zone(); actual == offset {
			return t, true
		}
	}
	return time.Time{}, false
}
