package main

import (
	"bytes"
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"google.golang.org/protobuf/proto"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/protocol/wire"
	"github.com/tideway-router/tideway/internal/testing/testnet"
	"github.com/tideway-router/tideway/router"
	"github.com/tideway-router/tideway/schemas/tidewayv1"
)

// recordFiles has the program write a file of each stored format into a folder,
// and notes what it answers from each.
func recordFiles(t *testing.T, folder string) {
	work := t.TempDir()
	check(t, os.MkdirAll(folder, 0o750))
	t.Chdir(folder)
	start := func(flags string) *server { return serve(t, flags+storedClock) }
	fresh := func() string { return " --data " + t.TempDir() }

	writeFile(t, work+"/town.osm", []byte(townMap()))
	expect(t, "import "+work+"/town.osm -o town.graph", exitDone)
	expect(t, "generate --nodes 100 -o "+work+"/city", exitDone)
	expect(t, "import "+work+"/city.gr.gz "+work+"/city.co.gz -o city.graph", exitDone)
	g := testnet.Must(graph.Open("town.graph"))
	defer g.Close()

	for _, file := range []string{"town.graph", "city.graph"} {
		start(file+fresh()).note(t, file+".json", mapQuestions(t, file))
	}
	writeFile(t, work+"/border.osm", []byte(borderMap))
	expect(t, "import "+work+"/border.osm -o border.graph", exitDone)
	start("border.graph"+fresh()).note(t, "border.graph.json", borderQuestions())
	for _, by := range testnet.OtherTravel {
		file := string(by) + ".graph"
		expect(t, fmt.Sprintf("import %s/town.osm --by %s -o %s", work, by, file), exitDone)
		start(file+fresh()).note(t, file+".json", travelQuestions(t, file))
	}
	writeFile(t, "presets.yaml", []byte(presetsFile))
	start("town.graph --presets presets.yaml"+fresh()).note(t, "presets.yaml.json",
		matrices(g, leavingNow+`, "preset": "van"`))

	check(t, os.Mkdir("static", 0o750))
	for _, method := range router.StaticMethods() {
		index := "town.graph." + method
		start("town.graph --static "+method+fresh()).note(t, "static/"+index+".json", staticQuestions(g))
		check(t, os.Rename(index, "static/"+index))
	}

	for i, text := range messages(g) {
		var m tidewayv1.Traffic
		check(t, wire.Unmarshal(wire.JSON, []byte(strings.ReplaceAll(text, "null", `"NaN"`)), &m)) // a profile's gap
		writeFile(t, fmt.Sprintf("messages/%d.json", i+1), []byte(text+"\n"))
		writeFile(t, fmt.Sprintf("messages/%d.protobuf", i+1), testnet.Must(proto.Marshal(&m)))
	}
	asJSON, asProtobuf, questions := stored(t, "messages/*.json"), stored(t, "messages/*.protobuf"), trafficQuestions(g)
	for file, flags := range map[string]string{
		"exact.checkpoint": "", "simplified.checkpoint": " --profile-tolerance 10%",
	} {
		data := t.TempDir()
		s := start("town.graph --data " + data + flags)
		s.publish(t, asJSON...)
		s.note(t, file+".json", questions)
		if flags == "" {
			s.note(t, "messages.json", append(slices.Clone(questions), question("/v1/status", "", "ingest")))
		}
		s.stop()
		writeFile(t, file, testnet.Must(os.ReadFile(stored(t, filepath.Join(data, "checkpoints", "*.checkpoint"))[0])))
	}

	// The folder has a checkpoint, later messages in both encodings, and the stamp of a file.
	from, to := ends(g, 1)
	writeFile(t, "untimed.csv", fmt.Appendf(nil, "from,to,kmh,valid_until\n%d,%d,7,2026-03-10T09:30:00Z\n", from, to))
	s := start("town.graph --data data --traffic untimed.csv")
	s.publish(t, asJSON[0], asProtobuf[1], asJSON[4], asProtobuf[5])
	s.stop()
	s = start("town.graph --data data --traffic untimed.csv --checkpoint-every 0")
	s.publish(t, asJSON[2], asProtobuf[3], asJSON[6], asProtobuf[7])
	s.note(t, "data.json", questions)
	s.stop()
	check(t, os.Remove("data/lock"))
	check(t, os.CopyFS(work+"/data", os.DirFS("data")))
	serve(t, "town.graph --data "+work+"/data"+dayAfter).
		note(t, "archive.json", matrices(g, leavingNow+`, "as_of": "2026-03-10T08:30:00Z"`))

	expect(t, "simulate --vehicles 8 --policy live --duration 50s --speed 0 --record feed.jsonl --url "+
		start("town.graph"+fresh()).HTTP, exitDone)
	s = start("town.graph" + fresh())
	summary := expect(t, "simulate --replay feed.jsonl --speed 0 --json --url "+s.HTTP, exitDone).out
	writeFile(t, "feed.jsonl.json", testnet.Must(json.Marshal(pick(t, decode(t, []byte(summary)), "reports", "errors"))))
	s.note(t, "feed.json", []inquiry{question("/v1/status", "", "ingest", "traffic.reports")})
}

// inquiry is a request, and the fields of its reply that are kept, as dotted paths.
type inquiry struct {
	path, body string
	kept       []string
}

func question(path, body string, kept ...string) inquiry { return inquiry{path, body, kept} }

// note writes the file for [server.answers].
func (s *server) note(t *testing.T, file string, questions []inquiry) {
	var lines [][]byte
	for _, q := range questions {
		e := exchange{Path: q.path}
		if q.body != "" {
			e.Request = decode(t, []byte(q.body))
		}
		reply := s.ask(t, e)
		if q.path == "/v1/route" && lacks(reply, decode(t, []byte(`{"error": {"code": "no_route"}}`))) == "" {
			q.kept = []string{"error.code"}
		}
		e.Reply = pick(t, reply, q.kept...)
		lines = append(lines, testnet.Must(json.Marshal(e)))
	}
	writeFile(t, file, fmt.Appendf(nil, "[\n%s\n]\n", bytes.Join(lines, []byte(",\n"))))
}

// pick keeps some fields of a JSON value, in each element if it is a list.
func pick(t *testing.T, value any, paths ...string) any {
	if slices.Contains(paths, "") {
		return value
	}
	if list, is := value.([]any); is {
		for i := range list {
			list[i] = pick(t, list[i], paths...)
		}
		return list
	}
	object, below, kept := value.(map[string]any), map[string][]string{}, map[string]any{}
	for _, path := range paths {
		key, rest, _ := strings.Cut(path, ".")
		below[key] = append(below[key], rest)
	}
	for key, rest := range below {
		if _, has := object[key]; !has {
			t.Fatalf("%v has no %s", object, key)
		}
		kept[key] = pick(t, object[key], rest...)
	}
	return kept
}

// junctions lists up to so many places among the nodes with the lowest ids.
func junctions(g *graph.Graph, count int) (places []string) {
	for id := int64(1); id <= townSide*townSide && len(places) < count; id += 2 {
		if _, err := g.Node(id); err == nil {
			places = append(places, fmt.Sprintf(`{"node": %d}`, id))
		}
	}
	return places
}

func matrices(g *graph.Graph, options ...string) (questions []inquiry) {
	places := strings.Join(junctions(g, 16), ", ")
	for _, o := range options {
		questions = append(questions, question("/v1/matrix",
			fmt.Sprintf(`{"sources": [%s], "targets": [%[1]s], %s}`, places, o), "rows.durations_s"))
	}
	return questions
}

func routes(g *graph.Graph, count int, options string, kept ...string) (questions []inquiry) {
	places := junctions(g, 24)
	for i := range count {
		questions = append(questions, question("/v1/route",
			fmt.Sprintf(`{"from": %s, "to": %s, %s}`, places[i], places[len(places)-1-i], options), kept...))
	}
	return questions
}

const (
	leavingNow   = `"depart_at": "2026-03-10T08:02:00Z"`
	leavingLater = `"depart_at": "2026-03-14T22:45:00Z"`
	byTruck      = `, "vehicle": {"type": "truck"}`
)

// mapQuestions read a graph's rules, turns, names, shapes and index.
func mapQuestions(t *testing.T, file string) []inquiry {
	g, err := graph.Open(file)
	check(t, err)
	defer g.Close()
	centre := g.Point(graph.Node(g.NumVertices() / 2))
	return slices.Concat(
		matrices(g, leavingNow, leavingLater+byTruck, leavingNow+`, "avoid": ["toll", "tunnel", "motorway"]`,
			leavingNow+`, "vehicle": {"type": "taxi"}`, leavingNow+`, "vehicle": {"type": "van", "height_m": 3.2}`),
		routes(g, 5, leavingNow+`, "nodes": true, "steps": true`,
			"routes.duration_s", "routes.distance_m", "routes.arrive_at", "routes.nodes",
			"routes.polyline", "routes.legs.steps.name", "routes.legs.steps.ref"),
		[]inquiry{
			question("/v1/nearest", fmt.Sprintf(`{"at": {"lat": %.5f, "lon": %.5f}}`,
				centre.Lat+0.0007, centre.Lon+0.0003), "roads.lat", "roads.lon", "roads.distance_m"),
			question("/v1/status", "", "graph.nodes", "graph.segments", "graph.time_zone"),
		})
}

func staticQuestions(g *graph.Graph) []inquiry {
	return routes(g, 20, leavingNow+`, "traffic": "none"`, "routes.duration_s", "search.potential")
}

func trafficQuestions(g *graph.Graph) []inquiry {
	return append(matrices(g, leavingNow, leavingLater+byTruck), question("/v1/status", "",
		"traffic.digest", "traffic.as_of", "traffic.reports", "traffic.closures",
		"traffic.profiles", "traffic.turns", "graph.unmatched"),
		question("/v1/closures", "", "features.properties"))
}
