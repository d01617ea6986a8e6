package maneuver

import (
	"strings"
	"testing"

	"github.com/tideway-router/tideway/graph"
)

func TestAJunctionGivesItsManeuver(t *testing.T) {
	street := func(name string) graph.Road { return graph.Road{Name: name, Class: graph.ClassSecondary} }
	high, low, other := street("High"), street("Low"), street("Other")
	motorway, ramp := graph.Road{Ref: "A1", Class: graph.ClassMotorway}, graph.Road{Class: graph.ClassMotorway, Link: true}
	british, driveway := motorway, graph.Road{Class: graph.ClassService}
	british.LeftHand = true
	lane := graph.Road{Name: "Lane", Class: graph.ClassResidential}
	at := func(from, onto graph.Road, angle float64, others ...branch) junction {
		return junction{from: from, branch: branch{onto, angle}, others: others}
	}
	for name, c := range map[string]struct {
		junction
		want string
	}{
		"a bend":                          {at(high, high, 80), ""},
		"straight over a crossing":        {at(high, high, 0, branch{low, 90}, branch{low, -90}), ""},
		"onto a road without a name":      {at(high, graph.Road{Class: graph.ClassSecondary}, 5), ""},
		"a new name":                      {at(high, low, 5, branch{other, 90}), "new name straight"},
		"a turn":                          {at(high, low, 90, branch{high, 0}), "turn right"},
		"a sharp turn":                    {at(high, low, -150, branch{high, 0}), "turn sharp left"},
		"the end of the road":             {at(high, low, -90, branch{low, 90}), "end of road left"},
		"two roads to one side":           {at(high, low, 60, branch{other, 120}), "turn right"},
		"the road itself turns":           {at(high, high, 90, branch{low, 0}), "continue right"},
		"the road itself bends away":      {at(high, low, 0, branch{high, 60}), "turn straight"},
		"a fork, to the right":            {at(high, low, 15, branch{other, -15}), "fork slight right"},
		"a fork, to the left":             {at(high, low, -15, branch{other, 15}), "fork slight left"},
		"the straightest rival counts":    {at(high, low, 15, branch{other, 100}, branch{other, -15}), "fork slight right"},
		"a lesser road makes no fork":     {at(high, low, 15, branch{lane, -15}), "new name straight"},
		"nor is a lesser road its branch": {at(high, lane, 25, branch{low, -15}), "turn slight right"},
		"the same name makes no fork":     {at(high, high, 15, branch{low, -15}), ""},
		"a driveway in a bend":            {at(high, high, 90, branch{driveway, 0}), ""},
		"a driveway rivals a turn":        {at(high, low, 90, branch{driveway, 0}), "turn right"},
		"an exit on the right":            {at(motorway, ramp, 10, branch{motorway, 0}), "off ramp slight right"},
		"an exit straight on":             {at(motorway, ramp, 0, branch{motorway, 10}), "off ramp slight left"},
		"past an exit":                    {at(motorway, motorway, 10, branch{ramp, 0}), ""},
		"onto a ramp":                     {at(high, ramp, 60, branch{high, 0}), "on ramp right"},
		"a merge":                         {at(ramp, motorway, 10), "merge slight left"},
		"a merge in left-hand traffic":    {at(ramp, british, -10), "merge slight right"},
		"turning round":                   {junction{from: high, branch: branch{high, 180}, back: true}, "continue uturn"},
		"a ferry":                         {junction{from: high, branch: branch{low, 0}, ferry: true}, "notification straight"},
	} {
		kind, modifier := c.maneuver()
		if got := strings.TrimSpace(kind + " " + modifier); got != c.want {
			t.Errorf("%s: %q, want %q", name, got, c.want)
		}
	}
}

func TestDirectionsChangeAtTheirAngles(t *testing.T) {
	for angle, want := range map[float64]string{
		19: "straight", 20: "slight right", -44: "slight left", 45: "right", -129: "left", 130: "sharp right",
		-174: "sharp left", 175: "uturn",
	} {
		if got := direction(angle); got != want {
			t.Errorf("%v°: %q, want %q", angle, got, want)
		}
	}
}

func TestRoadsAreTheSameByNameThenByRefThenByWay(t *testing.T) {
	for _, c := range []struct {
		a, b graph.Road
		want bool
	}{
		{graph.Road{Name: "High", Way: 1}, graph.Road{Name: "High", Way: 2}, true},
		{graph.Road{Name: "High", Ref: "B1"}, graph.Road{Name: "Low", Ref: "B1"}, false},
		{graph.Road{Name: "High", Ref: "B1;B2"}, graph.Road{Ref: "B3;B2"}, true},
		{graph.Road{Ref: "B1"}, graph.Road{Ref: "B12"}, false},
		{graph.Road{Way: 7}, graph.Road{Way: 7}, true},
		{graph.Road{}, graph.Road{}, false},
	} {
		if got := same(c.a, c.b); got != c.want {
			t.Errorf("%+v and %+v: %v", c.a, c.b, got)
		}
	}
}

func TestWords(t *testing.T) {
	for want, m := range map[string]Maneuver{
		"Head north on High": {Type: "depart"},
		"Arrive on High":     {Type: "arrive"},
		"At the roundabout, take the 2nd exit onto High": {Type: "roundabout", Exit: 2},
		"Enter the roundabout":                           {Type: "roundabout"},
		"Leave the ferry onto High":                      {Type: "notification"},
		"Continue onto High":                             {Type: "new name", Modifier: "straight"},
		"Merge left onto High":                           {Type: "merge", Modifier: "slight left"},
		"Keep right at the fork onto High":               {Type: "fork", Modifier: "slight right"},
		"Take the exit on the right onto High":           {Type: "off ramp", Modifier: "slight right"},
		"Take the ramp on the left onto High":            {Type: "on ramp", Modifier: "left"},
		"Take the ramp onto High":                        {Type: "on ramp", Modifier: "straight"},
		"At the end of the road, turn left onto High":    {Type: "end of road", Modifier: "left"},
		"Make a U-turn to stay on High":                  {Type: "continue", Modifier: "uturn"},
		"Bear right onto High":                           {Type: "turn", Modifier: "slight right"},
		"Go straight onto High":                          {Type: "turn", Modifier: "straight"},
	} {
		if got := m.Words("High", 350, false, ""); got != want {
			t.Errorf("%+v: %q, want %q", m, got, want)
		}
	}
	for bearing, want := range map[int]string{22: "Head north", 23: "Head northeast", -90: "Head west"} {
		if got := (Maneuver{Type: "depart"}).Words("", bearing, false, ""); got != want {
			t.Errorf("at %d°: %q, want %q", bearing, got, want)
		}
	}
	if got := (Maneuver{Type: "notification"}).Words("", 0, true, ""); got != "Take the ferry" {
		t.Errorf("onto a ferry: %q", got)
	}
}
