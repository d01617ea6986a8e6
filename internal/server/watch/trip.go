package watch

import (
	"cmp"
	"context"
	"errors"
	"sync"
	"time"

	"google.golang.org/protobuf/types/known/timestamppb"

	"github.com/tideway-router/tideway/internal/protocol/wire"
	"github.com/tideway-router/tideway/internal/server/planner"
	"github.com/tideway-router/tideway/router"
	"github.com/tideway-router/tideway/schemas/tidewayv1"
	"github.com/tideway-router/tideway/timedep"
)

// searchEvery is how often a trip is searched for roads that have cleared.
const searchEvery = time.Minute

// trip is one watch.
type trip struct {
	id string

	schedule
	slot uint32 // in the index, under the monitor's lock

	mu       sync.Mutex // guards the rest, and is held through a search
	removed  bool
	weight   int64 // in bytes, without the course
	release  func()
	options  options
	encoding wire.Encoding
	sequence uint64

	message   *tidewayv1.RouteRequest
	asked     planner.Trip
	on        *router.Router // whose course it is
	course    *router.Course
	token     string
	best      time.Time // the earliest arrival that the last search found
	stuck     bool      // that search found none
	pushedETA time.Time // the arrival that was last pushed
	damper    damper
}

// visit is the work on a locked trip at one moment.
type visit struct {
	Map
	monitor *Monitor
	trip    *trip
	traffic *timedep.Snapshot
	now     time.Time

	estimate router.Outlook
	saving   time.Duration
	due      bool // for its routine search
	searched bool
	diverted bool // by a closure
	rerouted bool // the course has other arcs
	news     bool // the update differs from the last push
}

func (w *Monitor) visit(m Map, t *trip) *visit {
	return &visit{Map: m, monitor: w, trip: t, traffic: m.Router.Snapshot(), now: w.host.Now()}
}

// skipped is how much further a report has moved the trip's time than the router's
// clock has gone, as in a simulation. The trip's timers run down by that too.
func (v *visit) skipped(reported time.Time) time.Duration {
	return max(0, min(reported.Sub(v.now), reported.Sub(v.trip.asked.DepartAt)))
}

func (v *visit) timeCourse(c *router.Course) router.Outlook {
	v.monitor.Timings.Add(1)
	return v.Router.Guide().Outlook(c, v.traffic, v.now)
}

// review is the work that a queue calls for.
func (w *Monitor) review(ctx context.Context, m Map, t *trip) {
	t.mu.Lock()
	defer t.mu.Unlock()
	if t.removed {
		return
	}
	w.mu.Lock()
	over := time.Now().After(t.expires)
	w.mu.Unlock()
	if over {
		w.finish(t, Expired)
		return
	}
	v, reason := w.visit(m, t), ""
	if t.on == m.Router {
		v.estimate = v.timeCourse(t.course)
	} else if course := m.Router.Guide().ResumeContext(ctx, t.token, t.asked.Request); course != nil {
		v.adopt(t.asked, course, t.token)
	} else {
		if err := v.start(ctx, t.asked); err != nil {
			w.finish(t, Released) // the vehicle's next request is told what is wrong
			return
		}
		reason = NewMap
	}
	reason = cmp.Or(v.reconsider(ctx), reason, ETA)
	if v.isNews() {
		w.push(t, v.update(reason, v.rerouted, false))
	}
	v.scheduleSearch()
}

// start gives the trip the best course for a request.
func (v *visit) start(ctx context.Context, asked planner.Trip) error {
	v.monitor.Searches.Add(1)
	course, err := v.Router.Guide().Follow(ctx, asked.Request)
	if err != nil {
		return err
	}
	v.adopt(asked, course, v.Router.Guide().Token(course))
	v.trip.best = v.estimate.ArriveAt
	v.due, v.searched, v.rerouted = false, true, true
	return nil
}

// adopt gives the trip a course, which is yet to be held against the best.
func (v *visit) adopt(asked planner.Trip, course *router.Course, token string) {
	t := v.trip
	t.asked, t.on = asked, v.Router
	t.course, t.token = course, token
	t.stuck, t.damper = false, damper{}
	v.estimate = v.timeCourse(course)
	v.due = true
	v.reindex()
}

// advance cuts the course back. Time that the vehicle has lost is lost on any route, and calls for no search.
func (v *visit) advance(asked planner.Trip, course *router.Course) {
	t := v.trip
	before, skipped := v.timeCourse(t.course).ArriveAt, v.skipped(asked.DepartAt)
	t.damper.until = t.damper.until.Add(-skipped)
	t.asked, t.course = asked, course
	v.estimate = v.timeCourse(course)
	if !before.IsZero() && !v.estimate.ArriveAt.IsZero() {
		t.best = t.best.Add(v.estimate.ArriveAt.Sub(before))
	}
	left := len(course.Arcs())
	v.monitor.mu.Lock()
	defer v.monitor.mu.Unlock()
	v.monitor.index.shorten(t, left)
	t.searchBy = t.searchBy.Add(-skipped)
}

// reconsider searches if that could pay. It gives the reason for a new course, or NoRoute.
func (v *visit) reconsider(ctx context.Context) (reason string) {
	t, was := v.trip, v.estimate
	blocked := was.ArriveAt.IsZero()
	v.monitor.mu.Lock()
	due := v.due || !v.searched && v.now.After(t.searchBy)
	v.monitor.mu.Unlock()
	t.stuck = t.stuck && blocked
	if t.stuck && !due {
		return NoRoute
	}
	if !due && !blocked && was.ArriveAt.Sub(t.best) < t.options.saving {
		return ""
	}
	v.monitor.Searches.Add(1)
	course, err := v.Router.Guide().Reroute(ctx, t.course, v.now)
	v.searched, t.best = true, was.ArriveAt
	var would router.Outlook
	if err == nil {
		// Both courses are timed on traffic that is no older than the search's.
		if traffic := v.Router.Snapshot(); traffic != v.traffic {
			v.traffic = traffic
			was = v.timeCourse(t.course)
			v.estimate, blocked = was, was.ArriveAt.IsZero()
		}
		would = v.timeCourse(course)
	}
	if would.ArriveAt.IsZero() {
		// Anything but a proof that there is no route is tried again.
		t.stuck = blocked && (errors.Is(err, router.ErrNoRoute) || errors.Is(err, router.ErrNoRoad))
		if blocked {
			return NoRoute
		}
		return ""
	}
	saving, needed := was.ArriveAt.Sub(would.ArriveAt), blocked || was.Short && !would.Short
	if needed {
		saving = 0
	} else if saving < t.options.saving || would.Short && !was.Short {
		t.best = was.ArriveAt.Add(-min(max(saving, 0), t.options.saving/2))
		return ""
	}
	if !t.damper.allows(t.course.Arcs(), course.Arcs(), saving, t.options.saving, needed || was.Held, v.now) {
		return ""
	}
	t.course, t.token = course, v.Router.Guide().Token(course)
	t.best, t.stuck = would.ArriveAt, false
	v.estimate, v.saving = would, saving
	v.rerouted, v.diverted = true, was.Held
	v.reindex()
	if was.Held || was.Short {
		return Closure
	}
	return Faster
}

// reindex lists the trip under the arcs of its course. If newer traffic has been
// gone through meanwhile, the trip has missed it.
func (v *visit) reindex() {
	w, arcs := v.monitor, v.trip.course.Arcs()
	w.mu.Lock()
	defer w.mu.Unlock()
	w.index.set(v.trip, arcs)
	if w.on != v.Router || w.seen.Version() > v.traffic.Version() {
		w.enqueue(v.trip, urgent)
	}
}

// isNews reports whether the vehicle has a new course, or an arrival far from the one last pushed.
func (v *visit) isNews() bool {
	t, arrival := v.trip, v.estimate.ArriveAt
	return v.rerouted || arrival.IsZero() != t.pushedETA.IsZero() || arrival.Sub(t.pushedETA).Abs() >= t.options.etaChange
}

func (v *visit) update(reason string, withRoute, explain bool) *tidewayv1.WatchUpdate {
	t := v.trip
	update := v.monitor.stamp(t, reason)
	update.Traffic = v.Planner.TrafficVersion(v.traffic)
	update.SavingS = float64(v.saving.Milliseconds()) / 1e3
	v.news = v.isNews()
	if v.news {
		t.pushedETA = v.estimate.ArriveAt
	}
	if v.estimate.ArriveAt.IsZero() {
		return update
	}
	update.ArriveAt = timestamppb.New(v.estimate.ArriveAt)
	likely, duration := v.estimate.Likely, v.estimate.ArriveAt.Sub(v.estimate.DepartAt)
	if withRoute || v.rerouted {
		if route := v.Router.Guide().Describe(t.course, v.now, explain); route != nil {
			asked := t.asked
			asked.Explain = explain
			update.Route, update.Token = asked.Message(route), t.token
			update.ArriveAt, update.Traffic = update.Route.ArriveAt, v.Planner.TrafficVersion(route.Traffic)
			likely, duration = route.Likely, route.Duration()
		}
	}
	if likely.Known {
		update.LikelyS, update.DurationS = planner.LikelyOf(likely), new(float64(duration.Milliseconds())/1e3)
	}
	return update
}

// scheduleSearch plans the trip's next search.
func (v *visit) scheduleSearch() {
	if !v.searched {
		return
	}
	w, t := v.monitor, v.trip
	w.mu.Lock()
	defer w.mu.Unlock()
	t.searched, t.searchBy = time.Now(), v.now.Add(searchEvery)
	t.obstructed = v.diverted || v.estimate.Held || v.estimate.Short || t.obstructed && !v.rerouted
}
