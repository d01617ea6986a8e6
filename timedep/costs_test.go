package timedep_test

import (
	"math"
	"slices"
	"testing"
	"time"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/testing/testnet"
	"github.com/tideway-router/tideway/timedep"
)

func TestEveryFunctionIsFIFO(t *testing.T) {
	eachWorld(t, func(t *testing.T, w world) {
		for s := range graph.Segment(w.Graph().NumSegments()) {
			moments, cut := w.moments(s), w.random.Float64()
			for _, mode := range modes {
				costs := w.Costs(mode)
				for name, leave := range map[string]func(timedep.Time) timedep.Time{
					"whole":       func(at timedep.Time) timedep.Time { return costs.Segment(s, at) },
					"arc":         func(at timedep.Time) timedep.Time { return costs.Arc(w.Graph().Arc(s), at) },
					"first part":  func(at timedep.Time) timedep.Time { return costs.Pass(s, at, 0, cut).Leave },
					"second part": func(at timedep.Time) timedep.Time { return costs.Pass(s, at, cut, 1).Leave },
				} {
					var before timedep.Time
					for _, at := range moments {
						got := leave(at)
						if got < max(before, at) {
							t.Fatalf("segment %d, %v, %s: entering at %d leaves at %d, but an earlier entry at %d", s,
								mode, name, at, got, before)
						}
						before = got
					}
				}
			}
		}
	})
}

// model is a segment's function as docs/reference/model.md gives it, in floating point and without shortcuts.
type model struct {
	timedep.Description
	g      *graph.Graph
	s      graph.Segment
	values []float64

	factor, topSpeed float64 // of the vehicle; the second may be 0
}

func newModel(traffic *timedep.Snapshot, s graph.Segment, mode timedep.Mode) model {
	d := traffic.Describe(s)
	if mode == timedep.None {
		d = timedep.Description{}
	}
	if mode != timedep.Live {
		d.Report, d.Hidden = nil, nil
	}
	return model{d, traffic.Graph(), s, d.Profile.Values(), 1, 0}
}

// shown lists a segment's reports from the highest down, without those that end no later than a higher one.
func shown(d timedep.Description) (reports []timedep.Report) {
	if d.Report == nil || d.Report.Clear {
		return nil
	}
	reports = append(reports, *d.Report)
	for _, r := range d.Hidden {
		if r.Until.After(reports[len(reports)-1].Until) {
			reports = append(reports, r.Report)
		}
	}
	return reports
}

func (m model) travel(speed float64, kmh bool) float64 {
	if kmh {
		return m.g.Length(m.s) / (speed / 3.6) * 1000 / m.factor
	}
	return float64(m.g.FreeFlow(m.s)) / speed / m.factor
}

// plain is the profile's travel time for an entry at t, and the time until its next point.
func (m model) plain(t float64) (travel, toNext float64) {
	local := timedep.Time(t).In(m.g.ZoneOf(m.g.Arc(m.s)))
	h, minutes, seconds := local.Clock()
	since, period := float64(((h*60+minutes)*60+seconds)*1000)+math.Mod(t, 1000), float64(24*hour)
	if m.Profile.Period() == timedep.Week {
		since, period = since+float64(local.Weekday())*period, 7*period
	}
	step := period / float64(len(m.values))
	point, part := math.Modf(since / step)
	at := func(i int) float64 { return m.travel(m.values[i%len(m.values)], m.Profile.Unit() == timedep.UnitKMH) }
	return at(int(point))*(1-part) + at(int(point)+1)*part, step * (1 - part)
}

// predicted also tries waiting for each later point, and for both sides of a clock change.
func (m model) predicted(t float64) float64 {
	if m.Profile.IsZero() {
		return m.travel(1, false)
	}
	const instant = 1e-3
	best := math.Inf(1)
	for entry := t; entry-t < best; {
		travel, toNext := m.plain(entry)
		best = min(best, entry-t+travel)
		next := entry + max(toNext, instant)
		if _, end := timedep.Time(entry).In(m.g.ZoneOf(m.g.Arc(m.s))).ZoneBounds(); !end.IsZero() {
			change := float64(end.UnixMilli())
			next = min(next, change)
			if entry < change-1 {
				next = min(next, change-1)
			}
		}
		entry = next
	}
	return best
}

// opens is the first moment from t on at which no closure bars a car. It waits
// for a schedule a minute at a time.
func (m model) opens(t timedep.Time) timedep.Time {
	for limit := t + 20*24*hour; t < limit; {
		at := t.In(m.g.ZoneOf(m.g.Arc(m.s)))
		i := slices.IndexFunc(m.Closures, func(c timedep.ObservedClosure) bool {
			return bars(c.Closure, timedep.Car, at)
		})
		switch {
		case i < 0:
			return t
		case !m.Closures[i].Schedule.IsZero():
			t += minute - t%minute
			if !m.Closures[i].End.IsZero() {
				t = min(t, timedep.TimeOf(m.Closures[i].End))
			}
		case m.Closures[i].End.IsZero():
			return timedep.Never
		default:
			t = timedep.TimeOf(m.Closures[i].End)
		}
	}
	return timedep.Never
}

// reported is the travel time by these reports, each over those after it. If that is a wait
// for a standstill, it also gives the standstill's end.
func (m model) reported(reports []timedep.Report, t float64) (travel, waitUntil float64) {
	if len(reports) == 0 {
		return m.predicted(t), 0
	}
	speed, unit := reports[0].Speed.Value()
	live, until := m.travel(speed, unit == timedep.UnitKMH), float64(reports[0].Until.UnixMilli())
	p, waitUntil := m.reported(reports[1:], t)
	atEnd, _ := m.reported(reports[1:], until)
	switch {
	case speed == 0 && t < until:
		return until - t + atEnd, until
	case speed == 0:
		travel = p
	case t <= until:
		return live, 0
	case atEnd < live:
		travel = max(live-(t-until), p)
	default:
		travel = min(live+(t-until)/m.factor, p)
	}
	if travel != p {
		waitUntil = 0
	}
	return travel, waitUntil
}

// limited is when a vehicle that enters at t leaves. It looks for the end of a limit a minute at a time.
func (m model) limited(t float64) float64 {
	travel, _ := m.reported(shown(m.Description), t)
	if m.topSpeed > 0 {
		travel = max(travel, m.travel(m.topSpeed, true))
	}
	leave := t + travel
	for _, l := range m.Limits {
		holds := func(t float64) bool {
			return bars(l.Closure, timedep.Car, timedep.Time(t).In(m.g.ZoneOf(m.g.Arc(m.s))))
		}
		slow, end := t+m.travel(l.KMH, true), t
		for end < slow && holds(end) {
			end += float64(minute) - math.Mod(end, float64(minute))
			if !l.End.IsZero() {
				end = min(end, float64(l.End.UnixMilli()))
			}
		}
		if end > t && end < slow {
			slow = min(slow, m.limited(end))
		}
		if end > t {
			leave = max(leave, slow)
		}
	}
	return leave
}

// enter is when a vehicle that comes at t has waited out all closures and standstills.
func (m model) enter(t float64) float64 {
	t = float64(m.opens(timedep.Time(t)))
	if t >= float64(timedep.Never) {
		return t
	}
	if _, until := m.reported(shown(m.Description), t); until != 0 {
		return m.enter(until)
	}
	return t
}

func (m model) leave(t float64) float64 {
	if t = m.enter(t); t >= float64(timedep.Never) {
		return t
	}
	return m.limited(t)
}

func TestValuesFollowTheModel(t *testing.T) {
	const rounding = 1.5 // ms
	eachWorld(t, func(t *testing.T, w world) {
		for s := range graph.Segment(w.Graph().NumSegments()) {
			moments := w.moments(s)
			w.random.Shuffle(len(moments), func(i, j int) { moments[i], moments[j] = moments[j], moments[i] })
			for _, mode := range modes {
				costs, m := w.Costs(mode), newModel(w.Snapshot, s, mode)
				for _, at := range moments {
					got, want := costs.Segment(s, at), m.leave(float64(at))
					if !(math.Abs(float64(got)-want) <= rounding) {
						t.Fatalf("segment %d, %v, at %v: takes %d ms, want %.1f", s, mode, at.In(w.Graph().Zone()),
							got-at, want-float64(at))
					}
				}
			}
		}
	})
}

func TestAnArcEqualsItsSegmentsInTurn(t *testing.T) {
	eachWorld(t, func(t *testing.T, w world) {
		g := w.Graph()
		uniform := timedep.Prediction{Profile: testnet.Profile(w.random)}
		for s := range graph.Segment(g.NumSegments()) {
			uniform.Segments = append(uniform.Segments, s)
		}
		covered := timedep.Empty(g).Apply(timedep.Batch{Observed: w.now, Predictions: []timedep.Prediction{uniform}})
		for i, traffic := range []*timedep.Snapshot{w.Snapshot, covered, timedep.Empty(g).Apply(w.batches[1])} {
			for a := range graph.Arc(g.NumArcs()) {
				first, end := g.Run(a)
				costs := traffic.Costs(modes[w.random.IntN(len(modes))])
				for _, at := range w.moments(first) {
					want, free, waits := at, at, false
					for s := first; s < end; s++ {
						p := costs.Pass(s, want, 0, 1)
						want, free, waits = p.Leave, free+timedep.Time(g.FreeFlow(s)), waits || p.Enter > want
					}
					if got := costs.Arc(a, at); got != want || costs.Free(a) && got != free ||
						waits && !costs.MayWait(a) {
						t.Fatalf("traffic %d, arc %d at %d: leaves at %d, want %d; free %v, may wait %v", i, a, at, got,
							want, costs.Free(a), costs.MayWait(a))
					}
					if got := costs.ShortArc(a, g.FreeFlow(first), at); end == first+1 && got != want {
						t.Fatalf("traffic %d, short arc %d at %d: leaves at %d, want %d", i, a, at, got, want)
					}
				}
			}
		}
	})
}

func TestPassages(t *testing.T) {
	const second = 1000
	now := timedep.TimeOf(morning)
	segments := []graph.Segment{0, 1, 2, 3}
	traffic := timedep.Empty(road(t, 5)).Apply(
		report(0, 0.5, morning.Add(time.Minute)), report(1, 0, morning.Add(time.Minute)),
		timedep.Batch{
			Observed: morning,
			Predictions: []timedep.Prediction{
				{Segments: segments[:1],
					Profile: testnet.Must(timedep.NewProfile(timedep.UnitFactor, timedep.Day, []float64{0.8}))},
			},
			Closures: []timedep.Closure{
				{ID: "b", Segments: segments[2:3], End: morning.Add(time.Minute)},
				{ID: "a", Segments: segments[2:3], Start: morning.Add(time.Minute), End: morning.Add(2 * time.Minute)},
				{ID: "c", Segments: segments[3:]},
			},
		})
	costs := traffic.Costs(timedep.Live)
	for _, c := range []struct {
		name         string
		segment      graph.Segment
		at           timedep.Time
		from, to     float64
		enter, leave timedep.Time
		closure      string
		source       timedep.Source
	}{
		{"free flow", 4, 0, 0, 1, 0, 100 * second, "", timedep.FromFreeFlow},
		{"a report", 0, 0, 0, 1, 0, 200 * second, "", timedep.FromReport},
		{"a part of it", 0, 0, 0.5, 0.75, 0, 50 * second, "", timedep.FromReport},
		{"its fade", 0, 90 * second, 0, 1, 90 * second, 260 * second, "", timedep.FromReport},
		{"after its fade", 0, 135 * second, 0, 1, 135 * second, 260 * second, "", timedep.FromProfile},
		{"a standstill", 1, 0, 0, 1, minute, 160 * second, "", timedep.FromFreeFlow},
		{"before a closure", 2, -1, 0, 1, -1, 100*second - 1, "", timedep.FromFreeFlow},
		{"closures in a row", 2, 0, 0, 1, 2 * minute, 220 * second, "a", timedep.FromFreeFlow},
		{"a closure without an end", 3, 0, 0, 0.5, timedep.Never - now, timedep.Never - now, "c", timedep.FromFreeFlow},
		{"from inside a closure", 3, 0, 0.5, 1, 0, 50 * second, "", timedep.FromFreeFlow},
		{"up to a closure", 3, 0, 0, 0, 0, 0, "", timedep.FromFreeFlow},
	} {
		want := timedep.Passage{Enter: now + c.enter, Leave: now + c.leave, Closure: c.closure, Source: c.source}
		if got := costs.Pass(c.segment, now+c.at, c.from, c.to); got != want {
			t.Errorf("%s: %+v, want %+v", c.name, got, want)
		}
	}
}

// The zone's list of changes ends long before these years, and a rule takes over.
func TestTimeOfWeekFollowsTheZone(t *testing.T) {
	g := testnet.Import(t, "America/New_York", "p sp 1 0\n")
	costs := timedep.Empty(g).Costs(timedep.Live)
	for _, year := range []int{1901, 1969, 2039, 2199} {
		for at := time.Date(year, 1, 1, 0, 0, 0, 0, g.Zone()); at.Year() < year+3; at = at.Add(7 * time.Hour) {
			local, steadyUntil := costs.TimeOfWeek(timedep.TimeOf(at))
			want := int64(int(at.Weekday())*24+at.Hour()) * int64(hour)
			if local != want || steadyUntil <= timedep.TimeOf(at) {
				t.Fatalf("%v is %d ms into the week, want %d; steady until %v", at, local, want, steadyUntil.In(g.Zone()))
			}
		}
	}
}
