package osrm

import (
	"testing"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/testing/testnet"
)

func TestTheWeightIsTheCost(t *testing.T) {
	const mainRoad = `<osm version="0.6">
<node id="1" lat="0" lon="0"/><node id="2" lat="0" lon="0.01"/><node id="3" lat="0.01" lon="0.01"/>
<way id="1"><nd ref="1"/><nd ref="2"/><tag k="highway" v="primary"/><tag k="name" v="High Street"/></way>
<way id="2"><nd ref="2"/><nd ref="3"/><tag k="highway" v="secondary"/><tag k="name" v="Mill Road"/></way>
</osm>`
	r := rig{t, serviceOf(t, testnet.ImportWith(t, graph.ImportOptions{By: graph.ByBicycle}, mainRoad), "{}")}
	got := r.get("/route/v1/cycling/0,0;0.005,0;0.01,0.01?waypoints=0;2&steps=true&annotations=true")
	got.has("routes.0.weight_name", "routability")
	got.adds("routes.0.legs.*.weight", "routes.0.weight")
	got.adds("routes.0.legs.0.steps.*.weight", "routes.0.weight")
	penalty := got.sum("routes.0.weight") - got.sum("routes.0.duration")
	bySegment := got.sum("routes.0.legs.0.annotation.weight") - got.sum("routes.0.legs.0.annotation.duration")
	if penalty < 60 || bySegment < penalty-0.01 || bySegment > penalty+0.01 {
		t.Errorf("the route has %v s of penalty, and its segments %v", penalty, bySegment)
	}
}
