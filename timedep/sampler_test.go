package timedep_test

import (
	"testing"
	"time"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/testing/testnet"
	"github.com/tideway-router/tideway/timedep"
)

// sampled reads a sampler's values at a time of its grid, in milliseconds.
func sampled(grid timedep.Grid, values []float32, t timedep.Time) float64 {
	k, part := (t-grid.Start)/grid.Step, float64((t-grid.Start)%grid.Step)
	return float64(values[k])*(float64(grid.Step)-part) + float64(values[k+1])*part
}

func TestSamplesAreLowerBounds(t *testing.T) {
	now, checked := time.Date(2026, 6, 9, 8, 0, 0, 0, time.UTC), 0
	grid := timedep.Grid{Start: timedep.TimeOf(now), Step: 60_000, Points: 200}
	span, values := grid.Step*timedep.Time(grid.Points-1), make([]float32, grid.Points)
	for seed := range uint64(6) {
		g, random := testnet.Map(t, seed, 6), testnet.Random(seed)
		traffic := timedep.Empty(g).Apply(testnet.Predictions(random, g, now), testnet.Events(random, g, now))
		traffic = traffic.Apply(testnet.Stacked(random, g, now)[:seed%4]...)
		sampler, costs := timedep.NewSampler(g, grid, timedep.Live, 0), traffic.Costs(timedep.Live)
		for s := range graph.Segment(g.NumSegments()) {
			for i := 0; i < 50 && sampler.Segment(traffic, s, values); i++ {
				at := grid.Start + timedep.Time(random.Int64N(int64(span)))
				if leave := costs.Segment(s, at); leave < grid.Start+span {
					checked++
					if sampled(grid, values, at) > float64(leave-at)*(1+1e-6)+1 {
						t.Fatalf("seed %d, segment %d at %d: the bound is %.0f ms, but it takes %d", seed, s, at,
							sampled(grid, values, at), leave-at)
					}
				}
			}
		}
	}
	if checked < 10_000 {
		t.Errorf("only %d bounds were checked", checked)
	}
}

func TestSamplesFollowALongFade(t *testing.T) {
	g, now := testnet.Map(t, 1, 6), time.Date(2026, 6, 9, 8, 0, 0, 0, time.UTC)
	var longest graph.Segment
	for s := range graph.Segment(g.NumSegments()) {
		if g.FreeFlow(s) > g.FreeFlow(longest) {
			longest = s
		}
	}
	crawl := timedep.Report{Segment: longest, Speed: testnet.Must(timedep.Factor(0.01)), Until: now.Add(10 * time.Minute)}
	traffic := timedep.Empty(g).Apply(timedep.Batch{Observed: now, Reports: []timedep.Report{crawl}})
	grid := timedep.Grid{Start: timedep.TimeOf(now), Step: 60_000, Points: 200}
	values, costs, at := make([]float32, grid.Points), traffic.Costs(timedep.Live),
		timedep.TimeOf(now.Add(20*time.Minute))
	timedep.NewSampler(g, grid, timedep.Live, 0).Segment(traffic, longest, values)
	got, want := sampled(grid, values, at), float64(costs.Segment(longest, at)-at)
	if got < 0.99*want || want < 2*float64(g.FreeFlow(longest)) {
		t.Errorf("ten minutes into the fade the bound is %.0f ms, and the segment takes %.0f", got, want)
	}
}

func TestSamplesHoldAcrossClockChangesAndForRenewedReports(t *testing.T) {
	checked := 0
	eachWorld(t, func(t *testing.T, w world) {
		g := w.Graph()
		grid := timedep.Grid{Start: timedep.TimeOf(w.now) - 7*minute, Step: 100_000, Points: 150}
		span, values := grid.Step*timedep.Time(grid.Points-1), make([]float32, grid.Points)
		var renewals []timedep.Batch
		for s := range graph.Segment(g.NumSegments()) {
			if d := w.Describe(s); len(shown(d)) == 1 {
				renewals = append(renewals, timedep.Batch{
					Observed: w.AsOf().Add(time.Second), Feed: d.ReportFeed, Priority: d.ReportPriority,
					Reports: []timedep.Report{{Segment: s, Speed: d.Report.Speed, Until: d.Report.Until.Add(time.Minute)}},
				})
			}
		}
		for _, mode := range []timedep.Mode{timedep.Live, timedep.Predicted} {
			sampler := timedep.NewSampler(g, grid, mode, minute)
			for _, costs := range []timedep.Costs{w.Costs(mode), w.Apply(renewals...).Costs(mode)} {
				for s := range graph.Segment(g.NumSegments()) {
					for i := 0; i < 40 && sampler.Segment(w.Snapshot, s, values); i++ {
						at := grid.Start + timedep.Time(w.random.Int64N(int64(span)))
						leave := costs.Segment(s, at)
						checked++
						if leave < grid.Start+span && sampled(grid, values, at) > float64(leave-at)*(1+1e-6)+1 {
							t.Fatalf("%v, segment %d at %d: the bound is %.0f ms, but it takes %d", mode, s, at,
								sampled(grid, values, at), leave-at)
						}
					}
				}
			}
		}
	})
	if checked < 50_000 {
		t.Errorf("only %d bounds were checked", checked)
	}
}

func TestAReportGainsNoMoreAndNoLongerThanTheMeterSays(t *testing.T) {
	gaining := 0
	eachWorld(t, func(t *testing.T, w world) {
		meter, live, predicted := timedep.NewGainMeter(w.Graph()), w.Costs(timedep.Live), w.Costs(timedep.Predicted)
		for s := range graph.Segment(w.Graph().NumSegments()) {
			most, until := meter(w.Snapshot, s)
			moments := w.moments(s)
			for range 50 {
				moments = append(moments, until+timedep.Time(w.random.Int64N(int64(most)+1)))
			}
			for _, at := range moments {
				// A closure makes both wait, and they then enter at the same time.
				passage := live.Pass(s, at, 0, 1)
				if passage.Enter != at || predicted.Pass(s, at, 0, 1).Enter != at {
					continue
				}
				gain := predicted.Segment(s, at) - passage.Leave
				if gain > timedep.Time(most) || gain > 0 && at > until {
					t.Fatalf("segment %d gains %d ms at %d; the meter says %d until %d", s, gain, at, most, until)
				}
				if gain > 0 {
					gaining++
				}
			}
		}
	})
	if gaining < 500 {
		t.Errorf("only %d entries gained", gaining)
	}
}
