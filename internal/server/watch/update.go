package watch

import (
	"time"

	"github.com/tideway-router/tideway/internal/algo/astar"
	"github.com/tideway-router/tideway/internal/server/planner"
	"github.com/tideway-router/tideway/schemas/tidewayv1"
)

// isNews reports whether the vehicle has a new course, or an arrival at any stop that is far from the one last pushed.
func (v *visit) isNews() bool {
	t := v.trip
	if last := lastOf(v.legs); isBlocked(last) {
		return !t.blocked || last.Closure != t.blockedBy
	}
	if t.untold || t.blocked {
		return true
	}
	for k, outlook := range v.legs {
		if outlook.ArriveAt.Sub(t.legs[k].pushed.ArriveAt).Abs() >= t.options.etaChange {
			return true
		}
	}
	return false
}

// otherwise gives the reason of an update in which no leg has changed. A course
// that changed while the trip was cut off is told once that closure is gone.
func (v *visit) otherwise(usual string) string {
	if v.trip.untold && v.trip.blocked {
		v.closure = v.trip.blockedBy
		return Closure
	}
	return usual
}

// newHold is the closure that has done most to move the arrivals since the last push, if any has.
func (v *visit) newHold() (closure string) {
	var most time.Duration
	for k, outlook := range v.legs {
		pushed, moved := v.trip.legs[k].pushed, outlook.Wait
		if outlook.Closure == pushed.Closure {
			moved = outlook.Opens.Sub(pushed.Opens).Abs()
		}
		if outlook.Closure != "" && moved > most && 2*moved >= v.trip.options.etaChange {
			closure, most = outlook.Closure, moved
		}
	}
	return closure
}

// hasNewLongWait reports whether a leg has a long wait, and the last push did not say so.
// The update then needs the route, which has the wait and its warning.
func (v *visit) hasNewLongWait() bool {
	const long = astar.LongWait * time.Millisecond
	for k, outlook := range v.legs {
		pushed := v.trip.legs[k].pushed
		told := !v.trip.blocked && pushed.Wait > long && pushed.Closure == outlook.Closure && pushed.Opens.Equal(outlook.Opens)
		if outlook.Wait > long && !told {
			return true
		}
	}
	return false
}

// update describes the trip, and notes that in the directory.
func (v *visit) update(reason string, withRoute, explain bool) *tidewayv1.WatchUpdate {
	t := v.trip
	update := v.monitor.stamp(t, reason)
	update.Traffic = v.Planner.TrafficVersion(v.traffic)
	v.news = v.isNews()
	if last := lastOf(v.legs); isBlocked(last) {
		update.Closure = last.Closure
		t.blocked, t.blockedBy = true, last.Closure
	} else {
		if reason == Closure {
			update.Closure = v.closure
		} else if v.news && (reason == ETA || reason == Renewed) {
			update.Closure = v.newHold()
		}
		update.SavingS = seconds(v.saving)
		v.addArrivals(update, withRoute || t.untold || v.news && v.hasNewLongWait(), explain)
	}
	v.monitor.record(t, update)
	return update
}

// addArrivals gives an update its times, and the route if it is wanted.
func (v *visit) addArrivals(update *tidewayv1.WatchUpdate, withRoute, explain bool) {
	t := v.trip
	if withRoute {
		asked := t.asked
		asked.Explain, t.untold = explain, false
		update.Route = asked.Message(v.guide.DescribeTimed(t.course, v.traffic, v.now, v.legs, explain))
		if asked.JoinsLine {
			update.Route.Polyline = new(v.polyline())
		}
		update.Token = v.token()
	}
	update.Stops = make([]*tidewayv1.WatchStop, len(v.legs))
	for k, outlook := range v.legs {
		update.Stops[k] = &tidewayv1.WatchStop{ArriveAt: v.Planner.Stamp(outlook.ArriveAt)}
		if v.news {
			t.legs[k].pushed = outlook
		}
	}
	whole := v.guide.Sum(t.course, v.traffic, v.legs)
	update.ArriveAt, t.blocked = v.Planner.Stamp(whole.ArriveAt), false
	if whole.Likely.Known {
		update.LikelyS, update.DurationS = planner.LikelyOf(whole.Likely), new(seconds(whole.ArriveAt.Sub(whole.DepartAt)))
	}
}

// polyline draws a round. A detour changes few of its legs, so it keeps the lines of all but the one being driven.
func (v *visit) polyline() string {
	t := v.trip
	parts, bytes := make([]*planner.LinePart, len(t.legs)), 0
	for k := range t.legs {
		l := &t.legs[k]
		if l.line == nil || k == 0 {
			l.line = planner.EncodePart(v.guide.LegLine(t.course, k))
		}
		parts[k], bytes = l.line, bytes+l.line.Bytes()
	}
	v.monitor.mu.Lock()
	v.monitor.setDrawn(t, int64(bytes))
	v.monitor.mu.Unlock()
	return planner.JoinPolyline(parts)
}

func (v *visit) token() string { return joinToken(v.trip.life, v.trip.token) }

func seconds(d time.Duration) float64 { return float64(d.Milliseconds()) / 1e3 }
