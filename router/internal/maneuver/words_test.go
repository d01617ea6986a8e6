package maneuver

import "testing"

func TestWords(t *testing.T) {
	for want, f := range map[string]Facts{
		"Head north on High": {Type: depart, Bearing: 350},
		"Arrive on High":     {Type: arrive},
		"At the roundabout, take the 2nd exit onto High": {Type: roundabout, Exit: 2},
		"At Circus, take the 1st exit onto High":         {Type: roundabout, Exit: 1, Rotary: "Circus"},
		"Enter the roundabout":                           {Type: roundabout},
		"Leave the ferry onto High":                      {Type: notification},
		"Leave the ferry to the left onto High":          {Type: notification, Modifier: "left"},
		"Take the ferry High":                            {Type: notification, Modifier: "straight", Ferry: true},
		"Turn left and take the ferry High":              {Type: notification, Modifier: "left", Ferry: true},
		"Continue onto High (B1, B2)":                    {Type: newName, Modifier: "straight", Ref: "B1;B2"},
		"Merge left onto High":                           {Type: merge, Modifier: "slight left"},
		"Keep right at the fork onto High":               {Type: fork, Modifier: "slight right"},
		"Take the exit on the right onto High":           {Type: offRamp, Modifier: "slight right"},
		"Take the ramp on the left onto High":            {Type: onRamp, Modifier: "left"},
		"Take the ramp onto High":                        {Type: onRamp, Modifier: "straight"},
		"At the end of the road, turn left onto High":    {Type: endOfRoad, Modifier: "left"},
		"Make a U-turn to stay on High":                  {Type: stay, Modifier: "uturn"},
		"Bear right onto High":                           {Type: turn, Modifier: "slight right"},
		"Go straight onto High":                          {Type: turn, Modifier: "straight"},
		"Take exit 4a on the left onto High towards A1, Rome, Pisa": {
			Type: offRamp, Modifier: "slight left", ExitRef: "4a", Towards: []string{"A1", "High", "Rome", "Pisa", "Bari"},
		},
	} {
		f.Name = "High"
		if got := f.Words(); got != want {
			t.Errorf("%+v: %q, want %q", f, got, want)
		}
	}
	for bearing, want := range map[int]string{22: "Head north", 23: "Head northeast", -90: "Head west"} {
		if got := (Facts{Type: depart, Bearing: bearing}).Words(); got != want {
			t.Errorf("at %d°: %q, want %q", bearing, got, want)
		}
	}
	if got := (Facts{Type: notification, Ferry: true}).Words(); got != "Take the ferry" {
		t.Errorf("onto a ferry: %q", got)
	}
}
