package planner

import (
	"strings"

	"github.com/tideway-router/tideway/internal/protocol/api"
	"github.com/tideway-router/tideway/router"
	"github.com/tideway-router/tideway/schemas/tidewayv1"
)

// language is that of a reply's instructions. It is zero unless the request asks for steps in one.
type language struct {
	router.Language
	asked bool
}

func parseLanguage(tag string, withSteps bool) (language, error) {
	matched, err := router.MatchLanguage(tag)
	if err != nil {
		return language{}, invalid("language: %v", err)
	}
	if tag == "" || !withSteps {
		return language{}, nil
	}
	return language{matched, true}, nil
}

// tag is what the reply says of it.
func (l language) tag() *string {
	if !l.asked {
		return nil
	}
	return new(l.String())
}

func stepOf(s router.Step, form geometry, in router.Language, usuallyLeft bool) *tidewayv1.Step {
	m := &tidewayv1.Step{
		Instruction: api.ValidText(s.InstructionIn(in)),
		Maneuver:    s.Maneuver, Modifier: s.Modifier, Exit: uint32(s.Exit),
		Name: api.ValidText(s.Name), Ref: api.ValidText(s.Ref), Ferry: s.Ferry, Mode: textIfAny(s.Mode),
		Lat: degrees(s.At.Lat), Lon: degrees(s.At.Lon),
		BearingBefore: uint32(s.BearingBefore), BearingAfter: uint32(s.BearingAfter),
		DistanceM: metres(s.Distance), DurationS: seconds(s.Duration),
		Pronunciation: textIfAny(s.Pronunciation), ExitRef: textIfAny(s.ExitRef),
		Destinations: each(s.Destinations, api.ValidText), DestinationRefs: each(s.DestinationRefs, api.ValidText),
		Roundabout: roundaboutOf(s.Roundabout), Intersections: intersectionsOf(s.Intersections),
	}
	m.Polyline, m.Geojson = form.encode(s.Geometry)
	if s.LeftHand != usuallyLeft {
		m.DrivingSide = new("right")
		if s.LeftHand {
			m.DrivingSide = new("left")
		}
	}
	return m
}

func roundaboutOf(r *router.Roundabout) *tidewayv1.Roundabout {
	if r == nil {
		return nil
	}
	return &tidewayv1.Roundabout{
		Rotary: r.Rotary, Name: textIfAny(r.Name), Pronunciation: textIfAny(r.Pronunciation), Turn: textIfAny(r.Turn),
		Entered: r.Entered, ExitModifier: textIfAny(r.ExitModifier),
		ExitIntersection: uint32(r.ExitIntersection), ExitPoint: uint32(r.ExitPoint),
		DistanceM: metres(r.Distance), DurationS: seconds(r.Duration),
	}
}

// intersectionsOf takes a few allocations for all, since a route has hundreds.
func intersectionsOf(all []router.Intersection) []*tidewayv1.Intersection {
	count := 0
	for i := range all {
		count += len(all[i].Bearings) + 2
	}
	values, list := make([]tidewayv1.Intersection, len(all)), make([]*tidewayv1.Intersection, len(all))
	numbers := make([]uint32, 0, count)
	position := func(i int) *uint32 {
		if i < 0 {
			return nil
		}
		numbers = append(numbers, uint32(i))
		return &numbers[len(numbers)-1]
	}
	for i := range all {
		at, m, first := &all[i], &values[i], len(numbers)
		for _, bearing := range at.Bearings {
			numbers = append(numbers, uint32(bearing))
		}
		m.Lat, m.Lon = degrees(at.At.Lat), degrees(at.At.Lon)
		m.Bearings, m.Entry = numbers[first:len(numbers):len(numbers)], at.Entry
		m.InIndex, m.OutIndex = position(at.In), position(at.Out)
		if at.Kind != 0 {
			m.Classes = strings.Split(at.Kind.String(), ", ")
		}
		if at.Restricted {
			m.Classes = append(m.Classes, "restricted")
		}
		for _, lane := range at.Lanes {
			m.Lanes = append(m.Lanes, &tidewayv1.Lane{Indications: lane.Indications, Valid: lane.Valid})
		}
		list[i] = m
	}
	return list
}
