package landmark

import (
	"slices"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/algo/bound"
	"github.com/tideway-router/tideway/potentials"
	"github.com/tideway-router/tideway/timedep"
)

// AllLanes makes a potential use both trees of every landmark, all the time.
const AllLanes = 0

// checkEvery is how many bounds pass between two looks for a better lane.
const checkEvery = 128

// Metric is labels that hold for the trips within a window, once an excess is taken off.
type Metric struct {
	Labels *Labels
	Excess []uint32 // by lane; nil if there is none
	Window bound.Window
}

// set is the bounds of one snapshot.
type set struct {
	lanes   int
	active  int
	floor   Metric   // holds for every trip; without labels, all bounds are 0
	windows []Metric // hold in the mode Live; shortest first
}

// Bounds offers the labels to a search. With [AllLanes] a bound is the best of
// all trees. Otherwise a search starts with the two trees that are best at its
// source, one from a landmark and one to a landmark, and takes on others as they
// prove better, up to so many active ones.
func (l *Labels) Bounds(active int) potentials.Set {
	return &set{lanes: l.lanes, active: active, floor: Metric{Labels: l}}
}

// NewBounds offers metrics of so many landmarks to a search, with [AllLanes]. The floor holds for every trip; if it has
// no labels, all bounds are 0. The windows hold in the mode Live, and the shortest comes first.
func NewBounds(landmarks int, floor Metric, windows []Metric) potentials.Set {
	return &set{lanes: Lanes(landmarks), active: AllLanes, floor: floor, windows: windows}
}

type potential struct {
	set     *set
	trip    potentials.Trip
	wider   []Metric // the windows not yet tried
	horizon uint32

	labels     *Labels
	target     []uint32 // the row that labels fall to
	active     []int    // lanes
	untilCheck int
}

// Aim implements [potentials.Set].
func (s *set) Aim(spare potentials.Potential, trip potentials.Trip) potentials.Potential {
	p, _ := spare.(*potential)
	if p == nil || cap(p.target) < s.lanes {
		p = &potential{target: make([]uint32, s.lanes), active: make([]int, 0, s.lanes)}
	}
	p.set, p.trip, p.wider = s, trip, nil
	if trip.Mode == timedep.Live {
		p.wider = s.windows
	}
	p.Widen()
	return p
}

// Horizon implements [potentials.Potential].
func (p *potential) Horizon() uint32 { return p.horizon }

// Widen moves to the next window that the trip may fit, or else to the floor. It
// passes over a window whose excess has made it the weaker of the two.
func (p *potential) Widen() {
	least, depart := p.use(p.set.floor), p.trip.Depart
	for len(p.wider) > 0 {
		l := p.wider[0]
		p.wider = p.wider[1:]
		if depart < l.Window.From || depart >= l.Window.To {
			continue
		}
		horizon := uint32(l.Window.To - depart)
		if atSource := p.use(l); least <= atSource && atSource <= horizon {
			p.horizon = horizon
			return
		}
	}
	p.use(p.set.floor)
	p.horizon = potentials.Infinity
}

// use turns to a metric, and gives its bound at the source.
func (p *potential) use(l Metric) uint32 {
	p.labels = l.Labels
	if l.Labels == nil {
		return 0
	}
	// In each lane the goal with the least fall counts, so one row serves for both.
	p.target = p.target[:l.Labels.lanes]
	clear(p.target)
	for _, goal := range p.trip.Goals {
		for lane, label := range l.Labels.Row(uint32(goal.Vertex)) {
			p.target[lane] = max(p.target[lane], label-min(label, goal.Rest))
		}
	}
	for lane, excess := range l.Excess {
		p.target[lane] = min(p.target[lane]+excess, potentials.Infinity)
	}
	source := l.Labels.Row(uint32(p.trip.Source))
	p.active, p.untilCheck = p.active[:0], checkEvery
	if p.set.active != AllLanes {
		p.active = append(p.active, p.bestLane(source, 0, 2), p.bestLane(source, 1, 2))
	}
	return fall(source, p.target)
}

// bestLane is the one with the greatest fall, among first and every step-th after it.
func (p *potential) bestLane(row []uint32, first, step int) int {
	best := first
	for lane := first; lane < len(row); lane += step {
		if int32(row[lane]-p.target[lane]) > int32(row[best]-p.target[best]) {
			best = lane
		}
	}
	return best
}

// Bound implements [potentials.Potential].
func (p *potential) Bound(v graph.Vertex) uint32 {
	if p.labels == nil {
		return 0
	}
	row := p.labels.Row(uint32(v))
	if len(p.active) == 0 {
		return fall(row, p.target)
	}
	p.untilCheck--
	if p.untilCheck == 0 {
		p.check(row)
	}
	var most int32
	for _, lane := range p.active {
		most = max(most, int32(row[lane]-p.target[lane]))
	}
	return uint32(most)
}

// check takes on the best lane at a vertex, if there is room and it beats the active ones by 1%.
func (p *potential) check(row []uint32) {
	p.untilCheck = checkEvery
	if len(p.active) >= p.set.active {
		return
	}
	gain := func(lane int) int64 { return max(0, int64(row[lane])-int64(p.target[lane])) }
	best := p.bestLane(row, 0, 1)
	if !slices.ContainsFunc(p.active, func(lane int) bool { return 101*gain(lane) >= 100*gain(best) }) {
		p.active = append(p.active, best)
	}
}
