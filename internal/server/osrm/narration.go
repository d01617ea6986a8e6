package osrm

import (
	"strings"

	"github.com/tideway-router/tideway/internal/roads/wording"
)

// narration is what a request says about the words of its steps.
type narration struct {
	language        string
	banners, voices bool
	units           wording.Units
	stopNames       []string // one for each stop, the start too, or none
}

var voiceUnits = map[string]wording.Units{
	"metric": wording.Metric, "imperial": wording.Imperial, "british_imperial": wording.British,
}

// narration takes all but the names of the stops.
func (q *query) narration(withSteps bool) narration {
	n := narration{
		language: q.take("language"), banners: q.flag("banner_instructions"), voices: q.flag("voice_instructions"),
	}
	if units := q.choice("voice_units", "metric", "imperial", "british_imperial"); n.voices {
		n.units = voiceUnits[units]
	}
	if (n.banners || n.voices) && !withSteps {
		q.fail(invalidOptions, "banner_instructions and voice_instructions need steps=true")
	}
	return n
}

// stopNames takes what the caller calls so many stops.
func (q *query) stopNames(stops int) []string {
	const longest = 500 // bytes; a name is repeated in several instructions
	text := q.take("waypoint_names")
	if text == "" {
		return nil
	}
	names := strings.Split(strings.ToValidUTF8(text, "\uFFFD"), ";")
	if len(names) != stops {
		q.fail(invalidOptions, "waypoint_names has %d items for %d waypoints", len(names), stops)
	}
	for i, name := range names {
		if len(name) > longest {
			q.fail(invalidOptions, "waypoint_names: item %d is over the limit of %d bytes", i, longest)
		}
	}
	return names
}

// narrator words the steps of one leg.
type narrator struct {
	*wording.Language
	units   wording.Units
	steps   []step
	facts   []wording.Step // by step
	arrival wording.Arrival
}

// narrate adds the instructions to the steps of a route's legs. It gives the locale of the voice, if there is one.
func (l layout) narrate(legs []leg) (voiceLocale string) {
	if !l.steps {
		return ""
	}
	language, _ := wording.Match(l.language) // the router has refused a malformed one
	for i, each := range legs {
		n := narrator{Language: language, units: l.units, steps: each.Steps, facts: make([]wording.Step, len(each.Steps))}
		if i+1 < len(legs) {
			n.arrival.Stop = i + 1
		}
		if len(l.stopNames) == len(legs)+1 {
			n.arrival.Name = l.stopNames[i+1]
		}
		for k := range n.steps {
			n.facts[k] = n.steps[k].facts(n.arrival.Name)
			n.steps[k].Maneuver.Instruction = n.instruction(k)
		}
		for k := range n.steps {
			if l.banners {
				n.steps[k].Banners = n.banners(k)
			}
			if l.voices {
				n.steps[k].Announcements = n.announcements(k)
			}
		}
	}
	if !l.voices {
		return ""
	}
	return language.Voice(l.language)
}

// instruction words step k. The router has done so already, unless the step is another one in this API.
func (n *narrator) instruction(k int) string {
	facts, m := &n.facts[k], n.steps[k].source
	if m.Instruction != "" && m.Roundabout == nil && facts.Type == m.Maneuver && facts.Modifier == m.Modifier &&
		facts.Stop == "" {
		return m.Instruction
	}
	return n.Instruction(facts)
}

func (s *step) facts(stop string) wording.Step {
	m := s.source
	facts := wording.Step{
		Type: s.Maneuver.Type, Modifier: s.Maneuver.Modifier, Bearing: int(s.Maneuver.After),
		Name: s.Name, Ref: s.Ref, Ferry: m.Ferry, Mode: m.GetMode(),
		Destinations: m.Destinations, DestinationRefs: m.DestinationRefs, ExitRef: s.Exits,
		Exit: int(s.Maneuver.Exit), Rotary: s.RotaryName, Stop: stop,
	}
	if m.Maneuver == "notification" { // which OSRM calls a turn where there is a choice
		facts.Type = m.Maneuver
	}
	return facts
}

func (s *step) arrives() bool { return s.Maneuver.Type == "arrive" }

func (s *step) leavesRoundabout() bool { return strings.HasPrefix(s.Maneuver.Type, "exit ") }

// speed is that by which a step's instructions are timed, in metres a second. The jam or the wait that makes a step
// slow may be over when the driver gets there, so it is never below a usual speed for the way of travel.
func (s *step) speed() float64 {
	const walking, cycling, driving, highest = 1.4, 4, 8, 40
	least := float64(driving)
	switch s.Mode {
	case "walking", "pushing bike":
		least = walking
	case "cycling":
		least = cycling
	}
	if s.Duration == 0 {
		return least
	}
	return min(max(s.Distance/s.Duration, least), highest)
}

// arrivalDistance is how far before the end of a step the driver has arrived.
func (s *step) arrivalDistance() float64 {
	const seconds, least, most = 3, 10, 50
	return min(max(seconds*s.speed(), least), most)
}

// soonAfter reports whether another maneuver follows that of step k so soon that both must be told at once.
// The instruction for a roundabout has told of its exit already.
func (n *narrator) soonAfter(k int) bool {
	const seconds = 12
	s := &n.steps[k]
	return !s.arrives() && !n.steps[k+1].leavesRoundabout() && s.Distance < seconds*s.speed()
}
