package main

import (
	"context"
	"fmt"
	"net/http"
	"net/http/httptest"
	"net/http/httputil"
	"net/url"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/twmb/franz-go/pkg/kfake"

	"github.com/tideway-router/tideway/cmd/tideway/internal/command"
	"github.com/tideway-router/tideway/internal/testing/testnet"
)

// Lines along the diamond's roads, and the times from 1 to 4.
const (
	northRoad = "[[-58.4, -34.6], [-58.39, -34.595]]"
	southRoad = "[[-58.4, -34.6], [-58.39, -34.61]]"
	farRoad   = "[[9.1, 45.4], [9.11, 45.4]]"

	byNorth = "Route 2 min 00 s"
	bySouth = "Route 3 min 00 s"

	inMarch = " --now 2026-03-10T08:00:00Z"
)

func workZone(id, line, impact, end string) string {
	return fmt.Sprintf(`{"id": %q, "type": "Feature", "geometry": {"type": "LineString", "coordinates": %s},
		"properties": {"core_details": {"event_type": "work-zone", "direction": "eastbound", "road_names": ["A"]},
		"start_date": "2026-03-01T00:00:00Z", "end_date": %q, "vehicle_impact": %q}}`, id, line, end, impact)
}

func shut(id, line string) string {
	return workZone(id, line, "all-lanes-closed", "2199-01-01T00:00:00Z")
}

func faulty(id, line string) string { return workZone(id, line, "all-lanes-closed", "some day") }

func wzdx(events ...string) string {
	return `{"feed_info": {"version": "4.2", "update_date": "2026-03-10T07:00:00Z"}, "type": "FeatureCollection",
		"features": [` + strings.Join(events, ",\n") + "]}"
}

// city is a source that a command polls. It answers each request as the test says, so rounds run one at a time.
type city struct {
	t        *testing.T
	out, log output
	asked    chan *http.Request
	answers  chan http.HandlerFunc
	request  *http.Request // the one that waits
	stop     func()
}

func pollCity(t *testing.T, flags ...string) *city {
	c := &city{t: t, asked: make(chan *http.Request), answers: make(chan http.HandlerFunc)}
	web := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		select {
		case c.asked <- r:
		case <-r.Context().Done():
			return
		}
		select {
		case answer := <-c.answers:
			answer(w, r)
		case <-r.Context().Done():
		}
	}))
	t.Cleanup(web.Close)
	t.Setenv("CITY_KEY", "s3cret")
	ctx, interrupt := context.WithCancel(context.Background())
	status := make(chan int, 1)
	args := append([]string{"publish", web.URL + "/works?key=${CITY_KEY}", "--every", "1ms"}, flags...)
	go func() { status <- run(ctx, args, command.Streams{Out: &c.out, Err: &c.log}) }()
	c.stop = sync.OnceFunc(func() {
		interrupt()
		if got, all := <-status, c.out.String()+c.log.String(); got != exitDone || strings.Contains(all, "s3cret") {
			t.Errorf("the poller ended with status %d\n%s", got, all)
		}
	})
	t.Cleanup(c.stop)
	c.await()
	return c
}

func (c *city) await() {
	select {
	case c.request = <-c.asked:
	case <-time.After(patience):
		c.t.Fatalf("the poller does not ask again\n%s%s", &c.out, &c.log)
	}
}

// round answers one request, and looks for texts in what is printed and logged before the next.
func (c *city) round(answer http.HandlerFunc, texts ...string) {
	c.t.Helper()
	out, log := len(c.out.String()), len(c.log.String())
	c.answers <- answer
	c.await()
	contains(c.t, "the round", c.out.String()[out:]+c.log.String()[log:], texts...)
}

func gives(body string, header ...string) http.HandlerFunc {
	return func(w http.ResponseWriter, _ *http.Request) {
		for i := 0; i < len(header); i += 2 {
			w.Header().Set(header[i], header[i+1])
		}
		fmt.Fprint(w, body)
	}
}

func answers(status int) http.HandlerFunc {
	return func(w http.ResponseWriter, _ *http.Request) { w.WriteHeader(status) }
}

// relay stands before a router. It counts the writes, and can refuse them or look at the router after each.
type relay struct {
	url             string
	writes          atomic.Int32
	refuses, closed atomic.Bool // closed: the north road must be, after each write
}

func relayTo(t *testing.T, s *server) *relay {
	r, proxy := new(relay), httputil.NewSingleHostReverseProxy(testnet.Must(url.Parse(s.HTTP)))
	proxy.ModifyResponse = func(*http.Response) error {
		if r.closed.Load() {
			expect(t, "route node:1 node:4 --url "+s.HTTP, exitDone, bySouth)
		}
		return nil
	}
	web := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, request *http.Request) {
		if request.URL.Path == "/v1/traffic" {
			r.writes.Add(1)
			if r.refuses.Load() {
				w.WriteHeader(http.StatusBadGateway)
				return
			}
		}
		proxy.ServeHTTP(w, request)
	}))
	t.Cleanup(web.Close)
	r.url = web.URL
	return r
}

func TestPollingFollowsASnapshot(t *testing.T) {
	enterFixture(t)
	s := serve(t, "d.graph"+inMarch)
	r, trip := relayTo(t, s), "route node:1 node:4 --url "+s.HTTP
	c := pollCity(t, "--url", r.url, "--header", "X-Key: ${CITY_KEY}")
	if c.request.Header.Get("X-Key") != "s3cret" || c.request.URL.RawQuery != "key=s3cret" {
		t.Errorf("it asks for %s with %v", c.request.URL, c.request.Header)
	}
	first := wzdx(shut("bridge", northRoad), shut("abroad", farRoad),
		workZone("lane", southRoad, "some-lanes-closed", "2199-01-01T00:00:00Z"))
	c.round(gives(first, "ETag", `"1"`), "1 accepted, 0 rejected", "feed 127.0.0.1-", "from 3 events of WZDx",
		"no_effect: 1 skipped", "off_map: 1 skipped")
	expect(t, trip, exitDone, bySouth)

	r.closed.Store(true)
	written := r.writes.Load()
	if got := c.request.Header.Get("If-None-Match"); got != `"1"` {
		t.Errorf("it asks if none matches %q", got)
	}
	c.round(answers(http.StatusNotModified), "unchanged")
	c.round(gives(first), "unchanged")
	c.round(gives(strings.Replace(first, "T07:00", "T07:01", 1)), "unchanged")
	c.round(answers(http.StatusInternalServerError), "500 Internal Server Error", "retrying")
	c.round(gives(""), "it is empty")
	c.round(gives("<html>Maintenance</html>"), "web page")
	c.round(gives(`{"error": "over quota"}`), "error reply")
	c.round(gives(`{"speeds": null}`), "not a traffic file")
	c.round(gives("The key s3cret has expired."), "${CITY_KEY} has expired")
	c.round(gives(wzdx(), "Content-Length", "9999"), "cut off")
	c.round(gives(strings.TrimSuffix(wzdx(shut("abroad", farRoad)), "]}")), "retrying")
	if got := r.writes.Load(); got != written {
		t.Errorf("%d writes for no news", got-written)
	}

	// The closure changes its id, and then has a fault.
	c.round(gives(wzdx(shut("viaduct", northRoad))), "retracted: 1 entry")
	c.round(gives(wzdx(faulty("viaduct", northRoad))), "1 rejected", "kept: 1 entry")
	c.round(gives(first), "retracted: 1 entry")

	// Two ids change places, and back. Each time, the north road's old closure and its temporary copy go.
	c.round(gives(wzdx(shut("bridge", farRoad), shut("abroad", northRoad))), "1 accepted", "retracted: 2 entries")
	c.round(gives(first), "retracted: 2 entries")

	r.refuses.Store(true)
	c.round(gives(wzdx(), "ETag", `"2"`), "502 Bad Gateway")
	r.refuses.Store(false)
	r.closed.Store(false)
	if got := c.request.Header.Get("If-None-Match"); got != "" {
		t.Errorf("after a failure it asks if none matches %q", got)
	}
	c.round(gives(wzdx(), "ETag", `"2"`), "0 accepted, 0 rejected", "retracted: 1 entry")
	expect(t, trip, exitDone, byNorth)
}

func TestPollingIntoKafka(t *testing.T) {
	enterFixture(t)
	cluster := testnet.Must(kfake.NewCluster(kfake.NumBrokers(1)))
	t.Cleanup(cluster.Close)
	brokers := cluster.ListenAddrs()[0]
	c := pollCity(t, "--kafka", brokers, "--feed", "city")
	c.round(gives(wzdx(shut("north", northRoad), shut("south", southRoad))), "2 sent to Kafka", "feed city")
	c.round(gives(wzdx(faulty("north", northRoad))), "kept: 1 entry")
	c.stop()
	trip := "route node:1 node:4 --url " + serve(t, "d.graph --kafka "+brokers).HTTP
	expect(t, trip, exitDone, bySouth)
	expect(t, "retract --feed city --kafka "+brokers, exitDone, "sent to Kafka")
	eventually(t, "the feed is gone", func() bool {
		return strings.Contains(strings.Join(strings.Fields(call(t, trip, "").out), " "), byNorth)
	})
}

func TestPublishAnOutsideFormatOnce(t *testing.T) {
	enterFixture(t)
	var long []string // together over the limit on a message's lines
	for i := range 40 {
		long = append(long, shut(fmt.Sprint("long", i), "[[9, 45], [9, 46.5]]"))
	}
	writeFiles(t, map[string]string{
		"both.json": wzdx(shut("north", northRoad), shut("south", southRoad)), "none.json": wzdx(),
		"fault.json":  wzdx(faulty("north", northRoad), shut("abroad", farRoad)),
		"nation.json": wzdx(long...), "cut.json": strings.TrimSuffix(wzdx(shut("north", northRoad)), "}"),
	})
	s := serve(t, "d.graph"+inMarch)
	to := " --nats " + s.NATS
	trip := "route node:1 node:4" + to
	expect(t, "publish cut.json"+to, exitFailed, "cut.json")
	expect(t, "publish nation.json none.json"+to, exitDone,
		"0 accepted, 0 rejected feed nation-", "off_map: 40 skipped", "feed none-")
	expect(t, trip, exitDone, byNorth)

	expect(t, "publish both.json --feed city"+to, exitDone, "2 accepted")
	expect(t, "publish none.json --feed city"+to, exitDone)
	expect(t, trip, exitFailed, "no_route")
	expect(t, "publish fault.json --feed city --replace"+to, exitDone, "retracted: 1 entry", "kept: 1 entry")
	expect(t, trip, exitDone, bySouth)
	expect(t, "publish none.json --feed city --replace"+to, exitDone, "retracted: 1 entry")
	expect(t, trip, exitDone, byNorth)

	padded := wzdx(shut("north", northRoad) + strings.Repeat(" ", 3<<20))
	if got := call(t, "publish - --replace"+to, padded); got.status != exitWrongCall {
		t.Errorf("with no name for the feed: got %+v", got)
	}
	contains(t, "from a pipe", call(t, "publish -"+to, padded).out, "1 accepted", "feed default")
	expect(t, trip, exitDone, bySouth)
}

func TestReplaceRankAndRetract(t *testing.T) {
	enterFixture(t)
	const header = "from,to,factor,time\n"
	writeFiles(t, map[string]string{
		"old.csv":   header + "1,2,0.75,2026-03-10T07:50:00Z\n1,2,0.1,2026-03-10T07:40:00Z\n2,4,0.1,2026-03-10T07:20:00Z\n",
		"rows.csv":  "from,to,factor\n2,4,0.1\n2,4,0.6\n",
		"cut.csv":   "from,to,factor\n3,4,1\n1",
		"all.jsonl": `{"feed": "a", "replace": true}`,
	})
	s := serve(t, "d.graph --hold 30m"+inMarch)
	to := " --url " + s.HTTP
	trip := "route node:1 node:4" + to
	expect(t, "publish old.csv --replace"+to, exitWrongCall, "needs --feed")
	for range 2 { // the rows are older than the first replace
		expect(t, "publish old.csv --feed a --replace"+to, exitDone, "2 accepted", "stale: 1 skipped", "0 entries taken")
		expect(t, trip, exitDone, "Route 2 min 20 s")
	}
	expect(t, trip+" --depart-at 2026-03-10T08:30:00Z", exitDone, byNorth)
	expect(t, "publish rows.csv --feed a --replace"+to, exitDone, "retracted: 1 entry")
	expect(t, "publish cut.csv --feed a --replace"+to, exitFailed, "may be cut off")
	expect(t, "publish foreign.jsonl --feed a --replace"+to, exitFailed, "all of it was rejected")
	expect(t, trip, exitDone, "Route 2 min 40 s")
	expect(t, "publish all.jsonl"+to, exitDone, "retracted: 2 entries")

	expect(t, "publish old.csv --feed high --priority 1"+to, exitDone)
	expect(t, "publish jam.jsonl --feed low"+to, exitDone)
	expect(t, "route node:1 node:2"+to, exitDone, "Route 1 min 20 s")
	expect(t, "retract --feed hihg"+to, exitFailed, `the feed "hihg" is unknown`)
	expect(t, "retract --feed high --since 2026-03-10T09:00:00Z"+to, exitWrongCall, "in the future")
	expect(t, "retract --feed high --since 2026-03-10T04:55"+to, exitDone, "nothing taken back", "04:55:00 -03:00")
	expect(t, "retract --feed high --since 30m --nats "+s.NATS, exitDone, "high: 1 entry taken back")
	expect(t, trip, exitDone, bySouth)
	expect(t, "retract --feed low"+to, exitDone, "low: 1 entry taken back")
	expect(t, "retract --feed low"+to, exitDone, "nothing taken back")
	expect(t, trip, exitDone, byNorth)
}

// changes is a DATEX II file of changes with one record, for a line of latitudes and longitudes.
func changes(id, line, management string) string {
	return `<d2LogicalModel><exchange><subscription><updateMethod>singleElementUpdate</updateMethod></subscription>
		</exchange><payloadPublication type="SituationPublication"><situation><situationRecord id="` + id + `">
		<roadOrCarriagewayOrLaneManagementType>` + management + `</roadOrCarriagewayOrLaneManagementType>
		<validity><validityStatus>active</validityStatus></validity>
		<groupOfLocations><gmlLineString><posList>` + line + `</posList></gmlLineString></groupOfLocations>
		</situationRecord></situation></payloadPublication></d2LogicalModel>`
}

func TestPollingChangesLosesNoneAndReplacesNothing(t *testing.T) {
	const north, south = "-34.6 -58.4 -34.595 -58.39", "-34.6 -58.4 -34.61 -58.39"
	enterFixture(t)
	s := serve(t, "d.graph"+inMarch)
	r, trip := relayTo(t, s), "route node:1 node:4 --url "+s.HTTP
	c := pollCity(t, "--url", r.url)
	c.round(gives(changes("north", north, "roadClosed")), "1 accepted")

	r.refuses.Store(true)
	c.answers <- gives(changes("south", south, "roadClosed"))
	eventually(t, "the round has failed", func() bool { return strings.Contains(c.log.String(), "502") })
	r.refuses.Store(false)
	c.await()
	expect(t, trip, exitFailed, "no_route")
	c.round(gives(changes("south", south, "narrowLanes")))
	expect(t, trip, exitDone, bySouth)

	writeFiles(t, map[string]string{"changes.xml": changes("south", south, "roadClosed")})
	for _, flags := range []string{"", " --every 1ms"} {
		expect(t, "publish changes.xml --replace --url "+s.HTTP+flags, exitWrongCall, "has only changes")
	}
}

func TestPublishAVendorsSpeeds(t *testing.T) {
	enterFixture(t)
	here := func(measured string) string {
		return `{"sourceUpdated": "2026-03-10T` + measured + `:00Z", "results": [{"location": {"shape":
			{"links": [{"points": [{"lat": -34.6, "lng": -58.4}, {"lat": -34.595, "lng": -58.39}]}]}},
			"currentFlow": {"speed": 2, "confidence": 1}}]}`
	}
	writeFiles(t, map[string]string{
		"old.json": here("06:50"), "late.json": here("07:30"),
		"flow.json": `{"flowSegmentData": {"currentSpeed": 10, "coordinates": {"coordinate":
			[{"latitude": -34.6, "longitude": -58.4}, {"latitude": -34.595, "longitude": -58.39}]}}}`,
	})
	s := serve(t, "d.graph"+inMarch)
	to := " --url " + s.HTTP
	expect(t, "publish old.json"+to, exitDone, "0 accepted", "stale: 1 skipped")
	expect(t, "publish late.json flow.json --speed-unit mph"+to, exitDone, "feed late-", "feed flow-")
	_, reports := s.request(t, "GET", "/v1/reports", nil)
	contains(t, "the reports", string(reports), `"end":"2026-03-10T05:30:00-03:00"`, `"kmh":7.2`, `"kmh":16.`)
}
