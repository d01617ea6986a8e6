package learn

import (
	"cmp"
	"context"
	"runtime"
	"slices"
	"sync"

	"golang.org/x/sync/errgroup"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/roads/match"
	"github.com/tideway-router/tideway/internal/roads/ping"
	"github.com/tideway-router/tideway/internal/roads/probe"
	"github.com/tideway-router/tideway/timedep"
)

const (
	// A vehicle's fixes go to the workers in chunks, which end at a long gap or at this many.
	maxChunk = 4096

	// The trips are dealt into folds. As many of them are held out, each in turn, as it takes to hold out enoughHeldOut pings.
	folds         = 5
	enoughHeldOut = 200_000
	// With pings on so many dates, a fold has whole blocks of time in place of single trips. A block's neighbours,
	// and the same hours of the next day and the next week, are in other folds.
	datesForBlocks = 10
	blockTime      = 6 * hour
)

// counts says what became of the pings on the map.
type counts struct {
	used, repeated, parked, alone, unmatched int64
	vehicles, trips                          int64
	timed                                    int64 // passes along an arc
}

// observed is all that is kept of the trips.
type observed struct {
	mu       sync.Mutex
	counts   counts
	evidence evidence
	heldOut  [][]*trip // by fold: a sample
	byBlocks bool
}

// chunk has some of one vehicle's fixes, by time.
type chunk struct {
	vehicle uint64
	fixes   []ping.Fix
}

func (l *Learner) observe(ctx context.Context) (*observed, error) {
	total := l.added - l.offMap
	seen := &observed{
		evidence: evidence{byArc: make([][]cell, l.graph.NumArcs()), maxCells: l.maxCells},
		heldOut:  make([][]*trip, min(1+folds*enoughHeldOut/(total+1), folds)),
		byBlocks: l.busyDates() >= datesForBlocks,
	}
	workers, ctx := errgroup.WithContext(ctx)
	chunks := make(chan chunk, runtime.GOMAXPROCS(0))
	for range runtime.GOMAXPROCS(0) {
		workers.Go(func() error {
			o := newObserver(l.graph, seen)
			for c := range chunks {
				if ctx.Err() != nil {
					break
				}
				o.observe(ctx, c)
			}
			return ctx.Err()
		})
	}
	var vehicles, repeated, done int64
	workers.Go(func() error {
		defer close(chunks)
		var c chunk
		send := func() error {
			l.progress("matching", done, total)
			select {
			case chunks <- c:
				c.fixes = nil
				return nil
			case <-ctx.Done():
				return ctx.Err()
			}
		}
		var last record
		err := l.sorter.merge(func(r record) error {
			another, gap := done == 0 || r.vehicle != last.vehicle, r.time-last.time
			last = r
			done++
			if another {
				vehicles++
			} else if gap == 0 {
				repeated++
				return nil
			}
			if another || gap > maxGap || len(c.fixes) == maxChunk {
				if err := send(); err != nil {
					return err
				}
			}
			c.vehicle, c.fixes = r.vehicle, append(c.fixes, r.fix())
			return nil
		})
		if err != nil {
			return err
		}
		return send()
	})
	if err := workers.Wait(); err != nil {
		return nil, err
	}
	seen.counts.vehicles, seen.counts.repeated = vehicles, repeated
	for fold := range seen.heldOut {
		seen.trimSample(fold)
	}
	return seen, nil
}

// busyDates counts the dates that have more than a few stray pings.
func (l *Learner) busyDates() (dates int) {
	for _, pings := range l.byDate {
		if 4*pings*int64(len(l.byDate)) >= l.added-l.offMap {
			dates++
		}
	}
	return dates
}

// sampleSize is how many trips of a fold are kept.
func (s *observed) sampleSize() int { return maxHeldOutTrips / len(s.heldOut) }

// trimSample keeps the trips with the lowest lots, which are the same in whatever order they came.
func (s *observed) trimSample(fold int) {
	sample := s.heldOut[fold]
	slices.SortFunc(sample, func(a, b *trip) int { return cmp.Compare(a.lot, b.lot) })
	s.heldOut[fold] = slices.Delete(sample, min(len(sample), s.sampleSize()), len(sample))
}

// observer is one worker.
type observer struct {
	graph    *graph.Graph
	seen     *observed
	matcher  *match.Matcher
	calendar timedep.Costs
	passes   []pass
}

// pass is an observation as it enters the evidence.
type pass struct {
	arc graph.Arc
	cell
}

func newObserver(g *graph.Graph, seen *observed) *observer {
	return &observer{graph: g, seen: seen, matcher: match.New(g), calendar: timedep.Empty(g).Costs(timedep.None)}
}

func (o *observer) observe(ctx context.Context, c chunk) {
	parked, alone := cutTrips(c.fixes, func(fixes []ping.Fix) { o.drive(ctx, c.vehicle, fixes) })
	o.seen.mu.Lock()
	defer o.seen.mu.Unlock()
	o.seen.counts.parked += int64(parked)
	o.seen.counts.alone += int64(alone)
}

// lot is a number that looks random, but is fixed for a vehicle and a time. It is SplitMix64's mixing function.
func lot(vehicle uint64, t timedep.Time) uint64 {
	x := vehicle + uint64(t)*0x9e3779b97f4a7c15
	x = (x ^ x>>30) * 0xbf58476d1ce4e5b9
	x = (x ^ x>>27) * 0x94d049bb133111eb
	return x ^ x>>31
}

// foldOf joins all folds that are never held out.
func (s *observed) foldOf(vehicle uint64, start timedep.Time) int {
	n := lot(vehicle, start)
	if s.byBlocks {
		n = uint64(start / blockTime)
	}
	return min(int(n%folds), len(s.heldOut))
}

// drive matches and times one trip.
func (o *observer) drive(ctx context.Context, vehicle uint64, fixes []ping.Fix) {
	fold := o.seen.foldOf(vehicle, fixes[0].Time)
	var (
		track  match.Track
		timer  probe.Vehicle
		pieces []*trip // between the matcher's splits, if the fold is held out
		used   int
	)
	o.passes = o.passes[:0]
	timed := func(seen probe.Observation) {
		if len(pieces) > 0 && seen.Standing == 0 {
			pieces[len(pieces)-1].inTraffic += float64(seen.Seconds)
		}
		local, _ := o.calendar.TimeOfWeekOn(seen.Arc, seen.Entered)
		c := cell{slotOf(local), uint8(fold), hundredths(seen.Weight * seen.Seconds), hundredths(seen.Weight * seen.FreeFlow)}
		if c.freeFlow > 0 {
			o.passes = append(o.passes, pass{seen.Arc, c})
		}
	}
	moved := func(m match.Move) {
		if m.First || used == 0 {
			used++
			timer.Flush(o.graph, timed)
		}
		used++
		if fold < len(o.seen.heldOut) {
			if m.First || len(pieces) == 0 || m.To.Time-pieces[len(pieces)-1].marks[0].time > maxTripTime {
				pieces = append(pieces, newTrip(lot(^vehicle, m.From.Time), m.From))
			}
			pieces[len(pieces)-1].extend(o.graph, m)
		}
		timer.Add(o.graph, m, timed)
	}
	for _, fix := range fixes {
		if ctx.Err() != nil {
			return
		}
		o.matcher.Push(&track, fix, moved)
	}
	o.matcher.Flush(&track, moved)
	timer.Flush(o.graph, timed)

	s := o.seen
	s.mu.Lock()
	defer s.mu.Unlock()
	used = min(used, len(fixes))
	s.counts.used += int64(used)
	s.counts.unmatched += int64(len(fixes) - used)
	s.counts.trips += int64(min(used, 1))
	s.counts.timed += int64(len(o.passes))
	for _, p := range o.passes {
		s.evidence.add(p.arc, p.cell)
	}
	for _, t := range pieces {
		if t.end().metres >= minTripMetres {
			s.heldOut[fold] = append(s.heldOut[fold], t)
		}
		if len(s.heldOut[fold]) > s.sampleSize()*5/4 {
			s.trimSample(fold)
		}
	}
}
