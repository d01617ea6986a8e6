package bench

import (
	"context"
	"fmt"
	"math"
	"time"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/algo/digraph"
	"github.com/tideway-router/tideway/internal/algo/heap"
	"github.com/tideway-router/tideway/internal/algo/static"
	"github.com/tideway-router/tideway/timedep"
)

// course is the papers' setting for static methods: the junctions without their
// turns, one weight an arc, and trips with Dijkstra's answers.
type course struct {
	static.Input
	metric string
	workload
}

// lap is what a method did on a course.
type lap struct {
	answers
	pathArcs float64 // the mean
}

// efficiency is the vertices of a path, in per cent of those settled.
func (r lap) efficiency() float64 { return 100 * (r.pathArcs + 1) / r.settled() }

// metrics lists those that the map has.
func (l *lab) metrics() []string {
	if l.graph.HasCoordinates() {
		return []string{"time", "distance", "unit"}
	}
	return []string{"time", "unit"}
}

func (l *lab) newCourse(ctx context.Context, metric string, trips []trip) (*course, error) {
	c := &course{Input: static.Input{Graph: l.roads.Links, Weights: l.roads.FreeFlow}, metric: metric}
	switch metric {
	case "distance":
		c.Weights = c.Graph.Weigh(func(a graph.Arc) uint32 {
			var metres float64
			for s, end := l.graph.Run(a); s < end; s++ {
				metres += l.graph.Length(s)
			}
			return uint32(min(math.Round(10*metres), static.Infinity))
		})
	case "unit":
		c.Weights = c.Graph.Weigh(func(graph.Arc) uint32 { return 1 })
	}
	dijkstra, err := c.drive(ctx, &plainDijkstra{
		static.NewTrees(c.Graph.NumVertices()), c.Adjacencies()[digraph.Forward],
	}, trips, 0)
	c.workload = workload{trips: trips, dijkstra: dijkstra.answers}
	return c, err
}

func (l *lab) randomCourse(ctx context.Context, metric string) (*course, error) {
	return l.newCourse(ctx, metric, l.randomTrips(l.random("static"), l.Trips, soon))
}

// drive times a search with its path, and fails if that is not the path that it claims.
func (c *course) drive(ctx context.Context, search static.Search, trips []trip, epsilon float64) (r lap, _ error) {
	var path static.Path
	for _, t := range trips {
		q := static.Query{Ends: [2][]static.End{{{Vertex: uint32(t.from)}}, {{Vertex: uint32(t.to)}}}, Epsilon: epsilon}
		began := time.Now()
		search.Run(&q, &path)
		got := answer{duration: timedep.Time(path.Distance), took: time.Since(began), settled: path.Settled}
		at, sum, joined := uint32(t.from), timedep.Time(0), true
		for _, a := range path.Arcs {
			tail, head := c.Graph.Ends(digraph.Forward, a)
			at, sum, joined = head, sum+timedep.Time(c.Weights[a]), joined && tail == at
		}
		if path.Distance == static.Infinity {
			got.duration = noRoute
		} else if !joined || at != uint32(t.to) || sum != got.duration {
			return r, fmt.Errorf("the arcs from vertex %d to vertex %d are no path of the length %d",
				t.from, t.to, path.Distance)
		}
		if err := ctx.Err(); err != nil {
			return r, err
		}
		r.answers, r.pathArcs = append(r.answers, got), r.pathArcs+float64(len(path.Arcs))/float64(len(trips))
	}
	return r, nil
}

// race runs an index on the course's trips, and holds its answers against Dijkstra's.
func (l *lab) race(ctx context.Context, c *course, x static.Index, epsilon float64) (lap, error) {
	r, err := c.drive(ctx, x.NewSearch(), c.trips, epsilon)
	if err != nil {
		return r, err
	}
	return r, l.verify(workload{trips: varied(c.trips, func(t *trip) {
		t.epsilon = epsilon
	}), dijkstra: c.dijkstra}, r.answers)
}

// errors gives, in per cent, how much longer all paths are together than the shortest, and how many are longer.
func (c *course) errors(r lap) (total, inexact float64) {
	var got, best float64
	for i, a := range r.answers {
		if a.duration != noRoute {
			got, best = got+float64(a.duration), best+float64(c.dijkstra[i].duration)
		}
		if a.duration != c.dijkstra[i].duration {
			inexact += 100 / float64(len(r.answers))
		}
	}
	return percentOver(got, best), inexact
}

// timed gives how long a preparation took.
func timed[T any](prepare func() (T, error)) (T, time.Duration, error) {
	began := time.Now()
	result, err := prepare()
	return result, time.Since(began), err
}

// plainDijkstra searches from one source to one target, with the queue and the labels of the static methods.
type plainDijkstra struct {
	static.Trees
	arcs static.Adjacency
}

func (s *plainDijkstra) Run(q *static.Query, path *static.Path) {
	for d, ends := range q.Ends {
		s.Plant(digraph.Direction(d), 0, ends[0].Vertex, 0)
	}
	for queue := &s.Queues[digraph.Forward]; s.Least(digraph.Forward) < s.Best; {
		at, step := (*queue)[0].Key(), (*queue)[0].State()
		queue.Pop()
		if v := s.Steps[step].Vertex; s.Labels[v][digraph.Forward].Step == step {
			s.Settled++
			for _, l := range s.arcs.At(v) {
				if via := at + l.Weight; via < s.Labels[l.Vertex][digraph.Forward].Distance {
					queue.Push(heap.NewEntry(via, s.Reach(digraph.Forward, l.Vertex, via, step, l.Arc)))
					s.Meet(l.Vertex)
				}
			}
		}
	}
	s.Finish(path)
}
