package learn

import (
	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/roads/match"
	"github.com/tideway-router/tideway/internal/roads/ping"
	"github.com/tideway-router/tideway/timedep"
)

// trip is a matched drive that is held out.
type trip struct {
	lot       uint64
	arcs      []driven
	marks     []mark  // its start, a fix every markEvery, and its end
	inTraffic float64 // the seconds that were observed on its arcs
	turns     float64 // the seconds that the map gives its turns
}

// markEvery is the length of the parts into which a round is cut, if too few whole trips are direct.
const markEvery = 10 * minute

// driven is the part of an arc that a trip drove, in seconds at free flow, and the turn into it.
type driven struct {
	arc            graph.Arc
	turn, freeFlow float32
}

// mark is a fix of a trip.
type mark struct {
	point  graph.Point
	time   timedep.Time
	metres float64 // driven so far
	arcs   int     // entered so far
}

func newTrip(lot uint64, start ping.Fix) *trip {
	first := mark{point: start.Point, time: start.Time}
	return &trip{lot: lot, marks: []mark{first, first}}
}

func (t *trip) end() *mark { return &t.marks[len(t.marks)-1] }

func (t *trip) seconds() float64 { return secondsBetween(t.marks[0], *t.end()) }

func secondsBetween(from, to mark) float64 { return float64(to.time-from.time) / float64(second) }

func (t *trip) extend(g *graph.Graph, m match.Move) {
	if t.end().time-t.marks[len(t.marks)-2].time >= markEvery {
		t.marks = append(t.marks, *t.end())
	}
	end := t.end()
	end.point, end.time = m.To.Point, m.To.Time
	for _, step := range m.Steps {
		a := g.Original(step.Arc)
		if len(t.arcs) == 0 || t.arcs[len(t.arcs)-1].arc != a {
			t.arcs = append(t.arcs, driven{arc: a, turn: float32(step.Turn) / 1000})
			t.turns += float64(step.Turn) / 1000
		}
		end.arcs = len(t.arcs)
		last := &t.arcs[len(t.arcs)-1]
		for part := range step.Parts {
			last.freeFlow += float32((part.To - part.From) * float64(g.TrafficFlow(part.Segment)) / 1000)
			end.metres += (part.To - part.From) * g.Length(part.Segment)
		}
	}
}

// hasStop reports whether more time than a red light takes was neither observed nor the map's turns.
func (t *trip) hasStop() bool { return t.seconds()-t.inTraffic-t.turns > max(90, t.seconds()/50) }

// predict is the seconds that the profiles and the turn costs give the trip's own arcs between two marks.
func (t *trip) predict(g *graph.Graph, from, to mark, p *profiles, calendar *timedep.Costs) (seconds float64) {
	for _, d := range t.arcs[from.arcs:to.arcs] {
		seconds += float64(d.turn)
		pace := 1.0
		if learnable(g, d.arc) {
			local, _ := calendar.TimeOfWeekOn(d.arc, from.time+timedep.Time(1000*seconds))
			pace = p.curves[p.of[d.arc]].at(local)
		}
		seconds += pace * float64(d.freeFlow)
	}
	return seconds
}
