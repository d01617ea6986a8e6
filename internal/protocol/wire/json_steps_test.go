package wire

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/tideway-router/tideway/schemas/tidewayv1"
)

func TestStepsAreWrittenLikeOtherMessages(t *testing.T) {
	full := &tidewayv1.Step{
		Instruction: `a "b"`, Maneuver: "turn", Modifier: "left", Exit: 2, Name: "ü\xff", Ref: "A1", Ferry: true,
		Lat: -45.5, Lon: 0.25, BearingBefore: 3, BearingAfter: 4, DistanceM: 1234.5, DurationS: 0.001,
		Polyline: new(`_\`), Geojson: &tidewayv1.LineString{Coordinates: []float64{1, 2, 3, 4}}, DrivingSide: new("left"),
		Mode: new("train"), Pronunciation: new("p"), Destinations: []string{"x", "y"}, DestinationRefs: []string{"z"},
		ExitRef: new("12a"), Roundabout: &tidewayv1.Roundabout{Rotary: true}, CostS: new(0.0),
		Intersections: []*tidewayv1.Intersection{{Lat: 1}, {}},
	}
	fields := full.ProtoReflect().Descriptor().Fields()
	for i := range fields.Len() {
		if !full.ProtoReflect().Has(fields.Get(i)) {
			t.Errorf("%s is not tested", fields.Get(i).Name())
		}
	}
	for _, s := range []*tidewayv1.Step{full, {}} {
		var got, want jsonWriter
		got.step(s)
		want.message(s.ProtoReflect())
		if string(got.out) != string(want.out) {
			t.Errorf("got %s, want %s", got.out, want.out)
		}
	}
}

func TestNumbersAreWrittenWithTheFewestDigits(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	for range 20_000 {
		f := math.Round(random.NormFloat64()*math.Pow10(random.IntN(17))) / math.Pow10(random.IntN(9))
		var want jsonWriter
		want.float(f)
		if got := AppendNumber(nil, f); string(got) != string(want.out) {
			t.Fatalf("got %s, want %s", got, want.out)
		}
	}
}

func TestIntersectionsAreWrittenLikeOtherMessages(t *testing.T) {
	full := &tidewayv1.Intersection{
		Lat: -45.5, Lon: 9, Bearings: []uint32{0, 270}, Entry: []bool{true, false}, InIndex: new(uint32(1)),
		OutIndex: new(uint32(0)), Classes: []string{"toll", `"`}, Lanes: []*tidewayv1.Lane{{Indications: []string{"left"}}, {}},
	}
	fields := full.ProtoReflect().Descriptor().Fields()
	for i := range fields.Len() {
		if !full.ProtoReflect().Has(fields.Get(i)) {
			t.Errorf("%s is not tested", fields.Get(i).Name())
		}
	}
	all := []*tidewayv1.Intersection{full, {}, {Lat: math.NaN(), Lon: math.Inf(1)}, {Lat: 1e-7, Lon: 1.0000001}}
	random := rand.New(rand.NewPCG(1, 1))
	for range 1000 {
		all = append(all, &tidewayv1.Intersection{Lat: float64(random.Int32())/1e7 - 90, Lon: 180 * random.Float64()})
	}
	for _, at := range all {
		var got, want jsonWriter
		got.intersections([]*tidewayv1.Intersection{at})
		want.message(at.ProtoReflect())
		if string(got.out) != string(want.out)+"," {
			t.Errorf("got %s, want %s", got.out, want.out)
		}
	}
}
