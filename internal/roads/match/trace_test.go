package match

import (
	"cmp"
	"context"
	"encoding/xml"
	"errors"
	"math"
	"os"
	"reflect"
	"slices"
	"testing"
	"time"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/roads/ping"
	"github.com/tideway-router/tideway/internal/testing/realdata"
	"github.com/tideway-router/tideway/internal/testing/testnet"
	"github.com/tideway-router/tideway/timedep"
)

// ladder has a main road abcd, a back street ef 60 m north of its middle, and a dead end cg to the south.
func ladder(t *testing.T, lines ...string) town {
	nodes := map[rune]xy{
		'a': {0, 0}, 'b': {400, 0}, 'c': {600, 0}, 'd': {1000, 0}, 'e': {400, 60}, 'f': {600, 60}, 'g': {600, -300},
	}
	if len(lines) == 0 {
		lines = []string{"abcd", "befc", "cg"}
	}
	return newTown(t, nodes, lines...)
}

func TestNoiseInventsNoLoopsOrUTurns(t *testing.T) {
	w := ladder(t)
	for seed := range uint64(30) {
		for _, steps := range []int{8, 30, 200} { // the last is slower than its noise
			w.match(every(100/float64(steps), scattered(seed, 8, line(xy{50, 0}, xy{950, 0}, steps))...), Options{}, "abcd")
		}
	}
}

func TestRealLoopsAndUTurnsStay(t *testing.T) {
	w := ladder(t)
	round := slices.Concat(line(xy{100, 0}, xy{580, 0}, 6), []xy{{600, 40}, {540, 60}, {460, 60}, {400, 30}},
		line(xy{460, 0}, xy{900, 0}, 5))
	w.match(every(8, scattered(1, 4, round)...), Options{}, "abcfebcd")

	deadEnd := []xy{{300, 0}, {500, 0}, {600, -100}, {600, -299}, {600, -120}, {700, 0}, {900, 0}}
	w.match(every(20, deadEnd...), Options{}, "abcgcd")

	inTheRoad := slices.Concat(line(xy{100, 0}, xy{850, 0}, 5), line(xy{750, 0}, xy{150, 0}, 4))
	r := w.match(every(15, scattered(2, 4, inTheRoad)...), Options{}, "abcdcba")
	if metres := metresIn(w.g, r); math.Abs(metres-1450) > 25 || len(broken(r)) > 0 {
		t.Errorf("turning round 150 m before d makes %.0f m, and breaks %v", metres, broken(r))
	}
}

func metresIn(g *graph.Graph, r *Result) (metres float64) {
	for _, each := range usageOf(g, r) {
		metres += each
	}
	return metres
}

func TestSegmentsAreTimedByTheTrace(t *testing.T) {
	w := ladder(t)
	fixes := every(0, xy{0, 0}, xy{400, 0}, xy{500, 0}, xy{600, 0}, xy{1000, 0})
	for i, seconds := range []timedep.Time{0, 40, 90, 140, 160} {
		fixes[i].Time += 1000 * seconds
	}
	for i, s := range Joined(nil, w.match(fixes, Options{}, "abcd").Pieces[0].Spans) {
		enter, kmh := []timedep.Time{0, 40_000, 140_000}[i], []float64{36, 7.2, 72}[i]
		if s.Enter != tuesday+enter || math.Abs(s.KMH(w.g)-kmh) > 0.1 {
			t.Errorf("segment %d is entered after %d ms, at %.1f km/h; want %d and %v", i, s.Enter-tuesday, s.KMH(w.g), enter, kmh)
		}
	}
}

func TestABarelyCoveredSegmentHasNoSpeed(t *testing.T) {
	w := ladder(t)
	spans := Joined(nil, w.match(every(15, xy{380, 0}, xy{500, 0}, xy{630, 0}), Options{}, "abcd").Pieces[0].Spans)
	if spans[0].KMH(w.g) != 0 || spans[1].KMH(w.g) < 20 || spans[2].KMH(w.g) != 0 {
		t.Errorf("the speeds are %v, %v and %v", spans[0].KMH(w.g), spans[1].KMH(w.g), spans[2].KMH(w.g))
	}
}

func tunnel(t *testing.T) town {
	nodes := map[rune]xy{'a': {0, 0}, 'b': {500, 0}, 'c': {2500, 400}, 'd': {4500, 0}, 'e': {5000, 0}}
	return newTown(t, nodes, "ab", "bcd tunnel=yes", "de")
}

func TestAGapThatCanBeDrivenIsBridged(t *testing.T) {
	w := tunnel(t)
	after := func(seconds timedep.Time) []ping.Fix {
		fixes := every(10, xy{100, 0}, xy{300, 0}, xy{4700, 0}, xy{4900, 0})
		fixes[2].Time += 1000 * seconds
		fixes[3].Time += 1000 * seconds
		return fixes
	}
	w.match(after(200), Options{}, "abcde")
	w.match(after(7200), Options{}, "abcde")
	if r := w.match(after(200), Options{MaxGap: 60_000}, "ab", "de"); r.Pieces[1].Split != TimeGap {
		t.Errorf("a gap over the limit splits for reason %d", r.Pieces[1].Split)
	}
	// Fixes that are too close to count are still no gap.
	w.match(every(1, line(xy{100, 0}, xy{200, 0}, 50)...), Options{MaxGap: 2000}, "ab")
	jump := every(10, slices.Concat(line(xy{50, 0}, xy{450, 0}, 4), line(xy{4550, 0}, xy{4950, 0}, 4))...)
	if r := w.match(jump, Options{}, "ab", "de"); r.Pieces[1].Split != NoDrive {
		t.Errorf("4 km in 10 s splits for reason %d", r.Pieces[1].Split)
	}
}

func TestAReceiverMayRepeatItsLastFixInATunnel(t *testing.T) {
	w := tunnel(t)
	held := slices.Repeat([]xy{{490, 0}}, 20)
	fixes := every(10, slices.Concat([]xy{{100, 0}, {300, 0}}, held, line(xy{4550, 0}, xy{4950, 0}, 3))...)
	w.match(fixes, Options{}, "abcde")
	for _, move := range track(New(w.g), fixes) {
		if metresOf(w.g, move) > 1000 && move.Confidence > 0 {
			t.Errorf("4 km in 10 s has a confidence of %v", move.Confidence)
		}
	}
}

func TestOutliersAreDroppedAndNamed(t *testing.T) {
	w := ladder(t)
	for name, c := range map[string]struct {
		at   int
		to   xy
		want Drop
	}{
		"in the fields":     {4, xy{450, 900}, NoRoad},
		"at 0, 0":           {4, xy{-707_000, -5_003_000}, NoRoad},
		"on another road":   {2, xy{600, -280}, Outlier},
		"the first":         {0, xy{50, 900}, NoRoad},
		"the last":          {9, xy{950, 900}, NoRoad},
		"far back the road": {7, xy{20, 0}, Outlier},
	} {
		places := line(xy{50, 0}, xy{950, 0}, 9)
		places[c.at] = c.to
		for i, p := range w.match(every(8, places...), Options{}, "abcd").Points {
			if i == c.at && p.Dropped != c.want || i != c.at && p.Dropped != Kept {
				t.Errorf("%s: fix %d is dropped for reason %d", name, i, p.Dropped)
			}
		}
	}
	if r := w.match(every(1, xy{50, 0}), Options{}); r.Points[0].Dropped != Alone {
		t.Errorf("a single fix is %+v", r.Points[0])
	}
	w.match(nil, Options{})
}

func TestParallelRoads(t *testing.T) {
	nodes := map[rune]xy{'a': {0, 0}, 'b': {1000, 0}, 'c': {0, 16}, 'd': {1000, 16}, 'e': {-200, -100}}
	t.Run("the direction of travel picks the carriageway", func(t *testing.T) {
		w := newTown(t, nodes, "ab oneway=yes", "dc oneway=yes", "ca", "bd")
		w.match(every(1, line(xy{100, 13}, xy{900, 13}, 40)...), Options{}, "ab")
		w.match(every(1, line(xy{900, 3}, xy{100, 3}, 40)...), Options{}, "dc")
	})
	t.Run("the heading does for a vehicle that has hardly moved", func(t *testing.T) {
		w := newTown(t, nodes, "ab oneway=yes", "dc oneway=yes", "ca", "bd")
		for heading, want := range map[float32]rune{90: 'b', 270: 'c'} {
			fixes := every(15, xy{500, 8}, xy{500, 8})
			for i := range fixes {
				fixes[i].Heading, fixes[i].HasHeading = heading, true
			}
			if p := w.match(fixes, Options{}, "").Points[0]; rune(w.g.ID(w.g.End(p.Spot.Segment))) != want {
				t.Errorf("heading %v is matched to %+v", heading, p)
			}
		}
	})
	t.Run("continuity beats nearness", func(t *testing.T) {
		w := newTown(t, nodes, "eab", "cd")
		w.match(every(15, xy{-150, -75}, xy{-50, -25}, xy{100, 2}, xy{300, 12}, xy{500, 14}, xy{700, 11}), Options{}, "eab")
	})
	t.Run("accurate fixes outvote loose ones", func(t *testing.T) {
		w := newTown(t, nodes, "ab", "cd")
		fixes := every(15, xy{100, 16}, xy{300, 0}, xy{500, 16}, xy{700, 0}, xy{900, 16})
		w.match(fixes, Options{}, "cd")
		for i := range fixes {
			fixes[i].Accuracy = []float32{40, 3}[i%2]
		}
		w.match(fixes, Options{}, "ab")
	})
	t.Run("doubt shows", func(t *testing.T) {
		w := newTown(t, nodes, "ab", "cd")
		unsure := w.match(every(15, line(xy{100, 7.9}, xy{900, 7.9}, 4)...), Options{}, "ab")
		sure := w.match(every(15, line(xy{100, -2}, xy{900, -2}, 4)...), Options{}, "ab")
		for i := range 5 {
			if p, q := unsure.Points[i], sure.Points[i]; p.Confidence > 0.6 || p.Alternatives != 1 ||
				q.Confidence < 0.95 || q.Alternatives != 0 {
				t.Errorf("fix %d is %+v between the roads, and %+v beside one", i, p, q)
			}
		}
		if unsure.Pieces[0].Confidence > 0.6 || sure.Pieces[0].Confidence < 0.95 {
			t.Errorf("the pieces' confidences are %v and %v", unsure.Pieces[0].Confidence, sure.Pieces[0].Confidence)
		}
	})
}

func TestReportedSpeedsTellADetour(t *testing.T) {
	w := ladder(t)
	at := func(kmh float32) []ping.Fix {
		fixes := every(10, xy{100, 0}, xy{380, 0}, xy{500, 40}, xy{620, 0}, xy{900, 0})
		for i := range fixes {
			fixes[i].Kmh, fixes[i].HasKmh = kmh, i > 0 && i < 4
		}
		return fixes
	}
	w.match(at(43), Options{}, "abcd")
	w.match(at(65), Options{}, "abefcd")
}

func TestRulesAreKeptWithoutEvidenceAndBrokenWithIt(t *testing.T) {
	dense := slices.Concat(line(xy{100, 0}, xy{580, 0}, 12), line(xy{600, -20}, xy{600, -260}, 6))
	for name, c := range map[string]struct {
		lines  []string
		lawful string // from a to g with no fix between
		broke  Rule
	}{
		"a one-way":           {[]string{"ab", "cb oneway=yes", "cd", "befc", "cg"}, "abefcg", OneWay},
		"a turn":              {[]string{"ab", "bc", "cd", "befc", "cg", "no_right_turn bc c cg"}, "abefcg", TurnRestriction},
		"a turn via a way":    {[]string{"ab", "bc", "cd", "befc", "cg", "no_right_turn ab bc cg"}, "abefcg", TurnRestriction},
		"a road for trucks":   {[]string{"ab", "bc motorcar=no hgv=yes", "cd", "befc", "cg"}, "abefcg", RoadBan},
		"a ban at that hour":  {[]string{"ab", "bc motor_vehicle:conditional=no~@~(07:00-09:00)", "cd", "befc", "cg"}, "abefcg", RoadBan},
		"a ban at another":    {[]string{"ab", "bc motor_vehicle:conditional=no~@~(17:00-19:00)", "cd", "befc", "cg"}, "abcg", NoRule},
		"a restriction apart": {[]string{"ab", "bc", "cd", "befc", "cg", "no_straight_on ab bc cd"}, "abcg", NoRule},
	} {
		t.Run(name, func(t *testing.T) {
			w := ladder(t, c.lines...)
			if r := w.match(every(30, xy{50, 0}, xy{300, 0}, xy{600, -100}, xy{600, -250}), Options{}, c.lawful); len(broken(r)) > 0 {
				t.Errorf("the lawful way breaks %v", broken(r))
			}
			fixes := every(5, dense...)
			if got := broken(w.match(fixes, Options{}, "abcg")); len(got) > 1 || cmp.Or(got...) != c.broke {
				t.Errorf("the direct way breaks %v, want %v", got, c.broke)
			}
			moves := track(New(w.g), fixes)
			if got := slices.ContainsFunc(moves, func(m Move) bool { return m.Illegal }); got != (c.broke != NoRule) {
				t.Errorf("an illegal move: %v", got)
			}
		})
	}
}

func TestATruckHasItsOwnRules(t *testing.T) {
	w, fixes := ladder(t, "ab", "bc maxweight=3.5", "cd", "befc"), every(40, xy{50, 0}, xy{300, 0}, xy{700, 0}, xy{950, 0})
	w.match(fixes, Options{}, "abcd")
	truck := Options{Vehicle: graph.Vehicle{Truck: true}}
	want, m := w.match(fixes, truck, "abefcd"), New(w.g)
	track(m, fixes)
	if got := testnet.Must(m.Trace(t.Context(), fixes, truck)); !reflect.DeepEqual(got, want) {
		t.Errorf("after a car, the matcher gives %+v", got)
	}
}

func TestAVanDrivesOnFromARoadForDestinations(t *testing.T) {
	w := ladder(t, "abcd", "befc access=destination")
	places := []xy{{100, 0}, {300, 0}, {400, 40}, {480, 60}, {560, 60}, {700, 0}, {900, 0}}
	if r := w.match(every(15, places...), Options{}, "abefcd"); len(broken(r)) > 0 {
		t.Errorf("it breaks %v", broken(r))
	}
}

func TestStandingStillIsOneStay(t *testing.T) {
	w := ladder(t)
	for seed := range uint64(20) {
		for _, seconds := range []float64{1, 15} {
			// It stands at a junction, where the noise falls on three roads.
			steps, stood := int(60/seconds), int(900/seconds)
			places := scattered(seed, 7, slices.Concat(line(xy{50, 0}, xy{600, 0}, steps), slices.Repeat([]xy{{600, 0}}, stood),
				line(xy{600, 0}, xy{950, 0}, steps)))
			places[steps+stood/2] = xy{500, 200}
			fixes := every(seconds, places...)
			r := w.match(fixes, Options{}, "abcd")
			if len(r.Stays) != 1 {
				t.Fatalf("seed %d, every %v s: the stays are %+v", seed, seconds, r.Stays)
			}
			s := r.Stays[0]
			took := float64(fixes[s.Last].Time-fixes[s.First].Time) / 1000
			if math.Abs(took-900) > 45 || s.Centre.Distance(xy{600, 0}.point()) > 5 {
				t.Errorf("seed %d, every %v s: the stay is %+v, of %v s", seed, seconds, s, took)
			}
		}
	}
	crawl := every(15, scattered(1, 5, line(xy{50, 0}, xy{950, 0}, 60))...)
	if r := w.match(crawl, Options{}, "abcd"); len(r.Stays) > 0 {
		t.Errorf("a queue at 3.6 km/h has the stays %+v", r.Stays)
	}
}

func TestDrivingOffTheMapCreditsNoRoad(t *testing.T) {
	w := ladder(t)
	// A track that the map lacks leaves ab, crosses cg, and joins cd.
	places := slices.Concat(line(xy{20, 0}, xy{200, 0}, 3), line(xy{260, -80}, xy{600, -200}, 4),
		line(xy{680, -180}, xy{800, -80}, 3), line(xy{820, 0}, xy{980, 0}, 3))
	r := w.match(every(15, places...), Options{}, "ab", "cd")
	if r.Pieces[1].Split != OffMap || r.Points[8].Dropped == Kept || r.Points[6].Dropped != NoRoad {
		t.Errorf("it splits for reason %d, and the points are %+v", r.Pieces[1].Split, r.Points)
	}
	if metres := metresOf(w.g, track(New(w.g), every(15, places...))...); math.Abs(metres-340) > 5 {
		t.Errorf("the moves have %.0f m, want 340", metres)
	}
}

func TestCarParks(t *testing.T) {
	nodes := map[rune]xy{
		'a': {0, 0}, 'b': {400, 0}, 'c': {800, 0}, 'd': {400, 60}, 'e': {400, 120}, 'f': {500, 120}, 'g': {500, 60},
	}
	places := slices.Concat(line(xy{50, 0}, xy{350, 0}, 3), []xy{{388, 30}, {400, 85}, {440, 120}},
		slices.Repeat([]xy{{480, 112}}, 40), []xy{{500, 80}, {450, 60}, {412, 30}}, line(xy{450, 0}, xy{750, 0}, 3))
	fixes := every(12, scattered(1, 4, places)...)
	mapped := newTown(t, nodes, "abc", "bd highway=service", "defgd highway=service").match(fixes, Options{}, "abdefgdbc")
	unmapped := newTown(t, nodes, "abc").match(fixes, Options{}, "ab", "bc")
	if len(mapped.Stays) != 1 || len(unmapped.Stays) != 1 || unmapped.Pieces[1].Split != OffMap {
		t.Errorf("the stays are %+v and %+v", mapped.Stays, unmapped.Stays)
	}
}

func TestTimesMayBeUnorderedRepeatedOrMissing(t *testing.T) {
	w := ladder(t)
	places := []xy{{100, 0}, {250, 0}, {380, 0}, {450, 60}, {550, 60}, {650, 0}, {780, 0}, {900, 0}}
	shuffled := slices.Concat(every(15, places...), every(15, places...)[2:5])
	testnet.Random(1).Shuffle(len(shuffled), func(i, k int) { shuffled[i], shuffled[k] = shuffled[k], shuffled[i] })
	if r := w.match(shuffled, Options{}, "abefcd"); len(r.Pieces[0].Fixes) != len(shuffled) {
		t.Errorf("only %v are matched", r.Pieces[0].Fixes)
	}
	minutes, untimed := every(15, places...), every(0, places...)
	for i := range places {
		minutes[i].Time, untimed[i].Time = minutes[i].Time/60_000*60_000, 0
	}
	for _, s := range Joined(nil, w.match(minutes, Options{}, "abefcd").Pieces[0].Spans) {
		if s.KMH(w.g) > 60 {
			t.Errorf("a clock of whole minutes gives %v km/h", s.KMH(w.g))
		}
	}
	w.match(untimed, Options{}, "abefcd")
}

// TestRandomMaps has every rule of access and turns, copies of arcs, and maps from DIMACS without turns.
func TestRandomMaps(t *testing.T) {
	var whole, tracked score
	for seed := range uint64(24) {
		g, random := testnet.Map(t, seed, 7), testnet.Random(seed)
		m := New(g)
		if !g.HasCoordinates() {
			if r := testnet.Must(m.Trace(t.Context(), every(1, xy{}, xy{}), Options{})); len(r.Pieces) > 0 {
				t.Errorf("seed %d: a map without coordinates has %+v", seed, r.Pieces)
			}
			continue
		}
		for range 3 {
			path := randomPath(g, random, 3000)
			if slices.ContainsFunc(path, func(a graph.Arc) bool { return !credible(g, a) }) {
				continue
			}
			d := receiver{10, 8}.record(g, random, path)
			r := testnet.Must(m.Trace(t.Context(), d.fixes, Options{}))
			checkResult(t, g, d.fixes, r)
			checkMoves(t, g, track(m, d.fixes))
			whole.add(d.truth, usageOf(g, r))
			tracked.add(d.truth, trackedUsage(m, d.fixes))
		}
	}
	if whole.driven < 100_000 || whole.percent() > 3 || tracked.percent() > 3 {
		t.Errorf("of %.0f m, %.1f%% are wrong, and %.1f%% in tracks", whole.driven, whole.percent(), tracked.percent())
	}
}

// credible reports whether an arc of a random map has a speed at which it can be driven.
func credible(g *graph.Graph, a graph.Arc) bool {
	s, _ := g.Run(a)
	speed := g.Length(s) / float64(g.FreeFlow(s)) * 1000
	return speed > 1 && speed < 45
}

// FuzzTrace reads each five bytes as a fix near a small map.
func FuzzTrace(f *testing.F) {
	f.Add([]byte{0, 128, 15, 0, 0, 40, 128, 15, 0, 0, 100, 140, 0, 9, 200, 150, 60, 255, 255, 7, 150, 60, 200, 1, 1})
	for seed := range uint64(40) {
		random, data := testnet.Random(seed), make([]byte, 300)
		for i := range data {
			data[i] = byte(random.IntN(256))
			if i%5 < 2 && i > 4 && random.IntN(8) > 0 {
				data[i] = data[i-5] + byte(random.IntN(1+int(seed))) - byte(seed/2)
			}
		}
		f.Add(data)
	}
	g := testnet.Import(f, "UTC", testnet.OSM(testnet.Random(2), 4))
	f.Fuzz(func(t *testing.T, data []byte) {
		var fixes []ping.Fix
		for now := tuesday; len(data) >= 5; data = data[5:] {
			now += 1000 * (timedep.Time(data[2])%64 - 4)
			fixes = append(fixes, ping.Fix{
				Point: xy{12 * float64(data[0]), 12 * float64(data[1])}.point(), Time: now, Accuracy: float32(data[3]),
				Kmh: float32(data[4]), HasKmh: data[4]%2 == 0, Heading: 2 * float32(data[4]), HasHeading: data[4]%3 == 0,
			})
		}
		m := New(g)
		checkResult(t, g, fixes, testnet.Must(m.Trace(t.Context(), fixes, Options{MaxGap: 55_000})))
		checkMoves(t, g, track(m, fixes))
	})
}

func TestWorkEndsWithTheContext(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	w, fixes := ladder(t), every(15, line(xy{50, 0}, xy{950, 0}, 9)...)
	m := New(w.g)
	if _, err := m.Trace(ctx, fixes, Options{}); !errors.Is(err, context.Canceled) {
		t.Errorf("the error is %v", err)
	}
	if len(track(m, fixes)) != 9 {
		t.Error("the matcher is of no use afterwards")
	}
}

// TestAwkwardTracks has two with which users of GraphHopper got invented loops.
func TestAwkwardTracks(t *testing.T) {
	for trace, osm := range map[string]string{"issue-13.gpx": "map-issue13.osm.gz", "issue-70.gpx": "issue-70.osm.gz"} {
		g, fixes := importReal(t, "traces", osm), readGPX(t, realdata.Path(t, "traces", trace))
		r := testnet.Must(New(g).Trace(t.Context(), fixes, Options{}))
		checkResult(t, g, fixes, r)
		straight := 0.0
		for i := 1; i < len(fixes); i++ {
			straight += fixes[i-1].Point.Distance(fixes[i].Point)
		}
		if len(r.Pieces) != 1 || len(r.Pieces[0].Fixes) < len(fixes) || metresIn(g, r) > 1.05*straight {
			t.Fatalf("%s: %d pieces of %.0f m for a track of %.0f m: %+v", trace, len(r.Pieces), metresIn(g, r), straight, r.Points)
		}
		if driven, roads := len(Joined(nil, r.Pieces[0].Spans)), len(usageOf(g, r)); driven != roads {
			t.Errorf("%s: it drives %d segments, of which %d differ", trace, driven, roads)
		}
	}
}

func readGPX(t *testing.T, path string) (fixes []ping.Fix) {
	t.Helper()
	var file struct {
		Points []struct {
			Lat  float64   `xml:"lat,attr"`
			Lon  float64   `xml:"lon,attr"`
			Time time.Time `xml:"time"`
		} `xml:"trk>trkseg>trkpt"`
	}
	if err := xml.Unmarshal(testnet.Must(os.ReadFile(path)), &file); err != nil {
		t.Fatal(err)
	}
	for _, p := range file.Points {
		fixes = append(fixes, ping.Fix{Point: graph.Point{Lat: p.Lat, Lon: p.Lon}, Time: timedep.TimeOf(p.Time)})
	}
	return fixes
}
