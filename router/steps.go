package router

import (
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
	Penalty   time.Duration // by the request's [Preferences]
	Geometry  []graph.Point // empty in a graph without coordinates

	Pronunciation                 string   // of Name, in the International Phonetic Alphabet
	Destinations, DestinationRefs []string // the places and the road numbers on the signpost
	ExitRef                       string   // the number of a motorway's exit, such as "12a"

	Roundabout *Roundabout // nil unless that is the maneuver
	// Intersections has the place of the maneuver, and then those that the step passes.
	// It is empty in a graph without coordinates.
	Intersections []Intersection
}

// Roundabout tells more of a step that leads round one.
type Roundabout struct {
	Entered             bool   // otherwise the leg starts inside, or only touches it
	Rotary              bool   // it is large, and has a name of its own
	Name, Pronunciation string // a rotary's
	// Turn is a modifier for the whole passage, if the roundabout is small and plain enough to be seen as one crossing.
	Turn string

	// The rest is about where it is left, and is zero if the leg ends inside.
	ExitModifier                string
	ExitIntersection, ExitPoint int           // positions in the step's Intersections and Geometry
	Distance                    float64       // of the step up to there, in metres
	Duration                    time.Duration // the same
}

// Intersection is a place where roads meet, or where the road changes.
type Intersection struct {
	At       graph.Point
	Bearings []int  // of its roads, away from it, in rising order
	Entry    []bool // for each, whether the map lets a vehicle that comes by the route turn into it
	In, Out  int    // the route's own, as positions in Bearings; -1 at a leg's start and end

	Kind       graph.Kind // of the road that follows
	Restricted bool       // that road is closed to through traffic
	Lanes      []Lane     // of the road before it, from left to right, if the map has their arrows
}

// Lane is a lane that leads up to an intersection.
type Lane struct {
	Indications []string // its arrows, as modifiers, or "none"
	Valid       bool     // the route can be followed from it
}

// usualModes are for a leg without any length.
var usualModes = map[graph.Travel]string{graph.ByBicycle: "cycling", graph.ByFoot: "walking"}

// steps cuts the path at its maneuvers.
func (p *timedPath) steps(g *graph.Graph, cache *maneuver.Cache, v graph.Vehicle, from, to Waypoint) []Step {
	maneuvers := p.reader.Along(cache, g.Rules(v), p.segments)
	steps := make([]Step, len(maneuvers))
	// One array holds all lines, and one all intersections.
	points, count := make([]graph.Point, 0, len(p.line)+2*len(steps)), 0
	for k := range maneuvers {
		count += len(maneuvers[k].Intersections)
	}
	intersections := make([]Intersection, 0, count)
	place := func(at int) graph.Point {
		if at == 0 {
			return from.Point
		}
		return p.line[at-1]
	}
	for k := range maneuvers {
		m, s, end := &maneuvers[k], &steps[k], len(p.segments)
		s.describe(m)
		if s.At = to.Point; k+1 < len(maneuvers) {
			s.At, end = place(m.At), maneuvers[k+1].At
		}
		if len(p.segments) == 0 {
			s.Name, s.LeftHand, s.Mode = from.Name, g.Info().LeftHand, usualModes[g.By()]
		}
		s.Distance, s.Duration = p.sum(m.At, end)
		for i := m.At; i < min(end, len(p.charged)); i++ {
			s.Penalty += p.charged[i]
		}
		if r := s.Roundabout; s.Exit > 0 {
			r.ExitPoint = m.Roundabout.ExitAt - m.At
			r.Distance, r.Duration = p.sum(m.At, m.Roundabout.ExitAt)
		}
		if !g.HasCoordinates() {
			continue
		}
		first := len(points)
		if points = append(append(points, s.At), p.line[m.At:end]...); m.At == end {
			points = append(points, s.At) // a line needs two points
		}
		s.Geometry, first = slices.Clip(points[first:]), len(intersections)
		for i := range m.Intersections {
			intersections = append(intersections, intersectionOf(&m.Intersections[i], place(m.Intersections[i].At)))
		}
		s.Intersections = slices.Clip(intersections[first:])
		s.Intersections[0].At = s.At
	}
	return steps
}

// describe takes all of a maneuver but for places and measures.
func (s *Step) describe(m *maneuver.Maneuver) {
	onto, own := &m.Onto, &m.Intersections[0]
	s.Maneuver, s.Modifier = m.Type, m.Modifier
	s.Name, s.Ref, s.Pronunciation, s.ExitRef = onto.Name, onto.Ref, onto.Pronunciation, onto.ExitRef
	s.Destinations, s.DestinationRefs = items(onto.Destinations), items(onto.DestinationRefs)
	s.Ferry, s.Mode, s.LeftHand = onto.Kind&graph.Ferry != 0, onto.Mode, onto.LeftHand
	if own.In >= 0 && m.At > 0 {
		s.BearingBefore = (own.Bearings[own.In] + 180) % 360
	}
	if own.Out >= 0 {
		s.BearingAfter = own.Bearings[own.Out]
	}
	if r := m.Roundabout; r != nil {
		s.Exit, s.Roundabout = r.Exit, &Roundabout{
			Entered: r.Entered, Rotary: r.Rotary, Name: r.Name, Pronunciation: r.Pronunciation, Turn: r.Turn,
			ExitModifier: r.ExitModifier,
			ExitIntersection: max(0, slices.IndexFunc(m.Intersections, func(i maneuver.Intersection) bool {
				return i.At == r.ExitAt
			})),
		}
	}
}

func items(list string) []string {
	if list == "" {
		return nil
	}
	return strings.Split(list, ";")
}

func intersectionOf(i *maneuver.Intersection, at graph.Point) Intersection {
	converted := Intersection{
		At: at, Bearings: i.Bearings, Entry: i.Entry, In: i.In, Out: i.Out, Kind: i.Kind, Restricted: i.Restricted,
	}
	for _, lane := range i.Lanes {
		converted.Lanes = append(converted.Lanes, Lane(lane))
	}
	return converted
}
