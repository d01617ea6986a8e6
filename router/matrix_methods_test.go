package router

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/testing/testnet"
	"github.com/tideway-router/tideway/timedep"
)

// matrixMethods forces each way to fill a matrix, whatever it costs. Routes then fill the cells that are left.
var matrixMethods = []struct {
	name string
	fill func(*matrixJob, context.Context) error
}{
	{"by price", (*matrixJob).fill},
	{"routes", func(*matrixJob, context.Context) error { return nil }},
	{"Dijkstra", func(j *matrixJob, ctx context.Context) error {
		j.prices.route = math.Inf(1)
		return j.fillByDijkstra(ctx, j.openSources())
	}},
	{"corridors", func(j *matrixJob, ctx context.Context) error {
		j.prices.dijkstra = math.Inf(1)
		return j.inLanes(ctx, j.openSources(), (*matrixRows).fillCorridors)
	}},
	{"narrowest corridors", func(j *matrixJob, ctx context.Context) error {
		// Each cell seems to have a route that is a millisecond too slow, so its deadline is the best arrival.
		testnet.Must(0, j.fillColumns(ctx))
		for source, row := range j.Rows {
			for target := range row {
				if row[target].Found && j.query.Epsilon == 0 {
					row[target].Duration += time.Millisecond
					j.known[j.cell(source, target)] = false
				}
			}
		}
		return j.inLanes(ctx, j.openSources(), func(r *matrixRows) error { return cmp.Or(r.bound(), r.searchCorridors()) })
	}},
	{"shared passes", func(j *matrixJob, ctx context.Context) error {
		return j.inLanes(ctx, j.openSources(), (*matrixRows).bound)
	}},
	{"screening", func(j *matrixJob, _ context.Context) error {
		j.screens = true
		return nil
	}},
}

// dispatch is a random request with sources that leave at times of their own, and some that stand together.
func (w world) dispatch(sources, targets int) MatrixRequest {
	q := w.matrixRequest(sources, targets)
	q.Partial, q.LiveFrom = true, w.now.Add(-time.Hour)
	if w.random.IntN(3) > 0 {
		q.Trip.DepartAt, q.Trip.Traffic = w.now.Add(time.Duration(w.random.IntN(70))*time.Minute), timedep.Live
	}
	for i := range q.Sources {
		switch w.random.IntN(12) {
		case 0:
			q.Sources[i] = q.Sources[i].WithDeparture(testnet.Departure(w.random, w.now))
		case 1, 2, 3:
			q.Sources[i] = q.Sources[0].WithDeparture(q.Trip.DepartAt.Add(millis(timedep.Time(w.random.IntN(60_000)))))
		case 4, 5:
			q.Sources[i] = q.Sources[i].WithDeparture(q.Trip.DepartAt.Add(time.Duration(w.random.IntN(1200)) * time.Second))
		}
	}
	return q
}

// optimum gives the least ms for each cell by the reference, or Never. Where a route
// drives out of a closure or stops short of one, which the reference never does, it is that route's.
func (w world) optimum(t *testing.T, j *matrixJob) (best [][]timedep.Time) {
	trip := j.request.Trip
	for source := range j.sources {
		from, row := &j.sources[source], slices.Repeat([]timedep.Time{timedep.Never}, len(j.targets))
		reference := testnet.Dijkstra{
			Traffic: j.Traffic, Mode: from.mode, Vehicle: trip.Vehicle,
			Avoid: trip.Avoid, Areas: graph.NewAreas(trip.AvoidAreas),
		}
		for target := 0; target < len(row) && from.fault == nil; target++ {
			to := &j.targets[target]
			if to.fault != nil {
				continue
			}
			if takes := reference.Earliest(from.depart, from.Position, to.Position) - from.depart; takes < testnet.Horizon {
				row[target] = takes
				continue
			}
			trip.From, trip.To, trip.DepartAt, trip.Traffic = from.place, to.place, from.depart.In(time.UTC), from.mode
			if route := w.ask(t, trip); route != nil {
				row[target] = timedep.Time(route.Duration().Milliseconds())
			}
		}
		best = append(best, row)
	}
	return best
}

// checkColumn holds a target's cells against the optimum, and the request's epsilon, limit and ranking.
func checkColumn(q *MatrixRequest, m *Matrix, best [][]timedep.Time, target int) error {
	var within []int // the sources whose best routes keep to the limit, the quickest first
	for source := range best {
		if takes := best[source][target]; takes < timedep.Never && (q.MaxDuration == 0 || millis(takes) <= q.MaxDuration) {
			within = append(within, source)
		}
	}
	slices.SortStableFunc(within, func(a, b int) int { return cmp.Compare(best[a][target], best[b][target]) })
	wanted := within[:min(len(within), cmp.Or(q.Best, len(within)))]
	var found []time.Duration
	for source, row := range m.Rows {
		cell, least := row[target], millis(min(best[source][target], 1<<40))
		switch {
		case q.Trip.Epsilon == 0 && cell.Found != slices.Contains(wanted, source):
			return fmt.Errorf("source %d has %+v, where the best takes %v and %v are wanted", source, cell, least, wanted)
		case !cell.Found:
			continue
		case cell.Duration < least || float64(cell.Duration) > float64(least)*(1+q.Trip.Epsilon),
			q.MaxDuration > 0 && cell.Duration > q.MaxDuration:
			return fmt.Errorf("source %d has %+v, where the best takes %v", source, cell, least)
		}
		found = append(found, cell.Duration)
	}
	if len(found) != len(wanted) {
		return fmt.Errorf("%d sources have a route, want %d", len(found), len(wanted))
	}
	slices.Sort(found)
	for rank, source := range wanted {
		if float64(found[rank]) > float64(millis(best[source][target]))*(1+q.Trip.Epsilon) {
			return fmt.Errorf("rank %d takes %v, but could take %d ms", rank, found[rank], best[source][target])
		}
	}
	return nil
}

func TestEveryMatrixMethodEqualsDijkstra(t *testing.T) {
	filled := map[string]int{} // cells that a method has left no route to find for
	inWorlds(t, 12, 1500, func(t *testing.T, w world) (tested int) {
		for range 2 {
			q := w.dispatch(18, 4)
			best := w.optimum(t, testnet.Must(w.newMatrixJob(t.Context(), &q)))
			durations := slices.DeleteFunc(slices.Concat(best...), func(d timedep.Time) bool { return d == timedep.Never })
			tested += len(durations)
			for round := range 3 * len(matrixMethods) {
				method, q := matrixMethods[round%len(matrixMethods)], q
				if round >= len(matrixMethods) {
					q.Trip.Epsilon = []float64{0, 0.02, 0.3}[w.random.IntN(3)]
					q.Best = w.random.IntN(2) * w.random.IntN(6)
					if len(durations) > 0 && w.random.IntN(2) == 0 { // on the dot, or just short
						q.MaxDuration = max(millis(durations[w.random.IntN(len(durations))]-timedep.Time(w.random.IntN(2))), 0)
					}
				}
				j := testnet.Must(w.newMatrixJob(t.Context(), &q))
				open := j.openCells()
				testnet.Must(0, method.fill(j, t.Context()))
				filled[method.name] += open - j.openCells()
				testnet.Must(0, j.fillColumns(t.Context()))
				m := j.finish()
				for target := range q.Targets {
					if err := checkColumn(&q, m, best, target); err != nil {
						t.Fatalf("%s, target %d of %+v: %v", method.name, target, q, err)
					}
				}
			}
		}
		return tested
	})
	if filled["Dijkstra"] < 4000 || filled["corridors"] < 1200 || filled["shared passes"] < 80 {
		t.Errorf("the methods have filled too few cells themselves: %v", filled)
	}
}

func TestRowsMeasureTheirRoutes(t *testing.T) {
	var found, tied int
	inWorlds(t, 6, 300, func(t *testing.T, w world) (tested int) {
		q := w.dispatch(6, 8)
		var matrices []*Matrix
		for _, method := range matrixMethods[1:] {
			j := testnet.Must(w.newMatrixJob(t.Context(), &q))
			testnet.Must(0, errors.Join(method.fill(j, t.Context()), j.fillColumns(t.Context())))
			matrices = append(matrices, j.finish())
		}
		routes := slices.Concat(matrices[0].Rows...)
		for _, m := range matrices[1:] {
			for i, cell := range slices.Concat(m.Rows...) {
				if cell.Found && cell.Duration < time.Hour { // after a long wait, many routes tie
					tested, found = tested+1, found+1
					if math.Abs(cell.Distance-routes[i].Distance) > 0.01 {
						tied++
					}
				}
			}
		}
		return tested
	})
	if tied > found/20 {
		t.Errorf("%d of %d distances differ from their routes'", tied, found)
	}
}

func TestABadPlaceCostsAPartialMatrixOnlyItsCells(t *testing.T) {
	r := newRouter(t, testnet.Diamond(t), "")
	q := MatrixRequest{
		Sources: []Place{Node(1), Point(0, 0), Node(1).WithDeparture(time.Time{}), {}},
		Targets: []Place{Node(99), Node(4), Node(4).WithDeparture(morning)},
		Trip:    Request{DepartAt: morning},
	}
	var fault *PlaceError
	if _, err := r.Matrix(t.Context(), q); !errors.As(err, &fault) || fault.List != "sources" || fault.Index != 1 {
		t.Errorf("without Partial: %v", err)
	}
	q.Partial = true
	m := testnet.Must(r.Matrix(t.Context(), q))
	for i, cell := range slices.Concat(m.Rows...) {
		if cell.Found != (i == 1) {
			t.Errorf("cell %d is %+v", i, cell)
		}
	}
	want := map[int]string{
		1: "sources[1]: no road", 2: "sources[2]: invalid request: the departure", 3: "sources[3]: invalid request: the place",
		4: "targets[0]: no road", 6: "targets[2]: invalid request: only a source",
	}
	for _, warning := range m.Warnings {
		if warning.Code != BadPlace || !strings.HasPrefix(warning.Message, cmp.Or(want[warning.Stop], "?")) {
			t.Errorf("unexpected %+v", warning)
		}
	}
	if len(m.Warnings) != len(want) {
		t.Errorf("the warnings are %+v", m.Warnings)
	}
	q.Sources = q.Sources[1:]
	if m := testnet.Must(r.Matrix(t.Context(), q)); len(m.Warnings) != len(want) {
		t.Errorf("without any good source, the warnings are %+v", m.Warnings)
	}
}
