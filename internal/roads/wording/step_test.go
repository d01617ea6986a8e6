package wording

import (
	"maps"
	"math"
	"strings"
	"testing"
)

func TestEnglish(t *testing.T) {
	for want, s := range map[string]Step{
		"Head north on High":     {Type: "depart", Bearing: 22},
		"Head northeast on High": {Type: "depart", Bearing: 23},
		"Head west on High":      {Type: "depart", Bearing: -90, Ferry: true},
		"Arrive on High":         {Type: "arrive"},
		"Arrive at {road}":       {Type: "arrive", Stop: "{road}"},

		"At the roundabout, take the 2nd exit onto High":  {Type: "roundabout", Exit: 2},
		"At the roundabout, take the 11th exit onto High": {Type: "roundabout", Exit: 11},
		"At Circus, take the 1st exit onto High":          {Type: "rotary", Exit: 1, Rotary: "Circus"},
		"Enter the roundabout":                            {Type: "roundabout"},
		"Leave the roundabout onto High":                  {Type: "exit roundabout", Exit: 3},

		"Leave the ferry onto High":               {Type: "notification"},
		"Leave the ferry and turn left onto High": {Type: "notification", Modifier: "left"},
		"Take the ferry High":                     {Type: "notification", Modifier: "straight", Ferry: true},
		"Turn left and take the ferry High":       {Type: "notification", Modifier: "left", Ferry: true},
		"Take the train High":                     {Type: "notification", Mode: "train", Ferry: true},
		"Push the bike along High":                {Type: "notification", Mode: "pushing bike"},
		"Turn right and push the bike along High": {Type: "turn", Modifier: "right", Mode: "pushing bike"},
		"Ride on along High":                      {Type: "notification", Mode: "cycling"},
		"Get off and walk along High":             {Type: "notification", Mode: "walking"},

		"Turn sharp left onto High":                   {Type: "new name", Modifier: "sharp left"},
		"Continue onto High (B1, B2)":                 {Type: "new name", Modifier: "straight", Ref: "B1; B2"},
		"Merge left onto High":                        {Type: "merge", Modifier: "slight left"},
		"Keep right at the fork onto High":            {Type: "fork", Modifier: "slight right"},
		"Take the exit on the right onto High":        {Type: "off ramp", Modifier: "slight right"},
		"Take the ramp on the left onto High":         {Type: "on ramp", Modifier: "left"},
		"Take the ramp onto High":                     {Type: "on ramp", Modifier: "straight"},
		"At the end of the road, turn left onto High": {Type: "end of road", Modifier: "left"},
		"Make a U-turn to stay on High":               {Type: "continue", Modifier: "uturn"},
		"Bear right onto High":                        {Type: "turn", Modifier: "slight right"},
		"Go straight onto High":                       {Type: "turn", Modifier: "straight"},

		"Take exit 4a on the left onto High (B1) towards A1, Rome, Pisa": {
			Type: "off ramp", Modifier: "slight left", ExitRef: "4a", Ref: "B1",
			DestinationRefs: []string{"A1", "B1"}, Destinations: []string{"High", "Rome", "Pisa", "Bari"},
		},
	} {
		s.Name = "High"
		if got := English.Instruction(&s); got != want {
			t.Errorf("%+v: %q, want %q", s, got, want)
		}
	}
}

func TestOtherLanguages(t *testing.T) {
	s := Step{Type: "roundabout", Exit: 2, Name: "Via Roma"}
	for tag, want := range map[string]string{
		"de":      "In 1,5 Kilometern im Kreisverkehr die zweite Ausfahrt nehmen auf Via Roma",
		"es":      "En 1,5 kilómetros, en la rotonda, tome la segunda salida por Via Roma",
		"fr":      "Dans 1,5 kilomètre, au rond-point, prenez la deuxième sortie sur Via Roma",
		"it":      "Tra 1,5 chilometri, alla rotonda, prendi la seconda uscita su Via Roma",
		"pt":      "Em 1,5 quilômetro, na rotatória, pegue a segunda saída para Via Roma",
		"pt-PT":   "Daqui a 1,5 quilómetros, na rotunda, saia na segunda saída para Via Roma",
		"zh":      "1.5公里后，在环岛走第二个出口，进入Via Roma",
		"zh-Hant": "1.5公里後，在圓環走第二個出口，進入Via Roma",
	} {
		l, _ := Match(tag)
		if got := l.Sentence(l.Ahead(1480, Metric, l.Phrase(&s))); got != want {
			t.Errorf("%s: got %q, want %q", tag, got, want)
		}
	}
}

// everyStep has each type with each modifier in each mode.
func everyStep() (all []Step) {
	for kind := range strings.SplitSeq("depart,arrive,turn,continue,new name,end of road,fork,merge,on ramp,off ramp,"+
		"roundabout,rotary,roundabout turn,exit roundabout,exit rotary,notification", ",") {
		for modifier := range maps.Keys(turns) {
			for _, mode := range []string{"", "cycling", "pushing bike", "walking", "ferry", "train"} {
				all = append(all, Step{Type: kind, Modifier: modifier, Mode: mode, Ferry: mode == "ferry", Exit: 12})
			}
		}
	}
	return all
}

func TestEveryStepHasWordsInEveryLanguage(t *testing.T) {
	for _, l := range languages() {
		for _, s := range everyStep() {
			bare := l.Instruction(&s)
			if bare == "" || strings.Contains(bare, "  ") || strings.Trim(bare, " ,，") != bare {
				t.Fatalf("%s: %+v is %q", l, s, bare)
			}
			mirrored := s
			mirrored.Modifier = strings.Replace(s.Modifier, "left", "right", 1)
			if mirrored.move() != s.move() && l.Instruction(&mirrored) == bare {
				t.Fatalf("%s: %q is for both sides", l, bare)
			}
			s.Name = "de Ruijterkade"
			if named := l.Instruction(&s); !strings.Contains(named, s.Name) {
				t.Fatalf("%s: %+v is %q", l, s, named)
			}
		}
	}
}

func TestDistances(t *testing.T) {
	for _, c := range []struct {
		metres float64
		units  Units
		want   string
	}{
		{0, Metric, "10 metres"}, {83, Metric, "80 metres"}, {260, Metric, "250 metres"}, {940, Metric, "900 metres"},
		{960, Metric, "1 kilometre"}, {2400, Metric, "2.5 kilometres"}, {12_400, Metric, "12 kilometres"},
		{90, Imperial, "300 feet"}, {400, Imperial, "a quarter of a mile"}, {800, British, "half a mile"},
		{1600, Imperial, "1 mile"}, {2400, Imperial, "1.5 miles"}, {180, British, "200 yards"},
	} {
		if got := English.Follow("", c.metres, c.units); got != "continue for "+c.want {
			t.Errorf("%v m: got %q, want %q", c.metres, got, c.want)
		}
	}
	for _, units := range []Units{Metric, Imperial, British} {
		for metres := 50.0; metres < 1e6; metres *= 1.03 {
			rounded := units.Round(metres)
			if math.Abs(rounded/metres-1) > 0.34 || math.Abs(units.Round(rounded)-rounded) > 1e-6 {
				t.Fatalf("%v: %v m become %v, and then %v", units, metres, rounded, units.Round(rounded))
			}
		}
	}
}
