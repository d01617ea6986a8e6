package osrm

import (
	"cmp"
	"math"
	"slices"
	"strings"

	"github.com/paulmach/orb"

	"github.com/tideway-router/tideway/schemas/tidewayv1"
)

type (
	step struct {
		cost
		Geometry      any             `json:"geometry"`
		Name          string          `json:"name"`
		Ref           string          `json:"ref,omitempty"`
		Mode          string          `json:"mode"`
		DrivingSide   string          `json:"driving_side"`
		Maneuver      maneuver        `json:"maneuver"`
		Intersections [1]intersection `json:"intersections"`

		line orb.LineString
	}
	maneuver struct {
		Type     string    `json:"type"`
		Modifier string    `json:"modifier,omitempty"`
		Exit     uint32    `json:"exit,omitempty"`
		Location orb.Point `json:"location"`
		Before   uint32    `json:"bearing_before"`
		After    uint32    `json:"bearing_after"`
	}
	// intersection has only the roads by which the route comes and goes.
	intersection struct {
		Location orb.Point `json:"location"`
		Bearings []uint32  `json:"bearings"`
		Entry    []bool    `json:"entry"`
		In       *int      `json:"in,omitempty"`
		Out      *int      `json:"out,omitempty"`
	}
)

// appendSteps adds a leg's steps. If there are others before, the place between
// them is no stop, and becomes a turn or nothing.
func appendSteps(steps []step, leg []*tidewayv1.Step) []step {
	for i, m := range leg {
		s := step{Name: m.Name, Ref: m.Ref, Mode: "driving", line: lineOf(m.Geojson), Maneuver: maneuver{
			Type: m.Maneuver, Modifier: m.Modifier, Exit: m.Exit, Location: orb.Point{m.Lon, m.Lat},
			Before: m.BearingBefore, After: m.BearingAfter,
		}}
		s.DrivingSide = m.GetDrivingSide()
		s.add(m.DistanceM, m.DurationS)
		if m.Ferry {
			s.Mode = "ferry"
		}
		s.Mode = cmp.Or(m.GetMode(), s.Mode)
		if i == 0 && len(steps) > 0 {
			arrival := steps[len(steps)-1]
			steps = steps[:len(steps)-1]
			s.Maneuver.Type, s.Maneuver.Before = "turn", arrival.Maneuver.Before
			s.Maneuver.Modifier = direction(s.Maneuver.Before, s.Maneuver.After)
			before := &steps[len(steps)-1]
			if s.Distance == 0 || before.Distance == 0 ||
				s.Maneuver.Modifier == "straight" && s.Name == before.Name && s.Mode == before.Mode {
				before.add(s.Distance, s.Duration)
				before.line = append(before.line, s.line[1:]...)
				continue
			}
		}
		steps = append(steps, s)
	}
	return steps
}

func direction(before, after uint32) string {
	switch angle := math.Remainder(float64(after)-float64(before), 360); {
	case math.Abs(angle) < 35:
		return "straight"
	case math.Abs(angle) > 170:
		return "uturn"
	case angle > 0:
		return "right"
	}
	return "left"
}

// complete fills in what follows from the rest of a step.
func (l layout) complete(s *step) {
	s.Geometry = l.geometry(s.line)
	switch {
	case s.DrivingSide != "": // it is not the map's usual one
	case l.LeftHand:
		s.DrivingSide = "left"
	default:
		s.DrivingSide = "right"
	}
	back, on := (s.Maneuver.Before+180)%360, s.Maneuver.After
	var at intersection
	switch {
	case s.Maneuver.Type == "depart":
		at = intersection{Bearings: []uint32{on}, Entry: []bool{true}, Out: new(0)}
	case s.Maneuver.Type == "arrive":
		at = intersection{Bearings: []uint32{back}, Entry: []bool{true}, In: new(0)}
	case back <= on: // bearings are in rising order
		at = intersection{Bearings: []uint32{back, on}, Entry: []bool{false, true}, In: new(0), Out: new(1)}
	default:
		at = intersection{Bearings: []uint32{on, back}, Entry: []bool{true, false}, In: new(1), Out: new(0)}
	}
	at.Location = s.Maneuver.Location
	s.Intersections[0] = at
}

// summary names the two roads with the most distance, in the order of the drive.
func summary(steps []step) string {
	var names []string
	driven := map[string]float64{}
	for _, s := range steps {
		if name := cmp.Or(s.Name, s.Ref); name != "" && s.Distance > 0 {
			if driven[name] == 0 {
				names = append(names, name)
			}
			driven[name] += s.Distance
		}
	}
	for len(names) > 2 {
		least := slices.MinFunc(names, func(a, b string) int { return cmp.Compare(driven[a], driven[b]) })
		names = slices.DeleteFunc(names, func(name string) bool { return name == least })
	}
	return strings.Join(names, ", ")
}
