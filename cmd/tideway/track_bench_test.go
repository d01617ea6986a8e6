package main

import (
	"bytes"
	"encoding/json"
	"fmt"
	"io"
	"math"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/tideway-router/tideway/cmd/tideway/internal/command"
	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/testing/realdata"
	"github.com/tideway-router/tideway/internal/testing/testnet"
)

// asProgram, if set, makes the test binary run as tideway.
const asProgram = "TIDEWAY_TEST_AS_PROGRAM"

func TestMain(m *testing.M) {
	if os.Getenv(asProgram) != "" {
		main()
	}
	os.Exit(m.Run())
}

// BenchmarkLiveFleet has 100,000 vehicles in Milan send a router a ping every 15 seconds, in real time, as JSON over
// HTTP. The router is a process of its own on one core, with its embedded NATS flushing to disk. An iteration is
// 15 seconds, and a trace is at its full length after six:
//
//	go test ./cmd/tideway -run '^$' -bench LiveFleet -benchtime 12x
//
// "cores" and "MB-more" are the router's processor time in the second half, and its growth in resident memory.
func BenchmarkLiveFleet(b *testing.B) {
	const (
		vehicles, perMessage = 100_000, 500
		period               = 15 * time.Second
	)
	router := startProgram(b, realdata.Path(b, "osm", "milan.osm.pbf"))
	b.Logf("its profiler is at %s/debug/pprof/", router.url)
	trips := router.randomTrips(2000)
	random := testnet.Random(1)
	type vehicle struct {
		trip     *trip
		at, pace float64 // seconds into the trip, and those that it covers in one
	}
	fleet := make([]vehicle, vehicles)
	for i := range fleet {
		t := &trips[i%len(trips)]
		fleet[i] = vehicle{t, random.Float64() * t.seconds, 0.4 + 0.6*random.Float64()}
	}

	before := router.metrics()
	var rounds []map[string]float64
	var memory, lag float64
	next := time.Now()
	for b.Loop() {
		rounds = append(rounds, router.metrics())
		for first := 0; first < vehicles; first += perMessage {
			next = next.Add(period * perMessage / vehicles)
			time.Sleep(time.Until(next))
			body := []byte(`{"pings":[`)
			for i := first; i < first+perMessage; i++ {
				v := &fleet[i]
				v.at = math.Mod(v.at+v.pace*period.Seconds(), v.trip.seconds) // at its end it starts again
				p, noise := v.trip.at(v.at), 8.0/111_000
				body = fmt.Appendf(body, `{"vehicle":"van-%d","time":%q,"lat":%.6f,"lon":%.6f},`, i,
					next.UTC().Format(time.RFC3339), p.Lat+noise*random.NormFloat64(), p.Lon+1.4*noise*random.NormFloat64())
			}
			var reply struct{ Accepted int }
			router.post("/v1/pings", string(body[:len(body)-1])+"]}", &reply)
			if reply.Accepted != perMessage {
				b.Fatalf("%d of %d pings were accepted", reply.Accepted, perMessage)
			}
			if first%(20*perMessage) == 0 {
				now := router.metrics()
				memory, lag = max(memory, now["process_resident_memory_bytes"]), max(lag, now["tideway_pings_lag_seconds"])
			}
		}
	}
	half, end := rounds[len(rounds)/2], router.metrics()
	gain := func(name string) float64 { return end[name] - half[name] }
	b.ReportMetric(gain("process_cpu_seconds_total")/(gain("tideway_pings_matched_total")/vehicles*period.Seconds()), "cores")
	b.ReportMetric((memory-before["process_resident_memory_bytes"])/1e6, "MB-more")
	b.ReportMetric(lag, "s-lag")
	b.ReportMetric(end["tideway_pings_matched_total"]/end["tideway_pings_accepted_total"], "matched")
	b.ReportMetric(end["tideway_pings_reports_total"]/float64(len(rounds))/period.Seconds(), "reports/s")
}

// program is a router in another process.
type program struct {
	b   *testing.B
	url string
}

func startProgram(b *testing.B, mapFile string) program {
	dir := b.TempDir()
	graphFile := filepath.Join(dir, "map.graph")
	var log output
	if run(b.Context(), []string{"import", mapFile, "-o", graphFile}, command.Streams{Out: &log, Err: &log}) != exitDone {
		b.Fatal(&log)
	}
	serve := exec.CommandContext(b.Context(), os.Args[0], "serve", graphFile,
		"--data", filepath.Join(dir, "data"), "--http", anyPort, "--nats-listen", anyPort, "--pprof")
	serve.Env, serve.Stderr = append(os.Environ(), asProgram+"=1", "GOMAXPROCS=1"), &log
	if err := serve.Start(); err != nil {
		b.Fatal(err)
	}
	b.Cleanup(func() { _ = serve.Wait() }) // the end of the context kills it
	p, ready := program{b: b}, regexp.MustCompile(`"http":"([^"]+)".*"message":"ready"`)
	for deadline := time.Now().Add(patience); p.url == "" || p.metrics()["tideway_warm"] == 0; time.Sleep(100 * time.Millisecond) {
		if time.Now().After(deadline) {
			b.Fatal(&log)
		}
		if found := ready.FindStringSubmatch(log.String()); found != nil {
			p.url = found[1]
		}
	}
	return p
}

func (p program) call(method, path, body string) []byte {
	request, err := http.NewRequestWithContext(p.b.Context(), method, p.url+path, strings.NewReader(body))
	if err != nil {
		p.b.Fatal(err)
	}
	response, err := http.DefaultClient.Do(request)
	if err != nil {
		p.b.Fatal(err)
	}
	defer response.Body.Close()
	reply, err := io.ReadAll(response.Body)
	if err != nil {
		p.b.Fatal(err)
	}
	return reply
}

func (p program) post(path, body string, reply any) {
	if err := json.Unmarshal(p.call(http.MethodPost, path, body), reply); err != nil {
		p.b.Fatal(err)
	}
}

func (p program) metrics() map[string]float64 {
	values := map[string]float64{}
	for line := range bytes.Lines(p.call(http.MethodGet, "/metrics", "")) {
		name, value, _ := strings.Cut(strings.TrimSpace(string(line)), " ")
		values[name], _ = strconv.ParseFloat(value, 64)
	}
	return values
}

// trip is a route that is driven at one speed.
type trip struct {
	points  []graph.Point
	metres  []float64 // up to each
	seconds float64
}

func (p program) randomTrips(count int) (trips []trip) {
	var sample struct{ Places []graph.Point }
	p.post("/v1/sample", fmt.Sprintf(`{"count": %d}`, 2*count), &sample)
	for ends := range slices.Chunk(sample.Places, 2) {
		var reply struct {
			Routes []struct {
				Seconds float64                            `json:"duration_s"`
				Line    struct{ Coordinates [][2]float64 } `json:"geojson"`
			}
		}
		request, _ := json.Marshal(map[string]any{"from": ends[0], "to": ends[1], "geometry": "geojson"})
		p.post("/v1/route", string(request), &reply)
		if len(reply.Routes) == 0 || reply.Routes[0].Seconds < 300 {
			continue
		}
		t := trip{seconds: reply.Routes[0].Seconds, metres: []float64{0}}
		for i, c := range reply.Routes[0].Line.Coordinates {
			t.points = append(t.points, graph.Point{Lat: c[1], Lon: c[0]})
			if i > 0 {
				t.metres = append(t.metres, t.metres[i-1]+t.points[i-1].Distance(t.points[i]))
			}
		}
		trips = append(trips, t)
	}
	return trips
}

func (t *trip) at(seconds float64) graph.Point {
	metres := seconds / t.seconds * t.metres[len(t.metres)-1]
	i, _ := slices.BinarySearch(t.metres, metres)
	i = max(i, 1)
	from, to, share := t.points[i-1], t.points[i], (metres-t.metres[i-1])/max(t.metres[i]-t.metres[i-1], 0.01)
	return graph.Point{Lat: from.Lat + share*(to.Lat-from.Lat), Lon: from.Lon + share*(to.Lon-from.Lon)}
}
