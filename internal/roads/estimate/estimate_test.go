package estimate_test

import (
	"cmp"
	"fmt"
	"math"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/roads/estimate"
	"github.com/tideway-router/tideway/internal/roads/probe"
	"github.com/tideway-router/tideway/internal/testing/testnet"
	"github.com/tideway-router/tideway/timedep"
)

const side = 12

var noon = time.Date(2026, 3, 10, 12, 0, 0, 0, time.UTC)

// grid is a town of named two-way streets, so many degrees apart. At 0.002 it lies in one tile.
func grid(tb testing.TB, apart float64) *graph.Graph {
	var nodes, ways strings.Builder
	for i := range side * side {
		fmt.Fprintf(&nodes, `<node id="%d" lat="%.4f" lon="%.4f"/>`,
			i+1, 0.002+apart*float64(i/side), 0.002+apart*float64(i%side))
	}
	for i := range 2 * side {
		fmt.Fprintf(&ways, `<way id="%d">`, i+1)
		for k := range side {
			fmt.Fprintf(&ways, `<nd ref="%d"/>`, []int{i*side + k, k*side + i - side}[i/side]+1)
		}
		fmt.Fprintf(&ways, `<tag k="highway" v="secondary"/><tag k="name" v="Street %d"/></way>`, i)
	}
	return testnet.Import(tb, "UTC", `<osm version="0.6">`+nodes.String()+ways.String()+`</osm>`)
}

// town is an estimator with the traffic that it has reported.
type town struct {
	*estimate.Estimator
	g       *graph.Graph
	traffic *timedep.Snapshot
	now     time.Time
}

func newTown(g *graph.Graph) *town { return &town{estimate.New(g), g, timedep.Empty(g), noon} }

// east is the arc that leads east from a junction.
func (t *town) east(row, column int) graph.Arc {
	from := int64(row*side + column + 1)
	return t.g.Arc(testnet.Must(t.g.Segments(nil, from, from+1))[0])
}

// pass adds so many vehicles, 20 s apart, of which the last left an arc some time ago.
func (t *town) pass(a graph.Arc, vehicles int, slowdown float64, ago time.Duration) {
	freeFlow := probe.FreeFlow(t.g, a)
	for i := range vehicles {
		entered := timedep.TimeOf(t.now.Add(-ago)) - timedep.Time(1000*slowdown*freeFlow) - timedep.Time(20_000*i)
		t.Add(probe.Observation{
			Arc: a, Entered: entered, Seconds: float32(slowdown * freeFlow), FreeFlow: float32(freeFlow), Weight: 1,
		})
	}
}

// stand adds the notices of vehicles that have stood on an arc for ten minutes.
func (t *town) stand(a graph.Arc, vehicles int) {
	for i := range 9 * vehicles {
		since := timedep.TimeOf(t.now.Add(-10 * time.Minute))
		t.Add(probe.Observation{Arc: a, Entered: since, Seconds: float32(600 - 60*(i%9)), Standing: 0.6})
	}
}

// after lets time pass, applies what is due, and gives the number of entries.
func (t *town) after(d time.Duration) (entries int) {
	t.now = t.now.Add(d)
	batches := t.Due(t.now, t.traffic)
	for _, b := range batches {
		entries += len(b.Reports)
	}
	t.traffic = t.traffic.Apply(batches...)
	return entries
}

func (t *town) slowdownIn(a graph.Arc, d time.Duration) float64 {
	costs, at := t.traffic.Costs(timedep.Live), timedep.TimeOf(t.now.Add(d))
	return float64(costs.Arc(a, at)-at) / 1000 / probe.FreeFlow(t.g, a)
}

func (t *town) expect(tb testing.TB, what string, a graph.Arc, least, most float64) {
	tb.Helper()
	if got := t.slowdownIn(a, 0); !(got >= least-1e-3 && got <= most+1e-3) {
		tb.Errorf("%s: %.2f times free flow, want %v to %v", what, got, least, most)
	}
}

func TestShrinksByEvidence(t *testing.T) {
	g := grid(t, 0.002)
	for _, c := range []struct {
		vehicles              int
		slowdown, least, most float64
		ago                   time.Duration
	}{
		{1, 1.5, 1, 1, 0}, {1, 30, 1.1, 1.55, 0}, {2, 8, 2, 5.5, 0}, {3, 8, 7, 8.3, 0}, {40, 8, 7.5, 8.3, 0},
		{40, 1.03, 1, 1, 0}, {40, 0.7, 0.65, 0.8, 0}, {10, 8, 2, 6, 25 * time.Minute}, {10, 8, 1, 1, 46 * time.Minute},
	} {
		town := newTown(g)
		town.pass(town.east(5, 5), c.vehicles, c.slowdown, c.ago)
		town.after(0)
		town.expect(t, fmt.Sprintf("%+v", c), town.east(5, 5), c.least, c.most)
	}
}

func TestOneCrawlingVanMakesNoJam(t *testing.T) {
	town := newTown(grid(t, 0.002))
	at := timedep.TimeOf(noon.Add(-30 * time.Minute))
	for column := 1; column < 5; column++ {
		a := town.east(5, column)
		for range 5 {
			town.Add(probe.Observation{
				Arc: a, Entered: at, Seconds: 90, FreeFlow: float32(probe.FreeFlow(town.g, a) / 5), Weight: 1,
			})
			at += 90_000
		}
	}
	town.pass(town.east(8, 5), 4, 1, time.Minute)
	town.pass(town.east(8, 5), 1, 30, 0)
	town.after(0)
	town.expect(t, "alone", town.east(5, 4), 1, 1.55)
	town.expect(t, "among others", town.east(8, 5), 1, 1.3)
	if later := town.slowdownIn(town.east(5, 4), 12*time.Minute); later > 1.001 {
		t.Errorf("it still slows the road %.2f times after 12 minutes", later)
	}
}

func TestJamStaysOnItsStreet(t *testing.T) {
	town := newTown(grid(t, 0.002))
	for _, column := range []int{2, 3, 5, 6} {
		town.pass(town.east(5, column), 30, 6, 0)
	}
	town.pass(town.east(5, 7), 30, 1, 0)
	town.after(0)
	town.expect(t, "in it", town.east(5, 6), 5.3, 6.3)
	town.expect(t, "in a gap of the evidence", town.east(5, 4), 1.8, 6)
	town.expect(t, "after its end", town.east(5, 7), 1, 1.25)
	town.expect(t, "on the next street", town.east(6, 4), 1, 1)
	town.expect(t, "the other way", town.g.Arc(testnet.Must(town.g.Segments(nil, 5*side+4, 5*side+3))[0]), 1, 1)
}

func TestSlowAreaSlowsUnseenRoadsUnlessPredicted(t *testing.T) {
	g := grid(t, 0.002)
	for _, predicted := range []bool{false, true} {
		town := newTown(g)
		if predicted {
			var half timedep.Prediction
			half.Profile = testnet.Must(timedep.NewProfile(timedep.UnitFactor, timedep.Day, []float64{0.5}))
			for s := range graph.Segment(g.NumSegments()) {
				half.Segments = append(half.Segments, s)
			}
			town.traffic = town.traffic.Apply(timedep.Batch{Observed: noon, Predictions: []timedep.Prediction{half}})
		}
		unseen, measured := town.east(5, 5), town.east(5, 7)
		for a := range graph.Arc(g.NumArcs()) {
			if first, _ := g.Run(a); g.Road(first).Name != "Street 5" {
				town.pass(a, 2, 2, 0)
			}
		}
		first, _ := g.Run(measured)
		vendor := []timedep.Report{{Segment: first, Speed: testnet.Must(timedep.Factor(0.2))}}
		town.traffic = town.traffic.Apply(timedep.Batch{Observed: noon.Add(-time.Minute), Feed: "vendor", Reports: vendor})
		if entries := town.after(0); predicted != (entries == 0) {
			t.Errorf("predicted %v: %d entries", predicted, entries)
		}
		town.expect(t, "unseen", unseen, 1.85, 2.1)
		town.expect(t, "measured by a vendor", measured, 5, 5)
	}
}

func TestEmptiedJamClears(t *testing.T) {
	g := grid(t, 0.002)
	jammed := func() (*town, graph.Arc) {
		town := newTown(g)
		town.pass(town.east(5, 5), 20, 8, 0)
		town.after(0)
		town.expect(t, "jammed", town.east(5, 5), 7, 9)
		return town, town.east(5, 5)
	}
	town, a := jammed()
	town.now = town.now.Add(2 * time.Minute)
	town.pass(a, 2, 1, 0)
	town.after(0)
	town.expect(t, "after two quick vehicles", a, 1, 1)

	town, a = jammed()
	if later := town.slowdownIn(a, 48*time.Minute); later > 1.001 {
		t.Errorf("without the estimator, the jam does not expire: %.2f", later)
	}
	town.after(30 * time.Minute)
	town.expect(t, "half an hour without vehicles", a, 1.2, 3)
	town.after(16 * time.Minute)
	town.expect(t, "longer without vehicles", a, 1, 1)
	for o := range town.Observations() {
		t.Fatalf("still holds %+v", o)
	}
}

func TestStandingIsAJamOnlyInCompany(t *testing.T) {
	g := grid(t, 0.002)
	for _, c := range []struct {
		name        string
		here, next  int
		passing     int
		least, most float64
	}{
		{"one van", 1, 0, 0, 1, 1}, {"two vans", 2, 0, 0, 1, 1}, {"a queue", 5, 0, 0, 20, 50},
		{"a queue over two roads", 1, 2, 0, 10, 50}, {"a taxi rank", 8, 0, 1, 1, 1},
	} {
		town := newTown(g)
		town.stand(town.east(5, 5), c.here)
		town.stand(town.east(5, 6), c.next)
		town.pass(town.east(5, 5), c.passing, 1, time.Minute)
		town.after(0)
		town.expect(t, c.name, town.east(5, 5), c.least, c.most)
		town.after(16 * time.Minute)
		town.expect(t, c.name+", later", town.east(5, 5), 1, 1)
	}
}

func TestReportsOnlyChanges(t *testing.T) {
	town := newTown(grid(t, 0.002))
	a := town.east(5, 5)
	town.pass(a, 20, 4, 0)
	town.after(0)
	town.pass(a, 1, 4, 0)
	if entries := town.after(time.Second) + town.after(2*time.Minute); entries > 0 {
		t.Errorf("%d entries without news", entries)
	}
	changes := 0
	for i := range 360 {
		town.pass(a, 12, 4+0.5*float64(i%2), 0)
		changes += min(town.after(10*time.Second), 1)
	}
	if town.expect(t, "an hour on", a, 3.7, 4.8); changes > 80 {
		t.Errorf("%d changes in an hour of much the same speed", changes)
	}
}

func TestSuccessorRepeatsNothingAndClears(t *testing.T) {
	town := newTown(grid(t, 0.002))
	a := town.east(5, 5)
	town.pass(a, 20, 4, 0)
	town.stand(town.east(7, 5), 5)
	town.after(0)
	old := town.Estimator
	town.Estimator = estimate.New(town.g)
	for o := range old.Observations() {
		town.Add(o)
	}
	if entries := town.after(time.Second); entries > 0 {
		t.Errorf("repeats %d entries", entries)
	}
	town.Estimator = estimate.New(town.g)
	town.pass(a, 3, 1, 0)
	town.after(time.Second)
	town.expect(t, "cleared", a, 1, 1)
}

func TestRetractionStands(t *testing.T) {
	town := newTown(grid(t, 0.002))
	a := town.east(5, 5)
	town.pass(a, 20, 4, 0)
	town.after(0)
	town.traffic = town.traffic.Apply(timedep.Batch{Observed: noon.Add(time.Minute), Feed: estimate.Feed, Replace: true})
	if entries := town.after(20 * time.Minute); entries > 0 {
		t.Errorf("%d entries from retracted evidence", entries)
	}
	town.pass(a, 20, 4, 0)
	town.after(time.Second)
	town.expect(t, "new evidence", a, 3.7, 4.2)
}

func TestOrderAndSharingChangeNothing(t *testing.T) {
	g, random := grid(t, 0.006), testnet.Random(1)
	nonsense := []float32{0, -1, float32(math.NaN()), float32(math.Inf(1)), 1e-30, 1e30}
	var all []probe.Observation
	for range 12 * g.NumArcs() {
		a := graph.Arc(random.IntN(g.NumArcs()))
		part := float32(probe.FreeFlow(g, a) / float64(1+random.IntN(2)))
		o := probe.Observation{
			Arc: a, Entered: timedep.TimeOf(noon) - timedep.Time(60_000*random.IntN(30)),
			Seconds: part * float32(1+random.IntN(4)), FreeFlow: part, Weight: 1,
		}
		switch random.IntN(20) {
		case 0, 1, 2:
			o.FreeFlow, o.Weight, o.Standing = 0, 0, 1
		case 3:
			*[]*float32{&o.Seconds, &o.FreeFlow, &o.Weight}[random.IntN(3)] = nonsense[random.IntN(len(nonsense))]
		}
		all = append(all, o)
	}
	type entry struct {
		timedep.Report
		priority int32
	}
	reportsOf := func(processes uint32) (entries []entry) {
		random.Shuffle(len(all), func(i, k int) { all[i], all[k] = all[k], all[i] })
		for process := range processes {
			e := estimate.New(g)
			for _, o := range all {
				if estimate.Key(g, o.Arc)%processes == process {
					e.Add(o)
				}
			}
			had := len(entries)
			for _, b := range e.Due(noon, timedep.Empty(g)) {
				for _, r := range b.Reports {
					entries = append(entries, entry{r, b.Priority})
				}
			}
			if processes == 2 && len(entries) == had {
				t.Error("one of two processes has no work")
			}
		}
		slices.SortFunc(entries, func(a, b entry) int { return cmp.Compare(a.Segment, b.Segment) })
		return entries
	}
	want := reportsOf(1)
	if len(want) < g.NumSegments()*9/10 {
		t.Fatalf("%d reports on %d segments", len(want), g.NumSegments())
	}
	for _, processes := range []uint32{1, 2, 7} {
		if !reflect.DeepEqual(reportsOf(processes), want) {
			t.Errorf("%d processes report otherwise", processes)
		}
	}
}
