package osm

import (
	"fmt"
	"strings"
	"testing"

	"github.com/tideway-router/tideway/graph/internal/raw"
	"github.com/tideway-router/tideway/graph/internal/settings"
)

var carRules = newRulebook(settings.Default())

func rulesFor(tb testing.TB, by string) *rulebook {
	tb.Helper()
	s, err := settings.For(by)
	if err != nil {
		tb.Fatal(err)
	}
	return newRulebook(s)
}

// rightText is empty where all may pass.
func rightText(r raw.Right) string {
	switch {
	case r == raw.Right{}:
		return ""
	case r.Through != r.Local:
		return " local"
	}
	return " " + strings.ReplaceAll(ruleText(r.Local), "0.001m wide", "cargo")
}

// usageText gives the mode, speed and rule of each direction, or one for both.
func usageText(u usage) string {
	texts := [2]string{"-", "-"}
	for direction, kmh := range u.speeds {
		if kmh > 0 {
			mode := []string{"drive", "ride", "push", "walk", "ferry", "train"}[u.modes[direction]]
			texts[direction] = fmt.Sprint(mode, " ", kmh, rightText(u.access[direction].Of(raw.Car)))
		}
	}
	if texts[0] == texts[1] {
		return texts[0]
	}
	return texts[0] + ", " + texts[1]
}

func checkUsages(t *testing.T, by string, cases map[string]string) {
	t.Helper()
	b := rulesFor(t, by)
	for text, want := range cases {
		if got := usageText(usageOf(parseTags(text), b, func(reason) {})); got != want {
			t.Errorf("%s: got %q, want %q", text, got, want)
		}
	}
}

func TestWaysOfABicycle(t *testing.T) {
	checkUsages(t, settings.Bicycle, map[string]string{
		"highway=primary":                                "ride 15",
		"highway=primary maxspeed=10":                    "ride 10",
		"highway=primary maxspeed:bicycle:forward=10":    "ride 10, ride 15",
		"highway=primary motor_vehicle=no maxweight=3.5": "ride 15",
		"highway=primary vehicle=no":                     "-",
		"highway=primary access=no bicycle=yes":          "ride 15",
		"highway=primary bicycle=use_sidepath":           "-",
		"highway=primary bicycle=dismount":               "push 4",
		"highway=primary vehicle=destination":            "ride 15 local",
		"highway=service access=private":                 "-",
		"highway=primary motorroad=yes":                  "-",
		"highway=primary cycleway:right=separate":        "-",
		"highway=motorway access=yes vehicle=yes":        "-",
		"highway=motorway bicycle=yes":                   "ride 15, -",
		"highway=trunk":                                  "-",
		"highway=trunk cycleway:both=lane":               "ride 15",
		"highway=construction cycleway=lane bicycle=yes": "-",

		"highway=primary oneway=yes":                                            "ride 15, push 4",
		"highway=primary oneway=yes foot=no":                                    "ride 15, -",
		"highway=primary oneway=yes oneway:bicycle=no":                          "ride 15",
		"highway=primary oneway=-1 cycleway:left=opposite_lane":                 "ride 15",
		"highway=primary oneway=yes cycleway:left=lane":                         "ride 15, push 4",
		"highway=primary oneway=yes cycleway:left=lane cycleway:left:oneway=-1": "ride 15",
		"highway=primary oneway=yes cycleway=opposite oneway:bicycle=yes":       "ride 15, push 4",
		"highway=primary junction=roundabout":                                   "ride 15, -",

		"highway=footway":                  "push 4",
		"highway=footway access=yes":       "push 4",
		"highway=footway bicycle=yes":      "ride 10",
		"highway=footway bicycle=no":       "-",
		"highway=pedestrian vehicle=no":    "push 4",
		"highway=steps bicycle=yes":        "push 2 cargo",
		"highway=steps conveying=backward": "-, push 2 cargo",
		"highway=bridleway":                "-",
		"highway=bridleway foot=yes":       "push 4",
		"man_made=pier":                    "push 4",

		"highway=primary bicycle:conditional=no @ (Mo-Fr 07:00-09:00)":      "ride 15 10h",
		"highway=pedestrian bicycle:conditional=yes @ (22:00-06:00)":        "push 4",
		"highway=pedestrian bicycle:conditional=yes @ (Mo-Sa)":              "ride 8 24h",
		"highway=primary vehicle:conditional=no @ (weight>7.5); no @ (hgv)": "ride 15",

		"highway=cycleway surface=gravel":        "ride 6",
		"highway=path sac_scale=alpine_hiking":   "-",
		"highway=cycleway width=1.2 maxheight=2": "ride 15 1.2m wide",
		"highway=cycleway maxwidth=2.5":          "ride 15",
		"highway=cycleway cargo_bike=no":         "ride 15 cargo",

		"route=ferry":               "ferry 5",
		"route=ferry bicycle=no":    "-",
		"railway=tram":              "-",
		"railway=train bicycle=yes": "train 10",
	})
}

func TestWaysOfAWalker(t *testing.T) {
	checkUsages(t, settings.Foot, map[string]string{
		"highway=primary oneway=yes maxspeed=5 vehicle=no maxwidth=0.5": "walk 5",
		"highway=primary junction=roundabout":                           "walk 5",
		"highway=primary oneway:foot=-1":                                "-, walk 5",
		"highway=primary sidewalk:both=separate":                        "-",
		"highway=primary motorroad=yes":                                 "-",
		"highway=motorway access=yes":                                   "-",
		"highway=trunk sidewalk=left":                                   "walk 5",
		"highway=cycleway":                                              "-",
		"highway=cycleway foot=designated":                              "walk 5",
		"highway=pedestrian area=yes":                                   "walk 5",
		"highway=steps conveying=forward":                               "walk 2.5, -",
		"highway=footway access:conditional=no @ (22:00-06:00)":         "walk 5 56h",
		"highway=footway access=customers":                              "walk 5 local",
		"railway=platform":                                              "walk 5",
		"amenity=parking parking=underground":                           "-",
	})
}

func TestWaysOfAMoped(t *testing.T) {
	checkUsages(t, settings.Moped, map[string]string{
		"highway=primary maxspeed=80 maxspeed:moped=30": "drive 24",
		"highway=primary maxspeed=80 maxspeed:mofa=30":  "drive 45",
		"highway=primary":                            "drive 45",
		"highway=primary maxspeed=30":                "drive 24",
		"highway=primary motorcar=no":                "drive 45",
		"highway=primary motorcycle=no":              "-",
		"highway=primary motor_vehicle=no moped=yes": "drive 45",
		"highway=primary oneway=yes":                 "drive 45, -",
		"highway=primary oneway=yes oneway:moped=no": "drive 45",
		"highway=primary maxwidth=1.2":               "drive 45",
		"highway=motorway motor_vehicle=yes":         "-",
		"highway=trunk motorroad=yes":                "-",
		"highway=cycleway":                           "-",
		"highway=cycleway moped=designated":          "drive 25",
		"route=ferry foot=yes":                       "-",
		"route=ferry foot=yes motorcar=yes":          "drive 5",
	})
}

func TestBarriersByWayOfTravel(t *testing.T) {
	for text, want := range map[string][3]string{ // moped, bicycle, foot
		"barrier=bollard":                   {" shut", " 1.4m wide", ""},
		"barrier=bollard maxwidth=1.1":      {" shut", " 1.1m wide", ""},
		"barrier=bollard moped=yes foot=no": {"", " 1.4m wide", " shut"},
		"barrier=cycle_barrier opening=1.3": {" shut", " 1.3m wide", ""},
		"barrier=stile":                     {" shut", " shut", ""},
		"barrier=wall":                      {" shut", " shut", " shut"},
		"barrier=gate locked=yes":           {" shut", " shut", " shut"},
		"barrier=gate bicycle=dismount":     {"", "", ""},
		"barrier=gate access=private":       {" local", " shut", " shut"},
	} {
		for i, by := range []string{settings.Moped, settings.Bicycle, settings.Foot} {
			c := controlOf(parseTags(text), rulesFor(t, by), func(reason) {})
			if got := rightText(c.Access[forward].Of(raw.Car)); got != want[i] {
				t.Errorf("%s by %s: got %q, want %q", text, by, got, want[i])
			}
		}
	}
}

func TestWhomARestrictionBinds(t *testing.T) {
	members := []member{{wayMember, 1, "from"}, {nodeMember, 2, "via"}, {wayMember, 3, "to"}}
	for text, want := range map[string]string{
		"restriction=no_left_turn":                                     "moped bicycle",
		"restriction=no_left_turn except=bus, bicycle":                 "moped",
		"restriction=no_left_turn except=moped;psv":                    "bicycle",
		"restriction:motor_vehicle=no_left_turn":                       "moped",
		"restriction:motorcar=no_left_turn":                            "",
		"restriction:bicycle:conditional=no_left_turn @ (08:00-09:00)": "bicycle",
	} {
		var bound []string
		for _, by := range []string{settings.Moped, settings.Bicycle, settings.Foot} {
			r := relation{members: members, tags: parseTags("type=restriction " + text)}
			if _, binds := parseTurnRule(r, rulesFor(t, by), func(reason) {}); binds {
				bound = append(bound, by)
			}
		}
		if got := strings.Join(bound, " "); got != want {
			t.Errorf("%s binds %q, want %q", text, got, want)
		}
	}
}

func FuzzTagsOfOtherTravel(f *testing.F) {
	f.Add("highway=steps conveying=forward width=1 bicycle:conditional=dismount @ (Mo; weight>1)")
	f.Add("highway=primary oneway=-1 cycleway:left=lane cycleway:left:oneway=no barrier=bollard opening=1")
	books := []*rulebook{rulesFor(f, settings.Moped), rulesFor(f, settings.Bicycle), rulesFor(f, settings.Foot)}
	f.Fuzz(func(t *testing.T, text string) {
		for _, b := range books {
			controlOf(parseTags(text), b, func(reason) {})
			u := usageOf(parseTags(text), b, func(reason) {})
			for direction, kmh := range u.speeds {
				if !(kmh >= 0 && kmh <= 45) || kmh > 0 && b.isMotor() != (u.modes[direction] == raw.Driving) {
					t.Errorf("by %s: %s", b.By, usageText(u))
				}
			}
		}
	})
}
