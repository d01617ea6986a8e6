package router

import (
	"errors"
	"slices"
	"testing"
	"time"

	"github.com/tideway-router/tideway/internal/algo/astar"
	"github.com/tideway-router/tideway/internal/testing/testnet"
	"github.com/tideway-router/tideway/timedep"
)

// round is a random trip with several stops.
func (w world) round() Request {
	q := w.trip()
	q.Traffic, q.AvoidAreas = timedep.Live, nil
	for range 5 {
		q.Via = append(q.Via, w.trip().From.WithServiceTime(time.Duration(w.random.IntN(100))*time.Second))
	}
	return q
}

// checkJoints fails unless each leg of c starts where and, if it must, how the one before ends.
func (w world) checkJoints(t *testing.T, c *Course) {
	t.Helper()
	query := c.request.rules(w.Snapshot())
	driver := astar.NewDriver(&query)
	for k := 1; k < len(c.legs); k++ {
		before, at := c.legs[k-1].appendSteps(nil, w.graph), c.stops[k].Position
		start, known := c.legs[k].start()
		if !known || len(before) == 0 {
			continue
		}
		drivesOn := w.binds(c, k) && !slices.Contains(c.short, k)
		if !w.isAt(start, at) || !w.leadsTo(before, at) || drivesOn && driver.Resume(at, before[len(before)-1].To) != start {
			t.Fatalf("%+v: the legs do not join at stop %d", c.request, k)
		}
	}
}

func TestALegsSearchGivesAWholeCourseThatIsNoWorse(t *testing.T) {
	inWorlds(t, 8, 60, func(t *testing.T, w world) (tested int) {
		guide := w.Guide()
		for i := range 12 {
			q := w.round()
			c, err := guide.Follow(t.Context(), q)
			if err != nil {
				continue
			}
			traffic := w.Apply(testnet.Events(w.random, w.graph, w.now.Add(time.Duration(i)*time.Millisecond)))
			free := true
			for k := range c.legs {
				was := guide.TimeLegs(c, traffic, q.DepartAt, nil, k+1)
				detour, err := guide.RerouteLeg(t.Context(), c, was, q.DepartAt)
				if errors.Is(err, ErrNoRoute) {
					if w.ask(t, q) != nil && free {
						t.Errorf("%+v: leg %d has %v, but the trip has a route", q, k, err)
					}
					free = false
					break
				}
				next := testnet.Must(detour.Course, err)
				w.checkJoints(t, next)
				if detour.First > k || detour.End <= k || !slices.Equal(next.legs[:detour.First], c.legs[:detour.First]) ||
					!slices.Equal(next.legs[detour.End:], c.legs[detour.End:]) {
					t.Fatalf("%+v: leg %d has replaced others than %d to %d", q, k, detour.First, detour.End)
				}
				old := guide.TimeLegs(c, traffic, q.DepartAt, nil, detour.End)
				would := guide.TimeLegs(next, traffic, q.DepartAt, nil, detour.End)
				a, b := old[len(old)-1].ArriveAt, would[len(would)-1].ArriveAt
				if len(c.short)+len(next.short) == 0 && (b.IsZero() || !a.IsZero() && b.After(a)) {
					t.Errorf("%+v: a search of leg %d moves the arrival from %v to %v", q, k, a, b)
				}
				free = free && detour.End == k+1 && detour.First == k
				c = next
				tested++
			}
			// Legs that do not bind each other add up to the best route.
			if whole := w.ask(t, q); free && whole != nil && !guide.Outlook(c, traffic, q.DepartAt).ArriveAt.Equal(whole.ArriveAt) {
				t.Errorf("%+v: leg by leg it misses the arrival at %v", q, whole.ArriveAt)
			}
		}
		return tested
	})
}

func TestAClosureAtADoorMovesThatStopAndItsLiftMovesItBack(t *testing.T) {
	g := sketch(t, "1.2.3.4.5/..6.7.8..", "12345", "26", "678", "37", "48")
	r, eight := newRouter(t, g, "cch"), time.Date(2026, 3, 10, 8, 0, 0, 0, time.UTC)
	guide, door := r.Guide(), Point(0.0982, 0.0027) // between 6 and 7
	q := Request{From: Node(1), Via: []Place{Point(0.1, 0.0009), door, Point(0.1, 0.0045)}, To: Node(5), DepartAt: eight}
	c := testnet.Must(guide.Follow(t.Context(), q))
	street := slices.Concat(testnet.Must(g.Segments(nil, 6, 7)), testnet.Must(g.Segments(nil, 7, 6)))
	for i, closure := range []timedep.Closure{{ID: "works", Segments: street}, {ID: "works", Lifted: true}} {
		traffic := r.Apply(timedep.Batch{Observed: eight.Add(time.Duration(i-2) * time.Second), Closures: []timedep.Closure{closure}})
		legs := guide.TimeLegs(c, traffic, eight, nil, 2)
		if blocked := legs[1].ArriveAt.IsZero() && legs[1].Closure == "works"; blocked == closure.Lifted {
			t.Fatalf("the leg to the door is %+v", legs[1])
		}
		detour := testnet.Must(guide.RerouteLeg(t.Context(), c, legs, eight))
		c = detour.Course
		got, want := guide.Describe(c, eight, false), testnet.Must(r.Route(t.Context(), q))
		if detour.First != 1 || detour.End != 3 || !slices.Equal(got.Legs, want.Legs) || !slices.Equal(got.Warnings, want.Warnings) {
			t.Errorf("legs %d to %d give %+v, want %+v", detour.First, detour.End, got, want)
		}
	}
}

func TestACourseIsTimedAndDescribedAsItsRoute(t *testing.T) {
	inWorlds(t, 4, 20, func(t *testing.T, w world) (tested int) {
		for range 15 {
			q := w.round()
			want := w.ask(t, q)
			if want == nil {
				continue
			}
			c := testnet.Must(w.Guide().Follow(t.Context(), q))
			got := w.Guide().Describe(c, q.DepartAt, false)
			if got == nil || !slices.Equal(got.Legs, want.Legs) || len(got.Waits) != len(want.Waits) {
				t.Errorf("%+v: got %+v, want %+v", q, got, want)
			}
			if slices.ContainsFunc(c.legs, func(l *courseLeg) bool { return l.plain }) {
				tested++
			}
		}
		return tested
	})
}

func TestAStopThatMovesBackFromTheStopBeforeItPaysTheTurnThere(t *testing.T) {
	g := sketch(t, "1.2.3/..6.7", "123", "26", "67")
	r, eight := newRouter(t, g, "cch"), time.Date(2026, 3, 10, 8, 0, 0, 0, time.UTC)
	street := slices.Concat(testnet.Must(g.Segments(nil, 2, 6)), testnet.Must(g.Segments(nil, 6, 2)))
	change := func(ago time.Duration, closure timedep.Closure) *timedep.Snapshot {
		return r.Apply(timedep.Batch{Observed: eight.Add(-ago), Closures: []timedep.Closure{closure}})
	}
	change(time.Minute, timedep.Closure{ID: "works", Segments: street})
	guide, q := r.Guide(), Request{From: Node(1), Via: []Place{Node(2)}, To: Point(0.0991, 0.0018), DepartAt: eight}
	c := testnet.Must(guide.Follow(t.Context(), q))
	legs := guide.TimeLegs(c, change(time.Second, timedep.Closure{ID: "works", Lifted: true}), eight, nil, 2)
	if !legs[1].Short || c.stops[1].Position != c.stops[2].Position {
		t.Fatalf("the last leg is %+v", legs[1])
	}
	detour := testnet.Must(guide.RerouteLeg(t.Context(), c, legs, eight))
	if got, want := guide.Describe(detour.Course, eight, false), testnet.Must(r.Route(t.Context(), q)); !slices.Equal(got.Legs, want.Legs) {
		t.Errorf("got %+v, want %+v", got.Legs, want.Legs)
	}
}
