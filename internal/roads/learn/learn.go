// Package learn makes a weekly profile for every road from a fleet's past pings.
//
// It works in five stages, none of which holds all pings in memory:
//
//  1. The pings are sorted by vehicle and time, on disk (sorter.go), and cut into trips (cut.go).
//  2. The trips are matched and timed on all cores (observe.go). Their times are summed by arc, half hour
//     of the week and fold (evidence.go).
//  3. A model that pools roads and times (model.go) is fitted, with weights from cross-validation (fit.go).
//  4. Roads with like curves are given one profile (cluster.go).
//  5. Trips are held against models that were fitted without them, to remove any bias and to
//     measure the error of ETAs (holdout.go).
//
// The result depends only on the set of pings: not on their order, nor on the number of cores.
package learn

import (
	"context"
	"errors"
	"fmt"
	"math"
	"sync"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/roads/ping"
	"github.com/tideway-router/tideway/timedep"
)

var (
	// ErrTooLittle means that the pings hold too little driving to learn from.
	ErrTooLittle = errors.New("too little data")
	// ErrWrongMap means that the pings do not lie on the map's roads.
	ErrWrongMap = errors.New("the pings do not fit the map")
)

const (
	// minPings must be used. Below manyPings, so must a tenth of those of moving vehicles.
	minPings, manyPings = 100, 10_000
	// mapMargin is how far outside the map's box, in degrees, a ping may still be on one of its roads.
	mapMargin = 0.005
)

// Options tunes a [Learner]. The zero value is ready to use.
type Options struct {
	// TempDir is the folder for the sorted pings, 32 bytes each. Empty: the system's.
	TempDir string
	// Progress, unless nil, is told how far [Learner.Learn] is.
	Progress func(stage string, done, total int64)
}

// Learner collects pings, and then learns from them once.
type Learner struct {
	graph    *graph.Graph
	progress func(stage string, done, total int64)
	maxCells int

	mu          sync.Mutex
	sorter      sorter
	added       int64
	offMap      int64
	stray       *graph.Point // the southernmost ping off the map, for an error message
	first, last timedep.Time
	byDate      map[timedep.Time]int64 // pings on the map
}

// New makes a Learner. The caller must call [Learner.Close].
func New(g *graph.Graph, options Options) (*Learner, error) {
	if !g.HasCoordinates() {
		return nil, errors.New("the map has no coordinates, so pings cannot be placed on it")
	}
	l := &Learner{
		graph: g, progress: options.Progress, maxCells: 16 << 20,
		sorter: sorter{folder: options.TempDir, runLength: 1 << 20},
		first:  math.MaxInt64, byDate: map[timedep.Time]int64{},
	}
	if l.progress == nil {
		l.progress = func(string, int64, int64) {}
	}
	return l, nil
}

// Close removes the temporary file.
func (l *Learner) Close() { l.sorter.close() }

// Add takes pings with times, in any order. It is safe for concurrent use. The error wraps [ErrTemporaryFile].
func (l *Learner) Add(pings ...ping.Ping) error {
	info := l.graph.Info()
	l.mu.Lock()
	defer l.mu.Unlock()
	for _, p := range pings {
		l.added++
		if at := p.Point; !(at.Lat >= info.SouthWest.Lat-mapMargin && at.Lat <= info.NorthEast.Lat+mapMargin &&
			at.Lon >= info.SouthWest.Lon-mapMargin && at.Lon <= info.NorthEast.Lon+mapMargin) {
			l.offMap++
			if l.stray == nil || at.Lat < l.stray.Lat {
				l.stray = new(at)
			}
			continue
		}
		l.first, l.last = min(l.first, p.Time), max(l.last, p.Time)
		l.byDate[p.Time/day]++
		if err := l.sorter.add(newRecord(p)); err != nil {
			return err
		}
	}
	return nil
}

// Result is what was learned.
type Result struct {
	Report Report

	roads    *roads
	profiles *profiles
	scale    float64 // of all paces
}

// Learn works through the pings. The error may wrap [ErrTooLittle], [ErrWrongMap] or [ErrTemporaryFile].
func (l *Learner) Learn(ctx context.Context) (*Result, error) {
	seen, err := l.observe(ctx)
	l.sorter.close()
	if err != nil {
		return nil, err
	}
	if err := l.check(seen.counts); err != nil {
		return nil, err
	}
	return l.generalize(ctx, seen)
}

// generalize goes from the observed roads and times to all.
func (l *Learner) generalize(ctx context.Context, seen *observed) (*Result, error) {
	l.progress("grouping roads", 0, 0)
	roads, weekend := newRoads(l.graph, &seen.evidence), findWeekend(&seen.evidence)
	terms := newTerms(roads, weekendKinds(weekend))
	models, err := fit(ctx, &seen.evidence, terms, len(seen.heldOut), func(done, total int) {
		l.progress("fitting", int64(done), int64(total))
	})
	if err != nil {
		return nil, err
	}
	weights, all := roads.weights(), make([]*profiles, len(models))
	for i, m := range models {
		l.progress("sharing profiles", int64(i), int64(len(models)))
		most := maxTrialProfiles
		if i == len(models)-1 {
			most = maxProfiles
		}
		if all[i], err = cluster(ctx, m, roads, weights, most); err != nil {
			return nil, err
		}
	}
	result := &Result{Report: l.report(seen, roads, weekend), roads: roads, profiles: all[len(all)-1]}
	result.Report.Profiles = len(result.profiles.curves)
	check := holdout{roads: roads, trips: seen.heldOut, profiles: all, progress: l.progress}
	if result.scale, result.Report.HeldOut, err = check.evaluate(ctx); err != nil {
		return nil, err
	}
	return result, nil
}

// check tells the wrong map from too few pings.
func (l *Learner) check(c counts) error {
	astray := l.offMap + c.unmatched
	switch fits := c.used*9 >= astray || c.used >= manyPings; {
	case l.added == 0:
		return fmt.Errorf("%w: there are no pings", ErrTooLittle)
	case !fits && l.offMap > c.unmatched:
		info := l.graph.Info()
		return fmt.Errorf("%w: %d of %d lie outside it, such as one at %.4f,%.4f; the map reaches from "+
			"%.4f,%.4f to %.4f,%.4f", ErrWrongMap, l.offMap, l.added, l.stray.Lat, l.stray.Lon,
			info.SouthWest.Lat, info.SouthWest.Lon, info.NorthEast.Lat, info.NorthEast.Lon)
	case !fits && astray >= minPings:
		return fmt.Errorf("%w: only %d of %d could be matched to a drive on its roads", ErrWrongMap, c.used, l.added)
	case c.used < minPings:
		return fmt.Errorf("%w: %d of %d pings are from drives on the map's roads, and it takes at least %d%s",
			ErrTooLittle, c.used, l.added, minPings, listReasons(l.dropped(c)))
	case c.timed == 0:
		return fmt.Errorf("%w: no road could be timed, because the pings are minutes apart or fit several roads",
			ErrTooLittle)
	}
	return nil
}
