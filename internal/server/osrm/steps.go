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
		Geometry            any            `json:"geometry"`
		Name                string         `json:"name"`
		Ref                 string         `json:"ref,omitempty"`
		Pronunciation       string         `json:"pronunciation,omitempty"`
		Destinations        string         `json:"destinations,omitempty"`
		Exits               string         `json:"exits,omitempty"`
		RotaryName          string         `json:"rotary_name,omitempty"`
		RotaryPronunciation string         `json:"rotary_pronunciation,omitempty"`
		Mode                string         `json:"mode"`
		DrivingSide         string         `json:"driving_side"`
		Maneuver            maneuver       `json:"maneuver"`
		Intersections       []intersection `json:"intersections"`
		Banners             []banner       `json:"bannerInstructions,omitzero"`
		Announcements       []announcement `json:"voiceInstructions,omitzero"`

		line   orb.LineString
		source *tidewayv1.Step
	}
	maneuver struct {
		Type     string    `json:"type"`
		Modifier string    `json:"modifier,omitempty"`
		Exit     uint32    `json:"exit,omitempty"`
		Location orb.Point `json:"location"`
		Before   uint32    `json:"bearing_before"`
		After    uint32    `json:"bearing_after"`

		Instruction string `json:"instruction"`
	}
	intersection struct {
		Location orb.Point `json:"location"`
		Bearings []uint32  `json:"bearings"`
		Entry    []bool    `json:"entry"`
		In       *uint32   `json:"in,omitempty"`
		Out      *uint32   `json:"out,omitempty"`
		Classes  []string  `json:"classes,omitempty"`
		Lanes    []lane    `json:"lanes,omitempty"`
	}
	lane struct {
		Indications []string `json:"indications"`
		Valid       bool     `json:"valid"`
	}
)

// appendSteps adds a leg's steps. If there are others before, the place between
// them is no stop, and becomes a turn or nothing.
func (l layout) appendSteps(steps []step, leg []*tidewayv1.Step) []step {
	steps = slices.Grow(steps, len(leg)+len(leg)/4) // some roundabouts become two
	uncounted := false
	for i, m := range leg {
		switch s := stepOf(m); {
		case i == 0 && len(steps) > 0 && staysOnRing(steps[len(steps)-2], leg[1]):
			// The two legs count their exits apart, so the driver is told when to leave, and no number.
			steps = steps[:len(steps)-1]
			steps[len(steps)-1].extend(s, s.Intersections[1:])
			uncounted = true
		case i == 0 && len(steps) > 0:
			steps = passThrough(steps, s)
		case i == 1 && uncounted:
			s.Maneuver.Exit = 0
			steps = appendRoundabout(steps, s, m.Roundabout, true)
		case m.Roundabout != nil:
			steps = appendRoundabout(steps, s, m.Roundabout, l.roundaboutExits)
		default:
			steps = append(steps, s)
		}
	}
	return steps
}

func stepOf(m *tidewayv1.Step) step {
	s := step{
		Name: m.Name, Ref: spaced(m.Ref), Pronunciation: m.GetPronunciation(), Exits: spaced(m.GetExitRef()),
		Destinations: strings.Join(m.DestinationRefs, ", "), Mode: "driving", DrivingSide: m.GetDrivingSide(),
		Maneuver: maneuver{
			Type: m.Maneuver, Modifier: m.Modifier, Exit: m.Exit, Location: orb.Point{m.Lon, m.Lat},
			Before: m.BearingBefore, After: m.BearingAfter,
		},
		Intersections: make([]intersection, len(m.Intersections)), line: lineOf(m.Geojson), source: m,
	}
	s.add(m.DistanceM, m.DurationS)
	s.charge(m.CostS, m.DurationS)
	if m.Ferry {
		s.Mode = "ferry"
	}
	s.Mode = cmp.Or(m.GetMode(), s.Mode)
	if len(m.DestinationRefs) > 0 && len(m.Destinations) > 0 {
		s.Destinations += ": "
	}
	s.Destinations += strings.Join(m.Destinations, ", ")
	for i, at := range m.Intersections {
		s.Intersections[i] = intersection{
			Location: orb.Point{at.Lon, at.Lat}, Bearings: at.Bearings, Entry: at.Entry,
			In: at.InIndex, Out: at.OutIndex, Classes: at.Classes,
		}
		for _, each := range at.Lanes {
			s.Intersections[i].Lanes = append(s.Intersections[i].Lanes, lane{each.Indications, each.Valid})
		}
	}
	if m.Maneuver == "notification" && hasChoice(s.Intersections[0]) {
		s.Maneuver.Type = "turn"
	}
	return s
}

func hasChoice(at intersection) bool {
	first := slices.Index(at.Entry, true)
	return slices.Contains(at.Entry[first+1:], true)
}

// spaced writes a list as OSRM does, such as "A1; E35".
func spaced(list string) string {
	if !strings.Contains(list, ";") {
		return list
	}
	items := strings.Split(list, ";")
	for i := range items {
		items[i] = strings.TrimSpace(items[i])
	}
	return strings.Join(items, "; ")
}

// extend adds the drive of the next step, and some of its intersections.
func (s *step) extend(next step, passed []intersection) {
	// A leg without a length repeats its point, which has no annotation.
	switch {
	case next.Distance == 0 && len(next.line) == 2:
	case s.Distance == 0 && len(s.line) == 2 && len(next.line) > 1:
		s.line = next.line
	default:
		s.line = append(s.line, next.line[1:]...)
	}
	s.add(next.Distance, next.Duration)
	s.charge(&next.Weight, next.Duration)
	s.Intersections = append(s.Intersections, passed...)
}

// staysOnRing reports whether two legs meet inside a roundabout, given the first's last maneuver and the second's first.
func staysOnRing(before step, after *tidewayv1.Step) bool {
	entry, exit := before.source.Roundabout, after.Roundabout
	return entry != nil && entry.ExitModifier == nil && exit != nil && !exit.Entered
}

// passThrough replaces the arrival that ends some steps, and the departure that follows.
func passThrough(steps []step, s step) []step {
	arrival := steps[len(steps)-1]
	steps = steps[:len(steps)-1]
	s.Maneuver.Type, s.Maneuver.Before = "turn", arrival.Maneuver.Before
	s.Maneuver.Modifier = direction(s.Maneuver.Before, s.Maneuver.After)
	before := &steps[len(steps)-1]
	if s.Distance == 0 || before.Distance == 0 ||
		s.Maneuver.Modifier == "straight" && s.Name == before.Name && s.Mode == before.Mode {
		before.extend(s, s.Intersections[1:])
		return steps
	}
	at, back, on := &s.Intersections[0], (s.Maneuver.Before+180)%360, s.Maneuver.After
	at.Bearings, at.Entry, at.In, at.Out = []uint32{back, on}, []bool{false, true}, new(uint32(0)), new(uint32(1))
	if on < back { // bearings are in rising order
		at.Bearings, at.Entry, at.In, at.Out = []uint32{on, back}, []bool{true, false}, at.Out, at.In
	}
	return append(steps, s)
}

// appendRoundabout adds the steps for what Tideway's own API has as one: entering a roundabout, and leaving it.
func appendRoundabout(steps []step, s step, r *tidewayv1.Roundabout, withExit bool) []step {
	switch {
	case r.Turn != nil:
		s.Maneuver.Type, s.Maneuver.Modifier = "roundabout turn", *r.Turn
		return append(steps, s)
	case r.Rotary:
		s.Maneuver.Type, s.RotaryName, s.RotaryPronunciation = "rotary", r.GetName(), r.GetPronunciation()
	}
	if r.ExitModifier == nil || !withExit {
		return append(steps, s)
	}
	exit := s
	exit.cost, exit.line, exit.Intersections = cost{}, s.line[r.ExitPoint:], s.Intersections[r.ExitIntersection:]
	exit.add(s.Distance-r.DistanceM, s.Duration-r.DurationS)
	if s.Distance > 0 { // the two share the penalty by their lengths
		exit.Weight = tidy(exit.Weight + (s.Weight-s.Duration)*exit.Distance/s.Distance)
	}
	at, weight := exit.Intersections[0], tidy(s.Weight-exit.Weight)
	exit.Maneuver = maneuver{
		Type: "exit " + s.Maneuver.Type, Modifier: *r.ExitModifier, Exit: s.Maneuver.Exit, Location: at.Location,
		Before: (at.Bearings[*at.In] + 180) % 360, After: at.Bearings[*at.Out],
	}
	s.cost, s.line = cost{}, slices.Clip(s.line[:r.ExitPoint+1])
	s.Intersections = slices.Clip(s.Intersections[:r.ExitIntersection])
	s.add(r.DistanceM, r.DurationS)
	s.Weight = weight
	if !r.Entered {
		steps[len(steps)-1].extend(s, s.Intersections)
		return append(steps, exit)
	}
	return append(steps, s, exit)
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
