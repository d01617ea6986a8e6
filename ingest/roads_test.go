package ingest

import (
	"cmp"
	"encoding/base64"
	"encoding/binary"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/tideway-router/tideway/internal/protocol/wire"
	"github.com/tideway-router/tideway/internal/roads/openlr"
	"github.com/tideway-router/tideway/internal/roads/placement"
)

// eastwards is the key of a reference on the crossing's way 10, from node 1 to node 3.
func eastwards(metres float64) string {
	r := openlr.Reference{Points: []openlr.Point{{Lon: 9, Lat: 45, Bearing: 90, Distance: metres}, {Lon: 9.004, Lat: 45, Bearing: 270}}}
	return `"openlr":"` + must(r.Encode()) + `"`
}

func lineOf(coordinates string) string {
	return `"line":{"type":"LineString","coordinates":[` + coordinates + `]}`
}

func TestKeys(t *testing.T) {
	r := onCrossing(t)
	for key, want := range map[string]string{
		`"way":10`:                        "1>2 2>1 2>3 3>2 3>4 4>3",
		`"way":10,"direction":"backward"`: "2>1 3>2 4>3",
		`"way":20,"direction":"backward"`: "not_adjacent .way",
		`"way":10,"direction":"north"`:    "malformed .way",
		`"way":11`:                        "unknown_way .way",
		`"nodes":[4,3,6]`:                 "3>6 4>3",
		`"nodes":[1,2,4,3]`:               "1>2 4>3 not_adjacent .nodes[1]",
		`"nodes":[7,8,9]`:                 "unknown_node .nodes[0]",
		`"nodes":[1]`:                     "malformed .nodes",

		`"way":10,"from":4,"to":2`:                    "3>2 4>3",
		`"way":10,"from":3,"to":2,"direction":"both"`: "2>3 3>2",
		`"way":20,"from":6,"to":5`:                    "not_adjacent .way",
		`"way":10,"from":1,"to":9`:                    "unknown_node .way",
		`"way":10,"from":1`:                           "malformed .to",

		eastwards(315):                         "1>2 2>3",
		eastwards(600):                         "off_road .openlr",
		eastwards(3e5):                         "too_large .openlr",
		eastwards(315) + `,"direction":"both"`: "malformed .direction",
		`"openlr":"CwV/OiHN2TvlAAA1ABM7FQ=="`:  "off_road .openlr",
		`"openlr":"AwZmZiAAABA="`:              "malformed .openlr", // a circle

		lineOf("[9,45],[9.002,45]") + `,"direction":"both"`:         "1>2 2>1",
		lineOf("[9.004,44.998],[9.004,45]") + `,"direction":"both"`: "3>6",
		lineOf("[9,45],[9.002,45]") + `,"direction":"backward"`:     "malformed .line",
		lineOf("[9.004,45],[9.02,45]"):                              "3>4 off_road .line",

		lineOf("[9.0041,45.002],[9.0041,45.0001],[9.0005,45.0001]"): "2>1 3>2 5>3",
		lineOf("[9.0015,45],[9.0045,45]"):                           "2>3",
		lineOf("[9.0031,45],[9.003,45]"):                            "3>2",
		lineOf("[9.004,44.9982],[9.004,44.9995]"):                   "off_road .line", // against the one-way
		lineOf("[9,45],[9.002,45.001]"):                             "off_road .line",
		lineOf("[45,9],[45,9.002]"):                                 "off_road .line",
		lineOf("[9,45],[9,45]"):                                     "malformed .line",
		lineOf("[9,45],[9,95]"):                                     "malformed .line",
		lineOf("[9,45],[9,48]"):                                     "too_large .line",
	} {
		g := r.config.Graph
		batch, result := r.checked(`{"speeds":[{"kmh":5,` + key + `}]}`)
		var got []string
		for _, report := range batch.Reports {
			from, to := g.Ends(report.Segment)
			got = append(got, fmt.Sprint(g.ID(from), ">", g.ID(to)))
		}
		slices.Sort(got)
		for _, rejection := range result.Rejections {
			place, _, _ := strings.Cut(rejection.Message, ":")
			got = append(got, string(rejection.Reason), strings.TrimPrefix(place, "speeds[0]"))
		}
		if strings.Join(got, " ") != want {
			t.Errorf("%s: got %q, want %s; %+v", key, got, want, result)
		}
	}
}

func TestWorkOnOneMessageIsLimited(t *testing.T) {
	r, entry := onCrossing(t), `{"kmh":5,`+lineOf("[9,45],[9,46]")+`},`
	outside := strings.Repeat(`{"kmh":5,`+lineOf("[19,45],[19,46]")+`},`, 50) // these take no work
	if _, got := r.checked(`{"speeds":[` + outside + strings.Repeat(entry, 50) + `{"from":1,"to":2,"kmh":5}]}`); got.Accepted != 1 || got.Reasons[TooLarge] != 6 {
		t.Errorf("got %+v", got.Counts)
	}
	if _, got := r.checked(`{"speeds":[{"kmh":5,"nodes":[1,2` + strings.Repeat(",2", 300) + `]}]}`); got.Accepted != 1 || got.Reasons[NotAdjacent] != 300 {
		t.Errorf("got %+v", got.Counts)
	}
}

func TestCachedMatchesCountAsWork(t *testing.T) {
	r, entry := onCrossing(t), `{"kmh":5,`+lineOf("[9,45],[9.006,45]")+`},`
	message := must(wire.DecodeTraffic(wire.JSON, []byte(`{"speeds":[`+entry+`{"kmh":5,`+eastwards(315)+`}]}`), time.UTC))
	var first int
	for range 2 {
		c := checker{graph: r.config.Graph, result: new(Result), placer: placement.Placer{Cache: &r.matches}}
		for _, speed := range message.Speeds {
			c.resolve(nil, speed.Segment)
		}
		if first = cmp.Or(first, c.steps); c.steps == 0 || c.steps != first || len(c.keyed) != 2 {
			t.Errorf("%d keys took %d steps, and at first %d", len(c.keyed), c.steps, first)
		}
		c.steps = maxSteps + 1
		if got := c.resolve(nil, message.Speeds[1].Segment); got != nil || c.misses[0].reason != TooLarge {
			t.Errorf("past the limit got %v, %v", got, c.misses)
		}
	}
}

func TestRejectedBansAndTurns(t *testing.T) {
	const ban = `{"closures":[{"id":"a","segments":[{"way":10}],%s}]}`
	r := onCrossing(t)
	for message, want := range map[string]string{
		fmt.Sprintf(ban, `"vehicles":["bus"]`):                                   "malformed closures[0].vehicles[0]",
		fmt.Sprintf(ban, `"every":[{},{"days":["s"]}]`):                          "bad_time closures[0].every[1]",
		fmt.Sprintf(ban, `"every":[{"from":"25:00"}]`):                           "bad_time closures[0].every[0]",
		fmt.Sprintf(ban, `"every":[{}`+strings.Repeat(",{}", 100)+`]`):           "too_large closures[0].every",
		`{"turns":[{"from":1,"via":2,"to":3,"seconds":1}]}`:                      "bad_turn turns[0]: no turn: 2 is not a junction",
		`{"turns":[{"from":2,"via":3,"to":5,"seconds":1}]}`:                      "not_adjacent turns[0]",
		`{"turns":[{"from":2,"via":3,"to":4}]}`:                                  "bad_turn turns[0]: give exactly one",
		`{"turns":[{"from":2,"via":3,"to":4,"seconds":NaN}]}`:                    "bad_turn turns[0].seconds",
		`{"turns":[{"from":2,"to":4,"clear":true}]}`:                             "malformed turns[0].via",
		`{"profiles":[{"segments":[{"way":10}],"valhalla":"?"}]}`:                "bad_profile profiles[0].valhalla",
		`{"profiles":[{"segments":[{"way":10}],"valhalla":"?","period":"day"}]}`: "bad_profile profiles[0].period",
	} {
		if _, got := r.checked(message); got.Accepted != 0 || !strings.HasPrefix(string(got.Rejections[0].Reason)+" "+got.Rejections[0].Message, want) {
			t.Errorf("%.90s: got %+v", message, got)
		}
	}
}

// TestValhalla encodes a dip from 100 to 10 km/h by the formula in Valhalla's documentation.
func TestValhalla(t *testing.T) {
	for minutes, want := range map[int][2]float64{15: {74, 106}, 60: {12, 112}, 120: {1, 107}} {
		speeds := slices.Repeat([]float64{100}, 2016)
		copy(speeds[384:], slices.Repeat([]float64{10}, minutes/5))
		var packed []byte
		for k := range 200 {
			var sum float64
			for n, speed := range speeds {
				sum += speed * math.Cos(math.Pi*(float64(n)+0.5)*float64(k)/2016)
			}
			packed = binary.BigEndian.AppendUint16(packed, uint16(int16(math.Round(sum*math.Sqrt(float64(min(k, 1)+1)/2016)))))
		}
		got := must(decodeValhalla(base64.StdEncoding.EncodeToString(packed)))
		if at := slices.Index(got, slices.Min(got)); slices.Min(got) != want[0] || slices.Max(got) != want[1] || speeds[at] != 10 {
			t.Errorf("%d minutes: got %v, at %d, to %v; want %v", minutes, slices.Min(got), at, slices.Max(got), want)
		}
	}
}
