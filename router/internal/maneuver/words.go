package maneuver

import (
	"cmp"
	"slices"
	"strings"

	"github.com/dustin/go-humanize"
)

var compass = [...]string{"north", "northeast", "east", "southeast", "south", "southwest", "west", "northwest"}

// Facts is what an instruction says. Any of its texts may be empty.
type Facts struct {
	Type, Modifier string
	Bearing        int      // after the maneuver
	Name, Ref      string   // of the road that it leads onto
	Towards        []string // the road numbers and places on the signpost
	ExitRef        string
	Ferry          bool   // that road is one
	Mode           string // of travel on it
	Exit           int    // from a roundabout
	Rotary         string // its name
}

// Words is the instruction in English.
func (f Facts) Words() string {
	hand := f.Modifier[strings.LastIndex(f.Modifier, " ")+1:]
	sideways := hand == "left" || hand == "right"
	onto := f.road("onto") + f.towards()
	circle := cmp.Or(f.Rotary, "the roundabout")
	switch {
	case f.Type == depart:
		return "Head " + compass[(f.Bearing%360+360+22)/45%len(compass)] + f.road("on")
	case f.Type == arrive:
		return "Arrive" + f.road("on")
	case f.Type == roundabout && f.Exit == 0:
		return "Enter " + circle
	case f.Type == roundabout:
		return "At " + circle + ", take the " + humanize.Ordinal(f.Exit) + " exit" + onto
	case f.Type == notification && f.Mode == "pushing bike":
		return "Push the bike" + f.road("along")
	case f.Type == notification && f.Mode == "cycling":
		return "Ride on" + f.road("along")
	case f.Type == notification && f.Mode == "train":
		return "Take" + cmp.Or(f.road("the train"), " the train")
	case f.Type == notification && f.Ferry && !sideways:
		return "Take" + cmp.Or(f.road("the ferry"), " the ferry")
	case f.Ferry && (f.Type == notification || f.Type == turn):
		return f.turn() + " and take" + cmp.Or(f.road("the ferry"), " the ferry")
	case f.Type == notification:
		return "Leave the ferry" + either(sideways, " to the "+hand, "") + onto
	case f.Type == newName:
		return "Continue" + f.road("onto")
	case f.Type == merge:
		return "Merge " + hand + onto
	case f.Type == fork:
		return "Keep " + hand + " at the fork" + onto
	case f.Type == offRamp:
		exit := either(f.ExitRef == "", "the exit", "exit "+commas(f.ExitRef))
		return "Take " + exit + either(sideways, " on the "+hand, "") + onto
	case f.Type == onRamp:
		return "Take the ramp" + either(sideways, " on the "+hand, "") + onto
	case f.Type == endOfRoad:
		return "At the end of the road, turn " + hand + onto
	case f.Type == stay:
		return f.turn() + f.road("to stay on")
	}
	return f.turn() + onto
}

// road names the road after some words, or gives "" if it has no name.
func (f Facts) road(words string) string {
	switch {
	case f.Name != "" && f.Ref != "":
		return " " + words + " " + f.Name + " (" + commas(f.Ref) + ")"
	case f.Name != "" || f.Ref != "":
		return " " + words + " " + f.Name + commas(f.Ref)
	}
	return ""
}

// towards reads out as much of the signpost as a driver takes in.
func (f Facts) towards() string {
	const most = 3
	signs := slices.DeleteFunc(slices.Clone(f.Towards), func(sign string) bool { return sign == f.Ref || sign == f.Name })
	if len(signs) == 0 {
		return ""
	}
	return " towards " + strings.Join(signs[:min(len(signs), most)], ", ")
}

func commas(list string) string {
	return strings.ReplaceAll(strings.ReplaceAll(list, "; ", ";"), ";", ", ")
}

func (f Facts) turn() string {
	switch f.Modifier {
	case "uturn":
		return "Make a U-turn"
	case "straight":
		return "Go straight"
	}
	return strings.Replace("Turn "+f.Modifier, "Turn slight", "Bear", 1)
}
