package chpot

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"strings"
	"testing"
	"time"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/algo/astar"
	"github.com/tideway-router/tideway/internal/algo/bound"
	"github.com/tideway-router/tideway/internal/algo/cch"
	"github.com/tideway-router/tideway/internal/roads/generate"
	"github.com/tideway-router/tideway/internal/testing/testnet"
	"github.com/tideway-router/tideway/potentials"
	"github.com/tideway-router/tideway/potentials/internal/timetable"
	"github.com/tideway-router/tideway/timedep"
)

// bench drives a method by hand, so that tests see its bounds at every stage.
type bench struct {
	*testing.T
	method  potentials.Method
	random  *rand.Rand
	traffic *timedep.Snapshot
	now     time.Time
	mode    timedep.Mode
	search  *astar.Search
	spare   potentials.Potential

	trips, settled, timed, weakened, widened int
	crossing                                 int                // trips with more than one timetable
	kinds                                    map[bound.Kind]int // that the trips began on
}

func newBench(t *testing.T, g *graph.Graph, seed uint64, memory int64) *bench {
	b := &bench{
		T: t, random: testnet.Random(seed), traffic: timedep.Empty(g), search: astar.NewNetwork(g, astar.All).NewSearch(),
	}
	b.now, b.method = testnet.NowOn(b.random, g), testnet.Must(NewAuto(b.traffic, memory))
	b.kinds, b.auto().updateWait = map[bound.Kind]int{}, time.Hour
	return b
}

func (b *bench) apply(batch timedep.Batch) {
	b.traffic = b.traffic.Apply(batch)
	b.method.Follow(b.traffic)
}

// host gives jobs the newest traffic.
type host func() *timedep.Snapshot

func (h host) Latest() *timedep.Snapshot { return h() }
func (host) Yield()                      {}

// step runs one job, and reports whether there was one.
func (b *bench) step(latest host) bool {
	job := b.method.Plan(timedep.TimeOf(b.now))
	if job != nil {
		job(context.Background(), latest)()
	}
	return job != nil
}

func (b *bench) tighten() {
	for b.method.(bound.Mender).Mend() || b.step(func() *timedep.Snapshot { return b.traffic }) {
	}
}

// ask holds so many random trips, leaving within a span from now, against Dijkstra.
func (b *bench) ask(trips int, span time.Duration) {
	b.Helper()
	b.askOn(b.method.Set(), b.traffic, trips, span)
}

func (b *bench) askOn(set potentials.Set, traffic *timedep.Snapshot, trips int, span time.Duration) {
	b.Helper()
	g := traffic.Graph()
	for range trips {
		q := astar.Query{
			From: testnet.Position(b.random, g), To: testnet.Position(b.random, g), Traffic: traffic, Mode: b.mode,
		}
		q.Depart = timedep.TimeOf(b.now) + timedep.Time(b.random.Int64N(span.Milliseconds()))
		want := testnet.Dijkstra{Traffic: traffic, Mode: b.mode}.Earliest(q.Depart, q.From, q.To)
		if want-q.Depart >= testnet.Horizon {
			continue
		}
		b.spare = set.Aim(b.spare, testnet.Must(b.search.Prepare(q)))
		p := b.spare.(*potential)
		if want > q.Depart { // a trip that goes nowhere needs no bounds
			b.kinds[p.Kind()]++
		}
		if p.source == theTimetables {
			b.timed++
			if p.weakness > 0 {
				b.weakened++
			}
			if len(p.schedule.Parts) > 1 {
				b.crossing++
			}
		}
		horizon := p.horizon
		if got, err := b.search.Run(b.Context(), p); got != want {
			b.Fatalf("%+v: arrives at %d (%v), but Dijkstra at %d", q, got, err, want)
		}
		b.trips, b.settled = b.trips+1, b.settled+b.search.Statistics.Settled
		if p.horizon != horizon {
			b.widened++
		}
		p.Release()
	}
}

// nudge makes a few segments a few seconds quicker than they are at some moment soon.
func (b *bench) nudge() {
	g, batch := b.traffic.Graph(), timedep.Batch{Observed: b.now.Add(time.Duration(b.traffic.Version()))}
	for range 3 {
		s := graph.Segment(b.random.IntN(g.NumSegments()))
		passage := b.traffic.Explain(s, b.now, timedep.Live)
		factor := float64(g.FreeFlow(s)) / float64(max(passage.Leave-passage.Enter-timedep.Time(b.random.IntN(15_000)), 1))
		if speed, err := timedep.Factor(factor); err == nil && factor > 0 {
			batch.Reports = append(batch.Reports, timedep.Report{
				Segment: s, Speed: speed, Until: b.now.Add(time.Duration(b.random.IntN(200)) * time.Minute),
			})
		}
	}
	// And one turn, which the day timetables count too.
	if from := graph.Arc(b.random.IntN(g.NumArcs())); g.HasTurns() {
		into, _ := g.Out(g.Head(from))
		batch.Turns = []timedep.Turn{{From: from, Into: min(into, graph.Arc(g.NumArcs()-1))}}
	}
	b.apply(batch)
}

func TestTimetablesStayExactWhileRoadsGainOnThem(t *testing.T) {
	var timed, weakened, widened int
	for _, seed := range testnet.Seeds(24, 5) {
		t.Run(fmt.Sprint("seed ", seed), func(t *testing.T) {
			g := testnet.Map(t, seed, 7+int(seed%5))
			// In the second half memory is so short that only some vertices have rows, or none.
			b := newBench(t, g, seed, int64(seed%testnet.FirstZoned/12)*timetable.SharedBytes(testnet.Must(cch.New(g)))*int64(6+seed%12*4))
			b.apply(testnet.Predictions(b.random, g, b.now))
			for round := range 6 {
				if round%2 == 1 {
					b.apply(testnet.Events(b.random, g, b.now))
				}
				b.tighten()
				b.ask(10, 8*24*time.Hour)
				for range 2 {
					b.nudge()
					b.ask(5, 8*24*time.Hour)
					b.ask(10, 3*time.Hour)
				}
				b.now = b.now.Add(17 * time.Minute)
			}
			timed, weakened, widened = timed+b.timed, weakened+b.weakened, widened+b.widened
		})
	}
	if timed < 1000 || weakened < 200 || widened < 100 {
		t.Errorf("only %d trips used timetables, %d weakened ones, and %d were widened", timed, weakened, widened)
	}
}

func TestTheFloorAloneIsExactAndSmall(t *testing.T) {
	trips := 0
	for seed := range uint64(6) {
		g := testnet.Map(t, seed, 7+int(seed))
		b := newBench(t, g, seed, 0)
		whole := b.method.(*Auto).CCH.Bytes()
		b.method = testnet.Must(NewFloor(b.traffic))
		if bytes := b.method.Bytes(); bytes > whole*3/4 {
			t.Errorf("the floor takes %d bytes of %d", bytes, whole)
		}
		b.apply(testnet.Predictions(b.random, g, b.now))
		for range 4 {
			b.apply(testnet.Events(b.random, g, b.now))
			for _, b.mode = range []timedep.Mode{timedep.None, timedep.Live} {
				b.ask(10, 3*time.Hour)
			}
			b.tighten()
			b.ask(10, 3*time.Hour)
			b.now = b.now.Add(17 * time.Minute)
		}
		if c := b.method.(*CCH); c.windows[usualWindow] != nil || !c.Warm() {
			t.Errorf("window %v, warm %v", c.windows[usualWindow], c.Warm())
		}
		trips += b.trips
	}
	if trips < 300 {
		t.Errorf("only %d trips had a route", trips)
	}
}

// rushHours gives every segment one of a few smooth daily profiles.
func rushHours(g *graph.Graph, observed time.Time) timedep.Batch {
	batch := timedep.Batch{Observed: observed, Predictions: make([]timedep.Prediction, 5)}
	for i := range batch.Predictions {
		values := make([]float64, 96)
		for k := range values {
			values[k] = 0.65 + 0.35*math.Sin(float64(k*(i+3))*2*math.Pi/96)
		}
		batch.Predictions[i].Profile = testnet.Must(timedep.NewProfile(timedep.UnitFactor, timedep.Day, values))
	}
	for s := range graph.Segment(g.NumSegments()) {
		p := &batch.Predictions[s/7%5]
		p.Segments = append(p.Segments, s)
	}
	return batch
}

func TestEachKindOfBoundIsTighterThanTheNext(t *testing.T) {
	var arcs strings.Builder
	if err := testnet.Must(generate.New(4000, 1)).WriteArcs(&arcs); err != nil {
		t.Fatal(err)
	}
	g := testnet.Import(t, "UTC", arcs.String())
	settled := func(memory int64, tighten bool) int {
		b := newBench(t, g, 1, memory)
		if b.apply(rushHours(g, b.now)); tighten {
			b.tighten()
		}
		b.ask(30, 5*time.Minute)
		return b.settled
	}
	floor, windows, timetables := settled(1, false), settled(1, true), settled(0, true)
	if windows >= floor || 2*timetables >= windows {
		t.Errorf("the floor settles %d, windows %d and timetables %d", floor, windows, timetables)
	}
}

func TestTimetablesKeepWithinTheBudget(t *testing.T) {
	g := testnet.Map(t, 1, 24)
	for _, memory := range []int64{1, 60 << 10, 500 << 10, 2 << 20} {
		b := newBench(t, g, 1, memory)
		b.apply(rushHours(g, b.now))
		b.tighten()
		a := b.method.(*Auto)
		used := a.Bytes() - a.CCH.Bytes()
		if used > memory || used < memory/2 && memory > 1 || !a.Warm() {
			t.Errorf("with a budget of %d bytes the timetables take %d; warm: %v", memory, used, a.Warm())
		}
		b.ask(20, time.Hour)
	}
}

func TestTheOldBoundsServeWhileTheClockRunsOn(t *testing.T) {
	g := testnet.Map(t, 1, 10)
	b := newBench(t, g, 1, 0)
	b.apply(rushHours(g, b.now))
	b.tighten()
	for range 40 {
		b.now = b.now.Add(5 * time.Minute)
		a := b.method.(*Auto)
		a.Plan(timedep.TimeOf(b.now))
		near, window := a.near.Plan, a.windows[usualWindow].window
		now := timedep.TimeOf(b.now)
		if !a.Warm() || now < near.Start || now > near.Start+timedep.Time(near.Steps/2)*near.Step ||
			now < window.From || now > window.To {
			t.Fatalf("at %d the near timetable is %+v and the window %+v; warm: %v", now, near, window, a.Warm())
		}
		b.ask(2, time.Minute)
		b.tighten()
	}
}
