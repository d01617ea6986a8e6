package watch

import (
	"cmp"
	"context"
	"slices"
	"sync"
	"time"

	"github.com/tideway-router/tideway/internal/protocol/wire"
	"github.com/tideway-router/tideway/internal/server/planner"
	"github.com/tideway-router/tideway/router"
	"github.com/tideway-router/tideway/schemas/tidewayv1"
	"github.com/tideway-router/tideway/timedep"
)

// trip is one watch.
type trip struct {
	id string

	schedule

	mu       sync.Mutex // guards the rest, and is held through a search
	removed  bool
	weight   int64 // in bytes, without the course
	drawn    int64 // the bytes of its legs' lines
	release  func()
	options  options
	encoding wire.Encoding
	sequence uint64
	life     Life

	message *tidewayv1.RouteRequest
	asked   planner.Trip
	on      *router.Router // whose course it is
	course  *router.Course
	token   string // of the course before it was cut back; empty from a change until the visit has timed it
	legs    []leg
	turn    int // among the far legs, the next to get a routine search

	untold    bool   // no update has had the course yet
	blocked   bool   // the last push had no arrival
	blockedBy string // the closure that it named
}

// visit is the work on a locked trip at one moment.
type visit struct {
	Map
	guide   router.Guide
	monitor *Monitor
	trip    *trip
	traffic *timedep.Snapshot
	now     time.Time
	began   time.Time // by the system's clock

	legs  []router.LegOutlook // as far as they have been timed
	mixed bool                // the first of them were timed on older traffic

	urgent   bool // it leaves the routine searches for later
	routine  bool // it makes them
	reopens  bool // it searches the legs that closures obstruct
	searched int  // legs

	reason  string // why legs have changed, if any have
	closure string // that changed them
	saving  time.Duration
	news    bool // the update differs from the last push
}

func (w *Monitor) visit(m Map, t *trip) *visit {
	return &visit{
		Map: m, guide: m.Router.Guide(), monitor: w, trip: t, began: time.Now(), traffic: m.Router.Snapshot(), now: w.host.Now(),
	}
}

// skipped is how much further a report has moved the trip's time than the router's
// clock has gone, as in a simulation. The trip's timers run down by that too.
func (v *visit) skipped(reported time.Time) time.Duration {
	return max(0, min(reported.Sub(v.now), reported.Sub(v.trip.asked.DepartAt)))
}

// timeLegs adds to the outlooks of a course's first legs, until there are n or the last is blocked.
func (v *visit) timeLegs(c *router.Course, legs []router.LegOutlook, n int) []router.LegOutlook {
	return v.guide.TimeLegs(c, v.traffic, v.now, legs, n)
}

// expire ends a locked trip if its lease is over.
func (w *Monitor) expire(t *trip) (over bool) {
	w.mu.Lock()
	over = !t.expires.IsZero() && time.Now().After(t.expires)
	w.mu.Unlock()
	if over {
		w.finish(t, Expired)
	}
	return over
}

// review is the work that a queue calls for.
func (w *Monitor) review(ctx context.Context, m Map, t *trip, p priority) {
	t.mu.Lock()
	defer t.mu.Unlock()
	if t.removed || w.expire(t) {
		return
	}
	v, reason := w.visit(m, t), ""
	v.urgent = p >= urgent
	if t.on != m.Router {
		if course := v.resume(ctx, t.token, t.asked); course != nil {
			v.adopt(t.asked, course, t.token)
		} else if err := v.start(ctx, t.asked); err == nil {
			reason = NewMap
		} else {
			w.finish(t, Released) // the vehicle's next request is told what is wrong
			return
		}
	}
	reason = cmp.Or(v.reconsider(ctx), reason)
	if v.isNews() {
		w.push(t, v.update(cmp.Or(reason, v.otherwise(ETA)), false, false))
	}
}

// start gives the trip the best course for a request.
func (v *visit) start(ctx context.Context, asked planner.Trip) error {
	legs := len(asked.Via) + 1
	v.monitor.Searches.Add(uint64(legs))
	course, err := v.guide.Follow(ctx, asked.Request)
	if err == nil {
		err = checkLength(course, legs)
	}
	if err != nil {
		return err
	}
	v.adopt(asked, course, "")
	v.trip.untold, v.routine, v.searched = true, false, legs
	return nil
}

// staleReport is the age from which a report is taken for one that a standing vehicle repeats.
const staleReport = 30 * time.Second

// resume gives what is left of a token's course, or nil. The token does not tell whether the vehicle's place is
// news. If it drove on from an old report, it could have arrived in the past.
func (v *visit) resume(ctx context.Context, token string, asked planner.Trip) *router.Course {
	course := v.guide.ResumeContext(ctx, token, asked.Request)
	if course != nil && v.now.Sub(asked.DepartAt) >= staleReport {
		return v.guide.Progress(course, asked.Request) // the same place again, so it stands
	}
	return course
}

// adopt gives the trip a course, which is yet to be held against the best.
func (v *visit) adopt(asked planner.Trip, course *router.Course, token string) {
	t := v.trip
	legs := make([]leg, len(asked.Via)+1)
	for k := range min(len(legs), len(t.legs)) { // for a course that has only moved to a new map
		legs[k].pushed = t.legs[k].pushed
	}
	v.dropLegs(len(t.legs))
	t.asked, t.on, t.legs = asked, v.Router, legs
	t.course, t.token = course, token
	v.traffic, v.routine = v.Router.Snapshot(), true
	v.reindex(0, len(t.legs))
}

// advance cuts the course back. Time that the vehicle has lost is lost on any route, and calls for no search.
func (v *visit) advance(asked planner.Trip, course *router.Course) {
	t, w := v.trip, v.monitor
	done, skipped := len(t.asked.Via)-len(asked.Via), v.skipped(asked.DepartAt)
	before, after := v.timeLegs(t.course, nil, done+1), v.timeLegs(course, nil, 1)[0]
	moved := done > 0 || asked.From != t.asked.From
	t.asked, t.course = asked, course
	v.dropLegs(done)
	first := &t.legs[0]
	first.stuck = first.stuck && !moved // a way may lead on from the new place
	if was := before[len(before)-1]; isBlocked(was) || isBlocked(after) {
		first.rated = false
	} else {
		first.best += durationOf(after) - durationOf(was)
	}
	for i := range t.legs {
		if d := t.legs[i].damper; d != nil {
			d.until = d.until.Add(-skipped)
		}
	}
	w.mu.Lock()
	defer w.mu.Unlock()
	w.index.shorten(first.slot, len(course.LegArcs(0)))
	t.nextLeg, t.searchBy = first.slot, t.searchBy.Add(-skipped)
}

// rejoin leads a vehicle that has left its course to its next stop.
func (v *visit) rejoin(ctx context.Context, asked planner.Trip) error {
	t := v.trip
	v.monitor.Searches.Add(1)
	detour, err := v.guide.Rejoin(ctx, t.course, asked.Request)
	if err != nil {
		return err
	}
	v.dropLegs(len(t.asked.Via) - len(asked.Via))
	t.asked, t.course, t.token, t.untold = asked, detour.Course, "", true
	for i, l := range t.legs[:detour.End] {
		t.legs[i] = leg{slot: l.slot}
	}
	v.traffic, v.searched = v.Router.Snapshot(), detour.End
	v.reindex(0, detour.End)
	return nil
}

// dropLegs forgets the first n.
func (v *visit) dropLegs(n int) {
	v.monitor.mu.Lock()
	defer v.monitor.mu.Unlock()
	for _, l := range v.trip.legs[:n] {
		v.monitor.index.remove(l.slot)
	}
	v.trip.legs = slices.Delete(v.trip.legs, 0, n)
}

// reindex lists the trip under the arcs of some new legs. If newer traffic has been
// gone through meanwhile, the trip has missed it.
func (v *visit) reindex(first, end int) {
	w, t := v.monitor, v.trip
	w.mu.Lock()
	defer w.mu.Unlock()
	for k := first; k < end; k++ {
		w.index.remove(t.legs[k].slot)
		t.legs[k].slot, t.legs[k].line = w.index.add(t, t.course.LegArcs(k)), nil
	}
	t.nextLeg = t.legs[0].slot
	if w.on != v.Router || w.seen.Version() > v.traffic.Version() {
		w.enqueue(t, urgent)
	}
}
