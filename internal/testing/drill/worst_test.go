//go:build drills && unix

package drill

import (
	"context"
	"fmt"
	"net"
	"net/http"
	"os"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/nats-io/nats.go/jetstream"
	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/types/known/timestamppb"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/ingest"
	"github.com/tideway-router/tideway/internal/protocol/api"
	"github.com/tideway-router/tideway/internal/protocol/transport"
	"github.com/tideway-router/tideway/internal/protocol/wire"
	"github.com/tideway-router/tideway/internal/testing/testnet"
	"github.com/tideway-router/tideway/schemas/tidewayv1"
)

// load is one of the largest or worst things that the limits let a client send. Any answer to it will do.
type load struct {
	name string
	send func(context.Context)
}

func (r confined) worstLoads(b *testing.B) []load {
	// Package client would cut these messages, and cannot send the malformed ones.
	web, bus := testnet.Must(transport.HTTP(r.http, "")), testnet.Must(transport.NATS(r.nats, tireless...))
	b.Cleanup(web.Close)
	b.Cleanup(bus.Close)
	random := testnet.Random(1)
	js := testnet.Must(jetstream.New(connect(b, r.nats)))
	raw := func(c transport.Client, op api.Operation, body []byte) func(context.Context) {
		return func(ctx context.Context) { _, _ = c.Call(ctx, op, wire.Detect("", body), body) }
	}
	ask := func(c transport.Client, op api.Operation, request proto.Message) func(context.Context) {
		return raw(c, op, testnet.Must(proto.Marshal(request)))
	}
	centre := r.anyPlace(random)
	inside := func(area *tidewayv1.Polygon) *tidewayv1.RouteRequest {
		trip := r.trip(random)
		trip.Via, trip.AvoidAreas = slices.Repeat([]*tidewayv1.Place{centre}, 16), []*tidewayv1.Polygon{area}
		return trip
	}
	detailed := func(via int) *tidewayv1.RouteRequest {
		trip := r.trip(random)
		trip.Via, trip.Explain, trip.Steps = r.places(random, via), true, true
		return trip
	}
	hurried := inside(star(centre, 2000, 5000, 5000))
	hurried.TimeoutMs = 100
	durations := []float64{300, 600, 900, 1200, 1500, 1800, 2400, 3000, 3600, 21_600}
	empties := []byte(strings.Repeat("\x12\x00", size(1_000_000, 100_000)))
	ways := r.longestWayOften()
	wide, fleet := size(1000, 100), r.places(random, size(100_000, 2000))
	return []load{
		{"circle", ask(web, api.Route, hurried)},
		{"star", ask(web, api.Route, inside(star(centre, 2000, 30_000, 3000)))},
		{"via", ask(bus, api.Route, detailed(500))},
		{"unread", r.unread(testnet.Must(wire.Marshal(wire.JSON, detailed(60), nil)))},
		{"matrix", ask(bus, api.Matrix, &tidewayv1.MatrixRequest{
			Sources: r.places(random, 500), Targets: r.places(random, 500),
		})},
		{"isochrone", ask(web, api.Isochrone, &tidewayv1.IsochroneRequest{
			From: centre, DurationsS: durations, ResolutionM: 10,
		})},
		{"rough-matrix", ask(web, api.Matrix, &tidewayv1.MatrixRequest{
			Sources: r.places(random, wide), Targets: r.places(random, wide), Epsilon: 0.05,
		})},
		{"tour", ask(bus, api.Tour, &tidewayv1.TourRequest{
			From: centre, To: centre, Via: r.places(random, 200), ContinueStraight: true, Steps: true, Explain: true,
		})},
		{"towards", ask(web, api.Isochrone, &tidewayv1.IsochroneRequest{
			To: centre, DurationsS: durations, ResolutionM: 10,
		})},
		{"match", ask(web, api.Match, &tidewayv1.MatchRequest{
			Pings: leaps(r.places(random, size(20_000, 200)), 1, 10*time.Minute), Segments: true, Steps: true,
		})},
		{"pings", func(ctx context.Context) { // with new times, as pings that are repeated cost nothing
			ask(web, api.Pings, &tidewayv1.Pings{Pings: leaps(fleet, len(fleet)/2, time.Minute)})(ctx)
		}},
		{"departures", ask(web, api.Departures, &tidewayv1.DeparturesRequest{
			From: centre, To: centre, Via: r.places(random, 500), EveryS: 16,
		})},
		{"watches", ask(bus, api.Watch, &tidewayv1.WatchRequest{Trip: detailed(200), LeaseS: 3600})},
		{"empty-places", raw(web, api.Route, []byte(`{"via":[`+strings.Repeat("{},", 21_000)+`{}]}`))},
		{"osrm", func(ctx context.Context) {
			target := "http://" + r.http + "/table/v1/car/polyline(" + strings.Repeat("A@", 120_000) + ")"
			request := testnet.Must(http.NewRequestWithContext(ctx, http.MethodGet, target, nil))
			if response, err := http.DefaultClient.Do(request); err == nil {
				response.Body.Close()
			}
		}},
		{"positions", raw(bus, api.Positions, []byte(strings.Repeat("\x0a\x00", 90_000)))},
		{"empty-speeds", raw(web, api.Publish, empties)},
		{"empty-closures", raw(bus, api.Publish, []byte(`{"closures":[`+strings.Repeat("{},", len(empties)/2-1)+`{}]}`))},
		{"ways", raw(web, api.Publish, ways)},
		{"log", func(ctx context.Context) {
			for _, body := range [][]byte{empties, ways} {
				_, _ = js.Publish(ctx, ingest.Subject, body)
			}
			pause(ctx, 4*time.Second) // the log takes whatever comes, and the router would read it for hours
		}},
	}
}

// leaps gives the pings of some vehicles that take turns at the places, each at an interval, up to now.
func leaps(places []*tidewayv1.Place, vehicles int, interval time.Duration) (pings []*tidewayv1.Ping) {
	now := time.Now()
	for i, place := range places {
		ago := time.Duration((len(places)-1-i)/vehicles) * interval
		pings = append(pings, &tidewayv1.Ping{
			Vehicle: fmt.Sprint("van-", i%vehicles), Time: timestamppb.New(now.Add(-ago)),
			Lat: place.GetLat(), Lon: place.GetLon(),
		})
	}
	return pings
}

func pause(ctx context.Context, span time.Duration) {
	select {
	case <-ctx.Done():
	case <-time.After(span):
	}
}

// unread asks for a route, and never takes the reply.
func (r confined) unread(request []byte) func(context.Context) {
	return func(ctx context.Context) {
		conn, err := net.Dial("tcp", r.http)
		if err != nil {
			return
		}
		context.AfterFunc(ctx, func() { conn.Close() })
		_, _ = fmt.Fprintf(conn, "POST /v1/route HTTP/1.1\r\nHost: a\r\nContent-Length: %d\r\n\r\n%s", len(request), request)
		pause(ctx, time.Second)
	}
}

// longestWayOften is a small message that names as many segments as one may.
func (r confined) longestWayOften() []byte {
	segments, longest := map[int64]int{}, int64(0)
	for s := range graph.Segment(r.graph.NumSegments()) {
		way := r.graph.Road(s).Way
		segments[way]++
		if segments[way] > segments[longest] {
			longest = way
		}
	}
	speed := fmt.Sprintf(`{"way":%d,"factor":0.9}`, longest)
	return []byte(`{"speeds":[` + strings.Repeat(speed+",", 4_000_000/segments[longest]) + speed + `]}`)
}

// peakBytes is the most memory that the router has had resident.
func (r confined) peakBytes() (bytes float64) {
	status := testnet.Must(os.ReadFile(fmt.Sprintf("/proc/%d/status", r.cmd.Process.Pid)))
	_, peak, _ := strings.Cut(string(status), "VmHWM:")
	testnet.Must(fmt.Sscan(peak, &bytes))
	return bytes * 1024
}
