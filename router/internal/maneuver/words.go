package maneuver

import (
	"strings"

	"github.com/dustin/go-humanize"
)

var compass = [...]string{"north", "northeast", "east", "southeast", "south", "southwest", "west", "northwest"}

// Words is the maneuver as an instruction in English. The road that it leads onto may have no name.
func (m Maneuver) Words(road string, bearing int, ferry bool, mode string) string {
	named := func(preposition string) string {
		if road == "" {
			return ""
		}
		return " " + preposition + " " + road
	}
	hand := m.Modifier[strings.LastIndex(m.Modifier, " ")+1:]
	switch {
	case m.Type == "depart":
		return "Head " + compass[(bearing%360+360+22)/45%len(compass)] + named("on")
	case m.Type == "arrive":
		return "Arrive" + named("on")
	case m.Type == "roundabout" && m.Exit == 0:
		return "Enter the roundabout"
	case m.Type == "roundabout":
		return "At the roundabout, take the " + humanize.Ordinal(m.Exit) + " exit" + named("onto")
	case m.Type == "notification" && mode == "pushing bike":
		return "Push the bike" + named("along")
	case m.Type == "notification" && mode == "cycling":
		return "Ride on" + named("along")
	case m.Type == "notification" && mode == "train":
		return strings.TrimSpace("Take the train " + road)
	case m.Type == "notification" && ferry:
		return strings.TrimSpace("Take the ferry " + road)
	case m.Type == "notification":
		return "Leave the ferry" + named("onto")
	case m.Type == "new name":
		return "Continue" + named("onto")
	case m.Type == "merge":
		return "Merge " + hand + named("onto")
	case m.Type == "fork":
		return "Keep " + hand + " at the fork" + named("onto")
	case m.Type == "off ramp":
		return "Take the exit on the " + hand + named("onto")
	case m.Type == "on ramp" && (hand == "left" || hand == "right"):
		return "Take the ramp on the " + hand + named("onto")
	case m.Type == "on ramp":
		return "Take the ramp" + named("onto")
	case m.Type == "end of road":
		return "At the end of the road, turn " + hand + named("onto")
	case m.Type == "continue":
		return m.turn() + named("to stay on")
	}
	return m.turn() + named("onto")
}

func (m Maneuver) turn() string {
	switch m.Modifier {
	case "uturn":
		return "Make a U-turn"
	case "straight":
		return "Go straight"
	}
	return strings.Replace("Turn "+m.Modifier, "Turn slight", "Bear", 1)
}
