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
	"github.com/tideway-router/tideway/internal/algo/penalty"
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
	penalty  *penalty.Table // unless nil, it takes the place of the time on empty roads
	// passesTime allows the runs that are later and longer at some junction than another one that leaves with them.
	passesTime bool

	atPlace map[graph.Segment][]tradeOff
	front   []tradeOff
	atVia   map[graph.Segment][]tradeOff // takes the place of front while to is a via place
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
		t, last = b.costs.Segment(s, t+turn), s
		if b.penalty == nil {
			end.freeFlow += turn + timedep.Time(b.costs.FreeFlow(s))
		} else {
			end.freeFlow += timedep.Time(b.penalty.Along(graph.Spot{Segment: s}, graph.Spot{Segment: s + 1}))
		}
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
		if b.g.End(s) == b.to && b.atVia != nil {
			b.atVia[s] = withTradeOff(b.atVia[s], end)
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

// leastCost is that of the trips through some nodes, of which there are two or three.
func (b *bruteForce) leastCost(stops []graph.Node, depart timedep.Time, passesTime bool) timedep.Time {
	starts, from := map[graph.Segment][]tradeOff{noSegment: {{depart, 0}}}, stops[len(stops)-2]
	if len(stops) > 2 {
		starts = map[graph.Segment][]tradeOff{}
		b.to, b.atVia = from, starts
		b.solve(stops[0], depart, passesTime)
	}
	b.to, b.atVia, b.atPlace, b.front = stops[len(stops)-1], nil, map[graph.Segment][]tradeOff{}, nil
	b.passesTime = passesTime
	for last, front := range starts {
		for _, ready := range front {
			b.leave(last, from, ready)
		}
	}
	least := timedep.Never
	for _, trip := range b.front {
		least = min(least, trip.arrival-depart+trip.freeFlow)
	}
	return least
}

// checkParked holds a route to the closures, and its waits to the places for them.
func (b *bruteForce) checkParked(t *testing.T, route *Route) {
	t.Helper()
	var path []graph.Segment
	var entries []timedep.Time
	clock := route.DepartAt
	isStop := func(at time.Time) bool {
		return slices.ContainsFunc(route.Legs, func(l Leg) bool { return l.DepartAt.Equal(at) })
	}
	for i, stretch := range slices.Concat(route.Stretches...) {
		atStop := isStop(clock)
		path = append(path, testnet.Must(b.g.Segments(nil, stretch.From, stretch.To))[0])
		entries, clock = append(entries, timedep.TimeOf(stretch.EnterAt)), clock.Add(stretch.Turn+stretch.Wait+stretch.Duration)
		if stretch.Wait > 0 && !atStop {
			if _, _, parks := b.g.Parking(path[i-1]); !parks {
				t.Errorf("it waits on the road: %+v", stretch)
			}
		}
	}
	if i, _ := b.barred(path, entries); i >= 0 || !clock.Equal(route.ArriveAt) {
		t.Errorf("its stretch %d is closed, or it does not arrive at %v: %+v", i, clock, route)
	}
	for _, wait := range route.Waits {
		if !wait.OffRoad || wait.Closure == "" || (wait.Parking == nil) != isStop(wait.Start) {
			t.Errorf("it has the wait %+v", wait)
		}
	}
}

// underBans gives a router and a brute force that know the same bans on trucks, and perhaps profiles.
func underBans(
	t *testing.T, g *graph.Graph, random *rand.Rand, now time.Time, potential string, profiles bool,
) (*Router, *bruteForce) {
	r, b, batch := newRouter(t, g, potential), &bruteForce{g: g}, timedep.Batch{Observed: now}
	if profiles {
		batch = testnet.PlainPredictions(random, g, now)
	}
	b.costs = r.Apply(batch).CostsFor(timedep.Live, timedep.VehicleOf(truck))
	for i := range 5 {
		c := timedep.Closure{ID: fmt.Sprint("ban-", i), Start: now.Add(time.Duration(random.IntN(90)-20) * time.Minute)}
		c.End, c.Vehicles = c.Start.Add(time.Duration(10+random.IntN(200))*time.Minute), []timedep.Class{timedep.Truck}
		for range 1 + random.IntN(g.NumSegments()/3) {
			c.Segments = append(c.Segments, graph.Segment(random.IntN(g.NumSegments())))
		}
		b.closures = append(b.closures, c)
	}
	r.Apply(timedep.Batch{Observed: now, Closures: b.closures})
	return r, b
}

func TestParkingEqualsBruteForce(t *testing.T) {
	var equal, between, parks, tradeOffs, later int
	for seed := range uint64(60) {
		random := testnet.Random(seed)
		g, now := parkingMap(t, random), testnet.Now(random)
		r, b := underBans(t, g, random, now, []string{potentials.CCH, potentials.None}[seed%2], true)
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

func TestTheCheapestRouteThatParksEqualsBruteForce(t *testing.T) {
	var equal, between, parks, dearer int
	for seed := range uint64(30) {
		random := testnet.Random(seed)
		g, now := parkingMap(t, random), testnet.Now(random)
		r, b := underBans(t, g, random, now, []string{potentials.CCH, potentials.None}[seed%2], seed%5 > 0)
		if seed%3 > 0 {
			r.quickLabels = 1
		}
		q := Request{DepartAt: now, Vehicle: truck, Explain: true, Prefer: randomPreferences(random, g)}
		q.Prefer.PerKm++ // so that there are penalties
		b.penalty = q.penalties(g)
		for trip := range 4 {
			var stops []graph.Node
			for _, v := range random.Perm(g.NumVertices())[:min(2+trip%2, g.NumVertices())] {
				stops = append(stops, graph.Node(v))
			}
			q.From, q.Via, q.To, q.Wait = Node(g.ID(stops[0])), nil, Node(g.ID(stops[len(stops)-1])), WaitAtParking
			if len(stops) > 2 {
				q.Via = []Place{Node(g.ID(stops[1]))}
			}
			got := timedep.Never
			if route, err := r.Route(t.Context(), q); err == nil {
				b.checkParked(t, route)
				got, q.Wait = timedep.Time(route.Cost().Milliseconds()), WaitAnywhere
				if slices.ContainsFunc(route.Waits, func(w Wait) bool { return w.Parking != nil }) {
					parks++
				}
				if testnet.Must(r.Route(t.Context(), q)).Cost() < route.Cost() {
					dearer++
				}
			}
			want := b.leastCost(stops, timedep.TimeOf(now), false)
			if got == want {
				equal++
				continue
			}
			between++ // the search may keep a trip that passes the time
			if least := b.leastCost(stops, timedep.TimeOf(now), true); got > want || got < least {
				t.Errorf("seed %d, through %v: costs %d ms, and brute force from %d to %d", seed, stops, got, least, want)
			}
		}
	}
	summary := fmt.Sprintf("%d trips are equal and %d better; %d routes park, and %d cost more for parking",
		equal, between, parks, dearer)
	if t.Log(summary); between > equal/20 || parks < 15 || dearer < 5 {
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
