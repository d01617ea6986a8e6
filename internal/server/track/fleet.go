package track

import (
	"cmp"
	"maps"
	"slices"
	"time"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/roads/match"
	"github.com/tideway-router/tideway/internal/roads/ping"
	"github.com/tideway-router/tideway/internal/roads/probe"
	"github.com/tideway-router/tideway/timedep"
)

// step numbers the half seconds of a broker's clock.
type step int64

const stepLength = 500 * time.Millisecond

func stepOf(t timedep.Time) step { return step(int64(t) / stepLength.Milliseconds()) }

func (s step) start() timedep.Time { return timedep.Time(int64(s) * stepLength.Milliseconds()) }

const (
	// A vehicle's last fixes are decided once it has been silent for two and a half times its last pause, within
	// these bounds. If its pings came from a file, its trace ends then too. If they came as it drove, the trace
	// lasts for at least livePatience, since many vehicles send less often while they stand.
	leastPatience = 2
	mostPatience  = step(5 * time.Minute / stepLength)
	livePatience  = step(3 * time.Minute / stepLength)
	// longestTrace bounds what a process has to match again when it takes over a partition.
	longestTrace = step(10 * time.Minute / stepLength)
	// memory is how long a silent vehicle is remembered. By then a repeat of its last ping is too old to be accepted.
	memory     = step((maxAge + maxLead) / stepLength)
	sweepEvery = step(time.Minute / stepLength)
)

// fleet is the vehicles of one partition. It knows no time but that of its log, so every reader of that log gets
// the same observations in the same steps.
//
// That also holds for a reader that starts late, because no trace lasts. Each vehicle's time is divided into spans
// of longestTrace, and a trace ends with its span at the latest. The next one starts from the same fix, so no drive
// is lost. A reader that needs only the steps after done therefore matches only the spans that end after done,
// and merely notes each vehicle's last fix before those.
type fleet struct {
	graph *graph.Graph
	limit int  // of the vehicles
	done  step // observations and counts up to here are not needed

	now      step
	arrivals []arrival // the pings of that step
	vehicles map[vehicleKey]*vehicle
	driving  []*vehicle // those with a trace
	traceDue step       // when the first of those settles or ends

	sightings []sighting // of the last step
	counts    counts     // since the caller last cleared them
}

type arrival struct {
	key    vehicleKey
	fix    ping.Fix
	stored timedep.Time
}

type vehicle struct {
	last   ping.Fix
	stored timedep.Time // when that was
	trace  *trace       // nil between two

	settles, ends step // of the trace; they are read at every step, and so lie outside it
}

type trace struct {
	probe probe.Vehicle
	track match.Track // last, since the garbage collector then need not read it
}

// counts says what became of pings.
type counts struct {
	matched, outOfOrder, tooManyVehicles int
}

func newFleet(g *graph.Graph, limit int, done step) *fleet {
	return &fleet{graph: g, limit: limit, done: done, vehicles: map[vehicleKey]*vehicle{}}
}

// add takes a ping of the current step. It waits for the step's end, as messages may overtake each other.
func (f *fleet) add(key vehicleKey, fix ping.Fix, stored timedep.Time) {
	f.arrivals = append(f.arrivals, arrival{key, fix, stored})
}

// due is the first step at which advance has work, unless more pings come.
func (f *fleet) due() (_ step, ever bool) {
	switch {
	case len(f.arrivals) > 0:
		return f.now + 1, true
	case len(f.driving) > 0:
		return f.traceDue, true
	}
	return f.now + 5*sweepEvery, len(f.vehicles) > 0
}

// advance matches the pings of the current step, and goes on to a later one. The
// observations are those of that later step, and valid until the next call.
func (f *fleet) advance(to step, matcher *match.Matcher) []sighting {
	f.sightings = f.sightings[:0]
	before := f.counts
	slices.SortStableFunc(f.arrivals, func(a, b arrival) int {
		return cmp.Or(cmp.Compare(a.key, b.key), cmp.Compare(a.fix.Time, b.fix.Time))
	})
	var v *vehicle
	observe := func(o probe.Observation) { f.sightings = append(f.sightings, sighting{o, v.stored}) }
	move := func(m match.Move) { v.trace.probe.Add(f.graph, m, observe) }
	for _, a := range f.arrivals {
		v = f.vehicleOf(a)
		if v != nil {
			f.push(v, a, matcher, move)
		}
	}
	f.arrivals = f.arrivals[:0]

	f.traceDue = to + mostPatience
	driving := f.driving[:0]
	for _, v = range f.driving {
		if v.ends > to {
			if v.settles <= to {
				matcher.Settle(&v.trace.track, move)
				v.settles = v.ends
			}
			driving, f.traceDue = append(driving, v), min(f.traceDue, v.settles)
			continue
		}
		matcher.Flush(&v.trace.track, move)
		v.trace.probe.Flush(f.graph, observe)
		v.trace = nil
	}
	clear(f.driving[len(driving):])
	f.driving = driving

	if to/sweepEvery != f.now/sweepEvery {
		f.forget(to)
	}
	f.now = to
	if to <= f.done {
		f.counts = before
		return nil
	}
	return f.sightings
}

// vehicleOf finds or adds a ping's vehicle. It returns nil if the ping is dropped.
func (f *fleet) vehicleOf(a arrival) *vehicle {
	v := f.vehicles[a.key]
	switch {
	case v == nil && len(f.vehicles) >= f.limit:
		f.counts.tooManyVehicles++
	case v == nil:
		v = new(vehicle)
		f.vehicles[a.key] = v
	case a.fix.Time <= v.last.Time:
		f.counts.outOfOrder++
		return nil
	}
	return v
}

func (f *fleet) push(v *vehicle, a arrival, matcher *match.Matcher, move func(match.Move)) {
	last, pause := v.last, f.now-stepOf(v.stored)
	if last.Time == 0 {
		pause = 0
	}
	v.last, v.stored = a.fix, a.stored
	// The vehicles' spans start at different times, which spreads the work.
	spanEnds := f.now + longestTrace - (f.now+step(a.key>>32))%longestTrace
	if spanEnds <= f.done {
		return
	}
	starts := v.trace == nil
	if starts {
		v.trace = new(trace)
		f.driving = append(f.driving, v)
		if last.Time != 0 {
			matcher.Push(&v.trace.track, last, move)
		}
	}
	if starts || pause > 0 {
		patience := min(max(leastPatience, 5*pause/2), mostPatience)
		v.settles = min(spanEnds, f.now+patience)
		if live := pause > 0 && 2*pause.start() >= a.fix.Time-last.Time; live {
			patience = max(patience, livePatience)
		}
		v.ends = min(spanEnds, f.now+patience)
	}
	matcher.Push(&v.trace.track, a.fix, move)
	f.counts.matched++
}

// forget drops the vehicles that have long been silent, and the room that a burst has left.
func (f *fleet) forget(now step) {
	maps.DeleteFunc(f.vehicles, func(_ vehicleKey, v *vehicle) bool { return now-stepOf(v.stored) > memory })
	f.arrivals, f.sightings = nil, slices.Clone(f.sightings)
	if len(f.vehicles) == 0 {
		f.vehicles, f.driving = map[vehicleKey]*vehicle{}, nil
	}
}

// abandon drops the pings and the traces that are under way, and goes on to a later step.
func (f *fleet) abandon(to step) {
	for _, v := range f.driving {
		v.trace = nil
	}
	f.now, f.arrivals, f.driving = to, nil, nil
}
