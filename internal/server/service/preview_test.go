package service

import (
	"encoding/json"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/nats-io/nats.go"
	"google.golang.org/protobuf/proto"

	"github.com/tideway-router/tideway/internal/protocol/api"
	"github.com/tideway-router/tideway/internal/protocol/transport"
	"github.com/tideway-router/tideway/internal/server/admission"
	"github.com/tideway-router/tideway/internal/testing/testfeed"
	"github.com/tideway-router/tideway/schemas/tidewayv1"
)

// outline reads a preview as any GeoJSON, and gives a line for each feature.
func (r *rig) outline(query, body string) (lines []string) {
	r.tb.Helper()
	var collection struct {
		Type     string
		Features []struct {
			Type       string
			Properties struct{ Role, ID, Description, Outcome, Reason, Kind string }
			Geometry   json.RawMessage
		}
	}
	_, text := r.raw("POST", api.Preview.Path+"?"+query, body)
	if err := json.Unmarshal([]byte(text), &collection); err != nil || collection.Type != "FeatureCollection" {
		r.tb.Fatalf("%v in %s", err, text)
	}
	for _, f := range collection.Features {
		p := f.Properties
		line := fmt.Sprintln(p.Role, p.Kind, p.ID, p.Description, p.Outcome, p.Reason, string(f.Geometry))
		lines = append(lines, strings.Join(strings.Fields(line), " "))
	}
	return lines
}

func wantLines(tb testing.TB, got []string, want ...string) {
	tb.Helper()
	if !slices.Equal(got, want) {
		tb.Errorf("got\n%s\nwant\n%s", strings.Join(got, "\n"), strings.Join(want, "\n"))
	}
}

func lineOf(coordinates string) string {
	return `{"type":"LineString","coordinates":` + strings.ReplaceAll(coordinates, " ", "") + "}"
}

func TestPreviewDrawsEachEventBesideItsRoads(t *testing.T) {
	t.Parallel()
	r := startTown(t)
	const rough = "[[9.0001, 45.0001], [9.0099, 45.0001]]"
	lone := strings.Replace(testfeed.Closed("lone", "[9.01, 45]"), "LineString", "Point", 1)
	file := testfeed.WZDx(testfeed.Narrowed("lane", testfeed.East), testfeed.Closed("works", rough),
		testfeed.Closed("abroad", testfeed.Elsewhere), lone)
	want := []string{
		"event lane Gas main skipped no_effect " + lineOf(testfeed.East),
		"event closure works Gas main accepted " + lineOf(rough),
		"roads closure works Gas main accepted " + lineOf(testfeed.West),
		"event closure abroad Gas main skipped off_map " + lineOf(testfeed.Elsewhere),
		`event lone Gas main skipped no_location {"type":"Point","coordinates":[9.01,45]}`,
	}
	wantLines(t, r.outline("", file), want...)
	wantLines(t, r.outline("offset=3", file), want[3:]...)
}

func TestPreviewDrawsEachEntryOfAMessage(t *testing.T) {
	t.Parallel()
	wantLines(t, startTown(t).outline("", `{
		"speeds": [{"from": 1, "to": 2, "kmh": 5}, {"from": 1, "to": 3, "kmh": 5}, {"from": 1, "to": 2, "kmh": NaN}],
		"closures": [{"id": "a", "description": "<b>", "segments": [{"nodes": [1, 2]}, {"way": 9}, {"from": 4, "to": 1}]},
			{"id": "b", "lifted": true}],
		"limits": [{"id": "c", "kmh": 30, "segments": [{"line": {"coordinates": [[9, 45], [1e999, 45]]}}]}],
		"profiles": [{"factors": [1], "segments": [{"way": 1, "direction": "forward"}]}]}`),
		"event speed accepted null",
		"roads speed accepted "+lineOf(testfeed.West),
		"event speed rejected not_adjacent null",
		"event speed rejected bad_speed null",
		"event closure a <b> partly_accepted unknown_way null",
		`roads closure a <b> partly_accepted unknown_way {"type":"MultiLineString","coordinates":[[[9,45],[9.01,45]],[[9.01,45.005],[9,45]]]}`,
		"event closure b accepted null",
		"event profile accepted null",
		"roads profile accepted "+lineOf("[[9, 45], [9.01, 45], [9.02, 45]]"),
		"event limit c rejected malformed null",
	)
}

func TestPreviewChangesNothingAndAgreesWithPublishing(t *testing.T) {
	t.Parallel()
	r := startTown(t)
	r.publishWith("feed=city", testfeed.WZDx(testfeed.Closed("old", testfeed.Round)))
	bodies := []string{testfeed.Mixed, `{"speeds": [{"from": 1, "to": 2, "kmh": 1}, {"from": 7, "to": 8, "kmh": 1}], "x": 1}`}
	for _, body := range testfeed.Closing {
		bodies = append(bodies, body, gzipped(body))
	}
	position := r.markLog()
	before := r.statusOf()
	previews := make([]tidewayv1.PreviewReply, len(bodies))
	for i, body := range bodies {
		must(0, r.upload(api.Preview.Path+"?feed=city&replace=true", body, &previews[i]))(t)
	}
	after := r.statusOf()
	if !proto.Equal(before.Ingest, after.Ingest) || before.Traffic.Version != after.Traffic.Version || r.markLog() != position+1 {
		t.Errorf("the status went from %v to %v", before, after)
	}
	r.wantClosures("city/old")
	r.wantWay("after previews", highStreet)
	for i, body := range bodies {
		reply := r.publishWith("feed=city", body)
		reply.Position = 0
		if !proto.Equal(reply, previews[i].Summary) {
			t.Errorf("publishing gave %v, and its preview %v", reply, previews[i].Summary)
		}
	}
	r.awaitNoMemoryInUse()
}

func TestAReaderMayPreviewAndTakesNothingFromWriters(t *testing.T) {
	t.Parallel()
	config := townConfig(t)
	config.Tokens = api.Tokens{Read: readToken, Write: writeToken}
	r := listen(t, config).load(highStreetMap(t))
	r.exhaust(admission.ForTraffic)
	large := testfeed.Mixed + strings.Repeat(" ", 100<<10)
	for name, c := range map[string]transport.Client{
		"http": must(transport.HTTP(r.HTTPURL(), readToken))(t), "nats": must(transport.NATS(r.NATSURL(), nats.Token(readToken)))(t),
	} {
		t.Cleanup(c.Close)
		var reply tidewayv1.PreviewReply
		r.ask(c, api.Preview, large, &reply)
		if len(reply.Features) != 5 || reply.Features[1].Geometry.Lines[0].Coordinates[2] != 9.01 {
			t.Errorf("%s: got %v", name, &reply)
		}
	}
	r.exhaust(admission.ForQuestions)
	speeds := `{"speeds": [` + repeated(`{"from": 1, "to": 2, "kmh": 5}`, 100) + "]}"
	wantRefusal(t, ask(r.http, api.Preview, speeds, new(tidewayv1.PreviewReply)), api.Overloaded, "memory for questions")
}
