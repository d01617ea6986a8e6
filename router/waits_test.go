package router

import (
	"errors"
	"fmt"
	"slices"
	"testing"
	"time"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/testing/testnet"
	"github.com/tideway-router/tideway/potentials"
	"github.com/tideway-router/tideway/timedep"
)

// roadWorks is a world with closures that end, some of them one after the other on the same roads.
type roadWorks struct {
	world
	closures []timedep.Closure
	model    *Router   // without bounds, for the naive model
	told     time.Time // when that last got the closures
}

func newRoadWorks(t *testing.T, seed uint64) *roadWorks {
	g, random := testnet.Map(t, seed, 5+int(seed)%3), testnet.Random(seed)
	w := &roadWorks{
		world: world{newRouter(t, g, potentials.Auto), random, testnet.Now(random)}, model: newRouter(t, g, potentials.None),
	}
	for len(w.closures) < g.NumSegments()/6 {
		first := random.IntN(g.NumSegments() - 3)
		var segments []graph.Segment
		for s := range 1 + random.IntN(3) {
			from, to := g.Ends(graph.Segment(first + s))
			segments = append(segments, testnet.Must(g.Segments(nil, g.ID(from), g.ID(to)))...)
		}
		start := w.now.Add(time.Duration(random.IntN(6)-3) * time.Minute)
		for range 1 + random.IntN(2)*random.IntN(3) {
			end := start.Add([]time.Duration{5 * time.Minute, 8 * time.Minute, 12 * time.Minute, 15 * time.Hour, 300 * time.Hour}[random.IntN(5)])
			w.closures = append(w.closures, timedep.Closure{
				ID: fmt.Sprint("works-", len(w.closures)), Segments: segments, Start: start, End: end,
			})
			start = end
		}
	}
	profiles := testnet.PlainPredictions(random, g, w.now)
	w.Advance(w.now)
	w.Apply(profiles, timedep.Batch{Observed: w.now, Closures: w.closures})
	w.model.Apply(profiles)
	w.told = w.now
	testnet.Must(0, w.Tighten(t.Context()))
	return w
}

func (w *roadWorks) request() Request {
	node := func() Place { return Node(w.graph.ID(testnet.Position(w.random, w.graph).To)) }
	q := Request{From: node(), To: node(), DepartAt: w.now.Add(time.Duration(w.random.IntN(5)) * time.Minute)}
	for w.random.IntN(4) == 0 {
		q.Via = append(q.Via, node().WithServiceTime(time.Duration(w.random.IntN(4))*time.Minute))
	}
	q.MaxWait = []*time.Duration{nil, new(time.Duration(0)), new(time.Minute), new(6 * time.Minute)}[w.random.IntN(4)]
	return q
}

// tooLong gives the index of the first closure that a route waits too long for, or -1.
func (w *roadWorks) tooLong(route *Route, q Request) int {
	for _, wait := range route.Waits {
		segments, left := testnet.Must(w.graph.Segments(nil, wait.From, wait.To)), millis(q.overdue()-1)
		for at := wait.Start; at.Before(wait.End) && wait.Closure != ""; {
			last := -1
			for i, c := range w.closures {
				if !c.Start.After(at) && c.End.After(at) && (last < 0 || c.End.After(w.closures[last].End)) &&
					slices.ContainsFunc(segments, func(s graph.Segment) bool { return slices.Contains(c.Segments, s) }) {
					last = i
				}
			}
			if last < 0 {
				break
			}
			if left -= w.closures[last].End.Sub(at); left < 0 {
				return last
			}
			at = w.closures[last].End
		}
	}
	return -1
}

// naive publishes the closure that the best route waits too long for without its end, and asks again.
func (w *roadWorks) naive(t *testing.T, q Request) (route *Route, rounds int) {
	patient, closures := q, slices.Clone(w.closures)
	patient.MaxWait = new(1000 * time.Hour)
	for ; ; rounds++ {
		w.told = w.told.Add(time.Millisecond)
		w.model.Apply(timedep.Batch{Observed: w.told, Closures: closures})
		if route = (world{Router: w.model}).ask(t, patient); route == nil {
			return nil, rounds
		}
		i := w.tooLong(route, q)
		if i < 0 {
			checkExact(t, w.model, patient, nil)
			return route, rounds
		}
		if closures[i].End.IsZero() {
			t.Fatalf("%+v waits for %s, which has no end", q, closures[i].ID)
		}
		closures[i].End = time.Time{}
	}
}

func TestMaxWaitEqualsANaiveModel(t *testing.T) {
	var detours, several, waited int
	for seed := range uint64(8) {
		w := newRoadWorks(t, seed)
		for range 60 {
			q := w.request()
			want, rounds := w.naive(t, q)
			got := w.ask(t, q)
			if (got == nil) != (want == nil) || got != nil && !got.ArriveAt.Equal(want.ArriveAt) {
				t.Fatalf("seed %d, %+v: got %+v, want %+v", seed, q, got, want)
			}
			several += min(rounds/2, 1)
			if got == nil {
				continue
			}
			if w.tooLong(got, q) >= 0 || got.Traffic != w.Snapshot() {
				t.Fatalf("seed %d, %+v: got %+v", seed, q, got)
			}
			detours, waited = detours+min(rounds, 1), waited+min(len(got.Waits), 1)
		}
	}
	if detours < 10 || several < 10 || waited < 20 {
		t.Errorf("only %d detours, %d trips that refuse several closures, and %d waits", detours, several, waited)
	}
}

func hasWarning(warnings []Warning, code string, stop int) bool {
	return slices.ContainsFunc(warnings, func(w Warning) bool { return w.Code == code && w.Stop == stop })
}

func TestEveryMatrixMethodKeepsToMaxWait(t *testing.T) {
	var short, long int
	for seed := range uint64(8) {
		w := newRoadWorks(t, seed)
		q := MatrixRequest{Trip: w.request(), Partial: true}
		q.Trip.From, q.Trip.To, q.Trip.Via = Place{}, Place{}, nil
		for range 8 {
			q.Sources, q.Targets = append(q.Sources, w.door()), append(q.Targets, w.door())
		}
		best, waits := make([][]timedep.Time, len(q.Sources)), make([]bool, len(q.Targets))
		for source, from := range q.Sources {
			best[source] = slices.Repeat([]timedep.Time{timedep.Never}, len(q.Targets))
			for target, to := range q.Targets {
				trip := q.Trip
				trip.From, trip.To = from, to
				if route := w.ask(t, trip); route != nil {
					best[source][target] = timedep.Time(route.Duration().Milliseconds())
					waits[target] = waits[target] || hasWarning(route.Warnings, LongWait, 1)
					if hasWarning(route.Warnings, EndsBeforeClosure, 1) {
						short++
					}
				}
			}
		}
		for round := range 3 * len(matrixMethods) {
			method, q := matrixMethods[round%len(matrixMethods)], q
			if method.name == "narrowest corridors" { // it takes each cell for a route that a search can find
				continue
			}
			switch round / len(matrixMethods) {
			case 1:
				q.Best = 2
			case 2:
				q.MaxDuration = 30 * time.Minute
			}
			j := testnet.Must(w.newMatrixJob(t.Context(), &q))
			testnet.Must(0, errors.Join(method.fill(j, t.Context()), j.fillColumns(t.Context())))
			m := j.finish()
			for target := range q.Targets {
				if err := checkColumn(&q, m, best, target); err != nil {
					t.Fatalf("seed %d, %s, target %d: %v", seed, method.name, target, err)
				}
				warned := hasWarning(m.Warnings, LongWait, len(q.Sources)+target)
				if round < len(matrixMethods) && warned != waits[target] {
					t.Errorf("seed %d, %s, target %d: warned of a long wait: %v", seed, method.name, target, warned)
				} else if warned {
					long++
				}
			}
		}
	}
	if short < 10 || long < 10 {
		t.Errorf("only %d routes stop short, and %d targets have long waits", short, long)
	}
}

// door is a place that often lies on a closure.
func (w *roadWorks) door() Place {
	p := testnet.Position(w.random, w.graph)
	if w.random.IntN(2) == 0 {
		p.From, p.To = w.graph.Ends(w.closures[w.random.IntN(len(w.closures))].Segments[0])
		p.Fraction = 0.5
	}
	if !w.graph.HasCoordinates() {
		return Node(w.graph.ID(p.To))
	}
	return Point(w.graph.Locate(p).Lat, w.graph.Locate(p).Lon)
}

// With a limit that every wait passes, all questions are answered as if no closure had an end.
func TestWeeksOfRoadWorksAreLikeEndlessOnes(t *testing.T) {
	short := 0
	for seed := range uint64(4) {
		w := newRoadWorks(t, 2*seed)
		for i := range w.closures {
			w.closures[i].Start, w.closures[i].End = w.now.Add(-time.Hour), w.now.Add(time.Duration(300+i)*time.Hour)
		}
		w.Apply(timedep.Batch{Observed: w.now.Add(time.Second), Closures: w.closures})
		for i := range w.closures {
			w.closures[i].End = time.Time{}
		}
		w.model.Apply(timedep.Batch{Observed: w.now, Closures: w.closures})
		for range 12 {
			q := Request{From: w.door(), To: w.door(), DepartAt: w.now}
			by := Request{From: q.From, To: q.To, ArriveBy: w.now.Add(5 * time.Hour)}
			round := Request{From: q.From, To: q.To, DepartAt: w.now, Via: []Place{w.door(), w.door(), w.door()}}
			answers := func(r *Router) (legs [5]Leg) {
				for i, q := range []Request{q, by, round} {
					if route, err := r.Route(t.Context(), q); err == nil {
						legs[i] = Leg{DepartAt: route.DepartAt, ArriveAt: route.ArriveAt}
						if hasWarning(route.Warnings, EndsBeforeClosure, 1) {
							short++
						}
					}
				}
				if tour, err := r.Tour(t.Context(), TourRequest{Trip: round}); err == nil {
					legs[3].ArriveAt = tour.ArriveAt
				}
				if d, err := r.Departures(t.Context(), DeparturesRequest{Trip: q, Until: w.now}); err == nil {
					legs[4].ArriveAt = d.Trips[0].ArriveAt
				}
				return legs
			}
			if got, want := answers(w.Router), answers(w.model); got != want {
				t.Errorf("seed %d, %+v:\n got %v\nwant %v", 2*seed, round, got, want)
			}
		}
	}
	if short < 10 {
		t.Errorf("only %d routes stop short", short)
	}
}
