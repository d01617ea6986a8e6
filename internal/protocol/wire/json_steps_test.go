package wire

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/tideway-router/tideway/schemas/tidewayv1"
)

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
