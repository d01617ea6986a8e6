package service

import (
	"encoding/json"
	"fmt"
	"math/rand/v2"
	"net/http"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/nats-io/nats.go"
	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/reflect/protoreflect"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/protocol/api"
	"github.com/tideway-router/tideway/internal/testing/testnet"
	"github.com/tideway-router/tideway/schemas/tidewayv1"
)

func (r *rig) clock() string { return r.engines.Now().Format(time.RFC3339Nano) }

// awaitArchive returns once all changes are written, which even an export that is refused waits for.
func (r *rig) awaitArchive() { r.raw("GET", api.ExportPath+"?from=1999-01-01T00:00", "") }

func asOf(at string) string { return acrossWith(`"as_of": %q`, at) }

func warningCodes(warnings []*tidewayv1.RouteWarning) (codes []string) {
	for _, w := range warnings {
		codes = append(codes, w.Code)
	}
	return codes
}

// randomTraffic is a message of any kind of entry. Its factors are many, so that no two routes tie.
func randomTraffic(random *rand.Rand, g *graph.Graph) string {
	pair := func() string {
		from, to := g.Ends(graph.Segment(random.IntN(g.NumSegments())))
		return fmt.Sprintf(`"from": %d, "to": %d`, g.ID(from), g.ID(to))
	}
	var speeds []string
	for range 60 {
		speeds = append(speeds, fmt.Sprintf(`{%s, "factor": %.3f}`, pair(), 0.1+1.5*random.Float64()))
	}
	return fmt.Sprintf(`{"feed": "f%d", "speeds": [%s], "closures": [{"id": "c%d", "segments": [{%s}], "lifted": %t}], `+
		`"profiles": [{"segments": [{%s}], "factors": [0.4, 1, 0.7], "period": "day"}]}`,
		random.IntN(2), strings.Join(speeds, ","), random.IntN(3), pair(), random.IntN(3) == 0, pair())
}

// recorded is a request with the answer that it got at a time.
type recorded struct {
	op      api.Operation
	request proto.Message
	at      time.Time
	reply   api.Reply
	err     error
}

// askAgain returns the record of the same request. The reply has nothing about the work behind it.
func (c recorded) askAgain(r *rig, asOf string) recorded {
	request := proto.Clone(c.request).ProtoReflect()
	request.Set(request.Descriptor().Fields().ByName("as_of"), protoreflect.ValueOfString(asOf))
	c.reply = c.reply.ProtoReflect().New().Interface().(api.Reply)
	c.err, c.at = ask(r.nats, c.op, request.Interface(), c.reply), r.engines.Now()
	if search := c.reply.ProtoReflect().Descriptor().Fields().ByName("search"); search != nil {
		c.reply.ProtoReflect().Clear(search)
	}
	return c
}

func TestEveryAnswerAsOfEqualsTheOneAtTheTime(t *testing.T) {
	t.Parallel()
	random, g, config := testnet.Random(1), testnet.Map(t, 0, 6), testConfig(t)
	config.ArchiveSize, config.Now = 96<<10, "2026-03-10T08:00:00Z"
	file := writeFile(t, "file.jsonl", randomTraffic(random, g))
	r := listen(t, config).load(g, file)
	place := func() *tidewayv1.Place {
		return &tidewayv1.Place{Node: new(g.ID(graph.Node(random.IntN(g.NumVertices()))))}
	}
	var all []recorded
	for step := range 48 {
		switch r.post(randomTraffic(random, g)); {
		case step%16 == 10:
			r.stop()
			config.Now = fmt.Sprintf("2026-03-10T08:%d:00Z", step)
			r = listen(t, config).load(g, file)
		case step%5 == 0:
			r.engines.Checkpoint(t.Context(), 0)
		}
		depart, places := "2026-03-10T08:55:00Z", []*tidewayv1.Place{place(), place(), place()}
		all = append(all, []recorded{
			{op: api.Route, reply: new(tidewayv1.RouteReply),
				request: &tidewayv1.RouteRequest{From: place(), To: place(), DepartAt: depart, Explain: true, Nodes: true}},
			{op: api.Matrix, reply: new(tidewayv1.MatrixReply),
				request: &tidewayv1.MatrixRequest{Sources: places, Targets: places, DepartAt: depart}},
			{op: api.Tour, reply: new(tidewayv1.TourReply),
				request: &tidewayv1.TourRequest{From: place(), To: place(), Via: places, DepartAt: depart}},
			{op: api.Departures, reply: new(tidewayv1.DeparturesReply),
				request: &tidewayv1.DeparturesRequest{From: place(), To: place(), DepartAt: depart}},
			{op: api.Isochrone, reply: new(tidewayv1.IsochroneReply),
				request: &tidewayv1.IsochroneRequest{From: place(), DurationsS: []float64{120}, DepartAt: depart}},
		}[step%5].askAgain(r, ""))
		r.awaitArchive()
	}
	status, equal := r.statusOf(), 0
	for step, then := range all {
		now := then.askAgain(r, then.at.Format(time.RFC3339Nano))
		switch {
		case then.at.Before(status.ArchiveSince.AsTime().Add(-time.Millisecond)):
			wantRefusal(t, now.err, api.InvalidRequest, "before the archive's start")
		case then.at.Before(status.ArchiveSince.AsTime()): // which is rounded up
		case !proto.Equal(now.reply, then.reply):
			t.Errorf("step %d: got %v, %v\nwant %v, %v", step, now.reply, now.err, then.reply, then.err)
		case then.err == nil:
			equal++
		}
	}
	if equal < 12 || !all[0].at.Before(status.ArchiveSince.AsTime()) || status.Archive.Bytes > 96<<10 {
		t.Errorf("%d answers were equal, with %v since %v", equal, status.Archive, status.ArchiveSince.AsTime())
	}
}

func TestAsOfTakesThatTimeAsNow(t *testing.T) {
	t.Parallel()
	config := testConfig(t)
	config.Now = "2026-03-10T08:00:00Z"
	r := listen(t, config).load(testnet.Diamond(t))
	start := r.statusOf().ArchiveSince.AsTime().Format(time.RFC3339Nano)
	r.post(jam)
	jammed := r.clock()
	r.stop()
	config.Now = "2026-03-11T08:00:00Z"
	r = listen(t, config).load(testnet.Diamond(t))
	r.expect(across, 2, 120)
	r.expect(asOf(start), 2, 120)
	r.expect(asOf(jammed), 3, 180)
	r.expect(asOf("2026-03-10T09:30"), 3, 180) // in Rome, while it was down
	reply := r.routeOf(asOf("2026-03-10T09:30"))
	if route := reply.Routes[0]; route.DepartAt.AsTime() != time.Date(2026, 3, 10, 8, 30, 0, 0, time.UTC) ||
		len(route.Warnings) > 0 || !reply.Search.Cached {
		t.Errorf("got %v", reply)
	}
	for at, text := range map[string]string{
		"2026-03-10T08:59": "as_of: 2026-03-10T08:59:00+01:00 is before the archive's start at 2026-03-10T09:",
		"2026-03-12T08:00": "is in the future",
		"yesterday":        `as_of: "yesterday" is not a time`,
	} {
		wantRefusal(t, ask(r.http, api.Route, asOf(at), new(tidewayv1.RouteReply)), api.InvalidRequest, text)
	}

	r.swapTo(rebuilt(t))
	reply = r.routeOf(asOf(jammed))
	if route := reply.Routes[0]; route.DurationS != 180 || !slices.Equal(warningCodes(route.Warnings), []string{"other_map"}) {
		t.Errorf("on a new map: got %v", reply)
	}
	r.post(`{"speeds": [{"from": 1, "to": 6, "factor": 0.5}]}`)
	if route := r.routeOf(asOf(r.clock())).Routes[0]; route.DurationS != 150 || len(route.Warnings) > 0 {
		t.Errorf("since the new map: got %v", route)
	}
	r.wantMetrics("tideway_archive_up 1")
}

func TestAsOfWaitsForATimeThatIsAboutToCome(t *testing.T) {
	t.Parallel()
	r := start(t)
	at := r.engines.Now().Add(300 * time.Millisecond)
	r.expect(asOf(at.Format(time.RFC3339Nano)), 2, 120)
	if now := r.engines.Now(); now.Before(at) {
		t.Errorf("the traffic of %v was given at %v", at, now)
	}
}

func TestAsOfHasWhatCameFromEachLogWhileTheRouterWasDown(t *testing.T) {
	t.Parallel()
	config := testConfig(t)
	config.NATS = outsideNATS(t, 0).URL()
	produce := kafkaFor(t, &config)
	r := listen(t, config).load(testnet.Diamond(t))
	conn := r.plainNATS()
	r.stop()
	pause := func() string { // Kafka's time stamps have whole milliseconds
		time.Sleep(2 * time.Millisecond)
		defer time.Sleep(2 * time.Millisecond)
		return time.Now().Format(time.RFC3339Nano)
	}
	before := pause()
	produce(jam)
	between := pause()
	must(conn.Request("tideway.traffic", []byte(`{"speeds": [{"from": 1, "to": 3, "factor": 0.5}]}`), patience))(t)
	after := pause()
	r = listen(t, config).load(testnet.Diamond(t))
	r.expect(asOf(before), 2, 120)
	r.expect(asOf(between), 3, 180)
	r.expect(asOf(after), 3, 270)
}

func TestAsOfSaysWhyItIsRefused(t *testing.T) {
	t.Parallel()
	for text, change := range map[string]func(*Config){
		"--archive-size 0":       func(c *Config) { c.ArchiveSize = 0 },
		"start it with --data":   func(c *Config) { c.NATS, c.Data = outsideNATS(t, 0).URL(), "" },
		"raise --archive-memory": func(c *Config) { c.ArchiveMemory = 1 },
	} {
		config := testConfig(t)
		change(&config)
		r := listen(t, config).load(testnet.Diamond(t))
		err := ask(r.http, api.Route, asOf(r.clock()), new(tidewayv1.RouteReply))
		_, refusal := r.raw("GET", api.ExportPath, "")
		if err == nil || !strings.Contains(err.Error(), text) || !strings.Contains(refusal, text) ||
			(r.statusOf().ArchiveSince != nil) != (config.ArchiveMemory == 1) {
			t.Errorf("want %q: got %v and %s", text, err, refusal)
		}
	}
}

func TestAnswersWarnOfUnusedLiveTraffic(t *testing.T) {
	t.Parallel()
	r := start(t)
	const long, ends = `"2020-01-01T08:00"`, `"from": {"node": 1}, "to": {"node": 4}`
	const places = `"targets": [{"node": 4}], "sources": [{"node": 1}, `
	for _, c := range []struct {
		op      api.Operation
		request string
		warns   bool
	}{
		{api.Route, ends, false},
		{api.Route, ends + `, "depart_at": ` + long + `, "traffic": "predicted"`, false},
		{api.Route, ends + `, "depart_at": ` + long, true},
		{api.Route, ends + `, "depart_at": ` + long + `, "traffic": "predicted"`, false},
		{api.Route, ends + `, "arrive_by": ` + long, true},
		{api.Tour, ends + `, "via": [{"node": 2}], "depart_at": ` + long, true},
		{api.Departures, ends, false},
		{api.Departures, ends + `, "depart_at": ` + long, true},
		{api.Isochrone, `"from": {"node": 1}, "durations_s": [60], "depart_at": ` + long, true},
		{api.Matrix, places + `{"node": 2}]`, false},
		{api.Matrix, places + `{"node": 2, "depart_at": ` + long + `}]`, true},
	} {
		status, text := r.raw("POST", c.op.Path, "{"+c.request+"}")
		if status != http.StatusOK || strings.Contains(text, `"live_traffic_unused"`) != c.warns {
			t.Errorf("%s %s: got %s", c.op.Name, c.request, text)
		}
	}
}

func TestRepliesEchoTheRequestID(t *testing.T) {
	t.Parallel()
	config := testConfig(t)
	config.NATS = outsideNATS(t, 1024).URL()
	r := listen(t, config).load(testnet.Diamond(t))
	for _, path := range []string{"/v1/status", "/v1/route", "/nowhere", "/route/v1/car/9,45;9.02,45", api.ExportPath} {
		for id, want := range map[string]string{"": "", "<b>é 7": "<b>é 7", "a\u009bb": "a?b", strings.Repeat("x", 999): strings.Repeat("x", 256)} {
			request := must(http.NewRequestWithContext(t.Context(), http.MethodGet, r.HTTPURL()+path, nil))(t)
			request.Header.Set("x-request-id", id)
			response, err := r.web.Do(request)
			if err != nil {
				t.Fatal(err)
			}
			response.Body.Close()
			if got := response.Header.Get("X-Request-Id"); got != want {
				t.Errorf("%s: got %q, want %q", path, got, want)
			}
		}
	}
	conn, id := r.plainNATS(), strings.Repeat("7", 250)
	for _, name := range []string{"X-Request-Id", api.IDHeader} {
		for _, body := range []string{"{oops", acrossWith(`"explain": true`)} {
			inbox := must(conn.SubscribeSync(conn.NewInbox()))(t)
			must(0, conn.PublishMsg(&nats.Msg{
				Subject: "tideway.route", Reply: inbox.Subject, Data: []byte(body),
				Header: nats.Header{strings.ToLower(name): {id}, api.PartsHeader: {"1"}},
			}))(t)
			for more := true; more; {
				reply := must(inbox.NextMsg(patience))(t)
				part, parts, _ := strings.Cut(reply.Header.Get(api.PartHeader), "/")
				if more = part != parts; reply.Header.Get(name) != id || (parts == "") != (body == "{oops") {
					t.Errorf("%s, %s: got %v", name, body, reply.Header)
				}
			}
		}
	}
}

func TestALineOfTheRequestLogRepeatsItsAnswer(t *testing.T) {
	t.Parallel()
	config := testConfig(t)
	config.RequestLog = filepath.Join(t.TempDir(), "requests.jsonl")
	config.Presets = writeFile(t, "fleet.yaml", "calm: {traffic: none}")
	r := listen(t, config).load(testnet.Diamond(t))
	r.raw("POST", "/v1/route", across, "X-Request-Id", "order-1")
	r.post(jam)
	r.ask(r.nats, api.Route, &tidewayv1.RouteRequest{
		From: &tidewayv1.Place{Node: new(int64(1))}, To: &tidewayv1.Place{Node: new(int64(4))},
	}, new(tidewayv1.RouteReply))
	r.raw("GET", "/route/v1/car/9,45;9.02,45", "")
	const calm = `{"from": {"node": 1}, "to": {"node": 4},` + "\n" + `"preset": "calm"`
	r.raw("POST", "/v1/route", calm+`}`, "X-Request-Id", "p")
	r.raw("POST", "/v1/route", calm+`, "traffic": ""}`, "X-Request-Id", "pp")
	r.raw("POST", "/v1/route", "{oops", "X-Request-Id", "order-2")
	r.statusOf()
	r.stop()

	r = listen(t, config).load(testnet.Diamond(t))
	var summaries []string
	for text := range strings.Lines(string(must(os.ReadFile(config.RequestLog))(t))) {
		var line struct {
			Time, ID, Transport string
			Request             map[string]any
			Error               struct{ Code string }
			Result              struct {
				Traffic struct{ Version uint64 }
				Routes  []struct {
					Duration float64 `json:"duration_s"`
				}
			}
		}
		must(0, json.Unmarshal([]byte(text), &line))(t)
		summaries = append(summaries, fmt.Sprint(line.Transport, " ", len(line.ID), line.Result.Routes, line.Error.Code))
		if line.Error.Code != "" {
			continue
		}
		line.Request["as_of"] = line.Time
		again := r.routeOf(string(must(json.Marshal(line.Request))(t)))
		if again.Routes[0].DurationS != line.Result.Routes[0].Duration || again.Traffic.Version != line.Result.Traffic.Version {
			t.Errorf("got %v for %s", again, text)
		}
	}
	slices.Sort(summaries)
	want := []string{
		"http 1 [{120}]", "http 2 [{180}]", "http 7 []invalid_request", "http 7 [{120}]", "nats 26 [{180}]", "osrm 26 [{180}]",
	}
	if !slices.Equal(summaries, want) {
		t.Errorf("got %q", summaries)
	}
}
