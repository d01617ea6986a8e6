package probe

import (
	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/algo/astar"
	"github.com/tideway-router/tideway/internal/roads/match"
	"github.com/tideway-router/tideway/internal/roads/uturn"
	"github.com/tideway-router/tideway/timedep"
)

const (
	// A move of more seconds is a gap. One of over fullWeightSeconds may hide a stop, and counts for less.
	gapSeconds        = 310
	fullWeightSeconds = 60

	// A move's weight rises from 0 to 1 between these confidences in its roads.
	leastConfidence = 0.1
	fullConfidence  = 0.6

	// A move that beats free flow by more than this factor, or topSpeed in m/s, is matched wrongly.
	// Noise may add noiseSeconds of free flow, or noiseMetres.
	mostSpeedup  = 3
	topSpeed     = 70
	noiseSeconds = 10
	noiseMetres  = 60

	// The most seconds of turn costs that are taken off later moves.
	mostOwed = 10
)

// drive is what a move covers.
type drive struct {
	credible        bool
	first           astar.Step // the move's first step, without what was driven before
	furthest        graph.Spot // that the vehicle has reached on its last arc
	metres          float64
	freeFlow, turns float64 // in seconds
	seconds, weight float64 // the move's duration, and its weight
}

// measure sums up a move. If resumed, the vehicle has been as far as reached.
func measure(g *graph.Graph, m match.Move, reached graph.Spot, resumed bool) (d drive) {
	d.seconds = seconds(m.To.Time - m.From.Time)
	if m.Illegal || m.From.Time <= 0 || d.seconds <= 0 || d.seconds > gapSeconds || len(m.Steps) == 0 {
		return drive{}
	}
	d.first = m.Steps[0]
	if resumed && g.Arc(reached.Segment) == d.first.Arc {
		d.first.From, d.first.To = later(d.first.From, reached), later(d.first.To, reached)
	}
	turnsRound := false
	for i := range m.Steps {
		step := d.step(m, i)
		freeFlow, metres := extent(g, step)
		d.freeFlow, d.metres, d.turns = d.freeFlow+freeFlow, d.metres+metres, d.turns+float64(step.Turn)/1000
		turnsRound = turnsRound || i > 0 && uturn.Is(g, m.Steps[i-1].Arc, step.Arc)
		d.furthest = step.To
	}
	if _, end := g.Run(m.Steps[len(m.Steps)-1].Arc); d.furthest.Segment >= end {
		d.furthest = graph.Spot{Segment: end - 1, Fraction: 1}
	}
	sure := (float64(m.Confidence) - leastConfidence) / (fullConfidence - leastConfidence)
	if sure > 0 && !turnsRound { // turning round is a manoeuvre or a wrong match, and its time is not the road's
		d.weight = min(sure, 1) * min(fullWeightSeconds/d.seconds, 1)
	}
	d.credible = d.freeFlow <= mostSpeedup*d.seconds+noiseSeconds && d.metres <= topSpeed*d.seconds+noiseMetres
	return d
}

func (d *drive) step(m match.Move, i int) astar.Step {
	if i == 0 {
		return d.first
	}
	return m.Steps[i]
}

// share appends the move's time on each of its arcs, and gives the seconds of turn costs that are still owed.
//
// The turn costs come off in full, since the router adds them in full however slow the roads are. Where that would
// leave less than half the free-flow time, the next moves pay the rest: a fix in the middle of a turn divides its time.
func (d *drive) share(g *graph.Graph, m match.Move, shares []Observation, owed float32) ([]Observation, float32) {
	left := d.seconds - d.turns - float64(owed)
	driving := max(left, min(d.freeFlow/2, d.seconds), d.seconds/10)
	perTurnSecond := 0.0
	if d.turns > 0 {
		perTurnSecond = (d.seconds - driving) / d.turns
	}
	elapsed := 0.0
	for i := range m.Steps {
		step := d.step(m, i)
		freeFlow, _ := extent(g, step)
		took := driving / float64(len(m.Steps))
		if d.freeFlow > 0 {
			took = driving * freeFlow / d.freeFlow
		}
		elapsed += perTurnSecond * float64(step.Turn) / 1000
		share := Observation{
			Arc: g.Original(step.Arc), Entered: m.From.Time + timedep.Time(1000*elapsed),
			Seconds: float32(took), FreeFlow: float32(freeFlow), Weight: float32(d.weight),
		}
		elapsed += took
		switch last := len(shares) - 1; {
		case share.Seconds == 0:
		case last >= 0 && shares[last].Arc == share.Arc:
			shares[last].extend(share)
		default:
			shares = append(shares, share)
		}
	}
	return shares, float32(min(driving-left, mostOwed))
}

// extent gives a step's seconds at free flow and its metres.
func extent(g *graph.Graph, step astar.Step) (freeFlow, metres float64) {
	for part := range step.Parts {
		freeFlow += (part.To - part.From) * float64(g.TrafficFlow(part.Segment)) / 1000
		metres += (part.To - part.From) * g.Length(part.Segment)
	}
	return freeFlow, metres
}

// later is the further of two spots on one arc.
func later(a, b graph.Spot) graph.Spot {
	if a.Segment > b.Segment || a.Segment == b.Segment && a.Fraction > b.Fraction {
		return a
	}
	return b
}

func seconds(millis timedep.Time) float64 { return float64(millis) / 1000 }
