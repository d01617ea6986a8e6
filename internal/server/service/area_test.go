package service

import (
	"slices"
	"testing"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/protocol/api"
	"github.com/tideway-router/tideway/internal/protocol/wire"
	"github.com/tideway-router/tideway/schemas/tidewayv1"
)

// overTheRoad lies across the bypass's road from 1 to 3, and holds none of its nodes.
const overTheRoad = `"area": {"type": "Polygon", "coordinates": [[[9.006, 44.999], [9.007, 44.999], [9.007, 45.001], [9.006, 45.001]]]}`

func TestAnAreaFindsItsRoadsOnEveryMap(t *testing.T) {
	t.Parallel()
	want := func(r *rig, when string, ends ...int64) {
		t.Helper()
		e := r.engines.Acquire()
		defer e.Release()
		traffic := e.Router.Snapshot()
		for s := range graph.Segment(e.Graph.NumSegments()) {
			from, to := e.Graph.Ends(s)
			inside, d := slices.Contains(ends, e.Graph.ID(from)) && slices.Contains(ends, e.Graph.ID(to)), traffic.Describe(s)
			if (len(d.Closures) > 0) != inside || (len(d.Limits) > 0) != inside ||
				(d.Report != nil) != inside || d.Profile.IsZero() == inside {
				t.Errorf("%s: from %d to %d there is %+v", when, e.Graph.ID(from), e.Graph.ID(to), d)
			}
		}
		if unplaced := traffic.Counts().Unplaced; (unplaced == 0) != (len(ends) > 0) {
			t.Errorf("%s: %d are unplaced", when, unplaced)
		}
	}
	var message tidewayv1.Traffic
	must(0, wire.Unmarshal(wire.JSON, []byte(onRoad([]string{overTheRoad})), &message))(t)
	for _, traffic := range []any{onRoad([]string{overTheRoad}), &message} {
		config := testConfig(t)
		r := listen(t, config).load(bypass(t, plainWay))
		r.ask(r.nats, api.Publish, traffic, new(tidewayv1.PublishReply))
		want(r, "at first", 1, 2)
		r.trimLog()
		r.swapTo(bypass(t))
		want(r, "without the road")
		r.swapTo(bypass(t, longWay))
		want(r, "with more nodes", 7, 2)
		r.trimLog()
		r.stop()
		r = listen(t, config).load(bypass(t, plainWay))
		want(r, "after a restart", 1, 2)

		var list tidewayv1.ListReply
		r.ask(r.nats, api.Closures, "", &list)
		if len(list.Features) != 2 || len(list.Features[0].Geometry.Lines) != 2 || !slices.Equal(
			list.Features[0].Properties.Areas[0].Rings[0].Coordinates, message.Closures[0].Segments[0].Area.Rings[0].Coordinates) {
			t.Errorf("got %v", &list)
		}
	}
}
