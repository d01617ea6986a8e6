package graph

import (
	"iter"
	"math"

	"github.com/tideway-router/tideway/graph/internal/raw"
	"github.com/tideway-router/tideway/internal/base/prefetch"
)

// speedLimit is a [raw.SpeedLimit] as a graph file holds it. Each list of them has the lowest first, and ends
// with one for all sizes that has no speed.
type speedLimit struct {
	sizedTimes
	kmh float32
}

// SpeedLimits are the speeds that signs and the law allow one truck. It belongs to one goroutine.
type SpeedLimits struct {
	graph *Graph
	size  raw.Size

	// The last answer of Steady. Neighbouring roads mostly share their list.
	list  uint32
	kmh   float64
	timed bool
}

// SpeedLimits reports false if no road limits the vehicle. That is so for all but trucks.
func (r Rules) SpeedLimits() (_ SpeedLimits, limited bool) {
	if !r.vehicle.Truck || len(r.graph.limitsOfWay) == 0 {
		return SpeedLimits{}, false
	}
	return SpeedLimits{graph: r.graph, size: r.vehicle.size()}, true
}

// Steady is the limit on s that always holds, in km/h, or 0. It also reports whether [SpeedLimits.Timed] has lower ones.
func (l *SpeedLimits) Steady(s Segment) (kmh float64, timed bool) {
	if list := l.graph.limitsOfWay[l.graph.segmentWay[s]]; list != l.list {
		l.read(list)
	}
	return l.kmh, l.timed
}

func (l *SpeedLimits) read(list uint32) {
	l.list, l.timed = list, false
	for i := list; ; i++ {
		switch limit := &l.graph.speedLimits[i]; {
		case !limit.sizes.Has(&l.size):
		case limit.during == l.graph.alwaysText():
			l.kmh = float64(limit.kmh)
			return
		default:
			l.timed = true
		}
	}
}

// Timed yields the limits on s that hold only at times, the lowest first, each with those times.
func (l *SpeedLimits) Timed(s Segment) iter.Seq2[float64, Ban] {
	return func(yield func(float64, Ban) bool) {
		g := l.graph
		for i := g.limitsOfWay[g.segmentWay[s]]; ; i++ {
			limit := &g.speedLimits[i]
			if limit.sizes.Has(&l.size) &&
				(limit.during == g.alwaysText() || !yield(float64(limit.kmh), Ban{forAll: g.week(limit.during)})) {
				return
			}
		}
	}
}

// addSpeedLimits stores the ways' limits for trucks, if there are any. The list 0 is the empty one.
func (g *Graph) addSpeedLimits(m *raw.Map, texts textTable) {
	lists := newTable[raw.List[raw.SpeedLimit]]()
	ofWay := make([]uint32, 0, 2*len(m.Ways))
	for i := range m.Ways {
		for _, limits := range m.Ways[i].TruckLimits {
			ofWay = append(ofWay, lists.add(limits))
		}
	}
	if len(lists.values) == 1 {
		return
	}
	var starts []uint32
	for _, list := range lists.values {
		starts = append(starts, uint32(len(g.speedLimits)))
		for l := range list.All() {
			g.speedLimits = append(g.speedLimits, speedLimit{sizedTimes{l.Sizes, texts.add(string(l.During))}, l.KMH})
		}
		g.speedLimits = append(g.speedLimits, speedLimit{sizedTimes{raw.AllSizes, g.alwaysText()}, 0})
	}
	g.limitsOfWay = picked(starts, ofWay)
}

// slack is how fast the traffic on an arc can be, without breaking a limit of any truck that has no dangerous goods.
type slack struct {
	percent uint8 // of the speed at free flow
	kmh     uint8
}

// Allow reports whether the truck keeps all limits on a, if it drives at no more than a factor of the free-flow speed,
// or at no more than so many km/h. One of the two is 0. It is much cheaper than the limits, and may err towards false.
func (l *SpeedLimits) Allow(a Arc, factor, kmh float64) bool {
	if len(l.graph.slack) == 0 || l.size[raw.Cargo] != raw.Harmless {
		return false
	}
	s := l.graph.slack[a]
	return factor*100 <= float64(s.percent) && kmh < float64(s.kmh)
}

// Prefetch hints that [SpeedLimits.Allow] will soon be asked of the arcs from first up to end.
func (l *SpeedLimits) Prefetch(first, end Arc) {
	if len(l.graph.slack) > 0 {
		prefetch.Slice(l.graph.slack[first:end])
	}
}

// addSlack needs the arcs' copies.
func (g *Graph) addSlack() {
	if len(g.limitsOfWay) == 0 {
		return
	}
	g.slack = make([]slack, g.NumArcs())
	for a := range g.slack {
		percent, lowest := float64(math.MaxUint8), float64(math.MaxUint8)
		for s, end := g.Run(Arc(a)); s < end; s++ {
			if kmh := g.lowestLimit(s); kmh > 0 {
				lowest = min(lowest, kmh)
				if millis := math.Ceil(g.Length(s) * 3600 / kmh); millis > 0 {
					percent = min(percent, 100*float64(g.FreeFlow(s))/millis)
				}
			}
		}
		g.slack[a] = slack{uint8(percent), uint8(lowest)}
	}
}

// lowestLimit is that on s for any truck without dangerous goods at any time, or 0.
func (g *Graph) lowestLimit(s Segment) float64 {
	i := g.limitsOfWay[g.segmentWay[s]]
	for g.speedLimits[i].sizes.Above[raw.Cargo] >= raw.Harmless {
		i++
	}
	return float64(g.speedLimits[i].kmh)
}
