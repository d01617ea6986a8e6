package main

import (
	"encoding/base64"
	"encoding/binary"
	"fmt"
	"math"
	"regexp"
	"strings"
	"testing"

	"google.golang.org/protobuf/reflect/protoreflect"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/protocol/wire"
	"github.com/tideway-router/tideway/internal/roads/openlr"
	"github.com/tideway-router/tideway/internal/testing/testnet"
	"github.com/tideway-router/tideway/schemas/tidewayv1"
)

func TestAReleaseRecordsEveryFieldOfTraffic(t *testing.T) {
	used := map[protoreflect.FieldDescriptor]bool{}
	var visit func(protoreflect.Message)
	visit = func(m protoreflect.Message) {
		for i, fields := 0, m.Descriptor().Fields(); i < fields.Len(); i++ {
			field := fields.Get(i)
			used[field] = used[field] || m.Has(field)
			if field.IsList() && field.Message() != nil {
				for j := range m.Get(field).List().Len() {
					visit(m.Get(field).List().Get(j).Message())
				}
			}
		}
	}
	for _, text := range messages(testnet.Import(t, "", townMap())) {
		var m tidewayv1.Traffic
		check(t, wire.Unmarshal(wire.JSON, []byte(text), &m))
		visit(m.ProtoReflect())
	}
	for field, is := range used {
		if !is {
			t.Errorf("no recorded message has %s", field.FullName())
		}
	}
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
		"PART": func() string {
			s := segment()
			from, to := ends(g, s)
			return fmt.Sprintf(`"way": %d, "from": %d, "to": %d`, g.Road(s).Way, from, to)
		},
		"OPENLR": func() string {
			first, past := g.Run(g.Arc(segment()))
			for past != first+1 {
				first, past = g.Run(g.Arc(segment()))
			}
			from, to := g.Ends(first)
			p, q := g.Point(from), g.Point(to)
			return fmt.Sprintf(`"openlr": %q`, testnet.Must(openlr.Reference{Points: []openlr.Point{
				{Lon: p.Lon, Lat: p.Lat, Bearing: g.Bearing(first), LowestClass: openlr.LeastClass, Distance: p.Distance(q)},
				{Lon: q.Lon, Lat: q.Lat, Bearing: math.Mod(g.Bearing(first)+180, 360)},
			}}.Encode()))
		},
		"AREA": func() string {
			node, _ := g.Ends(segment())
			p := g.Point(node)
			return fmt.Sprintf(`"area": {"type": "Polygon", "coordinates": [[[%.6f, %.6f], [%.6f, %.6[2]f], `+
				`[%.6[4]f, %.6f], [%.6[1]f, %.6f]]]}`, p.Lon-1e-4, p.Lat-1e-4, p.Lon+1e-4, p.Lon, p.Lat+1e-4)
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
		`{"observed_at": "2026-03-10T07:51:00Z", "feed": "city", "priority": 5, "replace": true,
 "closures": [{"id": "works", "description": "Gas è", "segments": [{OPENLR}, {AREA}], "end": "2026-03-10T08:04:00Z"}],
 "limits": [{"id": "school", "description": "Scuola", "segments": [{WAY}, {PART}, {AREA}], "kmh": 10,
  "start": "2026-03-01T00:00:00Z", "end": "2026-04-01T00:00:00Z", "every": [{"days": ["tue"], "from": "08:00", "to": "10:00"}]},
  {"id": "over", "lifted": true}],
 "speeds": [{OPENLR, "kmh": 6}, {AREA, "factor": 0.5}, {PART, "kmh": 8}, {LINE, "direction": "both", "kmh": 7}]}`,
		`{"observed_at": "2026-03-10T07:52:00Z", "feed": "vendor", "priority": -1, "speeds": [{WAY, "kmh": 4}]}`,
		`{"observed_at": "2026-03-10T07:57:00Z", "feed": "vendor", "retract_since": "2026-03-10T07:51:30Z",
 "speeds": [{AREA, "kmh": 11}], "eta_errors": [{"clear": true}]}`,
		`{"observed_at": "2026-03-02T00:00:00Z", "feed": "learned",
 "profiles": [{"segments": [{WAY}], "factors": [1, null, 0.5, 0.9]}, {"segments": [{WAY}], "clear": true}],
 "eta_errors": [{"predicted_s": [60, 600], "low": [0.7, 0.8], "high": [1.5, 1.25]}]}`,
	}
	for i := range texts {
		texts[i] = regexp.MustCompile(`PAIR|RUN|WAY|LINE|PART|OPENLR|AREA|TURN|VALHALLA|FLAT`).
			ReplaceAllStringFunc(texts[i], func(key string) string { return keys[key]() })
	}
	return texts
}
