package checkpoint

import (
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"math"
	"os"
	"reflect"
	"slices"
	"testing"
	"time"

	"go.uber.org/goleak"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/ingest"
	"github.com/tideway-router/tideway/internal/roads/mapsample"
	"github.com/tideway-router/tideway/internal/roads/placement"
	"github.com/tideway-router/tideway/internal/testing/testnet"
	"github.com/tideway-router/tideway/timedep"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

const (
	lineArcs        = "p sp 3 3\na 1 2 60000\na 2 3 60000\na 2 3 90000\n"
	lineCoordinates = "p aux sp co 3\nv 1 0 0\nv 2 9000 0\nv 3 18000 0\n"
)

var (
	morning = time.Date(2026, 3, 10, 8, 0, 0, 123, time.UTC)
	header  = Header{
		Saved: morning, Map: "m", Stream: ingest.StreamPosition{Created: morning, Sequence: 7},
		Kafka: ingest.KafkaPosition{TopicID: "t", Next: []int64{3, 0}, Epochs: []int32{1, -1}},
	}
)

// everything is traffic of each kind on the line.
func everything(tb testing.TB) *timedep.Snapshot {
	g := testnet.Import(tb, "UTC", lineArcs, lineCoordinates)
	first, second := testnet.Must(g.Segments(nil, 1, 2)), testnet.Must(g.Segments(nil, 2, 3))
	soon, slow := morning.Add(time.Hour), testnet.Must(timedep.KMH(12.5))
	return timedep.Empty(g).Apply(timedep.Batch{
		Observed: morning,
		Reports: []timedep.Report{
			{Segment: first[0], Clear: true}, {Segment: second[0], Speed: slow, Until: soon},
			{Segment: second[1], Speed: slow, Until: soon},
		},
		Closures: []timedep.Closure{
			{ID: "open", Segments: slices.Concat(first, second)},
			{ID: "ends", Segments: second, End: soon}, {ID: "lifted", Lifted: true},
		},
		Predictions: []timedep.Prediction{
			{
				Segments: first,
				Profile:  testnet.Must(timedep.NewProfile(timedep.UnitFactor, timedep.Day, []float64{0.01, 0.4321, 2})),
			},
			{
				Segments: second,
				Profile:  testnet.Must(timedep.NewProfile(timedep.UnitKMH, timedep.Week, []float64{0.1, 250})),
			},
		},
	})
}

func restore(data []byte, g *graph.Graph) (traffic *timedep.Snapshot, unmatched int, err error) {
	c, err := Parse(data)
	if err != nil {
		return nil, 0, err
	}
	traffic = timedep.Empty(g)
	unmatched, err = c.Restore(g, func(batches ...timedep.Batch) { traffic = traffic.Apply(batches...) })
	return traffic, unmatched, err
}

// sealed gives content a checksum that is right.
func sealed(content []byte) []byte {
	return binary.LittleEndian.AppendUint32(slices.Clone(content), crc32.Checksum(content, castagnoli))
}

// The stored file stands for those that users have, and must never be written anew.
func TestFormatOneStaysReadable(t *testing.T) {
	want := everything(t)
	for _, data := range [][]byte{
		testnet.Must(os.ReadFile("testdata/1.checkpoint")), testnet.Must(Encode(header, want)),
	} {
		got, unmatched, err := restore(data, want.Graph())
		if err != nil || unmatched != 0 || got.Digest(morning) != want.Digest(morning) {
			t.Errorf("got %d unmatched, %v, or other traffic", unmatched, err)
		}
		if got := testnet.Must(Parse(data)).Header; !reflect.DeepEqual(got, header) {
			t.Errorf("got %+v", got)
		}
	}
}

// withTerms has bans, turn times and a simplified profile, on a map with turns.
func withTerms(tb testing.TB) *timedep.Snapshot {
	g, segment := testnet.Map(tb, 0, 3), []graph.Segment{0}
	nights := testnet.Must(timedep.NewSchedule(timedep.Span{From: 166 * time.Hour, To: 173 * time.Hour}))
	simple := testnet.Must(timedep.NewProfile(timedep.UnitKMH, timedep.Week,
		append(slices.Repeat([]float64{50}, 300), 40, 30, 20))).Simplify(0.1)
	b := timedep.Batch{
		Observed: morning,
		Closures: []timedep.Closure{
			{ID: "trucks", Segments: segment, Vehicles: []timedep.Class{timedep.Truck}},
			{ID: "nights", Segments: segment, Schedule: nights},
		},
		Predictions: []timedep.Prediction{{Segments: segment, Profile: simple}},
	}
	for a := range graph.Arc(g.NumArcs()) {
		if into, end := g.Out(g.Head(a)); into < end {
			b.Turns = append(b.Turns, timedep.Turn{
				From: a, Into: into, Time: time.Duration(a%3) * timedep.MaxTurnTime / 2, Clear: a%4 == 0,
			})
		}
	}
	return timedep.Empty(g).Apply(byNodes(g, b))
}

func TestBansTurnsAndSimplifiedProfilesComeBack(t *testing.T) {
	want := withTerms(t)
	data := testnet.Must(Encode(header, want))
	if got, unmatched, err := restore(data, testnet.Map(t, 0, 3)); err != nil ||
		unmatched != 0 || got.Digest(morning) != want.Digest(morning) {
		t.Errorf("got %d unmatched, %v, or other traffic", unmatched, err)
	}
	_, unmatched, err := restore(data, testnet.Import(t, "UTC", "p sp 1 1\na 1 1 1\n"))
	if err != nil || want.Counts().Turns == 0 || unmatched < want.Counts().Turns+3 {
		t.Errorf("a map without those roads has %d unmatched of %+v, %v", unmatched, want.Counts(), err)
	}
}

// withFeeds has two more feeds with equal ids, limits, descriptions, a withdrawn profile and retractions.
func withFeeds(tb testing.TB) *timedep.Snapshot {
	traffic := everything(tb)
	segments := testnet.Must(traffic.Graph().Segments(nil, 1, 2))
	entries := func(feed string, priority int32, observed time.Time) timedep.Batch {
		open := timedep.Closure{ID: "open", Segments: segments, Description: "works of " + feed}
		return timedep.Batch{
			Observed: observed, Feed: feed, Priority: priority, Closures: []timedep.Closure{open},
			Limits:      []timedep.Limit{{Closure: open, KMH: 32.18688}, {Closure: timedep.Closure{ID: "over", Lifted: true}}},
			Reports:     []timedep.Report{{Segment: segments[0], Speed: testnet.Must(timedep.KMH(20))}},
			Predictions: []timedep.Prediction{{Segments: segments}},
		}
	}
	return traffic.Apply(
		entries("city", math.MinInt32, morning), entries("probes", 7, morning), entries("bad", 9, morning),
		timedep.Batch{Observed: morning, Feed: "city", Replace: true},
		timedep.Batch{Observed: morning.Add(time.Minute), Feed: "bad", RetractSince: morning.Add(-time.Minute)})
}

func TestFeedsComeBack(t *testing.T) {
	listed := func(traffic *timedep.Snapshot) (texts []string) {
		for b := range traffic.Batches() {
			text := fmt.Sprint(b.Feed, b.Priority, b.Observed.UTC(), b.Replace, b.RetractSince.UTC(), len(b.Reports))
			for _, c := range b.Closures {
				text += c.Description
			}
			for _, l := range b.Limits {
				text += fmt.Sprint(l.Description, l.KMH)
			}
			texts = append(texts, text)
		}
		slices.Sort(texts)
		return texts
	}
	want := withFeeds(t)
	got, unmatched, err := restore(testnet.Must(Encode(header, want)), want.Graph())
	if err != nil || unmatched != 0 || got.Digest(morning) != want.Digest(morning) || got.Counts().Limits != 2 ||
		!slices.Equal(listed(got), listed(want)) {
		t.Fatalf("got %q with %d unmatched, %v; want %q", listed(got), unmatched, err, listed(want))
	}
	late := []timedep.Closure{{ID: "late", Segments: []graph.Segment{0}}}
	after := got.Apply(timedep.Batch{Observed: morning, Feed: "bad", Closures: late},
		timedep.Batch{Observed: morning.Add(-time.Hour), Feed: "city", Closures: late})
	if after.Counts() != want.Counts() {
		t.Errorf("messages from retracted spans count: %+v", after.Counts())
	}
}

func TestACheckpointOfManyPiecesComesBack(t *testing.T) {
	g := testnet.Map(t, 0, 40)
	want := timedep.Empty(g)
	for s := range graph.Segment(g.NumSegments()) {
		report := timedep.Report{
			Segment: s, Speed: testnet.Must(timedep.KMH(float64(1 + s%90))), Until: morning.Add(time.Hour),
		}
		want = want.Apply(byNodes(g, timedep.Batch{
			Observed: morning.Add(time.Duration(s)), Reports: []timedep.Report{report},
		}))
	}
	data := testnet.Must(Encode(header, want))
	got, unmatched, err := restore(data, g)
	if err != nil || unmatched != 0 || got.Digest(morning) != want.Digest(morning) || len(data) < 3*pieceBytes {
		t.Errorf("of %d bytes got %d unmatched, %v, or other traffic", len(data), unmatched, err)
	}
}

func TestRandomTrafficComesBack(t *testing.T) {
	for seed := range uint64(10) {
		random, g := testnet.Random(seed), testnet.Map(t, seed, 8)
		now, want := testnet.Now(random), timedep.Empty(g)
		for i := range 6 {
			for _, b := range []timedep.Batch{
				testnet.Predictions(random, g, now.Add(-time.Duration(i))),
				testnet.Events(random, g, now.Add(time.Duration(i))),
			} {
				want = want.Apply(byNodes(g, b))
			}
		}
		got, _, err := restore(testnet.Must(Encode(header, want)), g)
		if err != nil || got.Digest(now) != want.Digest(now) {
			t.Errorf("seed %d: %v, or other traffic", seed, err)
		}
	}
}

// byNodes extends a batch to parallel roads, as a message would.
func byNodes(g *graph.Graph, b timedep.Batch) timedep.Batch {
	widen := func(segments ...graph.Segment) (all []graph.Segment) {
		for _, s := range segments {
			from, to := g.Ends(s)
			all = testnet.Must(g.Segments(all, g.ID(from), g.ID(to)))
		}
		return all
	}
	for _, r := range b.Reports {
		for _, r.Segment = range widen(r.Segment) {
			b.Reports = append(b.Reports, r)
		}
	}
	for i, c := range b.Closures {
		b.Closures[i].Segments = widen(c.Segments...)
	}
	for i, l := range b.Limits {
		b.Limits[i].Segments = widen(l.Segments...)
	}
	for i, p := range b.Predictions {
		b.Predictions[i].Segments = widen(p.Segments...)
	}
	for _, turn := range b.Turns {
		_, end := g.Run(turn.From)
		next, _ := g.Run(turn.Into)
		for _, before := range widen(end - 1) {
			for _, after := range widen(next) {
				turn.From, turn.Into = g.Arc(before), g.Arc(after)
				b.Turns = append(b.Turns, turn)
			}
		}
	}
	return b
}

func TestAnotherMap(t *testing.T) {
	old := everything(t)
	split := testnet.Import(t, "UTC", "p sp 4 3\na 1 2 60000\na 2 4 30000\na 4 3 30000\n",
		"p aux sp co 4\nv 1 0 0\nv 2 9000 0\nv 3 18000 0\nv 4 13000 0\n")
	got, unmatched, err := restore(testnet.Must(Encode(header, old)), split)
	// The road from 2 to 3 has a report, a profile and two closures, and is now two segments.
	want := timedep.Counts{Reports: 2, Closures: 2, Profiles: 3}
	if err != nil || unmatched != 0 || got.Counts() != want {
		t.Errorf("got %+v with %d unmatched, %v", got.Counts(), unmatched, err)
	}
	reordered := testnet.Import(t, "UTC", "p sp 3 3\na 2 3 1\na 2 3 2\na 1 2 3\n", lineCoordinates)
	if was := Fingerprint(old.Graph()); was == Fingerprint(split) || was != Fingerprint(reordered) {
		t.Error("the fingerprint does not follow the roads")
	}
}

func TestWhatAMapLacksComesBackOnTheNext(t *testing.T) {
	for _, want := range []*timedep.Snapshot{everything(t), withTerms(t), withFeeds(t)} {
		for _, arcs := range []string{"p sp 1 1\na 1 1 1\n", lineArcs} { // the second lacks only lengths
			between, _, err := restore(testnet.Must(Encode(header, want)), testnet.Import(t, "UTC", arcs))
			if err != nil || between.Counts().Unplaced == 0 {
				t.Fatalf("got %+v, %v", between.Counts(), err)
			}
			got, unplaced, err := restore(testnet.Must(Encode(header, between)), want.Graph())
			if err != nil || unplaced != 0 || got.Digest(morning) != want.Digest(morning) {
				t.Errorf("got %+v with %d unplaced, %v; want %+v", got.Counts(), unplaced, err, want.Counts())
			}
		}
	}
}

func TestFormatOneTellsItsMapByItsTraffic(t *testing.T) {
	c := testnet.Must(Parse(testnet.Must(os.ReadFile("testdata/1.checkpoint"))))
	if err := c.CheckMap(everything(t).Graph()); err != nil {
		t.Error(err)
	}
	elsewhere := testnet.Import(t, "UTC", `<osm><node id="8" lat="1" lon="1"/><node id="9" lat="1" lon="1.01"/>
		<way id="1"><nd ref="8"/><nd ref="9"/><tag k="highway" v="primary"/></way></osm>`)
	if err := c.CheckMap(elsewhere); !errors.Is(err, mapsample.ErrUnrelated) {
		t.Errorf("got %v", err)
	}
}

func TestEveryCutAndEveryWrongByteIsDamage(t *testing.T) {
	data := testnet.Must(Encode(header, everything(t)))
	for i := range data {
		wrong := slices.Clone(data)
		wrong[i] ^= 0x10
		for _, damaged := range [][]byte{data[:i], wrong} {
			if _, err := Parse(damaged); !errors.Is(err, ErrDamaged) {
				t.Fatalf("byte %d: got %v", i, err)
			}
		}
	}
}

// FuzzRestore goes behind the checksum, which would stop nearly every input.
func FuzzRestore(f *testing.F) {
	traffic := everything(f)
	data := testnet.Must(Encode(Header{}, traffic))
	f.Add(data[:len(data)-crc32.Size])
	f.Add(data[:len(data)-9])
	data = testnet.Must(Encode(Header{}, withTerms(f)))
	f.Add(data[:len(data)-crc32.Size])
	data = testnet.Must(Encode(Header{}, withFeeds(f)))
	f.Add(data[:len(data)-crc32.Size])
	var key placement.ClosureKey
	key.Add(traffic.Graph(), placement.ByLine([]float64{0, 0, 0.009, 0}), []graph.Segment{0})
	speed := timedep.Report{Speed: testnet.Must(timedep.Factor(1)), Key: placement.ByWay(1, true, true).Key()}
	data = testnet.Must(Encode(Header{}, traffic.Apply(timedep.Batch{
		Observed: morning.Add(1), Reports: []timedep.Report{speed},
		Closures: []timedep.Closure{{ID: "line", Segments: []graph.Segment{0}, Key: key.Take()}},
	})))
	f.Add(data[:len(data)-crc32.Size])
	f.Fuzz(func(t *testing.T, content []byte) {
		got, _, err := restore(sealed(content), traffic.Graph())
		if err != nil {
			if !errors.Is(err, ErrDamaged) && !errors.Is(err, ErrVersion) {
				t.Fatal(err)
			}
			return
		}
		if again, _, err := restore(testnet.Must(Encode(header, got)), traffic.Graph()); err != nil ||
			again.Counts() != got.Counts() {
			t.Fatalf("saved again, %+v gives %+v, %v", got.Counts(), again, err)
		}
	})
}
