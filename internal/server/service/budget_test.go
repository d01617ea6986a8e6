package service

import (
	"context"
	"fmt"
	"net/http"
	"net/http/httptest"
	"runtime"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/nats-io/nats.go"
	"google.golang.org/protobuf/proto"

	"github.com/tideway-router/tideway/internal/protocol/api"
	"github.com/tideway-router/tideway/internal/protocol/wire"
	"github.com/tideway-router/tideway/internal/server/admission"
	"github.com/tideway-router/tideway/internal/server/endpoint"
	"github.com/tideway-router/tideway/internal/testing/testnet"
	"github.com/tideway-router/tideway/schemas/tidewayv1"
)

// exhaust takes all of a share that any request could get, until the test ends.
func (r *rig) exhaust(share admission.Share) {
	for bytes := share.Bytes() / 4; bytes > 17<<10; {
		memory := r.admission.NewMemory(share)
		r.tb.Cleanup(memory.Release)
		if memory.Hold(bytes) != nil {
			bytes = bytes * 3 / 4
		}
	}
}

func (r *rig) awaitNoMemoryInUse() {
	r.tb.Helper()
	for share := range admission.Shares {
		eventually(r.tb, fmt.Sprintf("no memory for %v is held", share),
			func() bool { return r.admission.MemoryInUse(share) == 0 })
	}
}

func (r *rig) awaitPlaces(pool admission.Pool, want int) {
	r.tb.Helper()
	eventually(r.tb, fmt.Sprintf("%d wait in pool %d", want, pool), func() bool {
		_, waiting := r.admission.Gate(pool).Load()
		return waiting == want
	})
}

func repeated(item string, n int) string { return strings.Repeat(item+",", n-1) + item }

var longTour = acrossWith(`"explain": true, "via": [%s]`, repeated(`{"node": 4}, {"node": 1}`, 100))

func TestAFullShareRefusesOnlyItsOwnLargeRequests(t *testing.T) {
	t.Parallel()
	large := []struct {
		share   admission.Share
		op      api.Operation
		request string
	}{
		{admission.ForQuestions, api.Route, longTour},
		{admission.ForQuestions, api.Matrix, square(60)},
		{admission.ForQuestions, api.Sample, `{"count": 1000}`},
		{admission.ForTraffic, api.Publish, jam + strings.Repeat(" ", 100<<10)},
		{admission.ForPositions, api.Positions, `{"vehicles": [` + repeated(`{"id": "a"}`, 1000) + `]}`},
	}
	for _, full := range []admission.Share{admission.ForQuestions, admission.ForTraffic, admission.ForPositions} {
		r := start(t)
		r.exhaust(full)
		for _, transport := range r.transports() {
			for _, c := range large {
				err := ask(transport, c.op, c.request, new(tidewayv1.ErrorReply))
				if c.share == full {
					wantRefusal(t, err, api.Overloaded, "memory for "+full.String())
				} else if err != nil {
					t.Errorf("%s without memory for %v: %v", c.op.Name, full, err)
				}
			}
			r.ask(transport, api.Route, across, new(tidewayv1.RouteReply))
			r.ask(transport, api.Publish, jam, new(tidewayv1.PublishReply))
		}
		status, text := r.raw("GET", "/table/v1/car/"+strings.Repeat("9,45;", 200)+"9,45", "")
		if refused := status == 429 && strings.Contains(text, "Overloaded"); refused != (full == admission.ForQuestions) {
			t.Errorf("OSRM's table without memory for %v: %d %.100s", full, status, text)
		}
	}
}

func TestEveryOutcomeGivesItsMemoryBack(t *testing.T) {
	t.Parallel()
	r := start(t)
	empties := &tidewayv1.MatrixRequest{Sources: make([]*tidewayv1.Place, 400_000)}
	for _, c := range r.transports() {
		r.ask(c, api.Route, longTour, new(tidewayv1.RouteReply))
		wantRefusal(t, ask(c, api.Matrix, empties, new(tidewayv1.ErrorReply)), api.TooLarge, "so many values")
		wantRefusal(t, ask(c, api.Route, longTour+"}", new(tidewayv1.ErrorReply)), api.InvalidRequest, "malformed")
		wantRefusal(t, ask(c, api.Route, strings.Repeat("{", 1<<20), new(tidewayv1.ErrorReply)), api.TooLarge, "limit")
		wantRefusal(t, ask(c, api.Publish, "<feed/>", new(tidewayv1.ErrorReply)), api.InvalidRequest, "XML")
	}
	r.raw("GET", "/table/v1/car/"+strings.Repeat("9,45;", 50)+"9,45", "")
	r.awaitNoMemoryInUse()
}

// stalled is a caller that does not take its reply until its context ends.
type stalled struct {
	*httptest.ResponseRecorder
	ctx      context.Context
	deadline chan time.Time
}

func (s stalled) SetWriteDeadline(t time.Time) error {
	s.deadline <- t
	return nil
}

func (s stalled) Write([]byte) (int, error) {
	<-s.ctx.Done()
	return 0, s.ctx.Err()
}

func TestAReplyThatIsNotTakenHoldsMemoryButNoPlace(t *testing.T) {
	t.Parallel()
	r := withOneWorker(t, 0)
	ctx, leave := context.WithCancel(t.Context())
	defer leave()
	for range 2 {
		caller := stalled{httptest.NewRecorder(), ctx, make(chan time.Time, 1)}
		before := r.admission.MemoryInUse(admission.ForQuestions)
		go r.httpFront.ServeHTTP(caller, httptest.NewRequest(http.MethodPost, api.Route.Path, strings.NewReader(longTour)))
		left := time.Until(<-caller.deadline)
		if held := r.admission.MemoryInUse(admission.ForQuestions) - before; held < 50<<10 || left > time.Minute {
			t.Errorf("the reply holds %d bytes, for up to %v", held, left)
		}
	}
	leave()
	r.awaitNoMemoryInUse()
}

func TestAReplyHasALimit(t *testing.T) {
	t.Parallel()
	r := listen(t, testConfig(t))
	r.backend.Endpoints[0].Handler.Handle = func(context.Context, *endpoint.Backend, endpoint.Call) (proto.Message, error) {
		return &tidewayv1.WatchUpdate{Token: strings.Repeat("x", api.MaxReplyBytes)}, nil
	}
	r.load(testnet.Diamond(t))
	wantRefusal(t, ask(r.http, api.Route, new(tidewayv1.RouteRequest), new(tidewayv1.ErrorReply)), api.TooLarge, "reply")
}

func TestRequestsThatWaitForAWriteKeepNoRouteOut(t *testing.T) {
	t.Parallel()
	const places = 3
	r := withOneWorker(t, places-1)
	r.post(jam)
	var waiting sync.WaitGroup
	for i := range places {
		waiting.Go(func() {
			if err := ask(r.nats, api.Route, acrossWith(`"after": {"position": 2}`), new(tidewayv1.RouteReply)); err != nil {
				t.Error(err)
			}
		})
		r.awaitPlaces(admission.Awaiting, i+1)
	}
	r.expect(across, 3, 180)
	r.expect(acrossWith(`"after": {"position": 1}`), 3, 180)
	wantRefusal(t, ask(r.http, api.Route, acrossWith(`"after": {"position": 2}`), new(tidewayv1.RouteReply)),
		api.Overloaded, "queue")
	r.post(jam)
	waiting.Wait()
}

func TestPlainRoutesDoNotWaitForElaborateOnes(t *testing.T) {
	t.Parallel()
	r := withOneWorker(t, 4)
	occupy(t, r.admission.Gate(admission.Elaborate))
	for _, option := range []string{
		`"via": [{"node": 2}]`, `"alternatives": 1`, `"arrive_by": "2026-03-10T08:00"`, `"avoid": ["toll"]`,
		`"avoid_areas": [{"coordinates": [[[0, 0], [1, 0], [0, 1]]]}]`, `"vehicle": {"type": "truck"}`,
	} {
		hurried := acrossWith(`"timeout_ms": 5, %s`, option)
		wantRefusal(t, ask(r.http, api.Route, hurried, new(tidewayv1.ErrorReply)), api.Deadline, "5ms")
		wantRefusal(t, ask(r.http, api.Watch, `{"trip": `+hurried+`}`, new(tidewayv1.ErrorReply)), api.Deadline, "5ms")
	}
	r.expect(across, 2, 120)
}

func TestHeavyTrafficWaitsItsTurnAndHoldsUpNoOther(t *testing.T) {
	t.Parallel()
	r := start(t)
	done := make(chan error)
	var reply tidewayv1.PublishReply
	_ = r.admission.Gate(admission.HeavyWrites).Run(t.Context(), func() {
		go func() { done <- ask(r.http, api.Publish, `{"speeds": [`+repeated("{}", 30_000)+`]}`, &reply) }()
		eventually(t, "it has left the light ones", func() bool {
			_, light := r.admission.Gate(admission.Writes).Load()
			return light == 0 && r.admission.MemoryInUse(admission.ForTraffic) > 64<<10
		})
		r.post(jam)
		if rejected := r.statusOf().Ingest.Rejected; rejected != 0 {
			t.Errorf("%d entries were read out of turn", rejected)
		}
	})
	if err := <-done; err != nil || reply.Rejected != 30_000 {
		t.Errorf("got %v, with %d rejections", err, reply.Rejected)
	}
}

func TestPositionsNeverCrowdOutTraffic(t *testing.T) {
	t.Parallel()
	r := start(t)
	conn := r.plainNATS()
	for range 2000 {
		testnet.Must(0, conn.Publish(api.Positions.Subject, []byte(`{"vehicles": [{"id": "a"}]}`)))
	}
	published := must(conn.RequestMsg(&nats.Msg{Subject: api.Publish.Subject, Data: []byte(jam)}, patience))(t)
	if err := api.Decode(wire.JSON, published.Data, new(tidewayv1.PublishReply)); err != nil {
		t.Error(err)
	}
	// The reverse does not depend on timing.
	for r.admission.Enter(admission.Writes) == nil {
		defer r.admission.Leave(admission.Writes)
	}
	r.awaitPlaces(admission.Positions, 0)
	r.ask(r.http, api.Positions, `{"vehicles": [{"id": "a"}]}`, new(tidewayv1.PositionsReply))
}

func TestWorkersFollowTheLimitOnMemory(t *testing.T) {
	// Not parallel: it pretends to have many cores.
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(64))
	g := testnet.Diamond(t)
	for _, c := range []struct {
		config Config
		want   int
	}{{Config{}, 64}, {Config{Memory: 2 << 30}, 7}, {Config{Memory: 1 << 20}, 1}, {Config{Memory: 1 << 20, Workers: 9}, 9}} {
		if got := c.config.workersOn(g); got != c.want {
			t.Errorf("%d bytes and %d asked for give %d workers, want %d", c.config.Memory, c.config.Workers, got, c.want)
		}
	}
	runtime.GOMAXPROCS(4)
	config := testConfig(t)
	config.Memory, config.Queue = 300<<20, 1
	r := listen(t, config).load(g)
	r.expect(across, 2, 120)
	r.awaitPlaces(admission.Searches, 0)
	occupy(t, r.admission.Gate(admission.Searches))
	wantRefusal(t, ask(r.http, api.Route, acrossWith(`"timeout_ms": 5`), new(tidewayv1.ErrorReply)), api.Deadline, "5ms")
}
