package router

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"sort"
	"strings"
	"testing"
	"time"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/testing/testnet"
	"github.com/tideway-router/tideway/potentials"
	"github.com/tideway-router/tideway/timedep"
)

var truck = graph.Vehicle{Truck: true}

// parkingMap is a grid of 3 by 3 junctions with gaps and one-way roads. Some roads have a rest area halfway.
func parkingMap(t *testing.T, random *rand.Rand) *graph.Graph {
	var text strings.Builder
	var points []graph.Point
	node := func(p graph.Point, tags string) int {
		points = append(points, p)
		fmt.Fprintf(&text, `<node id="%d" lat="%.6f" lon="%.6f">%s</node>`+"\n", len(points), p.Lat, p.Lon, tags)
		return len(points)
	}
	for v := range 9 {
		node(graph.Point{Lat: 45 + 0.1*(float64(v/3)+random.Float64()/2), Lon: 9 + 0.1*(float64(v%3)+random.Float64()/2)}, "")
	}
	for id := range 18 {
		from := id / 2
		to := from + 1 + 2*(id%2)
		if to >= 9 || id%2 == 0 && to%3 == 0 || random.IntN(7) == 0 {
			continue
		}
		a, b := points[from], points[to]
		middle := node(graph.Point{Lat: (a.Lat + b.Lat) / 2, Lon: (a.Lon + b.Lon) / 2},
			[]string{`<tag k="highway" v="rest_area"/>`, "", ""}[random.IntN(3)])
		fmt.Fprintf(&text, `<way id="%d"><nd ref="%d"/><nd ref="%d"/><nd ref="%d"/><tag k="highway" v="%s"/>`+
			`<tag k="oneway" v="%s"/></way>`+"\n", id+1, from+1, middle, to+1,
			[]string{"primary", "secondary", "tertiary"}[random.IntN(3)], []string{"yes", "no"}[min(random.IntN(8), 1)])
	}
	return testnet.Import(t, "UTC", `<osm version="0.6">`+"\n"+text.String()+"</osm>\n")
}

// tradeOff is a trip's arrival and its time on empty roads.
type tradeOff struct{ arrival, freeFlow timedep.Time }

func (a tradeOff) matches(b tradeOff) bool { return a.arrival <= b.arrival && a.freeFlow <= b.freeFlow }

func withTradeOff(front []tradeOff, t tradeOff) []tradeOff {
	if slices.ContainsFunc(front, func(o tradeOff) bool { return o.matches(t) }) {
		return front
	}
	return append(slices.DeleteFunc(front, t.matches), t)
}

// bruteForce tries every path from each waiting place to the next, with the first departure at which it can be driven.
// It knows the closures from their list, and the travel times from traffic without them.
type bruteForce struct {
	g        *graph.Graph
	costs    timedep.Costs
	closures []timedep.Closure
	to       graph.Node
	// passesTime allows the runs that are later and longer at some junction than another one that leaves with them.
	passesTime bool

	atPlace map[graph.Segment][]tradeOff
	front   []tradeOff
}

const noSegment = ^graph.Segment(0)

// turn gives the ms from the end of one segment to the start of the next, if that is allowed.
func (b *bruteForce) turn(from, into graph.Segment) (timedep.Time, bool) {
	if _, end := b.g.Run(b.g.Arc(into)); from == noSegment || from+1 == into && b.g.Arc(from) == b.g.Arc(end-1) {
		return 0, true
	}
	first, _ := b.g.Out(b.g.Tail(b.g.Arc(into)))
	cost := b.g.Turns(b.g.Arc(from), truck)[b.g.Arc(into)-first]
	return timedep.Time(cost), cost != graph.Forbidden
}

// paths visits all that go on from a segment or a node, and pass no segment twice and no junction thrice.
func (b *bruteForce) paths(last graph.Segment, at graph.Node, path []graph.Segment, visit func([]graph.Segment)) {
	next := []graph.Segment{last + 1}
	if int(at) < b.g.NumVertices() {
		next = nil
		for a, end := b.g.Out(graph.Vertex(at)); a < end; a++ {
			first, _ := b.g.Run(a)
			next = append(next, first)
		}
	}
	for _, s := range next {
		_, allowed := b.turn(last, s)
		passed := 0
		for _, earlier := range path {
			if b.g.End(earlier) == b.g.End(s) {
				passed++
			}
		}
		if !allowed || passed > 1 || slices.Contains(path, s) {
			continue
		}
		longer := append(slices.Clip(path), s)
		visit(longer)
		if _, _, parks := b.g.Parking(s); !parks && b.g.End(s) != b.to && len(path) < 16 {
			b.paths(s, b.g.End(s), longer, visit)
		}
	}
}

// drive gives the times of entry and the end of a run, whatever is closed.
func (b *bruteForce) drive(last graph.Segment, path []graph.Segment, t timedep.Time) (entries []timedep.Time, end tradeOff) {
	for _, s := range path {
		turn, _ := b.turn(last, s)
		entries = append(entries, t+turn)
		t, last, end.freeFlow = b.costs.Segment(s, t+turn), s, end.freeFlow+turn+timedep.Time(b.costs.FreeFlow(s))
	}
	return entries, tradeOff{t, end.freeFlow}
}

// barred gives the first segment of a run that is closed when it gets there, or -1, and when that closure ends.
func (b *bruteForce) barred(path []graph.Segment, entries []timedep.Time) (int, timedep.Time) {
	for i, s := range path {
		for _, c := range b.closures {
			if end := timedep.TimeOf(c.End); timedep.TimeOf(c.Start) <= entries[i] && entries[i] < end && slices.Contains(c.Segments, s) {
				return i, end
			}
		}
	}
	return -1, 0
}

func (b *bruteForce) firstDeparture(last graph.Segment, path []graph.Segment, t timedep.Time) timedep.Time {
	for {
		entries, _ := b.drive(last, path, t)
		i, opens := b.barred(path, entries)
		if i < 0 {
			return t
		}
		t += timedep.Time(sort.Search(int(opens-t), func(delay int) bool {
			entries, _ := b.drive(last, path[:i+1], t+timedep.Time(delay))
			return entries[i] >= opens
		}))
	}
}

// isSlow reports whether a run that leaves at t is beaten on some segment by another one that leaves then.
func (b *bruteForce) isSlow(last graph.Segment, path []graph.Segment, t timedep.Time, others [][]graph.Segment) bool {
	return slices.ContainsFunc(others, func(other []graph.Segment) bool {
		i := slices.Index(path, other[len(other)-1])
		if i < 0 {
			return false
		}
		entries, theirs := b.drive(last, other, t)
		_, ours := b.drive(last, path[:i+1], t)
		blocked, _ := b.barred(other, entries)
		return blocked < 0 && theirs != ours && theirs.matches(ours)
	})
}

func (b *bruteForce) leave(last graph.Segment, at graph.Node, ready tradeOff) {
	var all [][]graph.Segment
	b.paths(last, at, nil, func(path []graph.Segment) { all = append(all, path) })
	for _, path := range all {
		s := path[len(path)-1]
		if _, _, parks := b.g.Parking(s); !parks && b.g.End(s) != b.to {
			continue
		}
		depart := b.firstDeparture(last, path, ready.arrival)
		_, end := b.drive(last, path, depart)
		end.freeFlow += ready.freeFlow
		known := slices.Concat(b.front, b.atPlace[s])
		if slices.ContainsFunc(known, func(o tradeOff) bool { return o.matches(end) }) ||
			!b.passesTime && b.isSlow(last, path, depart, all) {
			continue
		}
		if b.g.End(s) == b.to {
			b.front = withTradeOff(b.front, end)
			continue
		}
		b.atPlace[s] = withTradeOff(b.atPlace[s], end)
		b.leave(s, b.g.End(s), end)
	}
}

func (b *bruteForce) solve(from graph.Node, depart timedep.Time, passesTime bool) []tradeOff {
	b.atPlace, b.front, b.passesTime = map[graph.Segment][]tradeOff{}, nil, passesTime
	b.leave(noSegment, from, tradeOff{depart, 0})
	return slices.SortedFunc(slices.Values(b.front), func(a, b tradeOff) int { return cmp.Compare(a.arrival, b.arrival) })
}

// checkParked holds a route to the closures, and its waits to the places for them.
func (b *bruteForce) checkParked(t *testing.T, route *Route) {
	t.Helper()
	var path []graph.Segment
	var entries []timedep.Time
	clock := route.DepartAt
	for i, stretch := range route.Stretches[0] {
		path = append(path, testnet.Must(b.g.Segments(nil, stretch.From, stretch.To))[0])
		entries, clock = append(entries, timedep.TimeOf(stretch.EnterAt)), clock.Add(stretch.Turn+stretch.Wait+stretch.Duration)
		if stretch.Wait > 0 && i > 0 {
			if _, _, parks := b.g.Parking(path[i-1]); !parks {
				t.Errorf("it waits on the road: %+v", stretch)
			}
		}
	}
	if i, _ := b.barred(path, entries); i >= 0 || !clock.Equal(route.ArriveAt) {
		t.Errorf("its stretch %d is closed, or it does not arrive at %v: %+v", i, clock, route)
	}
	for _, wait := range route.Waits {
		if !wait.OffRoad || wait.Closure == "" || (wait.Parking == nil) != wait.Start.Equal(route.DepartAt) {
			t.Errorf("it has the wait %+v", wait)
		}
	}
}

func TestParkingEqualsBruteForce(t *testing.T) {
	var equal, between, parks, tradeOffs, later int
	for seed := range uint64(60) {
		random := testnet.Random(seed)
		g, now := parkingMap(t, random), testnet.Now(random)
		r := newRouter(t, g, []string{potentials.CCH, potentials.None}[seed%2])
		b := bruteForce{g: g}
		b.costs = r.Apply(testnet.PlainPredictions(random, g, now)).CostsFor(timedep.Live, timedep.VehicleOf(truck))
		for i := range 5 {
			c := timedep.Closure{ID: fmt.Sprint("ban-", i), Start: now.Add(time.Duration(random.IntN(90)-20) * time.Minute)}
			c.End, c.Vehicles = c.Start.Add(time.Duration(10+random.IntN(200))*time.Minute), []timedep.Class{timedep.Truck}
			for range 1 + random.IntN(g.NumSegments()/3) {
				c.Segments = append(c.Segments, graph.Segment(random.IntN(g.NumSegments())))
			}
			b.closures = append(b.closures, c)
		}
		r.Apply(timedep.Batch{Observed: now, Closures: b.closures})
		for range 4 {
			from, to := graph.Node(random.IntN(g.NumVertices())), graph.Node(random.IntN(g.NumVertices()))
			if b.to = to; from == to {
				continue
			}
			q := Request{
				From: Node(g.ID(from)), To: Node(g.ID(to)), DepartAt: now, Vehicle: truck,
				Wait: WaitAtParking, Alternatives: 1, Explain: true,
			}
			var got []tradeOff
			if w, view := r.workers.take(), r.upkeep.View(); r.find(t.Context(), w, view, &q) == nil {
				for _, l := range append([]leg{w.chosen[0]}, w.chosen[0].parked.others...) {
					w.chosen[0] = l
					route := r.report(w, view, &q)
					b.checkParked(t, route)
					got = append(got, tradeOff{timedep.TimeOf(route.ArriveAt), timedep.Time(route.FreeFlow.Milliseconds())})
					if slices.ContainsFunc(route.Waits, func(w Wait) bool { return w.Parking != nil }) {
						parks++
					}
				}
				q.Wait, q.Alternatives = WaitAnywhere, 0
				if timedep.TimeOf(testnet.Must(r.Route(t.Context(), q)).ArriveAt) < got[0].arrival {
					later++
				}
				tradeOffs += min(len(got)-1, 1)
			}
			want := b.solve(from, timedep.TimeOf(now), false)
			if slices.Equal(got, want) {
				equal++
				continue
			}
			// The search may keep a trip that passes the time, but must miss no other.
			between++
			missed := slices.ContainsFunc(want, func(w tradeOff) bool {
				return !slices.ContainsFunc(got, func(g tradeOff) bool { return g.matches(w) })
			})
			if all := b.solve(from, timedep.TimeOf(now), true); missed || slices.Equal(all, want) {
				t.Errorf("seed %d, from %v to %v:\n got %v\nwant %v\n all %v", seed, q.From, q.To, got, want, all)
			}
		}
	}
	summary := fmt.Sprintf("%d trips are equal and %d better; %d routes park, %d trips have trade-offs, and %d arrive later for parking",
		equal, between, parks, tradeOffs, later)
	if t.Log(summary); equal < 150 || between > equal/20 || parks < 30 || tradeOffs < 20 || later < 5 {
		t.Error(summary)
	}
}

// On maps with every kind of rule, a trip that parks never waits on the road, and never beats one that may.
func TestParkingKeepsToAllRules(t *testing.T) {
	inWorlds(t, 6, 100, func(t *testing.T, w world) (tested int) {
		ban := timedep.Closure{ID: "ban", Start: w.now.Add(10 * time.Minute), End: w.now.Add(3 * time.Hour)}
		for range w.graph.NumSegments() / 2 {
			ban.Segments = append(ban.Segments, graph.Segment(w.random.IntN(w.graph.NumSegments())))
		}
		w.Apply(timedep.Batch{Observed: w.now, Closures: []timedep.Closure{ban}})
		for range 40 {
			q := w.trip()
			q.Epsilon, q.Explain = 0, true
			anywhere := w.ask(t, q)
			q.Wait, q.Alternatives = WaitAtParking, w.random.IntN(2)
			route := w.ask(t, q)
			if route == nil {
				continue
			}
			if anywhere != nil && len(anywhere.Warnings) == 0 && route.ArriveAt.Before(anywhere.ArriveAt) {
				t.Errorf("%+v arrives at %v, and only at %v if it waits anywhere", q, route.ArriveAt, anywhere.ArriveAt)
			}
			for _, route := range append(route.Alternatives, route) {
				for _, wait := range route.Waits {
					if tested++; !wait.OffRoad && (wait.Closure != "" || wait.Restriction) {
						t.Errorf("%+v waits on the road: %+v", q, wait)
					}
				}
			}
		}
		return tested
	})
}

func TestOtherQuestionsRefuseToPark(t *testing.T) {
	r, now := newRouter(t, testnet.Diamond(t), potentials.None), time.Unix(1_800_000_000, 0)
	rules, ends := Request{DepartAt: now, Wait: WaitAtParking}, []Place{Node(1), Node(4)}
	trip, errs := rules, map[string]error{}
	trip.From, trip.To = ends[0], ends[1]
	_, errs["matrix"] = r.Matrix(t.Context(), MatrixRequest{Sources: ends, Targets: ends, Trip: rules})
	_, errs["departures"] = r.Departures(t.Context(), DeparturesRequest{Trip: trip, Until: now})
	_, errs["course"] = r.Guide().Follow(t.Context(), trip)
	ended, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := r.Route(ended, trip); !errors.Is(err, context.Canceled) {
		t.Errorf("after the deadline: %v", err)
	}
	trip.DepartAt, trip.ArriveBy = time.Time{}, now
	_, errs["arrive by"] = r.Route(t.Context(), trip)
	for question, err := range errs {
		if !errors.Is(err, ErrInvalid) || !strings.Contains(err.Error(), "parking places") {
			t.Errorf("%s: %v", question, err)
		}
	}
}
