package bench

import (
	"context"
	"errors"
	"fmt"
	"runtime"
	"sync/atomic"
	"time"

	"github.com/tideway-router/tideway/cmd/tideway/internal/bench/table"
	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/router"
	"github.com/tideway-router/tideway/timedep"
)

const (
	matrixSide    = 100
	matrixRepeats = 5 // of those that take only milliseconds
)

// asking is the experiment "questions".
type asking struct {
	*lab
	router *router.Router
	now    workload
	route  float64 // the mean ms of one that leaves now
	table  *table.Table
}

func (l *lab) questions(ctx context.Context) ([]*table.Table, error) {
	now, err := l.nowWorkload(ctx)
	if err != nil {
		return nil, err
	}
	t := table.New("questions", "what fleets ask, leaving now", "potential", "question", "mean_ms", "routes", "d",
		"work_routes", "settled")
	t.Note = fmt.Sprintf("Routes and d give the time on %d cores in single routes and in D. Work adds up the time of all cores.", runtime.GOMAXPROCS(0))
	for _, name := range l.chosenPotentials([]string{"auto"}) {
		l.sayf("questions: %s", name)
		err := l.withRouter(ctx, name, func(r *router.Router, _ time.Duration) error {
			return (&asking{lab: l, router: r, now: now, table: t}).all(ctx)
		})
		if err != nil {
			return nil, fmt.Errorf("%s: %w", name, err)
		}
	}
	return []*table.Table{t}, nil
}

func (a *asking) all(ctx context.Context) error {
	routes, err := a.measureRouter(ctx, a.now, a.router)
	if err != nil {
		return err
	}
	a.route = routes.millis()
	a.add("route", routes, routes)
	side := min(matrixSide, a.Trips)
	for _, ask := range []func(context.Context) error{
		a.arriveBy,
		func(ctx context.Context) error { return a.matrix(ctx, side, 1, timedep.Live, matrixRepeats) },
		func(ctx context.Context) error { return a.matrix(ctx, 1, side, timedep.Live, matrixRepeats) },
		func(ctx context.Context) error { return a.matrix(ctx, side, side, timedep.Live, 1) },
		func(ctx context.Context) error { return a.matrix(ctx, side, side, timedep.None, matrixRepeats) },
		a.alternatives, a.isochrones,
	} {
		if err := errors.Join(a.forgetTargets(ctx, a.router), ask(ctx)); err != nil {
			return err
		}
	}
	return nil
}

func (a *asking) add(question string, got, work answers) {
	ms := got.millis()
	a.table.Add(a.router.Potential(), question, ms, ms/a.route, ms/a.now.dijkstra.millis(),
		work.millis()/a.route, got.settled())
}

func (a *asking) place(v graph.Vertex) router.Place { return router.Node(a.graph.ID(graph.Node(v))) }

// arriveBy asks for each trip to arrive a little after it did. Dijkstra must find
// the answer's route for its departure, and be late a millisecond after that.
func (a *asking) arriveBy(ctx context.Context) error {
	var got answers
	var trips []trip
	var deadlines []time.Time
	for i, t := range a.now.trips {
		if a.now.dijkstra[i].duration == noRoute {
			continue
		}
		by := t.depart.Add(time.Duration(a.now.dijkstra[i].duration) * time.Millisecond).Truncate(time.Minute).Add(time.Minute)
		began := time.Now()
		route, err := a.router.Route(ctx, router.Request{From: a.place(t.from), To: a.place(t.to), ArriveBy: by})
		if err != nil {
			return err
		}
		got = append(got, answer{timedep.Time(route.Duration().Milliseconds()), time.Since(began), route.Settled})
		t.depart = route.DepartAt
		trips, deadlines = append(trips, t), append(deadlines, by)
	}
	if _, err := a.verifyOn(ctx, a.traffic, trips, got); err != nil {
		return err
	}
	later, err := a.dijkstra(a.traffic).all(ctx, varied(trips, func(t *trip) {
		t.depart = t.depart.Add(time.Millisecond)
	}))
	if err != nil {
		return err
	}
	for i, t := range trips {
		allowed := timedep.TimeOf(deadlines[i]) - timedep.TimeOf(t.depart)
		if got[i].duration > allowed || later[i].duration < allowed {
			return fmt.Errorf("%w from %v to %v: %v is not the last departure that arrives by %v", errWrong,
				a.place(t.from), a.place(t.to), t.depart, deadlines[i])
		}
	}
	a.add("arrive by", got, got)
	return nil
}

// matrix times matrices between random places, and checks a sample of their cells.
func (a *asking) matrix(ctx context.Context, sources, targets int, mode timedep.Mode, repeats int) error {
	question := fmt.Sprintf("matrix %dx%d %v", sources, targets, mode)
	random := a.random(question)
	var got, work answers
	for round := range repeats + 1 {
		places := a.randomTrips(random, max(sources, targets), soon)
		var busy atomic.Int64
		request := router.MatrixRequest{
			Trip: router.Request{DepartAt: places[0].depart, Traffic: mode},
			Share: func(_ context.Context, piece func()) error {
				began := time.Now()
				piece()
				busy.Add(int64(time.Since(began)))
				return nil
			},
		}
		for _, t := range places {
			request.Sources, request.Targets = append(request.Sources, a.place(t.from)),
				append(request.Targets, a.place(t.to))
		}
		request.Sources, request.Targets = request.Sources[:sources], request.Targets[:targets]
		if round == 0 { // a few rows pay for the working memory and the indexes
			request.Sources = request.Sources[:min(sources, 4)]
		}
		began := time.Now()
		m, err := a.router.Matrix(ctx, request)
		if err != nil {
			return err
		}
		if round == 0 {
			continue
		}
		got, work = append(got, answer{took: time.Since(began), settled: m.Settled}),
			append(work, answer{took: time.Duration(busy.Load())})
		var sample []trip
		var cells answers
		for range a.share(2 * repeats) {
			s, t := random.IntN(sources), random.IntN(targets)
			cell := answer{duration: timedep.Time(m.Rows[s][t].Duration.Milliseconds())}
			if !m.Rows[s][t].Found {
				cell.duration = noRoute
			}
			sample, cells = append(sample,
				trip{from: places[s].from, to: places[t].to, depart: places[0].depart, mode: mode}), append(cells, cell)
		}
		if _, err := a.verifyOn(ctx, a.traffic, sample, cells); err != nil {
			return err
		}
	}
	a.add(question, got, work)
	return nil
}

func (a *asking) alternatives(ctx context.Context) error {
	var got answers
	found := 0
	for _, t := range a.now.trips[:a.share(4)] {
		began := time.Now()
		route, err := a.router.Route(ctx, router.Request{
			From: a.place(t.from), To: a.place(t.to), DepartAt: t.depart, Alternatives: router.MaxAlternatives,
		})
		if errors.Is(err, router.ErrNoRoute) {
			continue
		} else if err != nil {
			return err
		}
		got, found = append(got, answer{took: time.Since(began), settled: route.Settled}), found+len(route.Alternatives)
	}
	a.add(fmt.Sprintf("alternatives (%.1f found)", float64(found)/float64(max(len(got), 1))), got, got)
	return nil
}

func (a *asking) isochrones(ctx context.Context) error {
	if !a.graph.HasCoordinates() {
		return nil
	}
	var got answers
	limits := []time.Duration{10 * time.Minute, 20 * time.Minute, 30 * time.Minute}
	for _, t := range a.now.trips[:a.share(10)] {
		began := time.Now()
		_, err := a.router.Isochrones(ctx, router.IsochroneRequest{
			Trip: router.Request{From: a.place(t.from), DepartAt: t.depart}, Limits: limits,
		})
		if err != nil {
			return err
		}
		got = append(got, answer{took: time.Since(began)})
	}
	a.add("isochrones 10, 20, 30 min", got, got)
	return nil
}
