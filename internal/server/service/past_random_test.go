package service

import (
	"flag"
	"fmt"
	"math/rand/v2"
	"net/url"
	"os"
	"path/filepath"
	"testing"
	"time"

	"google.golang.org/protobuf/proto"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/protocol/api"
	"github.com/tideway-router/tideway/internal/testing/testnet"
	"github.com/tideway-router/tideway/schemas/tidewayv1"
)

var histories = flag.Uint64("histories", 1, "the number of seeds for TestRandomHistories")

// feedTraffic is a message of a feed that names roads by areas, and may come late, replace or retract.
func feedTraffic(random *rand.Rand, g *graph.Graph, now time.Time) string {
	area := func() string {
		p, d := g.Point(graph.Node(random.IntN(g.NumVertices()))), 0.001+0.01*random.Float64()
		return fmt.Sprintf(`"area": {"type": "Polygon", "coordinates": [[[%f, %f], [%f, %f], [%f, %f]]]}`,
			p.Lon-d, p.Lat-d, p.Lon+d, p.Lat-d, p.Lon, p.Lat+d)
	}
	in := func(most int) string {
		return now.Add(time.Duration(random.IntN(most)) * time.Second).Format(time.RFC3339)
	}
	oneOf := func(choices ...string) string { return choices[random.IntN(len(choices))] }
	terms := func() string {
		return fmt.Sprintf(`"id": "c%d", %s`, random.IntN(3), oneOf(`"end": "`+in(3600)+`"`, `"start": "`+in(900)+`"`,
			`"every": [{"from": "09:00", "to": "09:40"}]`, `"lifted": true`))
	}
	top := oneOf("", "", `"replace": true, `, `"retract_since": "`+now.Add(-time.Minute).Format(time.RFC3339)+`", `,
		`"observed_at": "`+now.Add(-30*time.Second).Format(time.RFC3339)+`", `)
	return fmt.Sprintf(`{%s"feed": "f%d", "priority": %d, "speeds": [{%s, "kmh": %.2f}, {%s, %s}], `+
		`"closures": [{%s, "segments": [{%s}]}], "limits": [{%s, "kmh": %.1f, "segments": [{%s}]}], `+
		`"profiles": [{"segments": [{%s}], %s}]}`,
		top, random.IntN(3), random.IntN(3), area(), 5+60*random.Float64(), area(), oneOf(`"clear": true`, `"factor": 0.37`),
		terms(), area(), terms(), 5+30*random.Float64(), area(),
		area(), oneOf(`"clear": true`, `"kmh": [31.3, null, 17.7], "period": "day"`, `"factors": [0.33, 0.9]`))
}

// Answers are recorded across restarts and reloads of the map. They must come again with as_of, from an export,
// and from a damaged archive unless it refuses.
func TestRandomHistories(t *testing.T) {
	t.Parallel()
	for seed := range *histories {
		t.Run(fmt.Sprint(seed), func(t *testing.T) { playHistory(t, seed) })
	}
}

func playHistory(t *testing.T, seed uint64) {
	random, config := testnet.Random(seed), testConfig(t)
	newMap := func() *graph.Graph { return testnet.Map(t, 2*seed, 4) }
	g := newMap()
	config.Now = "2026-03-10T08:00:00Z"
	r := listen(t, config).load(newMap())
	restart := func(meanwhile func()) {
		config.Now = r.engines.Now().Add(time.Duration(1+random.IntN(300)) * time.Second).Format(time.RFC3339Nano)
		r.stop()
		meanwhile()
		r = listen(t, config).load(newMap())
	}
	matrix := &tidewayv1.MatrixRequest{DepartAt: "2026-03-10T08:30:00Z"}
	for range 8 {
		matrix.Sources = append(matrix.Sources, &tidewayv1.Place{Node: new(g.ID(graph.Node(random.IntN(g.NumVertices()))))})
	}
	matrix.Targets = matrix.Sources
	question := recorded{op: api.Matrix, request: matrix, reply: new(tidewayv1.MatrixReply)}
	var all []recorded
	for range 16 {
		var reply tidewayv1.PublishReply
		if r.ask(r.http, api.Publish, feedTraffic(random, g, r.engines.Now()), &reply); reply.Accepted < 3 {
			t.Fatalf("little is tested: %v", &reply)
		}
		switch random.IntN(10) {
		case 0:
			restart(func() {})
		case 1:
			r.swapTo(newMap())
		case 2:
			r.engines.Checkpoint(t.Context(), 0)
		}
		all = append(all, question.askAgain(r, ""))
	}
	stamp := func(c recorded) string { return c.at.Format(time.RFC3339Nano) }
	check := func(damaged bool) {
		for step, then := range all {
			now := then.askAgain(r, stamp(then))
			if damaged && now.err != nil {
				wantRefusal(t, now.err, api.InvalidRequest, "as_of: ")
			} else if then.err != nil || !proto.Equal(now.reply, then.reply) {
				t.Fatalf("step %d, damaged %t: got %v, %v\nwant %v, %v", step, damaged, now.reply, now.err, then.reply, then.err)
			}
		}
	}
	check(false)

	first := random.IntN(len(all))
	last := all[first+random.IntN(len(all)-first)]
	_, text := r.raw("GET", api.ExportPath+"?"+url.Values{"from": {stamp(all[first])}, "to": {stamp(last)}}.Encode(), "")
	other := testConfig(t)
	other.Now = stamp(last)
	got := question.askAgain(listen(t, other).load(newMap(), writeFile(t, "export.jsonl", text)), "")
	want := proto.CloneOf(last.reply.(*tidewayv1.MatrixReply))
	if want.Traffic = got.reply.(*tidewayv1.MatrixReply).Traffic; !proto.Equal(got.reply, want) {
		t.Fatalf("from the export: got %v, %v\nwant %v", got.reply, got.err, want)
	}

	restart(func() {
		volumes := must(filepath.Glob(filepath.Join(config.Data, "archive", "*.volume")))(t)
		path := volumes[random.IntN(len(volumes))]
		data := must(os.ReadFile(path))(t)
		if at := random.IntN(len(data)); random.IntN(2) == 0 {
			data = data[:at]
		} else {
			data[at] ^= 1 << random.IntN(8)
		}
		must(0, os.WriteFile(path, data, 0o600))(t)
	})
	check(true)
}

func TestAsOfHasTheSpeedsThatPingsGave(t *testing.T) {
	t.Parallel()
	r := start(t)
	before := r.clock()
	r.sendCrawl("van-")
	r.awaitDetour()
	jammed := r.clock()
	r.swapTo(testnet.Diamond(t))
	r.expect(asOf(before), 2, 120)
	r.expect(asOf(jammed), 3, 180)
}
