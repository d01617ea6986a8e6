package probe_test

import (
	"fmt"
	"math"
	"reflect"
	"strings"
	"testing"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/algo/astar"
	"github.com/tideway-router/tideway/internal/roads/match"
	"github.com/tideway-router/tideway/internal/roads/ping"
	"github.com/tideway-router/tideway/internal/roads/probe"
	"github.com/tideway-router/tideway/internal/testing/testnet"
	"github.com/tideway-router/tideway/timedep"
)

const (
	block           = 500.0 // metres
	blocks          = 6
	signalAt        = 3 * block
	metresPerDegree = 111_195.08
	start           = timedep.Time(1_773_129_600_000)
)

// street runs east along the equator. A side road leaves at the end of each block.
type street struct {
	g     *graph.Graph
	arcs  [blocks]graph.Arc
	speed float64 // at free flow, in m/s
}

func newStreet(tb testing.TB, highway string) street {
	var nodes, ways, refs strings.Builder
	for i := range blocks + 1 {
		lon, tag := float64(i)*block/metresPerDegree, ""
		if float64(i)*block == signalAt {
			tag = `<tag k="highway" v="traffic_signals"/>`
		}
		fmt.Fprintf(&nodes, `<node id="%d" lat="0" lon="%.7f">%s</node>`, i+1, lon, tag)
		fmt.Fprintf(&nodes, `<node id="%d" lat="0.001" lon="%.7f"/>`, i+101, lon)
		fmt.Fprintf(&ways, `<way id="%d"><nd ref="%d"/><nd ref="%[1]d"/><tag k="highway" v="residential"/></way>`,
			i+101, i+1)
		fmt.Fprintf(&refs, `<nd ref="%d"/>`, i+1)
	}
	s := street{g: testnet.Import(tb, "UTC", fmt.Sprintf(`<osm version="0.6">%s<way id="1">%s<tag k="highway" v="%s"/>`+
		`<tag k="oneway" v="no"/><tag k="maxspeed" v="40"/></way>%s</osm>`, &nodes, &refs, highway, &ways))}
	for i := range s.arcs {
		s.arcs[i] = s.g.Arc(testnet.Must(s.g.Segments(nil, int64(i+1), int64(i+2)))[0])
	}
	s.speed = block / probe.FreeFlow(s.g, s.arcs[1])
	return s
}

// mark says that a vehicle is so many metres along the street after so many seconds.
type mark struct{ seconds, metres float64 }

// trip is where a vehicle is when.
type trip []mark

func (t trip) drive(to, speed float64) trip {
	last := t[len(t)-1]
	return append(t, mark{last.seconds + (to-last.metres)/speed, to})
}

func (t trip) stand(seconds float64) trip {
	return append(t, mark{t[len(t)-1].seconds + seconds, t[len(t)-1].metres})
}

func (t trip) at(seconds float64) float64 {
	for i, m := range t[1:] {
		if seconds <= m.seconds {
			return t[i].metres + (m.metres-t[i].metres)*(seconds-t[i].seconds)/(m.seconds-t[i].seconds)
		}
	}
	return t[len(t)-1].metres
}

// moves are what a perfect matcher makes of a trip's fixes.
func (s street) moves(t trip, period float64) (moves []match.Move) {
	for at := 0.0; at+period <= t[len(t)-1].seconds; at += period {
		moves = append(moves, s.move(mark{at, t.at(at)}, mark{at + period, t.at(at + period)}))
	}
	moves[0].First = true
	return moves
}

func (s street) move(from, to mark) match.Move {
	fix := func(m mark) ping.Fix {
		return ping.Fix{Point: graph.Point{Lon: m.metres / metresPerDegree}, Time: start + timedep.Time(1000*m.seconds)}
	}
	m := match.Move{From: fix(from), To: fix(to), Confidence: 1}
	to.metres = max(to.metres, from.metres)
	for i := int(from.metres / block); i <= int(to.metres/block); i++ {
		first, _ := s.g.Run(s.arcs[i])
		spot := func(metres float64) graph.Spot {
			return graph.Spot{Segment: first, Fraction: min(max(metres/block-float64(i), 0), 1)}
		}
		step := astar.Step{Arc: s.arcs[i], From: spot(from.metres), To: spot(to.metres)}
		if len(m.Steps) > 0 {
			out, _ := s.g.Out(s.g.Tail(step.Arc))
			step.Turn = s.g.Turns(s.arcs[i-1], graph.Vehicle{})[step.Arc-out]
		}
		m.Steps = append(m.Steps, step)
	}
	return m
}

type observations []probe.Observation

func (s street) observe(moves []match.Move, flush bool) (all observations) {
	var v probe.Vehicle
	emit := func(o probe.Observation) { all = append(all, o) }
	for _, m := range moves {
		v.Add(s.g, m, emit)
	}
	if flush {
		v.Flush(s.g, emit)
	}
	return all
}

// sums gives the weighted seconds, those at free flow, and the number of notices.
func (all observations) sums() (seconds, freeFlow float64, notices int) {
	for _, o := range all {
		seconds, freeFlow = seconds+float64(o.Weight*o.Seconds), freeFlow+float64(o.Weight*o.FreeFlow)
		if o.Standing > 0 {
			notices++
		}
	}
	return seconds, freeFlow, notices
}

func TestTrafficCountsAndStopsDoNot(t *testing.T) {
	s, motorway := newStreet(t, "secondary"), newStreet(t, "motorway")
	const from, to = 550, 2450
	halting := func(s street, at, seconds float64) trip {
		return trip{{0, from}}.drive(at, s.speed).stand(seconds).drive(signalAt, s.speed).stand(2).drive(to, s.speed)
	}
	stopAndGo := trip{{0, from}}.drive(700, s.speed).stand(45).drive(770, s.speed).stand(100).drive(840, s.speed).stand(120)
	for _, c := range []struct {
		name   string
		street street
		trip   trip
		lost   float64 // seconds
	}{
		{"free flow", s, halting(s, 750, 0.01), 0},
		{"a delivery", s, halting(s, 750, 240), 0},
		{"a break", s, halting(s, 750, 3600), 0},
		{"a red light", s, halting(s, signalAt-60, 110), 110},
		{"the same wait away from junctions", s, halting(s, 750, 110), 0},
		{"the same wait on a motorway", motorway, halting(motorway, 750, 110), 110},
		{"parking at a signal", s, halting(s, signalAt-60, 600), 0},
		{"parking before the trip", s, halting(s, from+0.01, 80), 0},
		{"parking after it", s, halting(s, 750, 0.01).stand(55), 0},
		{"stop and go", s, stopAndGo.drive(signalAt, s.speed).stand(2).drive(to, s.speed), 265},
	} {
		for _, period := range []float64{1, 5, 15} {
			seconds, freeFlow, _ := c.street.observe(c.street.moves(c.trip, period), true).sums()
			if lost := seconds - freeFlow; math.Abs(lost-c.lost) > 1+period || freeFlow*c.street.speed < 1400 {
				t.Errorf("%s, every %v s: %.0f s lost on %.0f m, want %v s",
					c.name, period, lost, freeFlow*c.street.speed, c.lost)
			}
		}
	}
}

func TestTurnCostsStayOut(t *testing.T) {
	s := newStreet(t, "secondary")
	for _, slowdown := range []float64{1, 4} {
		for _, period := range []float64{1, 15, 60} {
			speed := s.speed / slowdown
			moves := s.moves(trip{{0, 1000}}.drive(signalAt, speed).stand(2).drive(2400, speed), period)
			seconds, freeFlow, _ := s.observe(moves, true).sums()
			if math.Abs(seconds-slowdown*freeFlow) > 0.3 || freeFlow < 60 {
				t.Errorf("%v times as slow, every %v s: %.1f s for %.1f", slowdown, period, seconds, freeFlow)
			}
		}
	}
}

func TestNoisyCrawlIsAJamBeforeItEnds(t *testing.T) {
	s, random := newStreet(t, "secondary"), testnet.Random(1)
	for _, slowdown := range []float64{5, 10, 20} {
		crawl, last := trip{{0, 550}}.drive(950, s.speed/slowdown), mark{0, 550}
		var moves []match.Move
		for at := 15.0; at < crawl[1].seconds; at += 15 {
			next := mark{at, crawl.at(at) + 6*random.NormFloat64()}
			moves, last = append(moves, s.move(last, next)), next
		}
		seconds, freeFlow, _ := s.observe(moves, false).sums()
		if got := seconds / freeFlow; !(math.Abs(got/slowdown-1) < 0.2) {
			t.Errorf("a crawl at 1/%v of the speed takes %.1f times as long", slowdown, got)
		}
	}
}

func TestStandingVehicleGivesNotice(t *testing.T) {
	for _, c := range []struct {
		highway      string
		from         float64
		least, most  int
		leastChances float32
	}{
		{"motorway", 550, 56, 58, 1}, {"secondary", 550, 18, 20, 0.5},
		{"secondary", 749, 0, 0, 0}, {"service", 550, 0, 0, 0},
	} {
		s := newStreet(t, c.highway)
		all := s.observe(s.moves(trip{{0, c.from}}.drive(750, s.speed).stand(3600), 15), false)
		if _, _, notices := all.sums(); notices < c.least || notices > c.most {
			t.Errorf("%+v: %d notices", c, notices)
		}
		for _, o := range all {
			if o.Standing > 0 && (o.Standing < c.leastChances || o.Weight != 0 || o.Arc != s.arcs[1]) {
				t.Errorf("%+v: notice %+v", c, o)
			}
		}
	}
}

func TestDoubtfulMovesGiveNothing(t *testing.T) {
	s := newStreet(t, "secondary")
	with := func(change func(*match.Move)) match.Move {
		m := s.move(mark{0, 600}, mark{30, 700})
		change(&m)
		return m
	}
	if all := s.observe([]match.Move{with(func(*match.Move) {})}, true); len(all) != 1 || all[0].Seconds != 30 {
		t.Fatalf("a sound move gives %+v", all)
	}
	back := testnet.Must(s.g.Segments(nil, 3, 2))[0]
	for name, m := range map[string]match.Move{
		"illegal":        with(func(m *match.Move) { m.Illegal = true }),
		"unsure":         with(func(m *match.Move) { m.Confidence = 0.05 }),
		"not a number":   with(func(m *match.Move) { m.Confidence = float32(math.NaN()) }),
		"without times":  with(func(m *match.Move) { m.From.Time, m.To.Time = 0, 0 }),
		"without steps":  with(func(m *match.Move) { m.Steps = nil }),
		"back in time":   s.move(mark{30, 600}, mark{0, 700}),
		"a gap":          s.move(mark{0, 600}, mark{900, 1200}),
		"a jump":         s.move(mark{0, 600}, mark{5, 2000}),
		"barely covered": s.move(mark{0, 600}, mark{10, 602}),
		"turning round": with(func(m *match.Move) {
			m.Steps = append(m.Steps, astar.Step{
				Arc: s.g.Arc(back), From: graph.Spot{Segment: back}, To: graph.Spot{Segment: back, Fraction: 0.1},
			})
		}),
	} {
		if all := s.observe([]match.Move{m}, true); len(all) > 0 {
			t.Errorf("%s: %+v", name, all)
		}
	}
}

func TestEncodingKeepsObservations(t *testing.T) {
	s := newStreet(t, "secondary")
	want := s.observe(s.moves(trip{{0, 550}}.drive(1234, 7).stand(400).drive(2345, 3), 7), true)
	var b []byte
	for _, o := range want {
		b = o.Append(b)
	}
	var got observations
	for len(b) > 0 {
		o, rest, err := probe.Decode(s.g, b)
		if err != nil {
			t.Fatal(err)
		}
		got, b = append(got, o), rest
	}
	if len(got) < 8 || !reflect.DeepEqual(got, want) {
		t.Errorf("got %+v, want %+v", got, want)
	}
	if _, _, err := probe.Decode(s.g, probe.Observation{Arc: 1 << 20}.Append(nil)); err == nil {
		t.Error("read an arc that the map lacks")
	}
}

func FuzzDecode(f *testing.F) {
	g := newStreet(f, "secondary").g
	f.Add(probe.Observation{Arc: 3, Entered: start, Seconds: 12.5, FreeFlow: 4, Weight: 1}.Append(nil))
	f.Add(probe.Observation{Arc: 1, Entered: start, Seconds: 200, Standing: 0.6}.Append(nil)[:9])
	f.Fuzz(func(t *testing.T, b []byte) {
		o, _, err := probe.Decode(g, b)
		if err != nil {
			return
		}
		if again, rest, err := probe.Decode(g, o.Append(nil)); again != o || len(rest) > 0 || err != nil {
			t.Errorf("%+v comes back as %+v, %v", o, again, err)
		}
	})
}
