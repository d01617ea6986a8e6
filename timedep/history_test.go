package timedep_test

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/testing/testnet"
	"github.com/tideway-router/tideway/timedep"
)

// history is some minutes of several feeds' batches. Reports and turns often tie. Profiles, closures
// and limits tie only with lifts, since the model leaves open which content wins.
type history []timedep.Batch

func newHistory(random *rand.Rand, g *graph.Graph, now time.Time) (h history) {
	seen := map[string]bool{}
	repeats := func(what ...any) bool {
		name := fmt.Sprintln(what...)
		defer func() { seen[name] = true }()
		return seen[name]
	}
	for i := range 30 {
		b := testnet.Events(random, g, now.Add(-time.Duration(random.IntN(12))*time.Minute))
		b.Closures = slices.DeleteFunc(b.Closures, func(c timedep.Closure) bool {
			return repeats("closure", b.Feed, b.Observed, c.ID, c.Lifted)
		})
		b.Limits = slices.DeleteFunc(b.Limits, func(l timedep.Limit) bool {
			return repeats("limit", b.Feed, b.Observed, l.ID, l.Lifted)
		})
		h = append(h, b)
		if i%3 == 0 {
			b = testnet.Predictions(random, g, b.Observed.Add(time.Duration(i)))
			if b.Predictions = b.Predictions[:1]; i%9 == 0 {
				b.Predictions[0].Profile = timedep.Profile{}
			}
			h = append(h, b)
		}
	}
	return append(h, testnet.Stacked(random, g, now.Add(-2*time.Minute))...)
}

// sighting is an entry of any kind in a history.
type sighting[T any] struct {
	entry T
	*timedep.Batch
	withdraws bool
	weight    [2]float64 // the greater wins a tie: slowness, then validity
}

func (a sighting[T]) compare(b sighting[T]) int {
	counts := map[bool]int{false: 1}
	return cmp.Or(a.Observed.Compare(b.Observed), counts[a.withdraws]-counts[b.withdraws],
		slices.Compare(a.weight[:], b.weight[:]), cmp.Compare(a.Priority, b.Priority))
}

// standing reads the rules as they are written. Of sightings of one thing, it keeps each feed's newest, unless
// that withdraws or was observed in a retracted span, and ranks them from the highest down.
func standing[T any](h history, sightings []sighting[T]) (ranked []sighting[T]) {
	newest := map[string]sighting[T]{}
	for _, s := range sightings {
		if held, known := newest[s.Feed]; !known || s.compare(held) > 0 {
			newest[s.Feed] = s
		}
	}
	ranked = slices.DeleteFunc(slices.Collect(maps.Values(newest)), func(s sighting[T]) bool {
		return s.withdraws || slices.ContainsFunc(h, func(b timedep.Batch) bool {
			return b.Feed == s.Feed && s.Observed.Before(b.Observed) &&
				(b.Replace || !b.RetractSince.IsZero() && !s.Observed.Before(b.RetractSince))
		})
	})
	slices.SortFunc(ranked, func(a, b sighting[T]) int {
		return cmp.Or(cmp.Compare(b.Priority, a.Priority), b.compare(a), cmp.Compare(a.Feed, b.Feed))
	})
	return ranked
}

// models gives each segment's function without the help of a snapshot.
func (h history) models(g *graph.Graph) []model {
	models := make([]model, g.NumSegments())
	for s := range models {
		models[s] = model{g: g, s: graph.Segment(s), factor: 1}
	}
	reports, profiles := map[graph.Segment][]sighting[timedep.Report]{}, map[graph.Segment][]sighting[timedep.Profile]{}
	closures := map[string][]sighting[timedep.Limit]{} // with a speed of 0
	for i := range h {
		b := &h[i]
		for _, r := range b.Reports {
			speed, unit := r.Speed.Value()
			slowness := math.Inf(1)
			if speed > 0 {
				slowness = models[r.Segment].travel(speed, unit == timedep.UnitKMH)
			}
			if r.Clear || unit != timedep.UnitKMH || g.HasCoordinates() {
				reports[r.Segment] = append(reports[r.Segment],
					sighting[timedep.Report]{r, b, r.Clear, [2]float64{slowness, float64(r.Until.UnixMilli())}})
			}
		}
		for _, p := range b.Predictions {
			for _, s := range p.Segments {
				if p.Profile.Unit() != timedep.UnitKMH || g.HasCoordinates() {
					profiles[s] = append(profiles[s],
						sighting[timedep.Profile]{entry: p.Profile, Batch: b, withdraws: p.Profile.IsZero()})
				}
			}
		}
		add := func(kind string, l timedep.Limit) {
			l.Start = cmp.Or(l.Start, b.Observed)
			closures[kind+l.ID] = append(closures[kind+l.ID],
				sighting[timedep.Limit]{entry: l, Batch: b, withdraws: l.Lifted})
		}
		for _, c := range b.Closures {
			add("closure ", timedep.Limit{Closure: c})
		}
		for _, l := range b.Limits {
			add("limit ", l)
		}
	}
	for i := range models {
		m := &models[i]
		if ranked := standing(h, profiles[m.s]); len(ranked) > 0 {
			m.Profile, m.values = ranked[0].entry, ranked[0].entry.Values()
		}
		for rank, r := range standing(h, reports[m.s]) {
			if rank == 0 {
				m.Report = &r.entry
			} else {
				m.Hidden = append(m.Hidden, timedep.ObservedReport{Report: r.entry})
			}
		}
	}
	for _, sightings := range closures {
		for _, l := range standing(h, sightings) {
			c := timedep.ObservedClosure{Closure: l.entry.Closure}
			for _, s := range slices.Compact(slices.Sorted(slices.Values(c.Segments))) {
				if m := &models[s]; l.entry.KMH == 0 {
					m.Closures = append(m.Closures, c)
				} else {
					m.Limits = append(m.Limits, timedep.ObservedLimit{ObservedClosure: c, KMH: l.entry.KMH})
				}
			}
		}
	}
	return models
}

// turns gives the milliseconds of each turn that the history names, or mapped.
func (h history) turns(mapped uint32) map[[2]graph.Arc]uint32 {
	sightings := map[[2]graph.Arc][]sighting[timedep.Turn]{}
	for i := range h {
		for _, t := range h[i].Turns {
			arcs := [2]graph.Arc{t.From, t.Into}
			sightings[arcs] = append(sightings[arcs],
				sighting[timedep.Turn]{t, &h[i], t.Clear, [2]float64{t.Time.Seconds()}})
		}
	}
	times := map[[2]graph.Arc]uint32{}
	for arcs, all := range sightings {
		times[arcs] = mapped
		if ranked := standing(h, all); len(ranked) > 0 {
			times[arcs] = uint32(ranked[0].entry.Time.Milliseconds())
		}
	}
	return times
}

// shuffled applies the history in a random order and grouping, with repeats and a restart.
func (h history) shuffled(random *rand.Rand, g *graph.Graph) *timedep.Snapshot {
	mixed := slices.Concat(h, h[random.IntN(len(h)):])
	random.Shuffle(len(mixed), func(i, j int) { mixed[i], mixed[j] = mixed[j], mixed[i] })
	traffic := timedep.Empty(g)
	for group := range slices.Chunk(mixed, 1+random.IntN(6)) {
		if traffic = traffic.Apply(group...); random.IntN(10) == 0 {
			traffic = restart(traffic)
		}
	}
	return traffic
}

func TestShuffledHistoriesEqualANaiveReading(t *testing.T) {
	const rounding, mapped = 1.5, 1234
	stacked, limited := 0, 0
	for seed := range uint64(12) {
		g, random := testnet.Map(t, seed, 3), testnet.Random(seed)
		now := testnet.Now(random)
		h := newHistory(random, g, now)
		inOrder, w := timedep.Empty(g).Apply(h...), world{Snapshot: h.shuffled(random, g), random: random, now: now}
		merged := h[:len(h)/2].shuffled(random, g).Apply(slices.Collect(h[len(h)/2:].shuffled(random, g).Batches())...)
		for _, at := range []time.Time{now, now.Add(timedep.Memory), now.Add(timedep.Memory + time.Hour)} {
			if want := inOrder.Digest(at); w.Digest(at) != want || merged.Digest(at) != want {
				t.Errorf("seed %d: another order, or two merged copies, give another digest at %v", seed, at)
			}
		}
		if !slices.Equal(w.Feeds(), inOrder.Feeds()) || w.Counts() != inOrder.Counts() {
			t.Errorf("seed %d: the feeds are %+v, and in order %+v", seed, w.Feeds(), inOrder.Feeds())
		}
		costs := w.Costs(timedep.Live)
		for _, m := range h.models(g) {
			stacked, limited = stacked+len(shown(m.Description))/2, limited+len(m.Limits)
			for i, at := range w.moments(m.s) {
				if i%3 != int(m.s)%3 {
					continue
				}
				if got, want := costs.Segment(m.s, at), m.leave(float64(at)); !(math.Abs(float64(got)-want) <= rounding) {
					t.Fatalf("seed %d, segment %d at %v: takes %d ms, want %.1f\n%+v\n%+v", seed, m.s, at.In(time.UTC),
						got-at, want-float64(at), w.Describe(m.s), m.Description)
				}
			}
		}
		for arcs, want := range h.turns(mapped) {
			if got := costs.Turn(arcs[0], arcs[1], mapped); got != want || w.LeastTurn(arcs[1]) > got && got != mapped {
				t.Fatalf("seed %d: the turn %v takes %d ms, want %d", seed, arcs, got, want)
			}
		}
	}
	if stacked < 100 || limited < 100 {
		t.Errorf("%d segments had stacked reports and %d had limits, so little was tested", stacked, limited)
	}
}
