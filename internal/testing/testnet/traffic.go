package testnet

import (
	"fmt"
	"math/rand/v2"
	"time"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/timedep"
)

// Now is a moment to test at: an ordinary morning, the end of a week, or shortly
// before the clocks change in one of the zones that [Map] uses.
func Now(random *rand.Rand) time.Time {
	return []time.Time{
		time.Date(2026, 3, 10, 8, 0, 0, 0, time.UTC),
		time.Date(2026, 6, 17, 15, 12, 34, 0, time.UTC),
		time.Date(2026, 1, 10, 22, 40, 0, 0, time.UTC),
		time.Date(2026, 3, 29, 0, 30, 0, 0, time.UTC),
		time.Date(2026, 11, 1, 5, 30, 0, 0, time.UTC),
	}[random.IntN(5)]
}

func upTo(random *rand.Rand, d time.Duration) time.Duration {
	return time.Duration(random.Int64N(d.Milliseconds())) * time.Millisecond
}

// Departure is mostly soon after now, and sometimes in the past or days ahead.
func Departure(random *rand.Rand, now time.Time) time.Time {
	switch random.IntN(8) {
	case 0:
		return now.Add(-upTo(random, 2*time.Hour))
	case 1, 2:
		return now.Add(upTo(random, 8*24*time.Hour))
	case 3, 4:
		return now.Add(upTo(random, 3*time.Hour))
	}
	return now.Add(upTo(random, 10*time.Minute))
}

// Profile is a daily or weekly profile that may be smooth or may jump, and may beat free flow.
func Profile(random *rand.Rand) timedep.Profile {
	unit, scale := timedep.UnitFactor, 1.0
	if random.IntN(4) == 0 {
		unit, scale = timedep.UnitKMH, 80
	}
	values := make([]float64, []int{1, 2, 7, 24, 97, 288, 2016}[random.IntN(7)])
	value, jump, coarse := 0.6, []float64{0.05, 0.3, 1.5}[random.IntN(3)], random.IntN(2) == 0
	for i := range values {
		value = min(max(value+jump*(random.Float64()-0.5), 0.05), 1.3)
		values[i] = value * scale
		if coarse {
			values[i] = float64(int(value*20+0.5)) / 20 * scale
		}
	}
	return Must(timedep.NewProfile(unit, timedep.Period(random.IntN(2)), values))
}

// Must gives the value of a call that a test expects to succeed, and panics if it failed.
func Must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func segments(random *rand.Rand, g *graph.Graph, most int) []graph.Segment {
	all := make([]graph.Segment, 1+random.IntN(most))
	for i := range all {
		all[i] = graph.Segment(random.IntN(g.NumSegments()))
		if i > 0 && random.IntN(2) == 0 {
			all[i] = (all[i-1] + 1) % graph.Segment(g.NumSegments())
		}
	}
	return all
}

// PlainPredictions gives profiles to a good part of the segments, in the default feed.
func PlainPredictions(random *rand.Rand, g *graph.Graph, observed time.Time) timedep.Batch {
	b := timedep.Batch{Observed: observed}
	for range 1 + random.IntN(8) {
		b.Predictions = append(b.Predictions, timedep.Prediction{
			Segments: segments(random, g, g.NumSegments()/3+1), Profile: Profile(random),
		})
	}
	return b
}

// PlainEvents is a batch of the default feed's reports, clears, closures and lifts. Its times are coarse,
// so that entries often tie.
func PlainEvents(random *rand.Rand, g *graph.Graph, observed time.Time) timedep.Batch {
	b := timedep.Batch{Observed: observed}
	for _, s := range segments(random, g, []int{3, 20, g.NumSegments()}[random.IntN(3)]) {
		until := later(random, observed, []int{3, 12, 12, 144}[random.IntN(4)])
		b.Reports = append(b.Reports, timedep.Report{
			Segment: s, Until: until, Clear: random.IntN(8) == 0, Speed: speed(random),
		})
	}
	for range random.IntN(4) {
		b.Closures = append(b.Closures, closure(random, g, observed, 6))
	}
	if g.HasTurns() && random.IntN(8) == 0 {
		b.Turns = Turns(random, g)
	}
	return b
}

// later is fewer than so many steps of ten minutes after t.
func later(random *rand.Rand, t time.Time, steps int) time.Time {
	return t.Add(time.Duration(random.IntN(steps)) * 10 * time.Minute)
}

// speed is slower or faster than free flow, and sometimes a standstill.
func speed(random *rand.Rand) timedep.Speed {
	switch random.IntN(20) {
	case 0:
		return timedep.Speed{}
	case 1, 2, 3:
		return Must(timedep.KMH(float64(1 + random.IntN(130))))
	}
	return Must(timedep.Factor(float64(1+random.IntN(20)) / 10))
}

// closure is a lift, or closes at most so many segments.
func closure(random *rand.Rand, g *graph.Graph, observed time.Time, most int) timedep.Closure {
	c := timedep.Closure{
		ID: fmt.Sprint("works-", random.IntN(8)), Segments: segments(random, g, most), Lifted: random.IntN(3) == 0,
	}
	if random.IntN(2) == 0 {
		c.Start = later(random, observed, 8)
	}
	if random.IntN(4) > 0 {
		c.End = later(random, observed, 20)
	}
	if random.IntN(3) == 0 {
		c.Vehicles = []timedep.Class{timedep.Class(random.IntN(2))}
	}
	if random.IntN(3) == 0 {
		c.Schedule = schedule(random)
	}
	return c
}

// schedule holds at the same time of each day.
func schedule(random *rand.Rand) timedep.Schedule {
	from, length := time.Duration(random.IntN(24))*time.Hour, time.Duration(1+random.IntN(120))*10*time.Minute
	var spans []timedep.Span
	for day := range time.Duration(7) {
		spans = append(spans, timedep.Span{From: day*24*time.Hour + from, To: day*24*time.Hour + from + length})
	}
	return Must(timedep.NewSchedule(spans...))
}

// ClassClosures shut a good part of the roads at once, some to cars and others to trucks.
func ClassClosures(random *rand.Rand, g *graph.Graph, observed time.Time) (all []timedep.Closure) {
	for _, class := range []timedep.Class{timedep.Car, timedep.Truck} {
		all = append(all, timedep.Closure{
			ID: fmt.Sprint("no ", class), Segments: segments(random, g, g.NumSegments()/12+1),
			End: later(random, observed, 12), Vehicles: []timedep.Class{class},
		})
	}
	return all
}

// Turns sets and clears turn times, shorter and longer than the map's. A map without turn costs gets none.
func Turns(random *rand.Rand, g *graph.Graph) (all []timedep.Turn) {
	if !g.HasTurns() {
		return nil
	}
	for range 1 + random.IntN(g.NumArcs()) {
		from := graph.Arc(random.IntN(g.NumArcs()))
		if first, end := g.Out(g.Head(from)); first < end {
			all = append(all, timedep.Turn{
				From: from, Into: first + graph.Arc(random.IntN(int(end-first))),
				Time: time.Duration(random.IntN(2)) * upTo(random, 10*time.Minute), Clear: random.IntN(4) == 0,
			})
		}
	}
	return all
}

// Vehicle is mostly a plain car, and otherwise may be a taxi, or a van or a truck of any size.
// It may have a top speed or a speed factor.
func Vehicle(random *rand.Rand, g *graph.Graph) (v graph.Vehicle) {
	kind := random.IntN(6)
	switch {
	case g.By() == graph.ByBicycle && kind < 3:
		v.Width = 0.7 + 0.4*float64(kind)
	case g.By() != graph.ByCar:
	case kind < 2:
		load, outline := random.IntN(8), random.IntN(8)
		v = graph.Vehicle{
			Truck: true, Height: float64(load%2) * 3, Hazmat: load/2 == 0,
			Width: float64(outline%2) * 2.2, Length: float64(outline/2) * 6, Weight: float64(random.IntN(4)) * 5,
		}
	case kind == 2:
		v.Taxi = true
	case kind == 3 && g.HasTurns():
		v = graph.Vehicle{Van: true, Height: float64(g.NumSegments()%2) * 3.6, Weight: float64(g.NumSegments()%3) * 4}
	}
	pace := kind
	if g.HasCoordinates() {
		pace = random.IntN(6)
	}
	if g.HasCoordinates() && pace == 0 {
		v.TopSpeed = float64(20 + random.IntN(70))
	}
	if pace == 1 || pace == 0 && kind%2 == 1 {
		v.SpeedFactor = []float64{0.1, 0.5, 0.85, 0.97}[(kind+g.NumSegments())%4]
	}
	return v
}

// Areas is mostly empty, and otherwise a triangle of about the size of a block.
func Areas(random *rand.Rand, g *graph.Graph) []graph.Polygon {
	if !g.HasCoordinates() || random.IntN(6) > 0 {
		return nil
	}
	middle, ring := g.Locate(Position(random, g)), make([]graph.Point, 3)
	for i := range ring {
		ring[i] = graph.Point{Lat: middle.Lat + 0.01*random.NormFloat64(), Lon: middle.Lon + 0.01*random.NormFloat64()}
	}
	return []graph.Polygon{{ring}}
}

// Position is a node, or a point inside a segment.
func Position(random *rand.Rand, g *graph.Graph) graph.Position {
	from, to := g.Ends(graph.Segment(random.IntN(g.NumSegments())))
	if from == to || random.IntN(2) == 0 {
		return graph.Position{From: to, To: to}
	}
	return graph.Position{From: from, To: to, Fraction: 0.01 + 0.98*random.Float64()}
}
