package service

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/protocol/api"
	"github.com/tideway-router/tideway/internal/testing/testnet"
	"github.com/tideway-router/tideway/schemas/tidewayv1"
)

// bypass is a road from node 5 to 4, with a detour from 1 to 3. The ways between those two
// are given as the id and then the nodes. Nodes 7 and 100 are for adding to the road.
func bypass(tb testing.TB, ways ...[]int) *graph.Graph {
	var text strings.Builder
	text.WriteString(`<osm version="0.6">`)
	for _, n := range []struct {
		id       int
		lat, lon float64
	}{
		{1, 45, 9}, {2, 45, 9.01}, {3, 45, 9.02}, {4, 45, 9.03}, {5, 45, 8.99}, {7, 45.0001, 9.005},
		{21, 45.004, 9.002}, {22, 45.004, 9.018}, {100, 45.0002, 9.015},
	} {
		fmt.Fprintf(&text, `<node id="%d" lat="%v" lon="%v"/>`, n.id, n.lat, n.lon)
	}
	for _, way := range slices.Concat([][]int{{9, 5, 1}}, ways, [][]int{{19, 3, 4}, {20, 1, 21, 22, 3}}) {
		fmt.Fprintf(&text, `<way id="%d">`, way[0])
		for _, node := range way[1:] {
			fmt.Fprintf(&text, `<nd ref="%d"/>`, node)
		}
		text.WriteString(`<tag k="highway" v="primary"/></way>`)
	}
	return testnet.Import(tb, "UTC", text.String()+"</osm>")
}

var (
	plainWay = []int{10, 1, 2, 3}
	longWay  = []int{10, 1, 7, 2, 100, 3}
	// roadKeys name the road from 1 to 3.
	roadKeys = map[string][]string{
		"way":   {`"way": 10, "direction": "forward"`},
		"line":  {`"line": {"type": "LineString", "coordinates": [[9, 45], [9.02, 45]]}`},
		"nodes": {`"nodes": [1, 2, 3]`},
		"pairs": {`"from": 1, "to": 2`, `"from": 2, "to": 3`},
	}
)

// onRoad is a feed's closure, limit, profile and reports on the roads that keys name.
func onRoad(keys []string) string {
	segments := "[{" + strings.Join(keys, "}, {") + "}]"
	return `{"feed": "city", "priority": 3, "closures": [{"id": "bridge", "segments": ` + segments + `}],
		"limits": [{"id": "bridge", "kmh": 30, "segments": ` + segments + `}],
		"profiles": [{"factors": [0.5], "segments": ` + segments + `}],
		"speeds": ` + strings.ReplaceAll(segments, "{"+keys[0][:5], `{"factor": 0.5, `+keys[0][:5]) + `}`
}

// trimLog leaves all earlier traffic in the checkpoints alone.
func (r *rig) trimLog() {
	r.postAndSave(`{}`)
	r.postAndSave(`{}`)
}

// wantOnRoad checks that all of onRoad's traffic is on the segments along these nodes, and on no others.
func (r *rig) wantOnRoad(when string, nodes ...int64) {
	r.tb.Helper()
	e := r.engines.Acquire()
	defer e.Release()
	traffic := e.Router.Snapshot()
	for s := range graph.Segment(e.Graph.NumSegments()) {
		from, to := e.Graph.Ends(s)
		i, d := slices.Index(nodes, e.Graph.ID(from)), traffic.Describe(s)
		want := i >= 0 && i+1 < len(nodes) && nodes[i+1] == e.Graph.ID(to)
		if (len(d.Closures) > 0) != want || (len(d.Limits) > 0) != want ||
			(d.Report != nil) != want || d.Profile.IsZero() == want {
			r.tb.Errorf("%s: from %d to %d there is %+v", when, e.Graph.ID(from), e.Graph.ID(to), d)
		}
	}
	if unplaced := traffic.Counts().Unplaced; (unplaced == 0) != (len(nodes) > 0) {
		r.tb.Errorf("%s: %d are unplaced", when, unplaced)
	}
}

func TestASwappedRouterEqualsAFreshOne(t *testing.T) {
	t.Parallel()
	for name, keys := range roadKeys {
		config := testConfig(t)
		config.NATS, config.Data, config.CheckpointEvery = outsideNATS(t, 0).URL(), "", 0
		swapped := listen(t, config).load(bypass(t, plainWay))
		swapped.post(onRoad(keys))
		swapped.swapTo(bypass(t, longWay))
		swapped.wantOnRoad(name, 1, 7, 2, 100, 3)
		fresh := listen(t, config).load(bypass(t, longWay))
		if got, want := swapped.statusOf().Traffic, fresh.statusOf().Traffic; got.Digest != want.Digest {
			t.Errorf("%s: got %v, and fresh %v", name, got, want)
		}
	}
}

func TestTrafficFollowsItsRoadFromMapToMap(t *testing.T) {
	t.Parallel()
	for name, keys := range roadKeys {
		config := testConfig(t)
		log := record(&config)
		r := listen(t, config).load(bypass(t, plainWay))
		r.post(onRoad(keys))
		r.trimLog()
		digest := r.statusOf().Traffic.Digest

		r.swapTo(bypass(t, longWay))
		r.wantOnRoad(name+", with added nodes", 1, 7, 2, 100, 3)
		r.swapTo(bypass(t, []int{10, 1, 7}, []int{11, 7, 2, 3}))
		if name != "way" { // of which the part by node 100 is now off the way and off the map
			r.wantOnRoad(name+", with a split way", 1, 7, 2, 3)
		}

		r.swapTo(bypass(t))
		r.wantOnRoad(name + ", without the road")
		if status := r.statusOf().Graph; status.Unmatched < 6 || !log.has(`closure \"bridge\"`) ||
			!strings.Contains(status.UnmatchedEntries[0], `closure "bridge" of feed city`) ||
			!strings.Contains(status.UnmatchedEntries[1], `limit "bridge" of feed city`) {
			t.Errorf("%s, without the road: got %v, or the log does not name the closure", name, status)
		}
		r.trimLog()
		r.stop()

		r = listen(t, config).load(bypass(t, plainWay))
		r.wantOnRoad(name+", with the road again", 1, 2, 3)
		if got := r.statusOf().Traffic.Digest; got != digest {
			t.Errorf("%s: back on the first map the digest is %s, want %s", name, got, digest)
		}
		r.swapTo(bypass(t, []int{10, 1, 2}, []int{11, 2, 100, 3}))
		r.wantOnRoad(name+", with a split way that gained a node", 1, 2, 100, 3)
		r.stop()
	}
}

func TestAClosureOutlivesARemovedNode(t *testing.T) {
	t.Parallel()
	r := listen(t, testConfig(t)).load(bypass(t, plainWay))
	for name, keys := range roadKeys {
		r.post(fmt.Sprintf(`{"closures": [{"id": %q, "segments": [{%s}]}]}`, name, strings.Join(keys, "}, {")))
	}
	r.trimLog()
	g := bypass(t, []int{10, 1, 3})
	r.swapTo(g)
	e := r.engines.Acquire()
	defer e.Release()
	traffic := e.Router.Snapshot()
	closures := traffic.Describe(must(g.Segments(nil, 1, 3))(t)[0]).Closures
	if len(closures) != len(roadKeys) || traffic.Counts().Unplaced != 0 {
		t.Errorf("got %+v, with %+v", closures, traffic.Counts())
	}
}

func TestARejectedPairStaysRejectedOnANewMap(t *testing.T) {
	t.Parallel()
	r := listen(t, testConfig(t)).load(bypass(t, plainWay))
	r.reply(`{"closures": [{"id": "a", "segments": [{"from": 1, "to": 3}, {"from": 3, "to": 4}, {"way": 11}]}]}`)
	r.trimLog()
	r.swapTo(bypass(t, plainWay, []int{11, 21, 7}))
	e := r.engines.Acquire()
	defer e.Release()
	for b := range e.Router.Snapshot().Batches() {
		if c := b.Closures[0]; len(c.Segments) != 3 || c.Unplaced != 0 {
			t.Errorf("got %+v, want the segment from 3 to 4 and the two of the new way", c)
		}
	}
}

func TestATurnFollowsAnAddedNode(t *testing.T) {
	t.Parallel()
	r := listen(t, testConfig(t)).load(bypass(t, plainWay))
	r.post(`{"turns": [{"from": 2, "via": 3, "to": 4, "seconds": 9}]}`)
	r.trimLog()
	for i, ways := range [][][]int{{longWay}, nil, {plainWay}} {
		r.swapTo(bypass(t, ways...))
		status, want := r.statusOf(), uint64(len(ways))
		if status.Traffic.Turns != want || status.Graph.Unmatched != 1-want {
			t.Errorf("map %d: got %v", i, status)
		}
	}
}

func wantError(tb testing.TB, err error, texts ...string) {
	tb.Helper()
	for _, text := range texts {
		if err == nil || !strings.Contains(err.Error(), text) {
			tb.Errorf("got %v, want an error with %q", err, text)
		}
	}
}

func refusedStart(t *testing.T, config Config, g *graph.Graph, texts ...string) {
	t.Helper()
	r := listen(t, config)
	wantError(t, r.Load(t.Context(), g, nil), texts...)
	r.stop()
}

func TestAnUnrelatedMapIsRefused(t *testing.T) {
	t.Parallel()
	config, home := testConfig(t), testnet.Diamond(t)
	abroad := func() *graph.Graph { return testnet.Import(t, "UTC", "p sp 9 1\na 8 9 1\n") }
	r := listen(t, config).load(home)
	r.post(openClosure)
	_, err := r.Swap(t.Context(), func() (*graph.Graph, error) { return abroad(), nil })
	wantError(t, err, "an unrelated map", "--allow-unrelated-map")
	r.trimLog()
	r.stop()

	refusedStart(t, config, abroad(), "the data folder "+config.Data, "an unrelated map", "--allow-unrelated-map")
	must(0, os.Remove(filepath.Join(config.Data, "map.json")))(t)
	refusedStart(t, config, abroad(), ".checkpoint holds traffic for an unrelated map", "--allow-unrelated-map")

	config.AllowUnrelatedMap = true
	r = listen(t, config).load(abroad())
	r.trimLog()
	r.stop()
	listen(t, config).load(home).expect(across, 3, 180)
}

func (r *rig) reply(traffic string) *tidewayv1.PublishReply {
	r.tb.Helper()
	reply := new(tidewayv1.PublishReply)
	r.ask(r.http, api.Publish, traffic, reply)
	return reply
}
