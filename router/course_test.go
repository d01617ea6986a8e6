package router

import (
	"errors"
	"slices"
	"testing"
	"time"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/testing/testnet"
	"github.com/tideway-router/tideway/timedep"
)

// underWay follows a random trip, and puts its vehicle at one of the first leg's nodes, on time.
func (w world) underWay(t *testing.T) (c *Course, q Request, whole *Route) {
	t.Helper()
	q = w.trip()
	if q.Traffic == timedep.Frozen {
		q.Traffic = timedep.Live
	}
	q.Explain, q.Nodes = true, true
	whole = w.ask(t, q)
	if whole == nil || len(whole.Warnings) > 0 {
		return nil, q, nil
	}
	c = testnet.Must(w.Guide().Follow(t.Context(), q))
	if got := w.Guide().Outlook(c, w.Snapshot(), q.DepartAt).ArriveAt; !got.Equal(whole.ArriveAt) {
		t.Fatalf("%+v: the course arrives at %v, and the route at %v", q, got, whole.ArriveAt)
	}
	way := whole.Stretches[0]
	if len(way) < 3 {
		return nil, q, nil
	}
	at := way[w.random.IntN(len(way)-2)]
	if at.To == way[0].From || slices.ContainsFunc(way, func(s Stretch) bool { return s.To == at.To && s != at }) {
		return nil, q, nil // the node does not say where the vehicle is
	}
	token := w.Guide().Token(c)
	q.From, q.DepartAt = Node(at.To), at.EnterAt.Add(at.Duration)
	c = w.Guide().Progress(c, q)
	if c == nil {
		t.Fatalf("%+v is not on its own course", q)
	}
	resumed := w.Guide().Resume(token, q)
	if resumed != nil && !slices.Equal(resumed.Arcs(), c.Arcs()) || resumed == nil && len(q.Via) == 0 {
		t.Fatalf("%+v: the token gives %+v in place of %+v", q, resumed, c)
	}
	return c, q, whole
}

func TestWhatIsLeftOfACourseArrivesWithTheWhole(t *testing.T) {
	inWorlds(t, 4, 50, func(t *testing.T, w world) (tested int) {
		for range 40 {
			c, q, whole := w.underWay(t)
			if c == nil {
				continue
			}
			tested++
			rest := w.Guide().Describe(c, q.DepartAt, true)
			if rest == nil || !rest.ArriveAt.Equal(whole.ArriveAt) ||
				!slices.Equal(rest.Nodes, whole.Nodes[len(whole.Nodes)-len(rest.Nodes):]) {
				t.Fatalf("%+v: the rest is %+v, of %+v", q, rest, whole)
			}
			next := testnet.Must(w.Guide().Reroute(t.Context(), c, q.DepartAt))
			got := w.Guide().Outlook(next, w.Snapshot(), q.DepartAt).ArriveAt
			turnedRound := next.request.From != q.From || !startAlike(next, c)
			if !turnedRound && !got.Equal(whole.ArriveAt) {
				t.Errorf("%+v: under the same traffic, a new course arrives at %v in place of %v", q, got, whole.ArriveAt)
			}
		}
		return tested
	})
}

// A vehicle that stands at a node is rerouted from there, bound to the segment that it came by.
func TestANewCourseEqualsDijkstra(t *testing.T) {
	inWorlds(t, 4, 25, func(t *testing.T, w world) (tested int) {
		for i := range 40 {
			c, q, _ := w.underWay(t)
			if c == nil || len(q.Via) > 0 {
				continue
			}
			traffic := w.Apply(testnet.Events(w.random, w.graph, w.now.Add(time.Duration(i)*time.Millisecond)))
			c = w.Guide().Progress(c, q)
			next, err := w.Guide().Reroute(t.Context(), c, q.DepartAt)
			if errors.Is(err, ErrNoRoute) {
				if !w.Guide().Outlook(c, traffic, q.DepartAt).ArriveAt.IsZero() {
					t.Errorf("%+v: %v, though the old course is open", q, err)
				}
				continue
			}
			next = testnet.Must(next, err)
			if !startAlike(next, c) || len(next.short) > 0 ||
				len(w.graph.Spots(nil, c.stops[0].Position)) > 1 {
				continue // Dijkstra neither turns round nor stops short, and may start on any parallel road
			}
			tested++
			reference := testnet.Dijkstra{
				Traffic: traffic, Mode: q.Traffic, Avoid: q.Avoid,
				Areas: graph.NewAreas(q.AvoidAreas), Vehicle: q.Vehicle,
			}
			best := reference.Earliest(timedep.TimeOf(q.DepartAt), c.stops[0].Position, c.stops[1].Position)
			if got := timedep.TimeOf(w.Guide().Outlook(next, traffic, q.DepartAt).ArriveAt); got != best {
				t.Errorf("%+v: arrives %d ms after Dijkstra", q, got-best)
			}
		}
		return tested
	})
}

func TestAVehicleIsNeverSentOffBehindItself(t *testing.T) {
	// Each 100 m takes about 7 s. The jam from 5 to 6 can be avoided at 2 or, slower, at 4.
	g := sketch(t, "1.2.3.4.5.6.7/..8.......9", "1234567", "2896", "49 highway=residential")
	r, eight := newRouter(t, g, "cch").Guide(), time.Date(2026, 3, 10, 8, 0, 0, 0, time.UTC)
	q := Request{From: Node(1), To: Node(7), DepartAt: eight, Nodes: true}
	c := testnet.Must(r.Follow(t.Context(), q))
	q.From = Point(0.1001, 0.0005) // 11 m beside the road
	c = r.Progress(c, q)
	if c == nil {
		t.Fatal("the vehicle is not on its course")
	}
	jammed := testnet.Must(g.Segments(nil, 5, 6))[0]
	r.router.Apply(timedep.Batch{
		Observed: eight, Reports: []timedep.Report{
			{Segment: jammed, Speed: testnet.Must(timedep.KMH(1)), Until: eight.Add(time.Hour)},
		},
	})
	for later, want := range map[time.Duration][]int64{0: {2, 8, 9, 6, 7}, 15 * time.Second: {2, 3, 4, 9, 6, 7}} {
		now := eight.Add(later)
		if got := r.Describe(testnet.Must(r.Reroute(t.Context(), c, now)), now, false).Nodes; !slices.Equal(got, want) {
			t.Errorf("%v later: got %v, want %v", later, got, want)
		}
	}

	// Past the last junction, a closure leaves only the way back.
	q.From = Point(0.1, 0.0060)
	c = r.Progress(c, q)
	traffic := r.router.Apply(timedep.Batch{
		Observed: eight, Closures: []timedep.Closure{{ID: "a", Segments: []graph.Segment{jammed}}},
	})
	outlook := r.Outlook(c, traffic, eight)
	if !outlook.ArriveAt.IsZero() || !outlook.Held || r.Describe(c, eight, false) != nil {
		t.Errorf("a closed course has the outlook %+v", outlook)
	}
	if got := r.Describe(testnet.Must(r.Reroute(t.Context(), c, eight)), eight, false).Nodes; !slices.Equal(got, []int64{4, 9, 6, 7}) {
		t.Errorf("got %v, want it to turn round", got)
	}
	q.From = Point(0.0982, 0.005)
	if r.Progress(c, q) != nil {
		t.Error("a vehicle 200 m away is on the course")
	}
}

func TestADamagedTokenGivesNoCourseOrASoundOne(t *testing.T) {
	inWorlds(t, 2, 5, func(t *testing.T, w world) (tested int) {
		for range 20 {
			c, q, _ := w.underWay(t)
			if c == nil {
				continue
			}
			tested++
			token := w.Guide().Token(c)
			for i := range token {
				for _, damaged := range []string{token[:i], token[:i] + string("AB_g"[w.random.IntN(4)]) + token[i+1:]} {
					if other := w.Guide().Resume(damaged, q); other != nil {
						route := w.Guide().Describe(other, q.DepartAt, true)
						if route != nil &&
							route.Waypoints[len(q.Via)+1].Point != w.graph.Locate(c.stops[len(q.Via)+1].Position) {
							t.Errorf("%q leads elsewhere", damaged)
						}
					}
				}
			}
		}
		return tested
	})
}

func startAlike(a, b *Course) bool {
	first, known := a.legs[0].start()
	second, _ := b.legs[0].start()
	return known && first == second
}
