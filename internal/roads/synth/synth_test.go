package synth

import (
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/testing/testnet"
	"github.com/tideway-router/tideway/timedep"
)

var tuesday = time.Date(2026, time.March, 10, 8, 0, 0, 0, time.UTC)

func TestReadCurves(t *testing.T) {
	curves, err := ReadCurves(strings.NewReader("a,dead\n30,\n0,\n60,0\n60,\n45,\n60,\n60,\n"), time.Thursday)
	if err != nil {
		t.Fatal(err)
	}
	want := []float64{1, 0.75, 1, 1, 0.5, 0.5, 1} // from Sunday; Friday is a gap
	if len(curves) != 1 || !slices.EqualFunc(curves[0].Values(), want, func(a, b float64) bool { return math.Abs(a-b) < 1e-3 }) {
		t.Errorf("got %d curves, the first %v; want %v", len(curves), curves[0].Values(), want)
	}
	for text, want := range map[string]string{
		"":                                     "7 days",
		"a\n1\n2\n":                            "7 days",
		"a\n" + strings.Repeat("0\n", 7):       "no column",
		"a\n" + strings.Repeat("NaN\n", 7):     "row 2, column 1",
		"a\n1\n-1" + strings.Repeat("\n1", 5):  "row 3, column 1",
		"a,b\n" + strings.Repeat("1,2,3\n", 7): "number of fields",
	} {
		if _, err := ReadCurves(strings.NewReader(text), time.Sunday); err == nil ||
			!strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want %q", text, err, want)
		}
	}
}

func TestSurveyFindsTheBridge(t *testing.T) {
	g := testnet.Import(t, "UTC", `p sp 7 15
a 1 2 5
a 2 1 5
a 2 3 5
a 3 2 5
a 1 3 5
a 3 1 5
a 3 4 5
a 4 3 5
a 4 5 5
a 5 4 5
a 5 6 5
a 6 5 5
a 4 6 5
a 6 4 5
a 6 7 5
`)
	r := Survey(g, testnet.Random(1))
	from, to := g.ID(graph.Node(g.Tail(r.ByUse[0]))), g.ID(graph.Node(g.Head(r.ByUse[0])))
	if min(from, to) != 3 || max(from, to) != 4 || len(r.Mainland) != 6 {
		t.Errorf("the busiest arc is %d→%d, and the mainland has %d vertices", from, to, len(r.Mainland))
	}
}

func rushHours(t *testing.T) (*Roads, *timedep.Snapshot) {
	t.Helper()
	g, random := testnet.Map(t, 1, 30), testnet.Random(1)
	curves, err := Curves()
	if err != nil {
		t.Fatal(err)
	}
	r := Survey(g, random)
	return r, timedep.Empty(g).Apply(r.Scenario(random, curves, tuesday))
}

// slowness is a segment's travel time over its free-flow time, or NaN if it is closed or too short to tell.
func slowness(traffic *timedep.Snapshot, s graph.Segment, at time.Time, mode timedep.Mode) float64 {
	p := traffic.Explain(s, at, mode)
	if traffic.Graph().FreeFlow(s) < 100 || p.Enter > timedep.TimeOf(at) {
		return math.NaN()
	}
	return float64(p.Leave-p.Enter) / float64(traffic.Graph().FreeFlow(s))
}

func TestScenario(t *testing.T) {
	r, traffic := rushHours(t)
	busy := r.Segments(r.busy()...)
	if c := traffic.Counts(); c.Profiles != len(busy) || c.Reports == 0 || c.Closures == 0 {
		t.Errorf("%+v, with %d busy segments", c, len(busy))
	}
	morning := time.Date(2026, time.March, 10, 8, 0, 0, 0, r.graph.Zone())
	for _, s := range busy {
		rush, night := slowness(traffic, s, morning, timedep.Predicted),
			slowness(traffic, s, morning.Add(-6*time.Hour), timedep.Predicted)
		if rush <= night {
			t.Fatalf("segment %d is %v times slower at 08:00, and %v at 02:00", s, rush, night)
		}
	}
}
