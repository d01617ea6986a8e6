package main

import (
	"os"
	"testing"
)

func TestMinorRoadsNeedAGraphThatKnowsThem(t *testing.T) {
	expect(t, "route node:1 node:2 --prefer residential=60 --graph ../../testdata/releases/v0.1.0/files/town.graph",
		exitFailed, "prefer.roads.residential", "format 1", "import the map again")
}

func TestPreferences(t *testing.T) {
	enterFixture(t)
	for name, text := range map[string]string{
		"north.geojson": `{"type": "Polygon", "coordinates": [[[-59, -34.599], [-58, -34.599], [-58, -34], [-59, -34]]]}`,
		"trips.csv":     "from_node,to_node\n1,4\n",
		"places.csv":    "node\n1\n4\n",
	} {
		if err := os.WriteFile(name, []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	const trip, zone = " node:1 node:4 --graph d.graph", " --prefer-zone north.geojson=600"
	expect(t, "route"+trip+zone, exitDone, "Route 3 min 00 s", "Cost 3 min 00 s")
	expect(t, "route"+trip+" --prefer all=10,toll=5", exitDone, "Route 2 min 00 s", "Cost 2 min 21 s, with 21.4 s")
	expect(t, "route"+trip+" --prefer none --json", exitDone, `"cost_s":120`)
	expect(t, "departures"+trip+zone, exitDone, "Best 3 min 00 s")
	expect(t, "routes trips.csv --graph d.graph"+zone, exitDone, "1,4,180,")
	expect(t, "matrix places.csv --graph d.graph"+zone, exitDone, "distance_m,cost_s", "1,2,180,")
	expect(t, "route"+trip+" --prefer lane=1", exitFailed, `"lane" is no class or kind of road`)
	for _, bad := range []string{"--prefer all=-1", "--prefer toll", "--prefer all=NaN", "--prefer toll=1,toll=2", "--prefer-zone 600"} {
		expect(t, "route"+trip+" "+bad, exitWrongCall, "--prefer")
	}
}
