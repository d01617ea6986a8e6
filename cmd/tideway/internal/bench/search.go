package bench

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/algo/astar"
	"github.com/tideway-router/tideway/potentials"
	"github.com/tideway-router/tideway/timedep"
)

var errWrong = errors.New("wrong answer")

// solver answers a trip.
type solver func(context.Context, trip) (answer, error)

// workload is trips with Dijkstra's answers to them.
type workload struct {
	trips    []trip
	dijkstra answers
}

// zero is the potential that makes A* into Dijkstra's algorithm.
type zero struct{ potentials.Timeless }

func (z zero) Aim(potentials.Potential, potentials.Trip) potentials.Potential { return z }
func (zero) Bound(graph.Vertex) uint32                                        { return 0 }

// searching answers by a bare A*. Aiming the potential is timed; unpacking the path is not.
func searching(search *astar.Search, traffic *timedep.Snapshot, bounds potentials.Set) solver {
	var potential potentials.Potential
	return func(ctx context.Context, t trip) (answer, error) {
		at := func(v graph.Vertex) graph.Position { return graph.Position{From: graph.Node(v), To: graph.Node(v)} }
		depart, began := timedep.TimeOf(t.depart), time.Now()
		aim, err := search.Prepare(astar.Query{
			From: at(t.from), To: at(t.to), Depart: depart, Avoid: t.avoid, Traffic: traffic, Mode: t.mode,
		})
		if err != nil {
			return answer{}, err
		}
		potential = bounds.Aim(potential, aim)
		arrival, err := search.Run(ctx, potential)
		a := answer{arrival - depart, time.Since(began), search.Statistics.Settled}
		if errors.Is(err, astar.ErrNoRoute) {
			a.duration, err = noRoute, nil
		}
		return a, err
	}
}

func (solve solver) all(ctx context.Context, trips []trip) (answers, error) {
	got := make(answers, len(trips))
	for i, t := range trips {
		var err error
		if got[i], err = solve(ctx, t); err != nil {
			return nil, err
		}
	}
	return got, nil
}

func (l *lab) dijkstra(traffic *timedep.Snapshot) solver { return searching(l.plain, traffic, zero{}) }

func (l *lab) newWorkload(ctx context.Context, traffic *timedep.Snapshot, trips []trip) (workload, error) {
	best, err := l.dijkstra(traffic).all(ctx, trips)
	return workload{trips, best}, err
}

// nowWorkload has the trips that leave now, whose mean time is D for what is not itself a search.
func (l *lab) nowWorkload(ctx context.Context) (workload, error) {
	if l.leavingNow == nil {
		l.sayf("Dijkstra, leaving now")
		w, err := l.newWorkload(ctx, l.traffic, l.randomTrips(l.random("now"), l.Trips, soon))
		if err != nil {
			return w, err
		}
		l.leavingNow = &w
	}
	return *l.leavingNow, nil
}

// quickestPath gives the arcs that Dijkstra drives, or none if there is no route.
func (l *lab) quickestPath(ctx context.Context, traffic *timedep.Snapshot, t trip) ([]graph.Arc, error) {
	a, err := l.dijkstra(traffic)(ctx, t)
	if err != nil || a.duration == noRoute {
		return nil, err
	}
	var arcs []graph.Arc
	for _, step := range l.plain.AppendPath(nil) {
		arcs = append(arcs, step.Arc)
	}
	return arcs, nil
}

// measure answers a workload, and checks the answers.
func (l *lab) measure(ctx context.Context, w workload, solve solver) (answers, error) {
	got, err := solve.all(ctx, w.trips)
	if err != nil {
		return nil, err
	}
	return got, l.verify(w, got)
}

// verify demands Dijkstra's duration to the millisecond, or one within the trip's epsilon of it.
func (l *lab) verify(w workload, got answers) error {
	for i, t := range w.trips {
		best, found := w.dijkstra[i].duration, got[i].duration
		if found < best || float64(found-best) > t.epsilon*float64(best) {
			return fmt.Errorf("%w from node:%d to node:%d at %s (traffic %v, avoid %q, epsilon %v, seed %d): %s, where Dijkstra finds %s",
				errWrong, l.graph.ID(graph.Node(t.from)), l.graph.ID(graph.Node(t.to)), t.depart.Format(time.RFC3339Nano),
				t.mode, t.avoid, t.epsilon, l.Seed, describeDuration(found), describeDuration(best))
		}
		l.checked++
	}
	return nil
}

func describeDuration(duration timedep.Time) string {
	if duration == noRoute {
		return "no route"
	}
	return fmt.Sprintf("%d ms", duration)
}

// verifyOn checks answers that were given on some traffic, and returns Dijkstra's.
func (l *lab) verifyOn(ctx context.Context, traffic *timedep.Snapshot, trips []trip, got ...answers) (answers, error) {
	w, err := l.newWorkload(ctx, traffic, trips)
	for i := 0; i < len(got) && err == nil; i++ {
		err = l.verify(w, got[i])
	}
	return w.dijkstra, err
}
