package learn

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/tideway-router/tideway/graph"
)

// Report says what the profiles rest on, and how good they are. Its percentages are rounded to a tenth.
type Report struct {
	Pings    int64            `json:"pings"`
	Used     int64            `json:"used"`
	Dropped  map[string]int64 `json:"dropped"` // by reason; with Used they add up to Pings
	Vehicles int64            `json:"vehicles"`
	Trips    int64            `json:"trips"`
	First    time.Time        `json:"first"`
	Last     time.Time        `json:"last"`
	Coverage Coverage         `json:"coverage"`
	Weekend  []string         `json:"weekend"`
	Profiles int              `json:"profiles"` // distinct ones
	HeldOut  *HeldOut         `json:"held_out"` // nil if there were too few direct trips
}

// Coverage says how much was observed. A road counts once for each direction.
type Coverage struct {
	RoadKm  float64 `json:"road_km"`
	Driven  float64 `json:"driven_percent"`            // of that length
	Main    float64 `json:"main_roads_driven_percent"` // the same for tertiary roads and above
	Hours   int     `json:"hours_of_week"`             // of the 168, those with any driving
	Minutes int     `json:"resolution_minutes"`        // at which times were told apart
}

// HeldOut compares trips with the router's ETAs between their ends, by profiles that were learned without them.
type HeldOut struct {
	Trips  int      `json:"trips"`
	Scale  float64  `json:"scale"`  // that all learned travel times were multiplied by, to fit these trips
	Before Accuracy `json:"before"` // without traffic
	After  Accuracy `json:"after"`
	Likely []Likely `json:"likely"`
}

// Accuracy is how far ETAs were off, in percent of the true durations.
type Accuracy struct {
	Median float64 `json:"median_percent"`
	Mean   float64 `json:"mean_percent"`
	Bias   float64 `json:"bias_percent"` // of their sum; negative if they were too short
}

// Likely says that 8 in 10 trips with an ETA of about so many seconds took between Low and High times that.
type Likely struct {
	Predicted float64 `json:"predicted_s"`
	Low       float64 `json:"low"`
	High      float64 `json:"high"`
}

// The reasons for which a ping is dropped.
const (
	OffMap    = "off_map"   // it is outside the map's box
	Repeated  = "repeated"  // its vehicle has another at the same time
	Alone     = "alone"     // its vehicle has no other close in time
	Parked    = "parked"    // its vehicle stood for minutes
	Unmatched = "unmatched" // it is part of no drive on the roads
)

func percent(share float64) float64 { return math.Round(1000*share) / 10 }

func (l *Learner) dropped(c counts) map[string]int64 {
	dropped := map[string]int64{
		OffMap: l.offMap, Repeated: c.repeated, Alone: c.alone, Parked: c.parked, Unmatched: c.unmatched,
	}
	maps.DeleteFunc(dropped, func(_ string, count int64) bool { return count == 0 })
	return dropped
}

func listReasons(dropped map[string]int64) string {
	var parts []string
	for _, reason := range slices.Sorted(maps.Keys(dropped)) {
		parts = append(parts, fmt.Sprintf("%d %s", dropped[reason], reason))
	}
	if len(parts) == 0 {
		return ""
	}
	return " (dropped: " + strings.Join(parts, ", ") + ")"
}

func (l *Learner) report(seen *observed, r *roads, weekend []time.Weekday) Report {
	c, zone := seen.counts, l.graph.Zone()
	report := Report{
		Pings: l.added, Used: c.used, Dropped: l.dropped(c), Vehicles: c.vehicles, Trips: c.trips,
		First: l.first.In(zone), Last: l.last.In(zone), Coverage: r.coverage(),
	}
	for _, weekday := range weekend {
		report.Weekend = append(report.Weekend, strings.ToLower(weekday.String()[:3]))
	}
	return report
}

func (r *roads) coverage() Coverage {
	type metres struct{ all, driven float64 }
	var every, main metres
	var slots [points]bool
	e := r.evidence
	for _, a := range r.arcs {
		length := arcMetres(r.graph, a)
		driven := length * min(e.passes(r.graph, a)*2, 1)
		every = metres{every.all + length, every.driven + driven}
		if r.class(a) <= int32(graph.ClassTertiary) {
			main = metres{main.all + length, main.driven + driven}
		}
		for _, c := range e.byArc[a] {
			slots[c.slot] = true
		}
	}
	c := Coverage{
		RoadKm: math.Round(every.all/100) / 10, Minutes: 30 << e.doublings,
		Driven: percent(every.driven / max(every.all, 1)), Main: percent(main.driven / max(main.all, 1)),
	}
	for k := 0; k < points; k += 2 {
		if slots[k>>e.doublings] || slots[(k+1)>>e.doublings] {
			c.Hours++
		}
	}
	return c
}
