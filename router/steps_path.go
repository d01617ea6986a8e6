package router

import (
	"math"
	"sync"
	"time"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/algo/astar"
	"github.com/tideway-router/tideway/internal/algo/penalty"
	"github.com/tideway-router/tideway/router/internal/maneuver"
	"github.com/tideway-router/tideway/timedep"
)

// timedPath is a leg as steps are made from it. Few maneuvers lie inside an arc, so the segments of most arcs are
// timed only when asked for.
type timedPath struct {
	segments []maneuver.Segment
	times    []segmentTimes
	line     []graph.Point   // the segments' ends
	charged  []time.Duration // their penalties; empty without any

	depart timedep.Time
	driver *astar.Driver // nil if no segment is untimed
	reader maneuver.Reader
}

type segmentTimes struct {
	enter timedep.Time // only for the first of an arc that was timed as a whole
	leave timedep.Time // or untimed
}

const untimed timedep.Time = math.MinInt64

var sparePaths = sync.Pool{New: func() any { return new(timedPath) }}

// newPath gives an empty path, which the caller should release.
func newPath(depart timedep.Time) *timedPath {
	p, _ := sparePaths.Get().(*timedPath)
	p.segments, p.times, p.line, p.charged, p.depart = p.segments[:0], p.times[:0], p.line[:0], p.charged[:0], depart
	return p
}

func (p *timedPath) release() {
	const longestKept = 1 << 15 // segments; the memory of a longer path is given back
	p.driver = nil
	if len(p.segments) <= longestKept {
		sparePaths.Put(p)
	}
}

func (p *timedPath) add(s maneuver.Segment, leave timedep.Time, end graph.Point) {
	p.segments, p.times, p.line = append(p.segments, s), append(p.times, segmentTimes{leave: leave}), append(p.line, end)
}

// timeAfter is when the vehicle has driven so many segments.
func (p *timedPath) timeAfter(count int) timedep.Time {
	if count == 0 {
		return p.depart
	}
	if t := p.times[count-1].leave; t != untimed {
		return t
	}
	first := count - 1
	for !p.segments[first].Junction && p.times[first-1].leave == untimed {
		first--
	}
	t := p.times[first].enter
	if !p.segments[first].Junction {
		t = p.times[first-1].leave
	}
	for i := first; i < count; i++ {
		t = p.driver.Pass(astar.Part{Segment: p.segments[i].Segment, To: 1}, t).Leave
		p.times[i].leave = t
	}
	return t
}

// sum gives the length of some segments, and their time with the turns and waits before them.
func (p *timedPath) sum(first, end int) (metres float64, takes time.Duration) {
	for i := first; i < end; i++ {
		metres += p.segments[i].Metres
	}
	start := p.timeAfter(first)
	return metres, millis(p.timeAfter(end) - start)
}

// pathOf drives a leg. The table may be nil.
func pathOf(g *graph.Graph, driver *astar.Driver, table *penalty.Table, steps []astar.Step, leg Leg) *timedPath {
	p, lastStep := newPath(timedep.TimeOf(leg.DepartAt)), 0
	p.driver = driver
	charge := func(part astar.Part) {
		if table != nil {
			p.charged = append(p.charged, millis(timedep.Time(table.Part(part))))
		}
	}
	driver.DriveArcs(steps, p.depart, func(step int, enter, leave timedep.Time) {
		first, end, had := steps[step].From.Segment, steps[step].To.Segment, len(p.times)
		for s := first; s < end; s++ {
			p.add(maneuver.Segment{Segment: s, Metres: g.Length(s), Junction: s == first}, untimed, g.Point(g.End(s)))
			charge(astar.Part{Segment: s, To: 1})
		}
		p.times[had].enter, p.times[len(p.times)-1].leave = enter, leave
	}, func(v astar.Traversal) {
		s := v.Part.Segment
		p.add(maneuver.Segment{Segment: s, Metres: g.Length(s) * (v.Part.To - v.Part.From), Junction: v.Step != lastStep},
			v.Leave, pointOn(g, s, v.Part.To))
		charge(v.Part)
		lastStep = v.Step
	})
	if n := len(p.times); n > 0 {
		p.times[n-1].leave = max(p.times[n-1].leave, timedep.TimeOf(leg.ArriveAt)) // the turn at a via junction
	}
	return p
}
