package wording

import (
	"slices"
	"strings"

	"golang.org/x/text/feature/plural"
)

// Step is what an instruction says. Any of its texts may be empty. A list in a text has ";" between its items.
type Step struct {
	Type, Modifier string // in OSRM's words
	Bearing        int    // after the maneuver
	Name, Ref      string // of the road that it leads onto
	Ferry          bool   // that road is one
	Mode           string // how that road is travelled, in OSRM's words

	Destinations, DestinationRefs []string // the places and the road numbers on the signpost
	ExitRef                       string   // the number of a motorway's exit
	Exit                          int      // from a roundabout
	Rotary                        string   // its name
	Stop                          string   // what the place of an arrival is called
}

// Instruction is the step as a sentence without a full stop, such as "Turn left onto Via Roma".
func (l *Language) Instruction(s *Step) string { return l.Sentence(l.Phrase(s)) }

// Phrase is the step as it stands inside a sentence.
func (l *Language) Phrase(s *Step) string {
	t := l.table()
	v := values{exit: t.list(s.ExitRef), rotary: s.Rotary, stop: s.Stop}
	if s.Exit > 0 {
		v[nth] = t.count("text.ordinal", plural.Ordinal, float64(s.Exit))
	}
	if s.Type == "depart" {
		v[direction] = t.word(compass[(s.Bearing%360+360+22)/45%len(compass)])
	}
	bare := v
	v[road], v[towards] = l.Road(s), l.Towards(s)
	v[onto] = t.say("text.onto", &v)

	move, boarding, leaving := s.move(), s.boarding(), s.leaving()
	switch {
	case boarding != "" && move != "":
		return t.say("text.and", &values{first: t.say(move, &bare), second: t.say(boarding, &v)})
	case boarding != "":
		return t.say(boarding, &v)
	case leaving != "" && move != "":
		return t.say("text.and", &values{first: t.say(leaving, &bare), second: t.say(move, &v)})
	case leaving != "":
		return t.say(leaving, &v)
	}
	return t.say(move, &v)
}

var compass = [...]string{
	"compass.north", "compass.northeast", "compass.east", "compass.southeast",
	"compass.south", "compass.southwest", "compass.west", "compass.northwest",
}

// bySide has the phrases that tell only the side of a maneuver: to the left, to the right, and straight on.
var bySide = map[string][3]string{
	"fork":        {"step.fork_left", "step.fork_right", "step.fork_straight"},
	"merge":       {"step.merge_left", "step.merge_right", "step.merge"},
	"on ramp":     {"step.on_ramp_left", "step.on_ramp_right", "step.on_ramp"},
	"off ramp":    {"step.off_ramp_left", "step.off_ramp_right", "step.off_ramp"},
	"end of road": {"step.end_of_road_left", "step.end_of_road_right", "turn.straight"},
}

// turns has, by modifier, the phrases for a turn onto another road and for one that stays on its own.
var turns = func() map[string][2]string {
	all := map[string][2]string{}
	for _, modifier := range []string{
		"left", "right", "slight left", "slight right", "sharp left", "sharp right", "straight", "uturn",
	} {
		key := strings.ReplaceAll(modifier, " ", "_")
		all[modifier] = [2]string{"turn." + key, "stay." + key}
	}
	return all
}()

// move names the phrase for where to steer. It is empty if only the way of travel changes.
func (s *Step) move() string {
	switch s.Type {
	case "depart":
		return "step.depart"
	case "arrive":
		return "step.arrive"
	case "new name":
		// At a corner the driver may see a junction, with streets that are closed to the vehicle and so not in its graph.
		if s.Modifier != "left" && s.Modifier != "right" && !strings.HasPrefix(s.Modifier, "sharp") {
			return "step.new_name"
		}
	case "roundabout", "rotary", "roundabout turn":
		if s.Exit == 0 {
			return "step.enter_roundabout"
		}
		return "step.roundabout"
	case "exit roundabout", "exit rotary":
		return "step.exit_roundabout"
	}
	turn, isKnown := turns[s.Modifier]
	if !isKnown {
		turn = turns["straight"]
	}
	switch sides, isSided := bySide[s.Type]; {
	case s.Type == "continue":
		return turn[1]
	case s.Type == "notification" && turn == turns["straight"]:
		return ""
	case !isSided || s.Modifier == "uturn":
		return turn[0]
	case strings.HasSuffix(s.Modifier, "left"):
		return sides[0]
	case strings.HasSuffix(s.Modifier, "right"):
		return sides[1]
	default:
		return sides[2]
	}
}

// boarding names the phrase for a road that is not simply driven or walked, or is empty.
func (s *Step) boarding() string {
	switch {
	case s.Type == "depart" || s.Type == "arrive" || s.Type == "new name":
		return ""
	case s.Mode == "pushing bike":
		return "mode.push"
	case s.Mode == "train":
		return "mode.train"
	case s.Ferry:
		return "mode.ferry"
	}
	return ""
}

// leaving names the phrase for the end of such a road, or is empty.
func (s *Step) leaving() string {
	switch {
	case s.Type != "notification":
		return ""
	case s.Mode == "cycling":
		return "mode.ride"
	case s.Mode == "walking":
		return "mode.walk"
	}
	return "mode.leave_ferry"
}

// Road names the road that a step leads onto, such as "Via Emilia (SS9)". It is empty if the map does not.
func (l *Language) Road(s *Step) string {
	if s.Ref == "" {
		return s.Name
	}
	t := l.table()
	return t.say("text.road", &values{name: s.Name, ref: t.list(s.Ref)})
}

// Towards reads out as much of the signpost as a driver takes in, and not what the road's name says already.
func (l *Language) Towards(s *Step) string {
	const most, mostRefs = 3, 2
	if len(s.DestinationRefs)+len(s.Destinations) == 0 {
		return ""
	}
	signs, known := make([]string, 0, most), append(Items(s.Ref), s.Name)
	add := func(items []string, upTo int) {
		for _, item := range items {
			if len(signs) < upTo && !slices.Contains(known, item) && !slices.Contains(signs, item) {
				signs = append(signs, item)
			}
		}
	}
	add(s.DestinationRefs, mostRefs)
	add(s.Destinations, most)
	return strings.Join(signs, l.table().word("text.comma"))
}

// ExitLabel is the word before an exit's number on a sign.
func (l *Language) ExitLabel() string { return l.table().word("text.exit") }

// Items cuts a list such as "A1; E35".
func Items(list string) (items []string) {
	for item := range strings.SplitSeq(list, ";") {
		if item = strings.TrimSpace(item); item != "" {
			items = append(items, item)
		}
	}
	return items
}

func (t *table) list(text string) string {
	if !strings.Contains(text, ";") {
		return text
	}
	return strings.Join(Items(text), t.word("text.comma"))
}
