package osm

import (
	"math"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/tideway-router/tideway/graph/internal/raw"
)

var tagPattern = regexp.MustCompile(`(?:^| )([a-z][a-zA-Z0-9_:]*)=`)

// parseTags reads "key=value key=value". A value may hold spaces.
func parseTags(text string) tags {
	var t tags
	values := tagPattern.Split(text, -1)
	for i, key := range tagPattern.FindAllStringSubmatch(text, -1) {
		t = append(t, tag{key[1], values[i+1]})
	}
	return t
}

func TestDirectionsAndSpeeds(t *testing.T) {
	for text, want := range map[string][2]float32{
		"building=yes":        {0, 0},
		"highway=residential": {25, 25},
		"highway=Primary":     {65, 65},

		"highway=track":                            {0, 0},
		"highway=track access=yes":                 {10, 10},
		"highway=footway access=yes":               {0, 0},
		"highway=pedestrian vehicle=destination":   {10, 10},
		"highway=steps motorcar=yes":               {0, 0},
		"highway=construction motorcar=yes":        {0, 0},
		"highway=service area=yes":                 {0, 0},
		"highway=service service=emergency_access": {0, 0},

		"highway=service access=private":                  {15, 15},
		"highway=service access=customers":                {15, 15},
		"highway=service access=unknown":                  {15, 15},
		"highway=service access=no vehicle=yes":           {15, 15},
		"highway=service motor_vehicle=yes motorcar=no":   {0, 0},
		"highway=service vehicle=agricultural;forestry":   {0, 0},
		"highway=service vehicle=agricultural;delivery":   {15, 15},
		"highway=service vehicle:backward=no":             {15, 0},
		"highway=service access=no motorcar:backward=yes": {0, 15},
		"highway=service access:forward=no motorcar=yes":  {15, 15},
		"highway=track access=private":                    {0, 0},

		"highway=primary oneway=yes":                    {65, 0},
		"highway=primary oneway=-1":                     {0, 65},
		"highway=primary oneway=yes oneway:motorcar=no": {65, 65},
		"highway=primary oneway:bicycle=yes":            {65, 65},
		"highway=primary oneway=reversible":             {0, 0},
		"highway=primary oneway=alternating":            {65, 65},
		"highway=primary junction=roundabout":           {65, 0},
		"highway=primary junction=circular oneway=no":   {65, 65},
		"highway=motorway":                              {90, 0},
		"highway=motorway oneway=-1":                    {0, 90},
		"highway=motorway_link":                         {45, 45},

		"highway=motorway oneway=alternating":                      {90, 0},
		"highway=primary junction=roundabout oneway=alternating":   {65, 0},
		"highway=primary oneway=yes oneway:bus=no":                 {65, 0},
		"highway=primary oneway=yes psv=yes":                       {65, 0},
		"highway=primary oneway=yes oneway:psv=no oneway:taxi=yes": {65, 0},
		"highway=primary hov=designated":                           {0, 0},
		"highway=primary hov:lanes=designated|designated":          {0, 0},
		"highway=primary access=minibus":                           {0, 0},
		"highway=primary access=official":                          {0, 0},
		"highway=primary access=no bus=yes":                        {0, 0},
		"highway=busway access=yes":                                {0, 0},
		"highway=busway taxi=yes":                                  {25, 25},

		"highway=primary source:maxspeed=survey:2019":            {65, 65},
		"highway=primary source:maxspeed=survey:30":              {65, 65},
		"highway=primary source:maxspeed=2019":                   {65, 65},
		"highway=primary maxspeed:type=DE:2019":                  {65, 65},
		"highway=primary maxspeed:type=US-NY:urban":              {40, 40},
		"highway=primary maxspeed=50":                            {40, 40},
		"highway=primary maxspeed=50 maxspeed:backward=100":      {40, 80},
		"highway=primary maxspeed=100 maxspeed:advisory=50":      {40, 40},
		"highway=primary maxspeed=fast source:maxspeed=DE:rural": {80, 80},
		"highway=primary maxspeed=100 surface=gravel":            {40, 40},
		"highway=service surface=gravel":                         {15, 15},
		"highway=primary surface=sett smoothness=very_bad":       {20, 20},

		"route=ferry":                       {5, 5},
		"route=ferry foot=yes":              {0, 0},
		"route=ferry foot=yes motorcar=yes": {5, 5},
		"route=ferry motor_vehicle=no":      {0, 0},
		"route=shuttle_train oneway=yes":    {10, 0},
	} {
		if road := usageOf(parseTags(text), carRules, func(reason) {}); road.speeds != want {
			t.Errorf("%s: got %v km/h, want %v", text, road.speeds, want)
		}
	}
}

func TestKinds(t *testing.T) {
	for text, want := range map[string]raw.Kind{
		"highway=trunk tunnel=no toll=no toll:hgv=yes": 0,
		"highway=motorway_link":                        raw.Motorway,
		"highway=motorway tunnel=yes toll=yes":         raw.Motorway | raw.Tunnel,
		"highway=service tunnel=building_passage":      raw.Tunnel,
		"route=ferry toll:motorcar=yes":                raw.Ferry,
	} {
		if got := usageOf(parseTags(text), carRules, func(reason) {}).kind; got != want {
			t.Errorf("%s: got %04b, want %04b", text, got, want)
		}
	}
}

func TestTolls(t *testing.T) {
	for text, want := range map[string]string{
		"toll=yes":                                   "all, all",
		"toll=no toll:hgv=yes":                       "none, all",
		"toll=yes toll:motorcar=no":                  "none, all",
		"toll=yes toll:hgv=no":                       "all, none",
		"toll:motorcar=yes":                          "all, all",
		"toll:N3=yes":                                "none, 12t",
		"toll:N2=yes":                                "none, 3.5t&~12t 12t",
		"toll:hgv=yes toll:N1=no toll:N2=no":         "none, 12t",
		"toll=hgv":                                   "none, all",
		"toll:backward=yes":                          "none, none",
		"toll=yes toll:hgv:forward=no":               "all, none",
		"toll=yes toll:psv=no":                       "all, all, taxi none",
		"toll:conditional=yes @ (Mo-Fr 07:00-19:00)": "all, all",
		"toll:hgv:conditional=yes @ (weight>7.5)":    "none, 7.5t",
		"toll=vignette":                              "all, all" + string(badToll),
	} {
		var skipped reason
		u := usageOf(parseTags(text+" highway=primary"), carRules, func(why reason) { skipped = why })
		got := byVehicle(func(vehicle int) string {
			return strings.NewReplacer("shut", "all", "open", "none").Replace(ruleText(u.access[forward].Toll(vehicle)))
		})
		if got+string(skipped) != want {
			t.Errorf("%s: got %q, want %q", text, got+string(skipped), want)
		}
	}
}

func TestLimits(t *testing.T) {
	const unreadable = -1
	for value, want := range map[string]float64{
		"50": 50, "50 km/h": 50, "50kph": 50, "7,5": 7.5, "7.5": 7.5, "30 mph": 48.28, "30mp/h": 48.28, "10 knots": 18.52,
		"none": 140, "walk": 6, "signals": 0, "999": 150, "80; 50": 50, "100|80": 80,
		"it:urban": 50, "de:rural": 100, "fr:rural": 80, "de:motorway": 0, "de:living_street": 7, "gb:nsl_single": 96.56,
		"de:zone30": 30, "de:zone:30": 30, "de:30": 30, "gb:zone20": 32.19,
		"0": unreadable, "-30": unreadable, "fast": unreadable, "50 bananas": unreadable,
		"nan": unreadable, "de:": unreadable,
	} {
		got, understood := parseLimit(value, "trunk")
		if understood != (want != unreadable) || math.Abs(got-max(want, 0)) > 0.01 {
			t.Errorf("%q: got %v, %v; want %v", value, got, understood, want)
		}
	}
	if got, _ := parseLimit("none", "residential"); got != 0 {
		t.Errorf("none on a residential street: got %v", got)
	}
}

func TestDurations(t *testing.T) {
	for value, want := range map[string]time.Duration{
		"25": 1500, "25 min": 1500, "0:25": 1500, "01:30": 5400, "1:02:03": 3723, "pt1h30m": 5400, "p1dt0.5h": 88200,
		"1h 30min": 5400, "2 hours": 7200, "1h30": 5400, "0:45 h": 2700, "40-45": 2700, "00:50; 00:45": 3000,
		"": 0, "p": 0, "soon": 0, "-5": 0, "1..2": 0, "1:2:3:4": 0, "99999999999999999999": 0,
	} {
		if got := parseDuration(value); got != want*time.Second {
			t.Errorf("%q: got %v, want %v", value, got, want*time.Second)
		}
	}
}
