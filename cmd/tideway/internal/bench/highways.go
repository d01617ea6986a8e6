package bench

import (
	"context"
	"fmt"
	"time"

	"github.com/tideway-router/tideway/cmd/tideway/internal/bench/table"
	"github.com/tideway-router/tideway/internal/algo/landmark"
	"github.com/tideway-router/tideway/internal/algo/static"
	"github.com/tideway-router/tideway/internal/algo/static/bialt"
	"github.com/tideway-router/tideway/internal/algo/static/hh"
	"github.com/tideway-router/tideway/internal/algo/static/hhstar"
)

// paperEpsilon is that of the approximate queries in "Highway Hierarchies Star".
const paperEpsilon = 0.1

// highway is a highway hierarchy, with what it took to make it.
type highway struct {
	*hh.Index
	cores []*hh.Core
	took  time.Duration
}

func newHighway(ctx context.Context, c *course, o hh.Options) (h highway, err error) {
	began := time.Now()
	h.Index, h.cores, err = hh.Build(ctx, c.Input, o)
	h.took = time.Since(began)
	return h, err
}

// highwayTables are those of Delling, Sanders, Schultes and Wagner, "Highway
// Hierarchies Star" (2006), and one after Sanders and Schultes (2005).
type highwayTables struct{ variants, errors, sets, strategies, sizes *table.Table }

func (l *lab) highways(ctx context.Context) ([]*table.Table, error) {
	t := highwayTables{
		variants: table.New("highways/variants", "Table 5: with a distance table, landmarks or both",
			append([]string{"metric", "variant", "settled_approximate"}, figureColumns...)...),
		errors: table.New("highways/epsilon", "Table 7: approximate queries",
			"metric", "epsilon", "settled", "total_error_pct", "inexact_pct", "mean_ms"),
		sets: table.New("highways/landmarks", "Table 6: sets of landmarks for hh-star",
			"strategy", "core", "landmarks", "settled", "settled_approximate"),
		strategies: table.New("highways/alt", "Tables 3 and 4: 16 landmarks for alt, chosen on the graph (0) or a core",
			"metric", "strategy", "core", "select_s", "settled", "mean_ms", "speedup",
			"settled_approximate", "inexact_pct"),
		sizes: table.New("highways/neighbourhoods", "the size of a neighbourhood, with the vertices of each core",
			append([]string{"neighbourhood", "cores"}, figureColumns...)...),
	}
	t.variants.Note = fmt.Sprintf("Approximate queries have an epsilon of %v.", paperEpsilon)
	for _, metric := range l.metrics() {
		l.sayf("highways: %s", metric)
		c, err := l.randomCourse(ctx, metric)
		if err != nil {
			return nil, err
		}
		h, err := l.addVariants(ctx, t, c)
		if err == nil && metric != "unit" {
			err = l.addStrategies(ctx, t.strategies, c, h)
		}
		if err == nil && metric == "time" {
			if err = l.addLandmarkSets(ctx, t.sets, c, h); err == nil {
				err = l.addNeighbourhoods(ctx, t.sizes, c)
			}
		}
		if err != nil {
			return nil, fmt.Errorf("by %s: %w", metric, err)
		}
	}
	return []*table.Table{t.variants, t.errors, t.sets, t.strategies, t.sizes}, nil
}

// exactAndNot runs an index with no epsilon, and with the paper's.
func (l *lab) exactAndNot(ctx context.Context, c *course, x static.Index) (exact, approximate lap, err error) {
	if exact, err = l.race(ctx, c, x, 0); err == nil {
		approximate, err = l.race(ctx, c, x, paperEpsilon)
	}
	return exact, approximate, err
}

// addVariants also returns the hierarchy with a table.
func (l *lab) addVariants(ctx context.Context, t highwayTables, c *course) (h highway, err error) {
	var star *hhstar.Index
	for i, names := range [][2]string{{"plain", "landmarks"}, {"table", "both"}} {
		if h, err = newHighway(ctx, c, hh.Options{NoTable: i == 0}); err != nil {
			return h, err
		}
		plain, err := l.race(ctx, c, h.Index, 0)
		if err != nil {
			return h, err
		}
		t.variants.Add(c.figures(h.Index, h.took, plain, c.metric, names[0], nil)...)
		var took time.Duration
		if star, took, err = timed(func() (*hhstar.Index, error) { return hhstar.Build(ctx, h.Index, h.cores, hhstar.Default) }); err != nil {
			return h, err
		}
		exact, approximate, err := l.exactAndNot(ctx, c, star)
		if err != nil {
			return h, err
		}
		t.variants.Add(c.figures(star, h.took+took, exact, c.metric, names[1], approximate.settled())...)
	}
	for _, epsilon := range []float64{0, 0.01, 0.02, 0.05, 0.1, 0.2} {
		r, err := l.race(ctx, c, star, epsilon)
		if err != nil {
			return h, err
		}
		total, inexact := c.errors(r)
		t.errors.Add(c.metric, epsilon, r.settled(), total, inexact, r.millis())
	}
	return h, nil
}

func (l *lab) addLandmarkSets(ctx context.Context, t *table.Table, c *course, h highway) error {
	for i, strategy := range []landmark.Strategy{landmark.Avoid, landmark.MaxCover} {
		for _, count := range []int{16, 24, 32} {
			o := hhstar.Options{
				Selection: landmark.Selection{Strategy: strategy, Count: count, Seed: l.Seed}, Core: 1 + i,
			}
			x, err := hhstar.Build(ctx, h.Index, h.cores, o)
			if err != nil {
				return err
			}
			exact, approximate, err := l.exactAndNot(ctx, c, x)
			if err != nil {
				return err
			}
			t.Add(strategy.String(), o.Level(h.cores), count, exact.settled(), approximate.settled())
		}
	}
	return nil
}

func (l *lab) addStrategies(ctx context.Context, t *table.Table, c *course, h highway) error {
	add := func(strategy string, core, selecting any, landmarks []uint32) error {
		x, err := bialt.Build(ctx, c.Input, landmarks)
		if err != nil {
			return err
		}
		exact, approximate, err := l.exactAndNot(ctx, c, x)
		if err == nil {
			_, inexact := c.errors(approximate)
			t.Add(c.metric, strategy, core, selecting, exact.settled(), exact.millis(),
				c.dijkstra.millis()/exact.millis(), approximate.settled(), inexact)
		}
		return err
	}
	if err := add("bidirectional Dijkstra", nil, nil, nil); err != nil {
		return err
	}
	for level, core := range append([]*hh.Core{hh.Whole(c.Input)}, h.cores[:min(3, len(h.cores))]...) {
		for _, strategy := range []landmark.Strategy{landmark.Avoid, landmark.AdvancedAvoid, landmark.MaxCover} {
			l.sayf("highways: %s, landmarks by %v on core %d", c.metric, strategy, level)
			landmarks, took, err := timed(func() ([]uint32, error) {
				return core.Landmarks(ctx, landmark.Selection{Strategy: strategy, Count: 16, Seed: l.Seed})
			})
			if err == nil {
				err = add(strategy.String(), level, took.Seconds(), landmarks)
			}
			if err != nil {
				return err
			}
		}
	}
	return nil
}

func (l *lab) addNeighbourhoods(ctx context.Context, t *table.Table, c *course) error {
	for _, size := range []int{10, 20, 40, 80} {
		l.sayf("highways: neighbourhoods of %d", size)
		h, err := newHighway(ctx, c, hh.Options{Neighbourhood: size, NoTable: true})
		if err != nil {
			return err
		}
		r, err := l.race(ctx, c, h.Index, 0)
		if err != nil {
			return err
		}
		var cores []int
		for _, core := range h.cores {
			cores = append(cores, len(core.Vertices))
		}
		t.Add(c.figures(h.Index, h.took, r, size, fmt.Sprint(cores))...)
	}
	return nil
}
