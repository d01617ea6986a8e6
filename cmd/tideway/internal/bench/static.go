package bench

import (
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/tideway-router/tideway/cmd/tideway/internal/bench/plot"
	"github.com/tideway-router/tideway/cmd/tideway/internal/bench/table"
	"github.com/tideway-router/tideway/cmd/tideway/internal/console"
	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/algo/cch"
	"github.com/tideway-router/tideway/internal/algo/static"
	"github.com/tideway-router/tideway/internal/algo/static/catalog"
	"github.com/tideway-router/tideway/internal/algo/static/edgeflags"
	"github.com/tideway-router/tideway/router"
	"github.com/tideway-router/tideway/timedep"
)

// noMethod is what answers without --static.
const noMethod = "cch"

func staticNames() []string { return append([]string{noMethod}, catalog.Names()...) }

// chosenMethods gives those that the user asked for, or else all.
func (l *lab) chosenMethods() []string {
	return slices.DeleteFunc(staticNames(), func(name string) bool {
		return len(l.Static) > 0 && !slices.Contains(l.Static, name)
	})
}

// staticRoutes times whole routes without traffic, turns included, as "serve --static" finds them.
func (l *lab) staticRoutes(ctx context.Context) ([]*table.Table, error) {
	trips := varied(l.randomTrips(l.random("static"), l.Trips, soon), func(t *trip) { t.mode = timedep.None })
	w, err := l.newWorkload(ctx, l.traffic, trips)
	if err != nil {
		return nil, err
	}
	t := table.New("static", "routes without traffic", "method", "prepare_s", "freeze_s", "memory_mb", "settled",
		"mean_ms", "p99_ms", "speedup")
	t.Note = "Preparing is for free flow, and so is the memory. Freezing does the same for the traffic at the clock."
	d := w.dijkstra.millis()
	t.Add("Dijkstra", nil, nil, nil, w.dijkstra.settled(), d, w.dijkstra.quantile(0.99), 1.0)
	for _, name := range l.chosenMethods() {
		l.sayf("static: %s", name)
		options := router.StaticOptions{Method: name}
		if name == noMethod {
			options.Method = ""
		}
		if err := l.withRouter(ctx, "cch", func(r *router.Router, _ time.Duration) error {
			before, began := collectedHeap(), time.Now()
			if err := r.UseStatic(ctx, options); err != nil {
				return err
			}
			preparing, memory := time.Since(began), collectedHeap()-before
			got, err := l.measureRouter(ctx, w, r)
			if err != nil {
				return err
			}
			began = time.Now()
			err = r.Freeze(ctx, l.now)
			t.Add(name, preparing.Seconds(), time.Since(began).Seconds(), megabytes(memory), got.settled(),
				got.millis(), got.quantile(0.99), d/got.millis())
			return err
		}); err != nil {
			return nil, fmt.Errorf("%s: %w", name, err)
		}
	}
	return []*table.Table{t}, nil
}

// prepareMethod builds an index as it serves requests. For "cch" the order is the graph's own.
func (l *lab) prepareMethod(ctx context.Context, name string, in static.Input) (static.Index, time.Duration, error) {
	return timed(func() (static.Index, error) {
		if method, err := catalog.Find(name); err == nil {
			return method.Build(ctx, in)
		}
		h, err := cch.New(l.graph)
		if err != nil {
			return nil, err
		}
		metric, err := h.Customize(ctx, static.Workers(), func() cch.Weigher {
			return func(a graph.Arc) uint32 { return in.Weights[a] }
		})
		if err != nil {
			return nil, err
		}
		pruned, err := metric.Prune(ctx, static.Workers())
		if err != nil {
			return nil, err
		}
		return pruned.NewPaths(in.Weights), nil
	})
}

var figureColumns = []string{
	"prepare_s", "prepare_d", "memory_mb", "bytes_per_arc", "settled", "efficiency_pct", "mean_ms", "speedup",
}

// figures are the cells for figureColumns, after the labels.
func (c *course) figures(x static.Index, preparing time.Duration, r lap, labels ...any) []any {
	d, bytes := c.dijkstra.millis(), static.Bytes(x)
	return append(labels, preparing.Seconds(), millis(preparing)/d, megabytes(bytes),
		float64(bytes)/float64(c.Graph.NumArcs()),
		r.settled(), r.efficiency(), r.millis(), d/r.millis())
}

// staticMetrics runs every method on every metric.
func (l *lab) staticMetrics(ctx context.Context) ([]*table.Table, error) {
	t := table.New("static-metrics", "the static methods on three metrics, without turns",
		append([]string{"metric", "method"}, figureColumns...)...)
	for _, metric := range l.metrics() {
		c, err := l.randomCourse(ctx, metric)
		if err != nil {
			return nil, err
		}
		t.Add(metric, "Dijkstra", nil, nil, nil, nil, c.dijkstra.settled(), nil, c.dijkstra.millis(), 1.0)
		for _, name := range l.chosenMethods() {
			l.sayf("static-metrics: %s by %s", name, metric)
			x, preparing, err := l.prepareMethod(ctx, name, c.Input)
			if err != nil {
				return nil, err
			}
			r, err := l.race(ctx, c, x, 0)
			if err != nil {
				return nil, fmt.Errorf("%s by %s: %w", name, metric, err)
			}
			t.Add(c.figures(x, preparing, r, metric, name)...)
		}
	}
	return []*table.Table{t}, nil
}

// staticRanks times the methods by Dijkstra rank, as all three of their papers do.
func (l *lab) staticRanks(ctx context.Context) ([]*table.Table, error) {
	first, last := l.rankPowers()
	var courses []*course
	dijkstra, names := plot.Line{Name: "Dijkstra"}, l.chosenMethods()
	for _, trips := range l.tripsByRank(first, last) {
		c, err := l.newCourse(ctx, "time", trips)
		if err != nil {
			return nil, err
		}
		courses, dijkstra.Values = append(courses, c), append(dijkstra.Values, c.dijkstra.quantile(0.5))
	}
	l.rankPlot = plot.Plot{
		Title:    "Static methods by Dijkstra rank",
		Subtitle: fmt.Sprintf("%s, free flow, with the path, %d trips a rank", console.Text(l.setting().Map), l.share(4)),
		XLabel:   "Dijkstra rank of the target", YLabel: "Median time (ms)",
		FirstPower: first, Lines: []plot.Line{dijkstra},
	}
	spread := table.New("static-ranks/spread", "the boxes of the papers' plots", "method", "rank", "settled",
		"efficiency_pct", "q1_ms", "median_ms", "q3_ms", "max_ms")
	for _, name := range names {
		l.sayf("static-ranks: %s", name)
		x, _, err := l.prepareMethod(ctx, name, courses[0].Input)
		if err != nil {
			return nil, err
		}
		line := plot.Line{Name: name}
		for i, c := range courses {
			r, err := l.race(ctx, c, x, 0)
			if err != nil {
				return nil, fmt.Errorf("%s: %w", name, err)
			}
			line.Values = append(line.Values, r.quantile(0.5))
			spread.Add(name, 1<<(first+i), r.settled(), r.efficiency(), r.quantile(0.25), r.quantile(0.5),
				r.quantile(0.75), r.quantile(1))
		}
		l.rankPlot.Lines = append(l.rankPlot.Lines, line)
	}
	return append(rankTables("static-ranks", "at free flow", l.rankPlot), spread), nil
}

// edgeFlags repeats Tables 2 and 3 of Lauther's paper (2006), which has 200 regions.
func (l *lab) edgeFlags(ctx context.Context) ([]*table.Table, error) {
	c, err := l.randomCourse(ctx, "time")
	if err != nil {
		return nil, err
	}
	t := table.New("edge-flags", "Tables 2 and 3: edge flags, by the number of regions",
		append([]string{"regions", "flag_sets"}, figureColumns...)...)
	for _, regions := range []int{25, 50, 100, edgeflags.DefaultRegions} {
		l.sayf("edge-flags: %d regions", regions)
		x, preparing, err := timed(func() (*edgeflags.Index, error) { return edgeflags.Build(ctx, c.Input, regions) })
		if err != nil {
			return nil, err
		}
		r, err := l.race(ctx, c, x, 0)
		if err != nil {
			return nil, err
		}
		made, sets := x.Counts()
		t.Add(c.figures(x, preparing, r, made, sets)...)
	}
	return []*table.Table{t}, nil
}
