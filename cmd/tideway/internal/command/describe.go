package command

import (
	"fmt"
	"io"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/dustin/go-humanize"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/server/planner"
	"github.com/tideway-router/tideway/timedep"
)

// describeGraph lists what the graph from or in the file at path holds.
func describeGraph(t table, path string, g *graph.Graph) {
	info := g.Info()
	t.row("Graph", "%s", withSize(path))
	t.row("Map", "%s (%s)", strings.Join(info.Sources, ", "), strings.ToUpper(info.Format))
	if info.Format == "osm" {
		t.row("Travel by", "%s", g.By())
	}
	if len(info.Prefer) > 0 {
		var penalties []string
		for _, name := range slices.Sorted(maps.Keys(info.Prefer)) {
			penalties = append(penalties, fmt.Sprintf("%s=%v", name, info.Prefer[name]))
		}
		t.row("Prefer", "%s", strings.Join(penalties, ","))
	}
	t.row("Roads", "%s, %s", count(info.Nodes, "node"), count(info.Segments, "segment"))
	t.row("Search graph", "%s, %s, %s", count(info.Vertices, "junction"),
		count(info.Arcs, "arc"), count(info.Restrictions, "turn restriction"))
	if g.HasCoordinates() {
		t.row("Area", "%.5f,%.5f to %.5f,%.5f", info.SouthWest.Lat,
			info.SouthWest.Lon, info.NorthEast.Lat, info.NorthEast.Lon)
	} else {
		t.row("Area", "no coordinates, so places must be given as node:ID")
	}
	t.row("Time zone", "%s", info.TimeZone)
	if len(info.OtherZones) > 0 {
		t.row("Other zones", "%s", strings.Join(info.OtherZones, ", "))
	}
	if info.Format == "osm" {
		t.row("Traffic keeps", "to the %s%s", sideName(info.LeftHand), otherSide(g))
	}
	if info.Format == "osm" && g.By() == graph.ByCar {
		t.row("For trucks", "%s", count(info.Parkings, "parking place"))
	}
	if info.Settings != "" {
		t.row("Settings", "%s", info.Settings)
	}
	label := "Left out"
	for _, reason := range slices.Sorted(maps.Keys(info.Skipped)) {
		t.row(label, "%s: %s", reason, humanize.Comma(int64(info.Skipped[reason])))
		label = ""
		for _, example := range info.Examples[reason] {
			t.row("", "  such as %s", example)
		}
	}
}

// describeSegment lists the parts of a segment's travel-time function.
func sideName(leftHand bool) string {
	if leftHand {
		return "left"
	}
	return "right"
}

// otherSide names the zones in which most roads keep to the other side than those of the main zone.
func otherSide(g *graph.Graph) string {
	if len(g.Zones()) == 1 {
		return ""
	}
	usual, lead := g.Info().LeftHand, make([]int, len(g.Zones()))
	for a := range graph.Arc(g.NumArcs()) {
		if first, _ := g.Run(a); g.Road(first).LeftHand != usual {
			lead[g.ZoneIndex(a)]++
		} else {
			lead[g.ZoneIndex(a)]--
		}
	}
	var names []string
	for i, zone := range g.Zones() {
		if lead[i] > 0 {
			names = append(names, zone.String())
		}
	}
	if names == nil {
		return ""
	}
	return fmt.Sprintf(", and to the %s in %s", sideName(!usual), strings.Join(names, ", "))
}

func describeSegment(out io.Writer, title string, traffic *timedep.Snapshot, segment graph.Segment) error {
	g, parts := traffic.Graph(), traffic.Describe(segment)
	t := newTable(out)
	t.row("Segment", "%s", title)
	if road := g.Road(segment); road.Way != 0 {
		t.row("Road", "way %d, %s%s", road.Way, road.Class, strings.TrimSuffix(", "+road.Name, ", "))
	}
	if len(g.Zones()) > 1 {
		t.row("Time zone", "%s", g.ZoneOf(g.Arc(segment)))
		t.row("Traffic keeps", "to the %s", sideName(g.Road(segment).LeftHand))
	}
	if kind := g.Kind(g.Arc(segment)); kind != 0 {
		t.row("Kind", "%s", kind)
	}
	if mode := g.Mode(segment); mode != "" {
		t.row("Mode", "%s", mode)
	}
	if free := millis(timedep.Time(g.FreeFlow(segment))); g.HasCoordinates() && free > 0 {
		t.row("Free flow", "%.3f s for %.1f m, %s", free.Seconds(), g.Length(segment), kmh(g.Length(segment), free))
	} else {
		t.row("Free flow", "%.3f s", free.Seconds())
	}
	if p := parts.Profile; p.IsZero() {
		t.row("Profile", "none")
	} else {
		values := p.Values()
		t.row("Profile", "%s over a %s, %s %.4g to %.4g, %s",
			count(len(values), "value"), p.Period(), p.Unit(), slices.Min(values),
			slices.Max(values), observation(parts.ProfileObserved, parts.ProfileFeed))
	}
	switch r := parts.Report; {
	case r == nil:
		t.row("Report", "none")
	case r.Clear:
		t.row("Report", "cleared, %s", observation(parts.ReportObserved, parts.ReportFeed))
	}
	label := "Report"
	for _, r := range planner.ReportsIn(parts) {
		text := fmt.Sprintf("%s until %s, %s", r.Speed, moment(r.Until), observation(r.Observed, r.Feed))
		if r.Priority != 0 || len(parts.Hidden) > 0 {
			text += fmt.Sprintf(", priority %d", r.Priority)
		}
		t.cells(label, text)
		label = "Hidden report"
	}
	for _, c := range parts.Closures {
		t.row("Closure", "%q %s", c.ID, closureTimes(c))
	}
	for _, limit := range parts.Limits {
		t.row("Limit", "%q of %.4g km/h %s", limit.ID, limit.KMH, closureTimes(limit.ObservedClosure))
	}
	for _, turn := range parts.Turns {
		if next, _ := g.Run(turn.Into); !turn.Clear {
			t.row("Turn", "%.3f s towards %d, %s", turn.Time.Seconds(), g.ID(g.End(next)), observation(turn.Observed, turn.Feed))
		}
	}
	return t.flush()
}

func observation(at time.Time, feed string) string {
	return "observed " + moment(at) + " by feed " + feed
}

// closureTimes says when a closure or a limit holds, who says so, and why.
func closureTimes(c timedep.ObservedClosure) string {
	end := "it is lifted"
	if !c.End.IsZero() {
		end = moment(c.End)
	}
	return fmt.Sprintf("from %s until %s%s, %s%s",
		moment(c.Start), end, closureTerms(c.Closure), observation(c.Observed, c.Feed), inBrackets(c.Description))
}

// closureTerms names the vehicles and hours of a closure that spares some.
func closureTerms(c timedep.Closure) (terms string) {
	for _, class := range c.Vehicles {
		terms += ", for " + class.String() + "s"
	}
	sunday := time.Date(2023, 1, 1, 0, 0, 0, 0, time.UTC)
	for _, span := range c.Schedule.Spans() {
		terms += ", " + sunday.Add(span.From).Format("Mon 15:04") + " to " + sunday.Add(span.To).Format("Mon 15:04")
	}
	return terms
}
