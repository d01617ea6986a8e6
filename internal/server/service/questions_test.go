package service

import (
	"context"
	"fmt"
	"math"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/tideway-router/tideway/internal/protocol/api"
	"github.com/tideway-router/tideway/internal/protocol/wire"
	"github.com/tideway-router/tideway/internal/server/admission"
	"github.com/tideway-router/tideway/internal/server/endpoint"
	"github.com/tideway-router/tideway/internal/server/gate"
	"github.com/tideway-router/tideway/internal/testing/testnet"
	"github.com/tideway-router/tideway/schemas/tidewayv1"
)

// square asks for a matrix between n places, which are the nodes 1 and 4 in turn.
func square(n int) string {
	places := strings.TrimSuffix(strings.Repeat(`{"node":1},{"node":4},`, n/2), ",")
	return fmt.Sprintf(`{"sources":[%s],"targets":[%[1]s]}`, places)
}

// startAt returns a rig whose clock starts at 09:00 in Rome.
func startAt(t *testing.T) *rig {
	config := testConfig(t)
	config.Now = "2026-03-10T09:00"
	return listen(t, config).load(testnet.Diamond(t))
}

func TestMatrixEqualsRoutes(t *testing.T) {
	t.Parallel()
	r := start(t)
	r.post(jam)
	places := []*tidewayv1.Place{node(1), node(4), node(5), {Lat: new(45.003), Lon: new(9.005)}}
	for _, traffic := range []string{"live", "none"} {
		request := &tidewayv1.MatrixRequest{Sources: places, Targets: places[1:], Traffic: traffic}
		for _, c := range r.transports() {
			for _, body := range []any{request, string(must(wire.Marshal(wire.JSON, request, nil))(t))} {
				var matrix tidewayv1.MatrixReply
				r.ask(c, api.Matrix, body, &matrix)
				for i, from := range request.Sources {
					for j, to := range request.Targets {
						var reply tidewayv1.RouteReply
						want := &tidewayv1.Route{DurationS: math.Inf(1), DistanceM: math.Inf(1)}
						single := &tidewayv1.RouteRequest{From: from, To: to, Traffic: traffic}
						if ask(c, api.Route, single, &reply) == nil {
							want = reply.Routes[0]
						}
						row := matrix.Rows[i]
						if row.DurationsS[j] != want.DurationS || row.DistancesM[j] != want.DistanceM {
							t.Errorf("%s: cell %d of %v is not %v", traffic, j, row, want)
						}
					}
				}
			}
		}
	}
	_, text := r.raw("POST", "/v1/matrix", `{"sources": [{"node": 1}], "targets": [{"node": 4}, {"node": 5}]}`)
	if !strings.Contains(text, `"durations_s":[180,null]`) {
		t.Errorf("got %s", text)
	}
}

func TestDeparturesSeeLiveSpeedsFromOneHoldAgo(t *testing.T) {
	t.Parallel()
	r := startAt(t)
	r.post(jam)
	var reply tidewayv1.DeparturesReply
	r.ask(r.nats, api.Departures, `{"from": {"node": 1}, "to": {"node": 4},
		"depart_at": "2026-03-10T07:30", "until": "2026-03-10T10:30", "every_s": 3600}`, &reply)
	var got []float64
	for _, d := range reply.Departures {
		got = append(got, d.DurationS)
	}
	if !slices.Equal(got, []float64{120, 180, 180, 120}) ||
		!reply.Best.DepartAt.AsTime().Equal(reply.Departures[0].DepartAt.AsTime()) {
		t.Errorf("got %v, and as the best %v", got, reply.Best)
	}
}

func TestIsochroneAndNearest(t *testing.T) {
	t.Parallel()
	r := start(t)
	var areas tidewayv1.IsochroneReply
	r.ask(r.nats, api.Isochrone, `{"from": {"node": 1}, "durations_s": [300, 30]}`, &areas)
	for i, east := range []float64{9.02, 9.005} {
		reach := 0.0
		for position := range slices.Chunk(areas.Features[i].Geometry.Polygons[0].Rings[0].Coordinates, 2) {
			reach = max(reach, position[0])
		}
		const roadside = 0.005 // an area takes in the land beside its roads
		if reach < east || reach > east+roadside || areas.Type != "FeatureCollection" {
			t.Errorf("%v reaches east to %v, want %v", areas.Features[i].Properties, reach, east)
		}
	}
	var near tidewayv1.NearestReply
	r.ask(r.nats, api.Nearest, `{"at": {"lat": 45.003, "lon": 9.005}, "count": 2}`, &near)
	roads := near.Roads
	if len(roads) != 2 || roads[0].From*roads[0].To != 2 || roads[0].DistanceM >= roads[1].DistanceM {
		t.Errorf("got %v", roads)
	}
}

// occupy takes the only worker of each gate until the test ends.
func occupy(t *testing.T, gates ...*gate.Gate) {
	var running sync.WaitGroup
	for _, g := range gates {
		must(0, g.Enter())(t)
		taken := make(chan struct{})
		running.Go(func() {
			defer g.Leave()
			_ = g.Run(t.Context(), func() {
				close(taken)
				<-t.Context().Done()
			})
		})
		<-taken
	}
	t.Cleanup(running.Wait)
}

func withOneWorker(t *testing.T, queue int) *rig {
	config := testConfig(t)
	config.Workers, config.Queue = 1, queue
	return listen(t, config).load(testnet.Diamond(t))
}

func TestRefusalsNeedNoWorker(t *testing.T) {
	t.Parallel()
	r := withOneWorker(t, 8)
	occupy(t, r.admission.Gate(admission.Searches), r.admission.Gate(admission.Elaborate),
		r.admission.Gate(admission.Batches), r.admission.Gate(admission.Isochrones))
	const trip = `{"from": {"node": 1}, "to": {"node": 4}, "depart_at": "2026-03-10T08:00", `
	const origin = `{"from": {"node": 1}, `
	for _, c := range []struct {
		op      api.Operation
		request string
		code    api.Code
		text    string
	}{
		{api.Matrix, square(1002), api.TooLarge, "1000000"},
		{api.Matrix, square(2002), api.TooLarge, "2000"},
		{api.Matrix, `{"sources": [{"node": 1}]}`, api.InvalidRequest, "target"},
		{api.Matrix, `{"sources": [{"node": 1}], "targets": [{"node": 1}, {}]}`, api.InvalidRequest, "targets[1]"},
		{api.Matrix, `{"arrive_by": "2026-03-10T08:00"}`, api.InvalidRequest, "arrive_by"},
		{api.Departures, trip + `"every_s": 1}`, api.TooLarge, "700"},
		{api.Departures, trip + `"every_s": -60}`, api.InvalidRequest, "every_s"},
		{api.Departures, trip + `"until": "later"}`, api.InvalidRequest, "until"},
		{api.Departures, trip + `"until": "2026-03-10T07:00"}`, api.InvalidRequest, ""},
		{api.Isochrone, origin + `"durations_s": [60, 1e300]}`, api.TooLarge, "durations_s[1]"},
		{api.Isochrone, origin + `"durations_s": [1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11]}`, api.TooLarge, "limit of 10"},
		{api.Isochrone, origin + `"durations_s": [0]}`, api.InvalidRequest, "durations_s[0]"},
		{api.Isochrone, origin + `"durations_s": []}`, api.InvalidRequest, "missing"},
		{api.Nearest, `{"at": {"lat": 45, "lon": 9}, "count": 101}`, api.TooLarge, "100"},
		{api.Nearest, `{}`, api.InvalidRequest, "at: it is missing"},
	} {
		for _, transport := range r.transports() {
			wantRefusal(t, ask(transport, c.op, c.request, new(tidewayv1.ErrorReply)), c.code, c.text)
		}
	}
}

func TestLongRequestsStopAndStarveNoRoute(t *testing.T) {
	t.Parallel()
	r := withOneWorker(t, 4) // which leaves each kind of long request one place to wait
	occupy(t, r.admission.Gate(admission.Batches), r.admission.Gate(admission.Isochrones))
	for _, long := range []struct {
		op      api.Operation
		gate    *gate.Gate
		request string
	}{
		{api.Matrix, r.admission.Gate(admission.Batches), square(4)},
		{api.Departures, r.admission.Gate(admission.Batches), `{"from": {"node": 1}, "to": {"node": 4}}`},
		{api.Isochrone, r.admission.Gate(admission.Isochrones), `{"from": {"node": 1}, "durations_s": [60]}`},
	} {
		waiting := func(want int) {
			eventually(t, fmt.Sprintf("%d %s wait", want, long.op.Name),
				func() bool { _, n := long.gate.Load(); return n == want })
		}
		for _, c := range r.transports() {
			hurried := `{"timeout_ms": 5, ` + long.request[1:]
			wantRefusal(t, ask(c, long.op, hurried, new(tidewayv1.ErrorReply)), api.Deadline, "5ms")
			waiting(0)

			ctx, leave := context.WithCancel(t.Context())
			go func() { _, _ = c.Call(ctx, long.op, wire.JSON, []byte(long.request)) }()
			waiting(1)
			wantRefusal(t, ask(c, long.op, long.request, new(tidewayv1.ErrorReply)), api.Overloaded, "queue")
			r.expect(across, 2, 120)
			leave()
			waiting(0)
		}
	}
	tour := acrossWith(`"timeout_ms": 5, "via": [%s{"node": 2}]`, strings.Repeat(`{"node": 2},`, endpoint.ShortVia))
	wantRefusal(t, ask(r.http, api.Route, tour, new(tidewayv1.RouteReply)), api.Deadline, "5ms")
}

func TestOnlySoManyLargeMatrices(t *testing.T) {
	t.Parallel()
	r := start(t)
	for range admission.LargeMatrices {
		defer must(r.admission.EnterMatrix(102 * 102))(t)()
	}
	wantRefusal(t, ask(r.http, api.Matrix, square(102), new(tidewayv1.MatrixReply)), api.Overloaded, "matrices")
	r.ask(r.http, api.Matrix, square(4), new(tidewayv1.MatrixReply))
}

func TestOSRMHasOurTokensAndReadiness(t *testing.T) {
	t.Parallel()
	config := testConfig(t)
	config.Tokens = api.Tokens{Read: readToken, Write: writeToken}
	r := listen(t, config)
	const path = "/table/v1/car/9,45;9.02,45?sources=0;0"
	expect := func(wantStatus int, wantText, path string, headers ...string) {
		t.Helper()
		if status, text := r.raw("GET", path, "", headers...); status != wantStatus || !strings.Contains(text, wantText) {
			t.Errorf("%s: got %d %s", path, status, text)
		}
	}
	expect(503, `"NotReady"`, path+"&access_token="+readToken)
	r.load(testnet.Diamond(t))
	r.post(jam)
	expect(401, `"Unauthorized"`, path)
	expect(401, "wrong", path+"&access_token="+wrongToken)
	expect(200, `"durations":[[0,180],[0,180]]`, path+"&access_token="+readToken)
	expect(200, `"Ok"`, path, "Authorization", "Bearer "+readToken)
	expect(200, `operation="matrix",transport="osrm"`, "/metrics", "Authorization", "Bearer "+readToken)
}

func TestArriveBySeesTheTrafficThatItsDepartureDoes(t *testing.T) {
	t.Parallel()
	r := startAt(t)
	// The way by 3 takes half an hour.
	r.post(`{"speeds": [{"from": 1, "to": 2, "factor": 0.001}, {"from": 1, "to": 3, "factor": 0.05}]}`)
	for arriveBy, want := range map[string]struct {
		seconds          float64
		earliest, latest string
	}{
		"07:30": {120, "07:28:00", "07:28:00"},
		"08:01": {120, "07:59:00", "07:59:00"},
		"08:20": {120, "07:59:59", "08:02:00"}, // just before live speeds begin to count, which the clock moves on
		"09:20": {1890, "08:48:30", "08:48:30"},
	} {
		route := r.routeOf(acrossWith(`"arrive_by": "2026-03-10T%s"`, arriveBy)).Routes[0]
		leaves := route.DepartAt.AsTime().In(r.engines.Zone()).Format("15:04:05")
		if route.DurationS != want.seconds || leaves < want.earliest || leaves > want.latest {
			t.Errorf("by %s: it leaves at %s and takes %v s, want %v", arriveBy, leaves, route.DurationS, want)
		}
	}
}
