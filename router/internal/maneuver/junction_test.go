package maneuver

import (
	"math"
	"testing"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/testing/testnet"
)

// crossing has its centre at node 1. The road from the south bends just before it, so that its last 15 m are 10 m
// to the north-east and 5 m to the north. The road to the west is forbidden from there, and that to the east is open.
const crossing = `<osm version="0.6">
<node id="1" lat="0" lon="0"/>
<node id="2" lat="-0.000045" lon="0"/>
<node id="3" lat="-0.001045" lon="-0.001"/>
<node id="4" lat="0.001" lon="0"/>
<node id="5" lat="0" lon="0.001"/>
<node id="6" lat="0" lon="-0.001"/>
<way id="1"><nd ref="3"/><nd ref="2"/><nd ref="1"/><tag k="highway" v="primary"/><tag k="name" v="South"/></way>
<way id="2"><nd ref="1"/><nd ref="4"/><tag k="highway" v="primary"/><tag k="name" v="North"/></way>
<way id="3"><nd ref="1"/><nd ref="5"/><tag k="highway" v="primary"/><tag k="name" v="East"/></way>
<way id="4"><nd ref="1"/><nd ref="6"/><tag k="highway" v="primary"/><tag k="name" v="West"/></way>
<relation id="1">
<member type="way" ref="1" role="from"/><member type="node" ref="1" role="via"/><member type="way" ref="4" role="to"/>
<tag k="type" v="restriction"/><tag k="restriction" v="no_left_turn"/>
</relation>
</osm>`

func TestAJunctionHasTheWaysOnThatAreOpen(t *testing.T) {
	g := testnet.Import(t, "UTC", crossing)
	segment := func(from, to int64) Segment {
		s := testnet.Must(g.Segments([]graph.Segment{}, from, to))[0]
		return Segment{Segment: s, Road: g.Road(s), Junction: from == 1}
	}
	j := newJunction(g, segment(2, 1), segment(1, 4))
	if len(j.others) != 1 || j.others[0].Name != "East" || j.back {
		t.Fatalf("going north, the other ways are %+v, and it turns round: %v", j.others, j.back)
	}
	const heading = 30.4 // of those 15 m
	if math.Abs(j.angle+heading) > 1 || math.Abs(j.others[0].angle-(90-heading)) > 1 {
		t.Errorf("north is at %.1f° and east at %.1f°", j.angle, j.others[0].angle)
	}
	if !newJunction(g, segment(2, 1), segment(1, 2)).back {
		t.Error("going back to the south is not turning round")
	}
}
