package client

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"net/http/httptest"
	"os/exec"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/nats-io/nats.go"
	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/types/known/timestamppb"

	"github.com/tideway-router/tideway/internal/protocol/api"
	"github.com/tideway-router/tideway/internal/server/endpoint"
	"github.com/tideway-router/tideway/schemas/tidewayv1"
)

func TestTheClientLinksNoRoutingCode(t *testing.T) {
	const module = "github.com/tideway-router/tideway/"
	allowed := []string{"client", "schemas/tidewayv1", "internal/protocol/", "internal/base/"}
	paths := strings.Fields(string(must(exec.Command("go", "list", "-deps", ".").Output())))
	if !slices.Contains(paths, module+"schemas/tidewayv1") {
		t.Fatalf("these are not the client's dependencies: %v", paths)
	}
	for _, path := range paths {
		own, isOwn := strings.CutPrefix(path, module)
		isAllowed := slices.ContainsFunc(allowed, func(prefix string) bool { return strings.HasPrefix(own, prefix) })
		if isOwn && !isAllowed || strings.Contains(path, "nats-server") || strings.Contains(path, "kafka") {
			t.Errorf("it depends on %s", path)
		}
	}
}

func TestEveryEndpointHasAMethod(t *testing.T) {
	c, ctx := must(newClient(new(recorder), nil)), t.Context()
	_, _ = c.Route(ctx, nil)
	_, _ = c.Matrix(ctx, nil)
	_, _ = c.Tour(ctx, nil)
	_, _ = c.Departures(ctx, nil)
	_, _ = c.Isochrone(ctx, nil)
	_, _ = c.Nearest(ctx, nil)
	_, _ = c.Match(ctx, nil)
	_, _ = c.Sample(ctx, nil)
	_, _ = c.Status(ctx)
	_, _ = c.SendWatch(ctx, nil)
	_, _ = c.SendPings(ctx, nil)
	_, _ = c.SendPositions(ctx, nil)
	_, _ = c.Publish(ctx, nil)
	_, _ = c.Preview(ctx, nil)
	_, _ = collect(c.Feeds(ctx, nil))
	_, _ = collect(c.Closures(ctx, nil))
	_, _ = collect(c.Reports(ctx, nil))
	_, _ = collect(c.Watches(ctx, nil))
	for _, e := range endpoint.All() {
		if !slices.Contains(c.transport.(*recorder).called, e.Operation) {
			t.Errorf("no method calls %s", e.Name)
		}
		if !slices.Contains(api.Operations, e.Operation) {
			t.Errorf("api.Operations lacks %s", e.Name)
		}
	}
}

func TestQuestionsAgree(t *testing.T) {
	onEachTransport(t, func(t *testing.T, dial dialer) {
		s, _ := serve(t, config(t))
		c, ctx := dial(t, s, readToken), limited(t)
		tour := &tidewayv1.TourRequest{From: Node(1), Via: []*tidewayv1.Place{Node(2)}, To: Node(4)}
		matrix := &tidewayv1.MatrixRequest{Sources: []*tidewayv1.Place{Node(1)}, Targets: []*tidewayv1.Place{At(45, 9.02)}}
		for name, seconds := range map[string]float64{
			"route":      must(c.Route(ctx, trip(1, 4))).Routes[0].DurationS,
			"matrix":     must(c.Matrix(ctx, matrix)).Rows[0].DurationsS[0],
			"tour":       must(c.Tour(ctx, tour)).Routes[0].DurationS,
			"departures": must(c.Departures(ctx, &tidewayv1.DeparturesRequest{From: Node(1), To: Node(4)})).Best.GetDurationS(),
		} {
			if seconds != 120 {
				t.Errorf("%s: got %v s, want 120", name, seconds)
			}
		}
		if tour.TimeoutMs != 0 {
			t.Error("the caller's request was changed")
		}
		request := trip(1, 4)
		request.DepartAt = "2030-07-01T08:00:00"
		if body := string(must(c.JSON(ctx, "route", request))); !strings.Contains(body, "2030-07-01T08:02:00+02:00") {
			t.Errorf("the JSON lacks the local arrival: %s", body)
		}
		if body, err := c.JSON(ctx, "route", trip(1, 5)); !errors.Is(err, ErrNoRoute) || !json.Valid(body) {
			t.Errorf("a refusal gives %s and %v", body, err)
		}
	})
}

func TestErrorsMatchTheirSentinels(t *testing.T) {
	sentinels := []error{
		ErrInvalidRequest, ErrUnauthorized, ErrNoRoad, ErrNoRoute, ErrTooLarge, ErrOverloaded, ErrNotReady, ErrDeadline,
		ErrInternal, ErrClosed,
	}
	onEachTransport(t, func(t *testing.T, dial dialer) {
		expect := func(err, want error) {
			t.Helper()
			for _, sentinel := range sentinels {
				if is := errors.Is(err, sentinel); is != errors.Is(sentinel, want) {
					t.Errorf("errors.Is(%v, %v) is %v", err, sentinel, is)
				}
			}
			if errors.Is(err, context.DeadlineExceeded) != errors.Is(want, ErrDeadline) {
				t.Errorf("%v is wrong about context.DeadlineExceeded", err)
			}
		}
		s, _ := serve(t, config(t))
		c, ctx := dial(t, s, readToken), limited(t)
		route := func(ctx context.Context, request *tidewayv1.RouteRequest) error {
			_, err := c.Route(ctx, request)
			return err
		}
		_, err := c.Publish(ctx, closing("works", 1, 2))
		expect(err, ErrUnauthorized) // and the client goes on working
		expect(route(ctx, nil), ErrInvalidRequest)
		expect(route(ctx, &tidewayv1.RouteRequest{Traffic: "\xff"}), ErrInvalidRequest)
		expect(route(WithRequestID(ctx, "two\r\nlines"), trip(1, 4)), ErrInvalidRequest)
		expect(route(ctx, trip(1, 99)), ErrNoRoad)
		expect(route(ctx, &tidewayv1.RouteRequest{Traffic: strings.Repeat("x", 200_000)}), ErrTooLarge)

		err = route(WithRequestID(ctx, "order-17"), trip(1, 5))
		expect(err, ErrNoRoute)
		if refusal, _ := errors.AsType[*Error](err); refusal.Code != "no_route" || refusal.RequestID != "order-17" {
			t.Errorf("got %#v", refusal)
		}

		never := trip(1, 4)
		never.After, never.TimeoutMs = &tidewayv1.After{Position: 1 << 40}, 1
		expect(route(ctx, never), ErrDeadline)
		past, cancel := context.WithDeadline(ctx, time.Time{})
		defer cancel()
		expect(route(past, trip(1, 4)), ErrDeadline)

		c.Close()
		expect(route(ctx, trip(1, 4)), ErrClosed)
	})
}

func TestABusWithoutOurRouters(t *testing.T) {
	t.Parallel()
	s, _ := serve(t, config(t))
	if _, err := NATS(s.NATSURL(), WithToken("wrong")); !errors.Is(err, ErrUnauthorized) {
		t.Errorf("a wrong token gives %v", err)
	}
	if _, err := NATS(s.NATSURL(), WithNamespace("north.>")); err == nil || !strings.Contains(err.Error(), "namespace") {
		t.Errorf("a bad namespace gives %v", err)
	}
	c := must(NATS(s.NATSURL(), WithToken(writeToken)))
	defer c.Close()
	if _, err := c.Status(limited(t)); !errors.Is(err, ErrNotReady) {
		t.Errorf("another namespace gives %v", err)
	}
}

func TestRequestsCarryTheirID(t *testing.T) {
	t.Parallel()
	ids := make(chan string, 3)
	web := httptest.NewServer(http.HandlerFunc(func(_ http.ResponseWriter, r *http.Request) {
		ids <- r.Header.Get("X-Request-Id")
	}))
	defer web.Close()
	address := onBus(t, 0).NATS
	conn := must(nats.Connect(address))
	defer conn.Close()
	must(conn.Subscribe("tideway.status", func(m *nats.Msg) {
		ids <- m.Header.Get("X-Request-Id")
		must(0, m.Respond(nil))
	}))
	must(0, conn.Flush())
	for _, c := range []*Client{must(HTTP(web.URL, WithHTTPClient(web.Client()))), must(NATS(address))} {
		for _, ctx := range []context.Context{WithRequestID(limited(t), "mine"), limited(t), limited(t)} {
			_, _ = c.Status(ctx) // neither answers as a router does
		}
		if given, made, other := <-ids, <-ids, <-ids; given != "mine" || made == "" || made == other {
			t.Errorf("the requests were named %q, %q and %q", given, made, other)
		}
		c.Close()
	}
}

func TestListingsTakeAllPages(t *testing.T) {
	onEachTransport(t, func(t *testing.T, dial dialer) {
		s, _ := serve(t, config(t))
		c, ctx := dial(t, s, writeToken), limited(t)
		for _, id := range []string{"a", "b", "c"} {
			file := fmt.Sprintf(`{"closures": [{"id": %q, "segments": [{"from": 1, "to": 2}]}]}`, id)
			if preview := must(c.PreviewFile(ctx, []byte(file), FileOptions{})); preview.Summary.Accepted != 1 {
				t.Errorf("the preview is %v", preview)
			}
			must(c.PublishFile(ctx, []byte(file), FileOptions{Feed: "city", Priority: new(int32(-3))}))
		}
		listing := c.Closures(ctx, &tidewayv1.ListRequest{Feed: "city", PageSize: 1})
		for range 2 { // each loop starts from the first page
			if all := must(collect(listing)); len(all) != 3 || all[2].Properties.Id != "c" {
				t.Errorf("got %v", all)
			}
		}
		if feeds := must(collect(c.Feeds(ctx, nil))); len(feeds) != 1 || feeds[0].Priority != -3 {
			t.Errorf("got %v", feeds)
		}
		if _, err := collect(c.Reports(ctx, &tidewayv1.ListRequest{Bbox: []float64{1}})); !errors.Is(err, ErrInvalidRequest) {
			t.Errorf("a bad box gives %v", err)
		}
	})
}

func TestExport(t *testing.T) {
	t.Parallel()
	settings := config(t)
	settings.ArchiveSize = 1 << 20
	s, _ := serve(t, settings)
	c, ctx := overHTTP(t, s, writeToken), limited(t)
	must(c.Publish(ctx, closing("works", 1, 2)))
	var file strings.Builder
	for !strings.Contains(file.String(), `"works"`) { // it may take a moment to reach the archive
		must(0, c.Export(ctx, &file, "", ""))
	}
	for _, err := range []error{c.Export(ctx, &file, "noon", ""), overNATS(t, s, writeToken).Export(ctx, &file, "", "")} {
		if !errors.Is(err, ErrInvalidRequest) {
			t.Errorf("got %v", err)
		}
	}
}

func TestASmallBusTakesLargeMessagesAndReplies(t *testing.T) {
	t.Parallel()
	s, _ := serve(t, onBus(t, 4096))
	c, ctx := overNATS(t, s, ""), limited(t)
	if places := must(c.Sample(ctx, &tidewayv1.SampleRequest{Count: 1000})).Places; len(places) != 1000 {
		t.Errorf("got %d places", len(places))
	}

	old := closing("old", 1, 3)
	old.Feed = "city"
	must(c.Publish(ctx, old))
	large := &tidewayv1.Traffic{Feed: "city", Replace: true}
	for i := range 500 {
		large.Closures = append(large.Closures, closing(fmt.Sprint("works-", i), 1, 2).Closures...)
	}
	large.Closures[300].Description = strings.Repeat("x", 4096)
	large.Closures[400].Segments[0].Nodes[1] = 99
	before := proto.CloneOf(large)
	reply := must(c.Publish(ctx, large))
	if reply.Accepted != 498 || reply.Rejected != 2 || reply.Retracted != 1 || len(reply.Warnings) > 0 {
		t.Fatalf("got %v", reply)
	}
	for i, index := range []uint32{300, 400} {
		r := reply.Rejections[i]
		if r.Entry.Index != index || !strings.Contains(r.Message, fmt.Sprintf("closures[%d]", index)) {
			t.Errorf("got %v, want closure %d", r, index)
		}
	}
	held := must(collect(c.Closures(ctx, &tidewayv1.ListRequest{After: &tidewayv1.After{Position: reply.Position}})))
	if len(held) != 498 || !proto.Equal(held[0].Properties.ObservedAt, held[497].Properties.ObservedAt) {
		t.Errorf("the router has %d closures, from %v to %v", len(held), held[0], held[len(held)-1])
	}
	if !proto.Equal(large, before) {
		t.Error("the caller's message was changed")
	}

	pings := new(tidewayv1.Pings)
	for i := range 300 {
		pings.Pings = append(pings.Pings, &tidewayv1.Ping{Vehicle: fmt.Sprint(i % 2), Time: timestamppb.Now(), Lat: 45, Lon: 9})
	}
	pings.Pings[250].Vehicle = ""
	if got := must(c.SendPings(ctx, pings)); got.Accepted != 299 || got.Rejections[0].Entry.GetIndex() != 250 ||
		got.RejectedByReason["bad_vehicle"] != 1 {
		t.Errorf("got %v", got)
	}
}

func TestNothingIsRetractedUnlessAllPartsArrive(t *testing.T) {
	line := &recorder{failFrom: 2}
	large := &tidewayv1.Traffic{Feed: "city", Replace: true, ObservedAt: timestamppb.Now()}
	large.Closures = slices.Repeat(closing("works", 1, 2).Closures, 100)
	if _, err := must(newClient(line, nil)).Publish(t.Context(), large); err == nil || len(line.bodies) != 2 {
		t.Fatalf("got %v after %d messages", err, len(line.bodies))
	}
	for _, body := range line.bodies {
		var part tidewayv1.Traffic
		if must(0, proto.Unmarshal(body, &part)); part.Replace || len(body) > line.MaxBody() || part.Feed != "city" {
			t.Errorf("a part is %v", &part)
		}
	}
}
