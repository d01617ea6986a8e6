package router

import (
	"cmp"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/router/internal/maneuver"
)

// Step is a maneuver, and the drive from there to the next. A leg's first step
// is "depart" and its last is "arrive", which has no length. The distances and
// durations of its steps add up to the leg's.
type Step struct {
	// Maneuver is "depart", "arrive", "turn", "continue", "new name", "end of road",
	// "fork", "merge", "on ramp", "off ramp", "roundabout" or "notification".
	Maneuver string
	// Modifier is "straight", "uturn", or "left" or "right" with or without
	// "slight" or "sharp" before it. It is empty for "depart" and "arrive".
	Modifier string
	// Exit counts, from 1, the exit by which a roundabout is left. It is 0 if the leg ends inside.
	Exit int

	At                          graph.Point
	BearingBefore, BearingAfter int // in degrees, clockwise from north

	Name, Ref string // of the road that the maneuver leads onto
	Ferry     bool
	Mode      string        // as [graph.Graph.Mode] gives it for that road
	LeftHand  bool          // traffic keeps to the left on that road
	Distance  float64       // in metres
	Duration  time.Duration // with turns and waits
	Geometry  []graph.Point // empty in a graph without coordinates
}

// Instruction words the step in English, such as "Turn left onto Via Roma".
func (s Step) Instruction() string {
	ref := strings.ReplaceAll(s.Ref, ";", ", ")
	road := cmp.Or(s.Name, ref)
	if s.Name != "" && ref != "" {
		road += " (" + ref + ")"
	}
	return maneuver.Maneuver{Type: s.Maneuver, Modifier: s.Modifier, Exit: s.Exit}.Words(road, s.BearingAfter, s.Ferry, s.Mode)
}

// usualModes are for a leg without any length.
var usualModes = map[graph.Travel]string{graph.ByBicycle: "cycling", graph.ByFoot: "walking"}

// stepsAlong cuts a leg's stretches into steps.
func stepsAlong(g *graph.Graph, way []driven, from, to Waypoint) []Step {
	path := make([]maneuver.Segment, len(way))
	for i, d := range way {
		path[i] = maneuver.Segment{Segment: d.segment, Road: d.road, Junction: d.turned, Against: d.against, Metres: d.Distance}
	}
	bearing := func(i int) int {
		if i < 0 || i >= len(way) {
			return 0
		}
		if way[i].against {
			return int(math.Round(g.Bearing(way[i].segment))+180) % 360
		}
		return int(math.Round(g.Bearing(way[i].segment))) % 360
	}
	maneuvers := maneuver.Along(g, path)
	steps := make([]Step, len(maneuvers))
	for k, m := range maneuvers {
		s := &steps[k]
		*s = Step{
			Maneuver: m.Type, Modifier: m.Modifier, Exit: m.Exit, At: from.Point, BearingBefore: bearing(m.At - 1),
			BearingAfter: bearing(m.At),
		}
		s.Name, s.LeftHand, s.Mode = from.Name, g.Info().LeftHand, usualModes[g.By()]
		if len(way) > 0 {
			onto := way[min(m.Onto, len(way)-1)]
			s.Name, s.Ref, s.Ferry = onto.road.Name, onto.road.Ref, g.Kind(onto.arc)&graph.Ferry != 0
			s.LeftHand, s.Mode = onto.road.LeftHand, g.Mode(onto.segment)
		}
		var drive []driven
		if k == len(maneuvers)-1 {
			s.At = to.Point
		} else if drive = way[m.At:maneuvers[k+1].At]; k > 0 {
			s.At = drive[0].Start
		}
		s.Geometry = append(slices.Grow(s.Geometry, len(drive)+1), s.At)
		for _, d := range drive {
			s.Distance, s.Duration, s.Geometry = s.Distance+d.Distance, s.Duration+d.Turn+d.Wait+d.Duration,
				append(s.Geometry, d.End)
		}
		switch {
		case !g.HasCoordinates():
			s.Geometry = nil
		case len(drive) == 0: // a line needs two points
			s.Geometry = append(s.Geometry, s.At)
		}
	}
	return steps
}
