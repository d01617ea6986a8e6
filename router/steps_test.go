package router

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/testing/testnet"
	"github.com/tideway-router/tideway/timedep"
)

// sketch imports a map. A digit or letter of the picture is a node, whose id is
// its value in base 36; a column is 100 m and a row 200 m. A way is its nodes, then its tags.
func sketch(t *testing.T, picture string, ways ...string) *graph.Graph {
	t.Helper()
	const names = "0123456789abcdefghijklmnopqrstuvwxyz"
	var osm strings.Builder
	for y, row := range strings.Split(picture, "/") {
		for x, c := range row {
			if id := strings.IndexRune(names, c); id > 0 {
				fmt.Fprintf(&osm, `<node id="%d" lat="%f" lon="%f"/>`, id, 0.1-float64(y)*0.0018, float64(x)*0.0009)
			}
		}
	}
	for i, way := range ways {
		fields := strings.Fields(way)
		fmt.Fprintf(&osm, `<way id="%d">`, i+1)
		for _, c := range fields[0] {
			fmt.Fprintf(&osm, `<nd ref="%d"/>`, strings.IndexRune(names, c))
		}
		if !strings.Contains(way, "highway=") && !strings.Contains(way, "route=") {
			fields = append(fields, "highway=secondary")
		}
		for _, tag := range fields[1:] {
			key, value, _ := strings.Cut(tag, "=")
			fmt.Fprintf(&osm, `<tag k="%s" v="%s"/>`, key, value)
		}
		osm.WriteString("</way>")
	}
	return testnet.Import(t, "UTC", `<osm version="0.6">`+osm.String()+"</osm>")
}

func TestStepsTellWhatADriverNeeds(t *testing.T) {
	cross := sketch(t, "    3/1   2   4   6   8/    5   7", "124 name=High", "46 name=Low", "68 name=Low",
		"325 name=Cross", "47 name=Side")
	bend := sketch(t, "1   2/    3   4", "1234 name=Bend")
	circle := sketch(t, "      7/      4/1   2   5   8/      3/      6", "23542 junction=roundabout", "12 name=West",
		"63 name=South", "58 name=East", "47 name=North oneway=-1")
	motorway := sketch(t, "1     2           3      4/         5     6/            7",
		"1234 highway=motorway ref=A1", "257 highway=motorway_link oneway=yes", "763 highway=motorway_link oneway=yes")
	fork := sketch(t, "            3/1     2/            4   5   6", "12 name=Stem", "23 name=Up", "24 name=Down",
		"45 route=ferry motor_vehicle=yes name=Strait", "56 name=Quay")
	bridge := testnet.Import(t, "UTC", drawnOSM("0,0 500,0 name=High", "500,0 560,0 name=Bridge", "560,0 900,0 name=High",
		"900,0 950,0 name=Square", "950,0 1500,0 name=Low"))
	for _, c := range []struct {
		g        *graph.Graph
		from, to int64
		want     string
	}{
		{cross, 1, 8, "Head east on High; Continue onto Low; Arrive on Low"},
		{cross, 1, 3, "Head east on High; Turn left onto Cross; Arrive on Cross"},
		{cross, 7, 5, "Head north on Side; Turn left onto High; Turn left onto Cross; Arrive on Cross"},
		{cross, 2, 2, "Head north on High; Arrive on High"},
		{bridge, 1, 5, "Head east on High; Arrive on Square"},
		{bridge, 1, 6, "Head east on High; Continue onto Low; Arrive on Low"},
		{bend, 1, 4, "Head east on Bend; Arrive on Bend"},
		{circle, 1, 6, "Head east on West; At the roundabout, take the 1st exit onto South; Arrive on South"},
		// North only leads in
		{circle, 8, 6, "Head west on East; At the roundabout, take the 2nd exit onto South; Arrive on South"},
		{circle, 1, 5, "Head east on West; Enter the roundabout; Arrive"},
		{motorway, 1, 4, "Head east on A1; Arrive on A1"},
		{motorway, 1, 7, "Head east on A1; Take the exit on the right; Arrive"},
		{motorway, 7, 4, "Head northeast; Merge left onto A1; Arrive on A1"},
		{fork, 1, 3, "Head east on Stem; Keep left at the fork onto Up; Arrive on Up"},
		{fork, 1, 6, "Head east on Stem; Keep right at the fork onto Down; Take the ferry Strait; Leave the ferry onto Quay; Arrive on Quay"},
	} {
		route := testnet.Must(newRouter(t, c.g, "none").Route(t.Context(), Request{
			From: Node(c.from), To: Node(c.to), DepartAt: morning, Steps: true,
		}))
		var got []string
		for _, step := range route.Steps[0] {
			got = append(got, step.Instruction())
		}
		if got := strings.Join(got, "; "); got != c.want {
			t.Errorf("from %d to %d:\n got %s\nwant %s", c.from, c.to, got, c.want)
		}
	}
}

func TestStretchesNameTheCauseOfADelay(t *testing.T) {
	r := newRouter(t, testnet.Import(t, "", "p sp 5 4\na 1 2 60000\na 2 3 60000\na 3 4 60000\na 4 5 60000\n"), "")
	segment := func(from int64) []graph.Segment { return testnet.Must(r.graph.Segments(nil, from, from+1)) }
	half := testnet.Must(timedep.NewProfile(timedep.UnitFactor, timedep.Period(0), []float64{0.5}))
	r.Apply(timedep.Batch{
		Observed:    morning,
		Predictions: []timedep.Prediction{{Segments: append(segment(2), segment(3)...), Profile: half}},
		Reports: []timedep.Report{
			{Segment: segment(3)[0], Speed: testnet.Must(timedep.Factor(0.2)), Until: morning.Add(time.Hour)},
		},
		Closures: []timedep.Closure{{ID: "works", Segments: segment(4), End: morning.Add(10 * time.Minute)}},
	})
	route := testnet.Must(r.Route(t.Context(), Request{From: Node(1), To: Node(5), DepartAt: morning, Explain: true}))
	var got strings.Builder
	for _, s := range route.Stretches[0] {
		fmt.Fprintf(&got, "%d: wait %v, drive %v (%v, %v), usually %v\n", s.From, s.Wait, s.Duration,
			s.Source, s.Congestion(), s.Usual)
	}
	const want = `1: wait 0s, drive 1m0s (free flow, unknown), usually 1m0s
2: wait 0s, drive 2m0s (predicted, moderate), usually 2m0s
3: wait 0s, drive 5m0s (live, severe), usually 2m0s
4: wait 2m0s, drive 1m0s (free flow, unknown), usually 1m0s
`
	if got.String() != want || route.Usual != 6*time.Minute {
		t.Errorf("usually %v, with\n%s", route.Usual, &got)
	}
}
