package service

import (
	"bytes"
	"compress/gzip"
	"fmt"
	"maps"
	"math"
	"net/http"
	"slices"
	"strings"
	"testing"
	"time"
	"unicode/utf16"

	"github.com/nats-io/nats.go"
	"google.golang.org/protobuf/proto"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/protocol/api"
	"github.com/tideway-router/tideway/internal/protocol/transport"
	"github.com/tideway-router/tideway/internal/protocol/wire"
	"github.com/tideway-router/tideway/internal/server/admission"
	"github.com/tideway-router/tideway/internal/server/endpoint"
	"github.com/tideway-router/tideway/internal/testing/testfeed"
	"github.com/tideway-router/tideway/schemas/tidewayv1"
)

const eastwards = `{"from": {"node": 1}, "to": {"node": 3}, "nodes": true}`

// The nodes by which the trip across [testfeed.Map] may go.
const highStreet, wayRound = 2, 4

func highStreetMap(tb testing.TB) *graph.Graph {
	return must(graph.Import(tb.Context(), []string{writeFile(tb, "town.osm", testfeed.Map)}, graph.ImportOptions{}))(tb)
}

func townConfig(tb testing.TB) Config {
	config := testConfig(tb)
	config.Now = testfeed.Now
	return config
}

func startTown(tb testing.TB) *rig { return listen(tb, townConfig(tb)).load(highStreetMap(tb)) }

func (r *rig) goesBy() int64 { return r.routeOf(eastwards).Routes[0].Nodes[1] }

func (r *rig) wantWay(what string, by int64) {
	r.tb.Helper()
	if got := r.goesBy(); got != by {
		r.tb.Errorf("%s: the trip goes by %d, want %d", what, got, by)
	}
}

// upload posts a body, and returns the refusal if any. The reply must be JSON.
func (r *rig) upload(path, body string, reply api.Reply, headers ...string) error {
	r.tb.Helper()
	_, text := r.raw("POST", path, body, headers...)
	return api.Decode(wire.JSON, []byte(text), reply)
}

func (r *rig) publishWith(query, body string, headers ...string) *tidewayv1.PublishReply {
	r.tb.Helper()
	reply := new(tidewayv1.PublishReply)
	must(0, r.upload("/v1/traffic?"+query, body, reply, headers...))(r.tb)
	return reply
}

// markLog adds an empty message to the log, and returns its position.
func (r *rig) markLog() uint64 { return r.publishWith("", "{}").Position }

// closureIDs lists what the router holds, as feed/id.
func (r *rig) closureIDs() (ids []string) {
	e := r.engines.Acquire()
	defer e.Release()
	for c := range e.Router.Snapshot().Closures() {
		ids = append(ids, c.Feed+"/"+c.ID)
	}
	return ids
}

func (r *rig) wantClosures(ids ...string) {
	r.tb.Helper()
	if got := r.closureIDs(); !slices.Equal(got, ids) {
		r.tb.Errorf("the closures are %v, want %v", got, ids)
	}
}

func gzipped(text string) string {
	var packed bytes.Buffer
	w, _ := gzip.NewWriterLevel(&packed, gzip.BestSpeed)
	_, _ = w.Write([]byte(text))
	_ = w.Close()
	return packed.String()
}

func inUTF16(text string) string {
	wide := []byte{0xff, 0xfe}
	for _, unit := range utf16.Encode([]rune(text)) {
		wide = append(wide, byte(unit), byte(unit>>8))
	}
	return string(wide)
}

func TestEachFormatClosesARoadHoweverItIsSent(t *testing.T) {
	t.Parallel()
	r := startTown(t)
	conn := r.plainNATS()
	const options = "feed=city&replace=true"
	senders := map[string]func(body string) *tidewayv1.PublishReply{
		"as a form": func(body string) *tidewayv1.PublishReply {
			return r.publishWith(options, body, "Content-Type", "application/x-www-form-urlencoded")
		},
		"in gzip": func(body string) *tidewayv1.PublishReply {
			return r.publishWith(options, gzipped(body), "Content-Encoding", "gzip")
		},
		"in UTF-16": func(body string) *tidewayv1.PublishReply { return r.publishWith(options, inUTF16(body)) },
		"on NATS, labelled as protobuf": func(body string) *tidewayv1.PublishReply {
			answer := must(conn.RequestMsg(&nats.Msg{Subject: api.Publish.Subject, Data: []byte(body), Header: nats.Header{
				"Content-Type": {"application/protobuf"}, "tideway-feed": {"city"}, "Tideway-Replace": {"true"},
			}}, patience))(t)
			reply := new(tidewayv1.PublishReply)
			must(0, api.Decode(wire.Protobuf, answer.Data, reply))(t)
			return reply
		},
	}
	for format, body := range testfeed.Closing {
		for how, send := range senders {
			reply := send(body)
			if reply.Accepted != 1 || reply.Events != 1 || reply.Feed != "city" || reply.Format == "" || len(reply.Warnings) > 0 {
				t.Errorf("%s %s: got %v", format, how, reply)
			}
			r.wantWay(format+" "+how, wayRound)
			if reply := send(testfeed.WZDx()); reply.Retracted != 1 || reply.Warnings[0].Code != "no_entries" {
				t.Errorf("%s %s: an empty file got %v", format, how, reply)
			}
			r.wantWay("after "+format, highStreet)
		}
	}
	r.awaitNoMemoryInUse()
}

func TestEachFormatSlowsARoad(t *testing.T) {
	t.Parallel()
	r := startTown(t)
	westHalf := func() (kmh float64) {
		route := r.routeOf(`{"from": {"node": 1}, "to": {"node": 2}}`).Routes[0]
		return math.Round(3.6 * route.DistanceM / route.DurationS)
	}
	for format, body := range testfeed.Slowing {
		r.publishWith("feed=city&replace=1", body)
		if got := westHalf(); got != 36 {
			t.Errorf("%s: %v km/h", format, got)
		}
		r.publishWith("feed=city&replace=1", `{"speeds": []}`)
		if got := westHalf(); got <= 36 {
			t.Errorf("after %s: %v km/h", format, got)
		}
	}
	r.publishWith("feed=high&priority=5&speed_unit=mph", testfeed.Slowing["TomTom"])
	r.publishWith("feed=low&priority=-5", testfeed.Slowing["HERE"])
	if got := westHalf(); got != 58 {
		t.Errorf("36 mph above 36 km/h give %v km/h", got)
	}
	if reply := r.publishWith("", testfeed.HEREFlow("2026-03-10T05:00:00Z")); reply.Skipped["stale"] != 1 {
		t.Errorf("an old speed got %v", reply)
	}
}

func TestReplyCountsEventsAndNamesRejections(t *testing.T) {
	t.Parallel()
	r := startTown(t)
	tooLong := testfeed.Closed("long", "[[9, 45], [19, 45]]")
	reply := r.publishWith("", strings.Replace(testfeed.Mixed, "\n]}", ",\n"+tooLong+"\n]}", 1))
	if reply.Format != "WZDx" || reply.Feed != "default" || reply.Events != 5 || reply.Accepted != 1 || reply.Rejected != 2 ||
		!maps.Equal(reply.Skipped, map[string]uint32{"no_effect": 1, "off_map": 1}) {
		t.Fatalf("got %v", reply)
	}
	for i, id := range []string{"typo", "long"} {
		got, line := reply.Rejections[i], uint32(5+i)
		if got.GetEvent() != id || got.GetLine() != line || got.Entry != nil ||
			!strings.HasPrefix(got.Message, fmt.Sprintf("body:%d: ", line)) || !strings.Contains(got.Message, id) {
			t.Errorf("got %v, want %s on line %d", got, id, line)
		}
	}
}

func TestWhatIsRefusedWritesNothing(t *testing.T) {
	t.Parallel()
	r := startTown(t)
	r.publishWith("feed=city", testfeed.Closing["WZDx"])
	before := r.markLog()
	const replace = "feed=city&replace=true"
	other := testfeed.WZDx(testfeed.Closed("a", testfeed.East), testfeed.Closed("b", testfeed.East))
	packed, cifs := gzipped(other), testfeed.Closing["CIFS in XML"]
	native := string(must(proto.Marshal(slowdown(0.5)))(t))
	for _, c := range []struct{ query, body, want string }{
		{replace, other[:len(other)-1], "body"},
		{replace, other[:len(other)-100], "body"},
		{replace, cifs[:len(cifs)-5], "body"},
		{replace, packed[:len(packed)-4], "cut off"},
		{replace, gzipped(packed), "JSON"},
		{replace, `{"closures": [], "speeds": [`, "ends too early"},
		{replace, `{"error": "quota exceeded"}`, "no known format"},
		{replace, "<html><body>Busy</body></html>", "XML, but not CIFS, DATEX II"},
		{replace, testfeed.DATEX("singleElementUpdate", "Accident", ""), "only changes"},
		{"", "\x28\xb5\x2f\xfd\x00\x00", "other than gzip"},
		{"replace=true", other, "replace needs feed"},
		{"replace=true", `{"closures": []}`, "replace needs feed"},
		{"feed=city&replace=", other, "replace: expected true or false"},
		{"feed=a+b", other, "feed: "},
		{"feed=a&feed=b", jam, "feed: given twice"},
		{"priority=2147483648", jam, "priority: expected a whole number"},
		{"speed_unit=mph", jam, "speed_unit"},
		{"dry_run=true", other, `unknown parameter "dry_run"`},
		{"feed=%zz", jam, "query"},
	} {
		for _, path := range []string{api.Publish.Path, api.Preview.Path} {
			wantRefusal(t, r.upload(path+"?"+c.query, c.body, new(tidewayv1.ErrorReply)), api.InvalidRequest, c.want)
		}
	}
	if status, _ := r.raw("POST", "/v1/traffic?"+replace, native[:len(native)-2]); status != 400 {
		t.Errorf("protobuf that is cut off got %d", status)
	}
	bomb := gzipped(jam + strings.Repeat(" ", endpoint.MaxTrafficBytes))
	wantRefusal(t, r.upload(api.Publish.Path, bomb, new(tidewayv1.ErrorReply)), api.TooLarge, "unpacked")
	if after := r.markLog(); after != before+1 {
		t.Errorf("%d messages entered the log", after-before-1)
	}
	r.wantClosures("city/works")
	r.awaitNoMemoryInUse()
}

func TestAFaultyEventKeepsItsClosure(t *testing.T) {
	t.Parallel()
	r := startTown(t)
	r.publishWith("feed=other", testfeed.WZDx(testfeed.Closed("b", testfeed.East)))
	r.publishWith("feed=city", testfeed.WZDx(testfeed.Closed("a", testfeed.West), testfeed.Closed("b", testfeed.East)))
	reply := r.publishWith("feed=city&replace=true", testfeed.WZDx(testfeed.Faulty("a", testfeed.West)))
	if reply.Retracted != 1 || len(reply.Warnings) != 1 || reply.Warnings[0].Code != "kept" {
		t.Errorf("got %v", reply)
	}
	r.wantClosures("city/a", "other/b")
}

func TestOptionsHoldForAMessage(t *testing.T) {
	t.Parallel()
	r := startTown(t)
	closure := func(id string) *tidewayv1.Traffic {
		return &tidewayv1.Traffic{
			Feed: "own", Priority: 9,
			Closures: []*tidewayv1.Closure{{Id: id, Segments: []*tidewayv1.Segment{{Way: new(int64(1))}}}},
		}
	}
	for _, encoding := range []wire.Encoding{wire.JSON, wire.Protobuf} {
		for name, c := range r.transports() {
			id := fmt.Sprint(name, encoding)
			options := transport.Options{api.FeedOption: "città", api.PriorityOption: "0", api.ReplaceOption: "true"}
			body := must(proto.Marshal(closure(id)))(t)
			if encoding == wire.JSON {
				body = fmt.Appendf(nil, `{"feed": "own", "priority": 9, "closures": [{"id": %q, "segments": [{"way": 1}]}]}`, id)
			}
			answer := must(c.CallWith(t.Context(), api.Publish, encoding, body, options))(t)
			must(0, api.Decode(encoding, answer, new(tidewayv1.PublishReply)))(t)
			r.wantClosures("città/" + id)
		}
	}
	feeds := new(tidewayv1.FeedsReply)
	r.ask(r.nats, api.Feeds, "{}", feeds)
	if len(feeds.Feeds) != 1 || feeds.Feeds[0].Priority != 0 {
		t.Errorf("got %v", feeds)
	}
	r.publishWith("replace=false", `{"feed": "città", "replace": true}`)
	r.wantWay("replace=false", wayRound)
	reply := r.publishWith("cache=1", gzipped(`{"feed": "città", "replace": true}`))
	if reply.Retracted != 1 || len(reply.Warnings) != 1 || reply.Warnings[0].Code != "unknown_parameter" {
		t.Errorf("got %v", reply)
	}
}

func TestReplicasReadAFileThatIsLargerThanTheBus(t *testing.T) {
	t.Parallel()
	const maxPayload, events = 8 << 10, 150
	config, g := townConfig(t), highStreetMap(t)
	config.NATS, config.Data = outsideNATS(t, maxPayload).URL(), ""
	first := listen(t, config).load(g)
	all := []string{testfeed.Closed("vast", "[[9, 45], "+strings.Repeat("[9.0050001, 45.0000001], ", 500)+"[9.01, 45]]")}
	for i := range events {
		all = append(all, testfeed.Closed(fmt.Sprint(i), testfeed.West))
	}
	reply := first.publishWith("feed=city&replace=true", testfeed.WZDx(all...))
	if reply.Accepted != events || reply.Rejected != 1 || reply.Superseded != 0 || reply.Position < 4 ||
		reply.Rejections[0].GetEvent() != "vast" || reply.Rejections[0].Reason != "too_large" {
		t.Errorf("got %v", reply)
	}
	second := listen(t, config).load(g)
	if got := second.closureIDs(); len(got) != events {
		t.Errorf("the second router has %d closures", len(got))
	}
	for _, r := range []*rig{first, second} { // no message was too large
		if totals := r.statusOf().Ingest; totals.Accepted != events || totals.Rejected != 0 {
			t.Errorf("the log gave %v", totals)
		}
	}
}

func TestAFileWaitsForItsTurnUntilTheDeadline(t *testing.T) {
	t.Parallel()
	config := townConfig(t)
	config.Timeout = 50 * time.Millisecond
	r := listen(t, config).load(highStreetMap(t))
	for pool, op := range map[admission.Pool]api.Operation{admission.HeavyWrites: api.Publish, admission.Previews: api.Preview} {
		must(0, r.admission.Run(t.Context(), pool, func() error {
			wantRefusal(t, ask(r.http, op, testfeed.Mixed, new(tidewayv1.ErrorReply)), api.Deadline, "50ms")
			return nil
		}))(t)
	}
	must(0, r.admission.Run(t.Context(), admission.Previews, func() error {
		status, text := r.raw(http.MethodPost, "/page/file", testfeed.Mixed)
		if status != http.StatusGatewayTimeout || !strings.Contains(text, "within 150ms; for a large file") {
			t.Errorf("a file that is dropped on the page: got %d %.200q", status, text)
		}
		return nil
	}))(t)
	r.wantClosures()
}

func TestRouterStartsOnFilesOfOutsideFormats(t *testing.T) {
	t.Parallel()
	config := townConfig(t)
	config.Strict = true
	listen(t, config).load(highStreetMap(t),
		writeFile(t, "national.json", testfeed.WZDx(testfeed.Closed("abroad", testfeed.Elsewhere))),
		writeFile(t, "city.xml.gz", gzipped(testfeed.Closing["DATEX II"])),
		writeFile(t, "quiet.json", testfeed.WZDx()),
	).wantWay("--traffic", wayRound)
}
