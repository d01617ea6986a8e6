package router

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/testing/testnet"
	"github.com/tideway-router/tideway/potentials/methods"
	"github.com/tideway-router/tideway/timedep"
)

// mixed is a world that draws each feature often and apart from the others, so that any three of them soon meet.
// Its few vehicles and preferences recur, so their cached bounds have to follow the traffic.
type mixed struct {
	world
	kinds    int // of traffic, as bits. A shortcut for empty roads must notice each kind alone.
	vehicles []graph.Vehicle
	prefers  []*Preferences
}

func newMixed(t *testing.T, seed uint64) *mixed {
	random := testnet.Random(seed)
	pick := func(names []string) string { return names[random.IntN(2)*random.IntN(len(names))] }
	g := testnet.AnyMap(t, seed, 4+random.IntN(5))
	m := &mixed{
		world: world{newRouter(t, g, pick(methods.Names())), random, testnet.NowOn(random, g)},
		kinds: []int{1 << random.IntN(5), random.IntN(32), 31}[random.IntN(3)], prefers: []*Preferences{{}},
	}
	if random.IntN(2) == 0 {
		testnet.Must(0, m.UseStatic(t.Context(), StaticOptions{Method: pick(append([]string{""}, StaticMethods()...))}))
	}
	m.quickLabels, m.longTruckSearch = []int{1, 20, quickLabels}[random.IntN(3)], random.IntN(8)
	for range 3 {
		m.vehicles = append(m.vehicles, testnet.Vehicle(random, g))
	}
	if g.HasCoordinates() {
		m.prefers = append(m.prefers, randomPreferences(random, g), nil)
	}
	return m
}

// change moves the clock, and applies more traffic of the world's kinds.
func (m *mixed) change(t *testing.T) {
	g, random := m.graph, m.random
	m.now = m.now.Add(time.Second + time.Duration(random.IntN(8))*time.Minute)
	m.Advance(m.now)
	all := testnet.Events(random, g, m.now)
	b := all
	b.Reports, b.Closures, b.Limits, b.Turns = nil, nil, nil, nil
	for bit, add := range []func(){
		func() { b.Reports = all.Reports },
		func() { b.Closures = slices.Concat(all.Closures, testnet.ClassClosures(random, g, m.now)) },
		func() { b.Limits = all.Limits },
		func() { b.Turns = testnet.Turns(random, g) },
		func() { b.Predictions = testnet.PlainPredictions(random, g, m.now).Predictions },
	} {
		if m.kinds>>bit&1 != 0 {
			add()
		}
	}
	m.Apply(b)
	if random.IntN(2) == 0 {
		testnet.Must(0, m.Tighten(t.Context()))
	}
	if random.IntN(2) == 0 {
		testnet.Must(0, m.Freeze(t.Context(), m.now))
	}
}

// beside moves a third of the points off their road, and asks for one side of it.
func beside(random *rand.Rand, p Place) Place {
	if p.kind == atPoint && random.IntN(3) == 0 {
		p.point.Lat, p.point.Lon = p.point.Lat+1e-4*random.NormFloat64(), p.point.Lon+1e-4*random.NormFloat64()
		return p.WithApproach(graph.Approach(1 + random.IntN(2)))
	}
	return p
}

func (m *mixed) place() Place { return beside(m.random, m.trip().To) }

func (m *mixed) request(t *testing.T) Request {
	q, random := m.trip(), m.random
	q.From, q.To = beside(random, q.From), beside(random, q.To)
	for i := range q.Via {
		q.Via[i] = beside(random, q.Via[i])
	}
	q.Traffic, q.Vehicle = timedep.Mode(random.IntN(4)), m.vehicles[random.IntN(len(m.vehicles))]
	q.Prefer = m.prefers[random.IntN(len(m.prefers))]
	if q.Vehicle.Truck && random.IntN(2) == 0 {
		buildTruckMetrics(t, m.Router, q.Vehicle)
	}
	return q
}

// inMixedWorlds asks so many times after each change of the traffic.
func inMixedWorlds(t *testing.T, count uint64, perRound int, ask func(*testing.T, *mixed, Request)) {
	for _, seed := range testnet.Seeds(count, count/4) {
		t.Run(fmt.Sprint("seed ", seed), func(t *testing.T) {
			t.Parallel()
			m := newMixed(t, seed)
			for range 4 {
				m.change(t)
				for range perRound {
					ask(t, m, m.request(t))
				}
			}
		})
	}
}

// costOf is -1 for no route.
func costOf(route *Route) time.Duration {
	if route == nil {
		return -1
	}
	return route.Cost()
}

func (m *mixed) anyMaxWait() *time.Duration {
	return []*time.Duration{nil, nil, new(time.Duration(0)), new(15 * time.Minute)}[m.random.IntN(4)]
}

func TestMixedRoutesEqualBruteForce(t *testing.T) {
	inMixedWorlds(t, 8, 10, func(t *testing.T, m *mixed, q Request) {
		if m.random.IntN(6) == 0 {
			q.Epsilon = m.random.Float64()
		}
		checkCheapest(t, m.Router, q)
	})
}

// costs gives those of a matrix's cells, row after row, as [costOf] does.
func costs(m *Matrix) (all []time.Duration) {
	for i, row := range m.Rows {
		for k, cell := range row {
			if !cell.Found {
				cell.Duration = -1
			} else if m.Penalties != nil {
				cell.Duration += m.Penalties[i][k]
			}
			all = append(all, cell.Duration)
		}
	}
	return all
}

func TestMixedCellsEqualTheirRoutes(t *testing.T) {
	inMixedWorlds(t, 4, 1, func(t *testing.T, m *mixed, trip Request) {
		trip.From, trip.To, trip.Via, trip.MaxWait = Place{}, Place{}, nil, m.anyMaxWait()
		sources, departs := []Place{m.place(), m.place()}, []time.Time{trip.DepartAt, testnet.Departure(m.random, m.now)}
		q := MatrixRequest{Trip: trip, Partial: true, Sources: []Place{sources[0], sources[1].WithDeparture(departs[1])}}
		for range []int{2, 16}[m.random.IntN(2)] {
			q.Targets = append(q.Targets, m.place())
		}
		exact := costs(testnet.Must(m.Matrix(t.Context(), q)))
		q.Trip.Epsilon = 0.3
		rough := costs(testnet.Must(m.Matrix(t.Context(), q)))
		for i, got := range exact {
			source := i / len(q.Targets)
			trip.From, trip.To, trip.DepartAt = sources[source], q.Targets[i%len(q.Targets)], departs[source]
			want := costOf(m.ask(t, trip))
			if got != want || trip.MaxWait == nil && (rough[i] < want || rough[i] > want*13/10) {
				t.Fatalf("%+v: the cell costs %v, or %v with an epsilon, and the route %v", trip, got, rough[i], want)
			}
		}
	})
}

func TestMixedRoutesThatParkCostNoLessAndNeverWaitOnTheRoad(t *testing.T) {
	inMixedWorlds(t, 4, 3, func(t *testing.T, m *mixed, q Request) {
		anywhere := m.ask(t, q)
		q.Wait = WaitAtParking
		parked := m.ask(t, q)
		if anywhere == nil || len(anywhere.Warnings) > 0 && anywhere.Warnings[0].Code != LongWait {
			return // a start or an end inside a closure can differ
		}
		onRoad := func(w Wait) bool { return !w.OffRoad && (w.Closure != "" || w.Restriction) }
		if !slices.ContainsFunc(anywhere.Waits, onRoad) && costOf(parked) != anywhere.Cost() ||
			parked != nil && (parked.Cost() < anywhere.Cost() || slices.ContainsFunc(parked.Waits, onRoad)) {
			t.Errorf("%+v: parking costs %v, and waiting anywhere %v: %+v", q, costOf(parked), anywhere.Cost(), parked)
		}
	})
}

func TestMixedDeparturesAndArrivalsEqualTheirRoutes(t *testing.T) {
	inMixedWorlds(t, 4, 2, func(t *testing.T, m *mixed, q Request) {
		q.MaxWait = m.anyMaxWait()
		route := m.ask(t, q)
		if route == nil {
			return
		}
		span := DeparturesRequest{Trip: q, Until: q.DepartAt.Add(time.Hour), Every: 20 * time.Minute}
		for _, got := range testnet.Must(m.Departures(t.Context(), span)).Trips {
			q.DepartAt = got.DepartAt
			if want := m.ask(t, q); got.Found != (want != nil) || got.Found && got.Cost() != want.Cost() {
				t.Fatalf("%+v: the departure is %+v, and its route costs %v", q, got, costOf(want))
			}
		}
		by := q
		by.DepartAt, by.ArriveBy = time.Time{}, route.ArriveAt
		last := m.ask(t, by)
		if last == nil || !route.HasCost && last.DepartAt.Before(route.DepartAt) {
			t.Fatalf("%+v: leaving at %v is on time, but the answer is %+v", by, route.DepartAt, last)
		}
		q.DepartAt = last.DepartAt
		if same := m.ask(t, q); last.ArriveAt.After(by.ArriveBy) || costOf(same) != last.Cost() {
			t.Fatalf("%+v: %+v, but leaving then costs %v", by, last.Leg, costOf(same))
		}
		q.DepartAt = q.DepartAt.Add(time.Millisecond)
		if later := m.ask(t, q); later != nil && !later.ArriveAt.After(by.ArriveBy) {
			t.Fatalf("%+v: leaves at %v, but a millisecond later is on time too", by, last.DepartAt)
		}
	})
}

func TestMixedToursAreTheBestOfAllOrders(t *testing.T) {
	inMixedWorlds(t, 4, 1, func(t *testing.T, m *mixed, q Request) {
		stops := []Place{
			m.place(), m.place().WithServiceTime(9 * time.Minute),
			m.place().WithNotBefore(q.DepartAt.Add(20 * time.Minute)),
		}
		tour := TourRequest{Trip: q, StartAnywhere: m.random.IntN(4) == 0, EndAnywhere: m.random.IntN(4) == 0}
		if tour.Trip.Via = stops; tour.StartAnywhere {
			tour.Trip.From = Place{}
		}
		if tour.EndAnywhere {
			tour.Trip.To = Place{}
		}
		least := time.Duration(-1)
		for _, order := range [][]int{{0, 1, 2}, {0, 2, 1}, {1, 0, 2}, {1, 2, 0}, {2, 0, 1}, {2, 1, 0}} {
			if route := m.ask(t, inOrder(tour, order)); route != nil && (least < 0 || route.Cost() < least) {
				least = route.Cost()
			}
		}
		if got, err := m.Tour(t.Context(), tour); err != nil && least >= 0 {
			t.Errorf("%+v: %v, but an order costs %v", tour, err, least)
		} else if err == nil && got.Cost() != least {
			t.Errorf("%+v: costs %v, optimal %v, but an order costs %v", tour, got.Cost(), got.Optimal, least)
		}
	})
}
