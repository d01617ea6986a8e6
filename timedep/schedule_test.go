package timedep_test

import (
	"errors"
	"fmt"
	"slices"
	"testing"
	"time"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/algo/bound"
	"github.com/tideway-router/tideway/internal/testing/testnet"
	"github.com/tideway-router/tideway/timedep"
)

const wholeDay = 24 * time.Hour

func span(from, to time.Duration) timedep.Span { return timedep.Span{From: from, To: to} }

// bars judges a closure by the wall clock of at.
func bars(c timedep.Closure, class timedep.Class, at time.Time) bool {
	hours, minutes, _ := at.Clock()
	wall := time.Duration(at.Weekday())*wholeDay + time.Duration(hours*60+minutes)*time.Minute
	return !at.Before(c.Start) && (c.End.IsZero() || at.Before(c.End)) && (c.Vehicles == nil ||
		slices.Contains(c.Vehicles, class)) &&
		(c.Schedule.IsZero() || slices.ContainsFunc(c.Schedule.Spans(), func(s timedep.Span) bool {
			return s.From <= wall && wall < s.To
		}))
}

func TestScheduleIsKeptInOneForm(t *testing.T) {
	got := testnet.Must(timedep.NewSchedule(span(6*wholeDay, 7*wholeDay+time.Hour), span(time.Hour, 3*time.Hour),
		span(90*time.Minute, 2*time.Hour)))
	if want := []timedep.Span{span(0, 3*time.Hour), span(6*wholeDay, 7*wholeDay)}; !slices.Equal(got.Spans(), want) {
		t.Errorf("got %v, want %v", got.Spans(), want)
	}
	if !testnet.Must(timedep.NewSchedule(span(wholeDay, 8*wholeDay))).IsZero() {
		t.Error("a whole week is not the zero Schedule")
	}
	for _, bad := range []timedep.Span{{}, span(-time.Hour, 0), span(7*wholeDay, 8*wholeDay), span(0, 8*wholeDay)} {
		if _, err := timedep.NewSchedule(bad); !errors.Is(err, timedep.ErrSchedule) {
			t.Errorf("%v: got %v", bad, err)
		}
	}
}

// TestBansAgainstTheWallClock tries every half hour in turn, across both clock changes.
func TestBansAgainstTheWallClock(t *testing.T) {
	const step = 30 * time.Minute
	g := testnet.Import(t, "Europe/Rome", "p sp 2 1\na 1 2 1000\n")
	for seed := range uint64(60) {
		random := testnet.Random(seed)
		steps := func(n int) time.Duration { return time.Duration(random.IntN(n)) * step }
		now := []time.Time{
			time.Date(2026, 3, 28, 0, 0, 0, 0, g.Zone()), time.Date(2026, 10, 24, 0, 0, 0, 0, g.Zone()),
		}[seed%2]
		batch := timedep.Batch{Observed: now}
		for i := range 1 + random.IntN(4) {
			c := timedep.Closure{
				ID: fmt.Sprint(i), Segments: []graph.Segment{0}, Start: now.Add(steps(40)),
				Vehicles: [][]timedep.Class{nil, {timedep.Car}, {timedep.Truck}}[random.IntN(3)],
			}
			c.End = c.Start.Add(steps([]int{20, 2000}[random.IntN(2)]))
			var spans []timedep.Span
			for range random.IntN(4) {
				from := (6*wholeDay + steps([]int{60, 336}[random.IntN(2)])) % (7 * wholeDay)
				spans = append(spans, span(from, from+step+steps([]int{6, 335}[random.IntN(2)])))
			}
			c.Schedule = testnet.Must(timedep.NewSchedule(spans...))
			batch.Closures = append(batch.Closures, c)
		}
		class := timedep.Class(seed / 2 % 2)
		closed := func(at time.Time) bool {
			return slices.ContainsFunc(batch.Closures, func(c timedep.Closure) bool { return bars(c, class, at) })
		}
		costs, open := timedep.Empty(g).Apply(batch).CostsFor(timedep.Predicted, timedep.Vehicle{Class: class}), now
		for at := now; at.Before(now.Add(3 * wholeDay)); at = at.Add(step) {
			for open.Before(at) || closed(open) {
				open = open.Add(step)
			}
			got := costs.Pass(0, timedep.TimeOf(at), 0, 1)
			if got.Enter != timedep.TimeOf(open) || (got.Closure != "") != open.After(at) ||
				costs.Arc(0, timedep.TimeOf(at)) != got.Enter+1000 {
				t.Fatalf("seed %d, at %v: got %+v, entering at %v; want %v", seed, at, got, got.Enter.In(g.Zone()), open)
			}
		}
	}
}

func TestBansWithoutAGap(t *testing.T) {
	half := func(id string, from time.Duration, end time.Time) timedep.Closure {
		return timedep.Closure{
			ID: id, Segments: []graph.Segment{0}, End: end,
			Schedule: testnet.Must(timedep.NewSchedule(span(from, from+4*wholeDay))),
		}
	}
	farOff := time.Date(2190, 1, 4, 12, 0, 0, 0, time.UTC) // a Monday
	for end, want := range map[time.Time]timedep.Time{{}: timedep.Never, farOff: timedep.TimeOf(farOff)} {
		s := timedep.Empty(road(t, 1)).Apply(timedep.Batch{
			Observed: morning, Closures: []timedep.Closure{half("a", 0, end), half("b", 3*wholeDay, time.Time{})},
		})
		if got := s.Explain(0, morning, timedep.Live).Enter; got != want {
			t.Errorf("ending at %v: got %v, want %v", end, got, want)
		}
	}
}

func TestBoundsLeaveBansOut(t *testing.T) {
	now := timedep.TimeOf(morning)
	for _, ban := range []timedep.Closure{{Vehicles: []timedep.Class{timedep.Truck}}, {Schedule: testnet.Must(timedep.NewSchedule(span(0, time.Hour)))}} {
		ban.ID, ban.Segments = "ban", []graph.Segment{0}
		empty := timedep.Empty(road(t, 1))
		s := empty.Apply(timedep.Batch{Observed: morning, Closures: []timedep.Closure{ban}})
		least := (bound.Window{From: now, To: now + hour}).Weigher(s)(0)
		if least != 100_000 || len(s.ChangesSince(empty).Closures) != 1 {
			t.Errorf("%+v: the bound is %d, and the changes are %+v", ban, least, s.ChangesSince(empty))
		}
		plain := empty.Apply(timedep.Batch{
			Observed: morning, Closures: []timedep.Closure{{ID: "ban", Segments: ban.Segments}},
		})
		if plain.Digest(morning) == s.Digest(morning) {
			t.Errorf("%+v has the digest of a plain closure", ban)
		}
		both := s.Apply(slices.Collect(plain.Batches())...)
		if both.Digest(morning) != plain.Apply(slices.Collect(s.Batches())...).Digest(morning) ||
			len(both.Describe(0).Closures) != 1 {
			t.Errorf("%+v: its tie with a plain closure goes by order", ban)
		}
	}
}

func TestTopSpeed(t *testing.T) {
	eachWorld(t, func(t *testing.T, w world) {
		g := w.Graph()
		for _, mode := range modes {
			car, slow := w.Costs(mode), w.CostsFor(mode, timedep.Vehicle{TopSpeed: 36})
			for s := range graph.Segment(min(g.NumSegments(), 20)) {
				for _, at := range w.moments(s) {
					want := car.Pass(s, at, 0, 1)
					if want.Leave < timedep.Never && g.Kind(g.Arc(s))&graph.Ferry == 0 {
						want.Leave = max(want.Leave, want.Enter+timedep.Time(g.Length(s)*100+0.5))
					}
					got := slow.Pass(s, at, 0, 1)
					if want.Source == timedep.FromLimit { // as it ends, a slow vehicle gains less than the car
						want.Leave, want.Source = max(want.Leave, got.Leave), got.Source
					}
					if got != want || slow.Segment(s, at) != want.Leave || g.HasCoordinates() && slow.Free(g.Arc(s)) {
						t.Fatalf("%v, segment %d: got %+v, want %+v", mode, s, got, want)
					}
				}
			}
		}
	})
}

func TestTurns(t *testing.T) {
	g := testnet.Map(t, 0, 4)
	into, _ := g.Out(g.Head(0))
	turn := func(age, takes time.Duration, cleared bool) timedep.Batch {
		return timedep.Batch{
			Observed: morning.Add(-age), Turns: []timedep.Turn{{From: 0, Into: into, Time: takes, Clear: cleared}},
		}
	}
	digests := map[uint64]bool{}
	for name, c := range map[string]struct {
		a, b timedep.Batch
		want uint32
	}{
		"the newer wins":       {turn(1, time.Minute, false), turn(0, time.Second, false), 1000},
		"then the slower":      {turn(0, time.Minute, false), turn(0, time.Second, false), 60_000},
		"a time beats a clear": {turn(0, -time.Second, false), turn(0, 0, true), 0},
		"a newer clear":        {turn(1, time.Minute, false), turn(0, 0, true), 7},
	} {
		s, other := timedep.Empty(g).Apply(c.a, c.b, c.a), timedep.Empty(g).Apply(c.b).Apply(c.a)
		listed := timedep.Empty(g).Apply(slices.Collect(s.Batches())...)
		digests[s.Digest(morning)] = true
		if s.Digest(morning) != other.Digest(morning) || s.Digest(morning) != listed.Digest(morning) ||
			s.Counts() != other.Counts() || s.Apply(c.a, c.b) != s {
			t.Errorf("%s: order or repeats matter", name)
		}
		live, none := s.Costs(timedep.Live), s.Costs(timedep.None)
		got := live.Turn(0, into, 7)
		if got != c.want || none.Turn(0, into, 7) != 7 || live.Turn(0, into, graph.Forbidden) != graph.Forbidden ||
			live.Turn(0, into+1, 7) != 7 {
			t.Errorf("%s: got %d, want %d, or another turn has changed", name, got, c.want)
		}
	}
	if len(digests) != 4 {
		t.Error("different turns have one digest")
	}
}
