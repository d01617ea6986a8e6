package probe

import (
	"slices"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/roads/match"
	"github.com/tideway-router/tideway/internal/roads/uturn"
	"github.com/tideway-router/tideway/timedep"
)

// NoticeEvery is the least time between the ends of a standing vehicle's notices.
const NoticeEvery timedep.Time = 60_000

const (
	// A vehicle halts while it stays within this many metres, or twice its fixes' accuracy up to the most.
	haltRadius     = 30
	mostHaltRadius = 80

	// The seconds for which traffic may hold a vehicle. A longer halt is a stop.
	waitOffRoad  = 30  // on a service road, and where a trace starts or ends
	waitOnRoad   = 60  // anywhere else
	waitJunction = 90  // near a junction, which may have signals that the map lacks
	waitSignal   = 150 // in the queue for a signal, a gate or the end of a road
	waitLongest  = 180 // where nobody may stop, and in stop-and-go traffic

	// In stop-and-go traffic a halt may last so many times as long as one within so many metres before it.
	haltGrowth = 3
	hopMetres  = 120

	junctionMetres = 40
	queueMetres    = 150
	queueArcs      = 8
	// A junction whose cheapest turn takes so many ms has no free way through.
	controlMillis = 1000

	// A vehicle that has stood for more seconds is parked, and sends no more notices.
	parkedAfter         = 20 * 60
	parkedAfterMotorway = 2 * 3600
)

// halt is the time since a vehicle last got clear of a place. It is no time at all while the vehicle drives, and a
// crawl is a series of halts. Measuring by a radius, not by each move's speed, makes it the same at any ping rate.
type halt struct {
	at       graph.Point
	since    timedep.Time
	notified timedep.Time // the end of the last notice
	metres   float32      // driven since
	before   float32      // the seconds of the last long halt before it, or 0 if that was too long for traffic
	hop      float32      // the metres from that one to this
	first    bool         // the trace starts with it
	stop     bool         // it has lasted too long for traffic
}

// goesOn reports whether the vehicle is still there after a move of so many metres. To leave it must get away both
// along the road and in a straight line, since noise alone often does one of them.
func (h *halt) goesOn(m match.Move, metres float64) bool {
	h.metres += float32(metres)
	radius := min(max(haltRadius, 2*m.To.Accuracy), mostHaltRadius)
	return h.metres <= radius || h.at.Distance(m.To.Point) <= float64(radius)
}

// next is the halt at the end of the move that leaves this one.
func (h *halt) next(m match.Move) halt {
	next := halt{at: m.To.Point, since: m.To.Time, before: h.before, hop: h.hop + h.metres}
	lasted := float32(seconds(m.From.Time - h.since))
	if lasted >= h.before/2 || next.hop > hopMetres {
		next.before, next.hop = lasted, h.metres
	}
	if lasted > waitLongest || next.hop > hopMetres {
		next.before = 0
	}
	return next
}

// queuing is the seconds that the halt may last as a part of stop-and-go traffic.
func (h *halt) queuing() float64 { return min(haltGrowth*float64(h.before), waitLongest) }

// isStop reports whether the halt, at a spot, has become too long for traffic by now.
func (h *halt) isStop(g *graph.Graph, now timedep.Time, spot graph.Spot) bool {
	if lasted := seconds(now - h.since); !h.stop && lasted > max(waitOffRoad, h.queuing()) {
		h.stop = lasted > h.longestWait(g, spot)
	}
	return h.stop
}

// parksAt reports whether a trace that ends now has ended with parking.
func (h *halt) parksAt(now timedep.Time) bool {
	return seconds(now-h.since) > max(waitOffRoad/2, h.queuing())
}

func (h *halt) longestWait(g *graph.Graph, spot graph.Spot) float64 {
	switch {
	case noStopping(g, spot.Segment):
		return waitLongest
	case h.first || g.Class(spot.Segment) >= graph.ClassService:
		return waitOffRoad
	}
	a := g.Arc(spot.Segment)
	behind, ahead := metresAround(g, spot)
	wait := float64(waitOnRoad)
	if min(behind, ahead) <= junctionMetres {
		wait = waitJunction
	}
	for range queueArcs {
		turns := g.Turns(a, graph.Vehicle{})
		if ahead > queueMetres || len(turns) == 0 {
			break
		}
		cheapest := slices.Min(turns)
		first, _ := g.Out(g.Head(a))
		onward := first + graph.Arc(slices.Index(turns, cheapest))
		if cheapest == graph.Forbidden || uturn.Is(g, a, onward) {
			break // a dead end has no queue
		}
		if cheapest >= controlMillis {
			return waitSignal
		}
		start, _ := g.Run(onward)
		_, length := metresAround(g, graph.Spot{Segment: start})
		a, ahead = onward, ahead+length
	}
	return wait
}

// notify emits a notice of a stop, if one is due after a move within it.
func (h *halt) notify(g *graph.Graph, m match.Move, spot graph.Spot, emit func(Observation)) {
	lasted := seconds(m.To.Time - h.since)
	if m.To.Time-h.notified < NoticeEvery {
		return
	}
	h.notified = m.To.Time
	if chance := h.jamChance(g, spot.Segment, lasted); chance > 0 {
		a := g.Original(g.Arc(spot.Segment))
		emit(Observation{Arc: a, Entered: h.since, Seconds: float32(lasted), Standing: chance}.rounded())
	}
}

// jamChance rates how likely it is that traffic has held a vehicle on s for so many seconds.
func (h *halt) jamChance(g *graph.Graph, s graph.Segment, lasted float64) float32 {
	class := g.Class(s)
	switch {
	case noStopping(g, s) && lasted <= parkedAfterMotorway:
		return 1
	case h.first || lasted > parkedAfter || class >= graph.ClassService:
		return 0
	case class < graph.ClassResidential:
		return 0.6
	}
	return 0.35
}

// noStopping reports whether s is a road on which drivers do not stop by choice.
func noStopping(g *graph.Graph, s graph.Segment) bool {
	class := g.Class(s)
	return class <= graph.ClassTrunk || class < graph.ClassResidential && g.Kind(g.Arc(s))&graph.Tunnel != 0
}

// metresAround gives the distances from a spot to the two ends of its arc.
func metresAround(g *graph.Graph, spot graph.Spot) (behind, ahead float64) {
	for s, end := g.Run(g.Arc(spot.Segment)); s < end; s++ {
		switch length := g.Length(s); {
		case s < spot.Segment:
			behind += length
		case s > spot.Segment:
			ahead += length
		default:
			behind, ahead = behind+spot.Fraction*length, ahead+(1-spot.Fraction)*length
		}
	}
	return behind, ahead
}
