package placement

import (
	"cmp"
	"slices"
	"testing"

	"github.com/tideway-router/tideway/internal/roads/openlr"
	"github.com/tideway-router/tideway/internal/testing/testnet"
)

// No old segment is left on this map, so only the key can find the roads.
func TestKeysFindTheirRoadsOnANewMap(t *testing.T) {
	g := testnet.Import(t, "UTC", `<osm version="0.6"><node id="1" lat="45" lon="9"/><node id="2" lat="45" lon="9.002"/>
<node id="3" lat="45" lon="9.004"/><node id="4" lat="45" lon="9.006"/>
<way id="10"><nd ref="1"/><nd ref="2"/><nd ref="3"/><nd ref="4"/><tag k="highway" v="primary"/></way></osm>`)
	reference := openlr.Reference{Points: []openlr.Point{{Lon: 9.006, Lat: 45, Bearing: 270, Distance: 315}, {Lon: 9.002, Lat: 45, Bearing: 90}}}
	for _, c := range []struct {
		name Name
		want []Pair
	}{
		{ByReference(testnet.Must(reference.Encode())), []Pair{{3, 2}, {4, 3}}},
		{ByWayPart(10, Pair{3, 1}, false, false), []Pair{{2, 1}, {3, 2}}},
		{ByWayPart(10, Pair{3, 1}, true, false), []Pair{{1, 2}, {2, 3}}},
		{ByTwoWayLine([]float64{9, 45, 9.002, 45}), []Pair{{1, 2}, {2, 1}}},
	} {
		segments, _, placed, err := (&Placer{Graph: g}).Segment(nil, Pair{8, 9}, c.name.Key())
		var got []Pair
		for _, s := range segments {
			got = append(got, PairOf(g, s))
		}
		slices.SortFunc(got, func(a, b Pair) int { return cmp.Compare(a.From, b.From) })
		if !placed || err != nil || !slices.Equal(got, c.want) {
			t.Errorf("%+v: got %v, %v", c.name, got, err)
		}
	}
}
