package main

import (
	"bytes"
	"encoding/base64"
	"encoding/binary"
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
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

// The town is a random OSM map with every kind of rule. Its junctions, like the
// nodes of the generated city, are numbered from 1.
const townSeed, townSide = 2, 7

// recordFiles has the program write a file of each stored format into a folder,
// and notes what it answers from each.
func recordFiles(t *testing.T, folder string) {
	work := t.TempDir()
	check(t, os.MkdirAll(folder, 0o750))
	t.Chdir(folder)
	start := func(flags string) *server { return serve(t, flags+storedClock) }
	fresh := func() string { return " --data " + t.TempDir() }

	named := regexp.MustCompile(`<way id="(\d+)">`).ReplaceAllString(testnet.OSM(testnet.Random(townSeed), townSide),
		`$0<tag k="name" v="Via $1 è"/><tag k="ref" v="SP$1"/>`)
	writeFile(t, work+"/town.osm", []byte(named))
	expect(t, "import "+work+"/town.osm -o town.graph", exitDone)
	expect(t, "generate --nodes 100 -o "+work+"/city", exitDone)
	expect(t, "import "+work+"/city.gr.gz "+work+"/city.co.gz -o city.graph", exitDone)
	g := testnet.Must(graph.Open("town.graph"))
	defer g.Close()

	for _, file := range []string{"town.graph", "city.graph"} {
		start(file+fresh()).note(t, file+".json", mapQuestions(t, file))
	}
	check(t, os.Mkdir("static", 0o750))
	for _, method := range router.StaticMethods() {
		index := "town.graph." + method
		start("town.graph --static "+method+fresh()).note(t, "static/"+index+".json", staticQuestions(g))
		check(t, os.Rename(index, "static/"+index))
	}

	for i, text := range messages(g) {
		var m tidewayv1.Traffic
		check(t, wire.Unmarshal(wire.JSON, []byte(text), &m))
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
	s.publish(t, asJSON[0], asProtobuf[1])
	s.stop()
	s = start("town.graph --data data --traffic untimed.csv --checkpoint-every 0")
	s.publish(t, asJSON[2], asProtobuf[3])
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
		matrices(g, leavingNow, leavingLater+byTruck, leavingNow+`, "avoid": ["toll", "tunnel", "motorway"]`),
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
		"traffic.profiles", "traffic.turns", "graph.unmatched"))
}

func ends(g *graph.Graph, s graph.Segment) (from, to int64) {
	a, b := g.Ends(s)
	return g.ID(a), g.ID(b)
}

// messages use every field of a traffic message, on random roads.
func messages(g *graph.Graph) []string {
	random := testnet.Random(townSeed)
	segment := func() graph.Segment { return graph.Segment(random.IntN(g.NumSegments())) }
	keys := map[string]func() string{
		"PAIR": func() string {
			from, to := ends(g, segment())
			return fmt.Sprintf(`"from": %d, "to": %d`, from, to)
		},
		"RUN": func() string {
			from, to := ends(g, segment())
			return fmt.Sprintf(`"nodes": [%d, %d]`, from, to)
		},
		"WAY": func() string {
			road := g.Road(segment())
			return fmt.Sprintf(`"way": %d, "direction": %q`,
				road.Way, map[bool]string{true: "forward", false: "backward"}[road.Forward])
		},
		"LINE": func() string {
			from, to := g.Ends(segment())
			p, q := g.Point(from), g.Point(to)
			return fmt.Sprintf(`"line": {"type": "LineString", "coordinates": [[%.7f, %.7f], [%.7f, %.7f]]}`,
				p.Lon, p.Lat, q.Lon, q.Lat)
		},
		"TURN": func() string {
			for {
				a := g.Arc(segment())
				if into, end := g.Out(g.Head(a)); into+2 < end {
					_, past := g.Run(a)
					next, _ := g.Run(into)
					from, via := ends(g, past-1)
					_, to := ends(g, next)
					return fmt.Sprintf(`"from": %d, "via": %d, "to": %d`, from, via, to)
				}
			}
		},
		"VALHALLA": func() string {
			coefficients := binary.BigEndian.AppendUint16(binary.BigEndian.AppendUint16(nil, 2000), 300)
			return base64.StdEncoding.EncodeToString(append(coefficients, make([]byte, 2*198)...))
		},
		"FLAT": func() string { return strings.Repeat("50, ", 90) },
	}
	texts := []string{
		`{"observed_at": "2026-03-01T00:00:00Z", "profiles": [{"segments": [{WAY}, {PAIR}, {RUN}, {LINE}], "factors": [1, 0.4375, 0.8]},
 {"segments": [{WAY}, {WAY}], "kmh": [FLAT40, 30, 20, 10], "period": "day"}, {"segments": [{WAY}], "valhalla": "VALHALLA"}],
 "turns": [{TURN, "seconds": 45.5}, {TURN, "seconds": 0}, {TURN, "clear": true}]}`,
		`{"observed_at": "2026-03-10T07:50:00Z", "speeds": [{PAIR, "kmh": 12.5}, {WAY, "factor": 0.3}, {RUN, "factor": 1.5}, {LINE, "kmh": 5},
 {PAIR, "kmh": 0, "valid_until": "2026-03-10T08:20:00Z"}, {PAIR, "clear": true}]}`,
		`{"observed_at": "2026-03-10T07:55:00Z", "closures": [{"id": "ponte è", "segments": [{PAIR}]}, {"id": "parade", "segments": [{WAY}]},
 {"id": "works", "segments": [{WAY}, {RUN}], "start": "2026-03-10T08:03:00Z", "end": "2026-03-10T08:15:00Z"},
 {"id": "nights", "segments": [{WAY}, {WAY}], "vehicles": ["truck"], "every": [{"from": "22:00", "to": "05:00"}, {"days": ["sun"]}]}]}`,
		`{"observed_at": "2026-03-10T07:58:00.123456789Z", "speeds": [{WAY, "kmh": 9}], "closures": [{"id": "parade", "lifted": true}]}`,
	}
	for i := range texts {
		texts[i] = regexp.MustCompile(`PAIR|RUN|WAY|LINE|TURN|VALHALLA|FLAT`).
			ReplaceAllStringFunc(texts[i], func(key string) string { return keys[key]() })
	}
	return texts
}
