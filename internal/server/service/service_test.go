package service

import (
	"context"
	"errors"
	"net"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/nats-io/nats-server/v2/server"
	"github.com/nats-io/nats.go"
	"google.golang.org/protobuf/proto"

	"github.com/tideway-router/tideway/internal/protocol/api"
	"github.com/tideway-router/tideway/internal/protocol/wire"
	"github.com/tideway-router/tideway/internal/server/admission"
	"github.com/tideway-router/tideway/internal/server/broker"
	"github.com/tideway-router/tideway/internal/server/endpoint"
	"github.com/tideway-router/tideway/internal/testing/testnet"
	"github.com/tideway-router/tideway/schemas/tidewayv1"
)

func TestNotReadyWhileLoading(t *testing.T) {
	t.Parallel()
	r := listen(t, testConfig(t))
	wantRefusal(t, ask(r.http, api.Route, across, new(tidewayv1.RouteReply)), api.NotReady, "loading the map")
	wantRefusal(t, ask(r.http, api.Publish, jam, new(tidewayv1.PublishReply)), api.NotReady, "loading the map")
	for path, want := range map[string]int{"/healthz": 200, "/readyz": 503, "/metrics": 200} {
		if status, text := r.raw("GET", path, ""); status != want {
			t.Errorf("%s: got %d %s", path, status, text)
		}
	}
	if status := r.statusOf(); status.Ready || status.Warm {
		t.Errorf("got %v", status)
	}
	r.load(testnet.Diamond(t))
	if status, text := r.raw("GET", "/readyz", ""); status != 200 {
		t.Errorf("once loaded: got %d %s", status, text)
	}
	eventually(t, "it is warm", func() bool { return r.statusOf().Warm })
}

func TestNotReadyWhileKafkaIsSilent(t *testing.T) {
	t.Parallel()
	silent := must(net.Listen("tcp", anyPort))(t)
	config := testConfig(t)
	config.Kafka.Brokers = []string{silent.Addr().String()}
	r, g := listen(t, config), testnet.Diamond(t)
	defer silent.Close()
	ctx, interrupt := context.WithCancel(t.Context())
	defer interrupt()
	loaded := make(chan error, 1)
	go func() { loaded <- r.Load(ctx, g, nil) }()
	eventually(t, "it waits for Kafka", func() bool {
		status, text := r.raw("GET", "/readyz", "")
		return status == 503 && strings.Contains(text, "catching up with kafka")
	})
	interrupt()
	if err := <-loaded; !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}

func TestOutageOfAnOutsideNATS(t *testing.T) {
	// Not parallel: another test could take the port while nothing listens on it.
	options := broker.Options{Listen: anyPort, Dir: t.TempDir()}
	bus := must(broker.Start(options))(t)
	t.Cleanup(func() { bus.Close() })
	config := testConfig(t)
	config.NATS = bus.URL()
	r := listen(t, config).load(testnet.Diamond(t))
	r.post(jam)

	bus.Close()
	eventually(t, "it notices", func() bool { return !r.bus.Conn.IsConnected() })
	r.expect(across, 3, 180)
	wantRefusal(t, ask(r.http, api.Publish, slowdown(1), new(tidewayv1.PublishReply)), api.NotReady, "NATS")

	options.Listen = strings.TrimPrefix(config.NATS, "nats://")
	bus = must(broker.Start(options))(t)
	eventually(t, "it is back", r.bus.Conn.IsConnected)
	r.post(`{"speeds": [{"from": 1, "to": 2, "factor": 2}]}`)
	r.expect(across, 2, 90)
}

func TestStatusAndMetrics(t *testing.T) {
	t.Parallel()
	r := start(t)
	r.ask(r.nats, api.Publish, `{"speeds": [{"from": 1, "to": 2, "kmh": 5}, {"from": 1, "to": 9, "kmh": 5}]}`,
		new(tidewayv1.PublishReply))
	r.routeOf(across)
	for name, c := range r.transports() {
		for _, request := range []any{"", &tidewayv1.StatusRequest{}} {
			var s tidewayv1.StatusReply
			r.ask(c, api.Status, request, &s)
			if !s.Ready || s.Graph.Nodes != 5 || s.Graph.TimeZone != "Europe/Rome" ||
				s.Traffic.Reports != 1 || s.Traffic.AsOf == nil ||
				s.Ingest.Accepted != 1 || s.Ingest.RejectedByReason["unknown_node"] != 1 ||
				s.Sources[0].Name != "jetstream" {
				t.Errorf("%s, %T: got %v", name, request, &s)
			}
		}
	}
	_, text := r.raw("GET", "/metrics", "")
	for _, line := range []string{
		`tideway_requests_total{code="ok",operation="route",transport="http"} 1`,
		`tideway_traffic_rejected_total{reason="unknown_node"} 1`,
		`tideway_traffic_entries{kind="report"} 1`,
		`tideway_source_up{source="jetstream"} 1`,
		`tideway_ready 1`,
	} {
		if !strings.Contains(text, line+"\n") {
			t.Errorf("the metrics lack %s", line)
		}
	}
}

// busy returns a rig whose only worker is taken until release is called, and
// whose queue has one place.
func busy(t *testing.T) (r *rig, release func()) {
	config := testConfig(t)
	config.Workers, config.Queue, config.Timeout = 1, 1, time.Hour
	r = listen(t, config).load(testnet.Diamond(t))
	if err := r.admission.Gate(admission.Searches).Enter(); err != nil {
		t.Fatal(err)
	}
	taken, released := make(chan struct{}), make(chan struct{})
	go func() {
		defer r.admission.Gate(admission.Searches).Leave()
		_ = r.admission.Gate(admission.Searches).Run(context.Background(), func() {
			close(taken)
			<-released
		})
	}()
	<-taken
	release = sync.OnceFunc(func() { close(released) })
	t.Cleanup(release)
	return r, release
}

func TestOverload(t *testing.T) {
	t.Parallel()
	r, release := busy(t)
	queued := make(chan error)
	go func() { queued <- ask(r.nats, api.Route, across, new(tidewayv1.RouteReply)) }()
	r.awaitPlaces(admission.Searches, 1)
	for _, c := range r.transports() {
		wantRefusal(t, ask(c, api.Route, across, new(tidewayv1.RouteReply)), api.Overloaded, "queue")
	}
	if status, _ := r.raw("POST", "/v1/route", across); status != 429 {
		t.Errorf("got status %d", status)
	}
	r.post(jam) // traffic does not queue behind routes
	release()
	if err := <-queued; err != nil {
		t.Error(err)
	}
}

func TestDeadline(t *testing.T) {
	t.Parallel()
	r, _ := busy(t)
	hurried := acrossWith(`"timeout_ms": 5`)
	if status, text := r.raw("POST", "/v1/route", hurried); status != 504 {
		t.Errorf("got %d %s", status, text)
	}
	wantRefusal(t, ask(r.nats, api.Route, hurried, new(tidewayv1.RouteReply)), api.Deadline, "5ms")
}

func TestCallerThatLeavesFreesItsPlace(t *testing.T) {
	t.Parallel()
	r, _ := busy(t)
	ctx, leave := context.WithCancel(t.Context())
	defer leave()
	go func() { _, _ = r.http.Call(ctx, api.Route, wire.JSON, []byte(across)) }()
	r.awaitPlaces(admission.Searches, 1)
	leave()
	r.awaitPlaces(admission.Searches, 0)
	eventually(t, "it counts as no failure of the router", func() bool {
		_, metrics := r.raw("GET", "/metrics", "")
		return strings.Contains(metrics, `tideway_requests_total{code="canceled",operation="route",transport="http"} 1`)
	})
}

func TestCloseAnswersWhatItTook(t *testing.T) {
	t.Parallel()
	for _, transport := range []string{"http", "nats"} {
		r, release := busy(t)
		c, conn := r.transports()[transport], r.plainNATS()
		queued := make(chan error)
		go func() { queued <- ask(c, api.Route, across, new(tidewayv1.RouteReply)) }()
		r.awaitPlaces(admission.Searches, 1)
		go r.stop()
		for _, e := range r.backend.Endpoints {
			eventually(t, "it has left "+e.Subject, func() bool {
				_, err := conn.Request(e.Subject, nil, patience)
				return errors.Is(err, nats.ErrNoResponders)
			})
		}
		release()
		if err := <-queued; err != nil {
			t.Errorf("%s: %v", transport, err)
		}
	}
}

func TestPanicFailsOneRequest(t *testing.T) {
	t.Parallel()
	r := listen(t, testConfig(t))
	route := r.backend.Endpoints[0].Handler.Handle
	r.backend.Endpoints[0].Handler.Handle = func(
		ctx context.Context, b *endpoint.Backend, c endpoint.Call,
	) (proto.Message, error) {
		if string(c.Body) == "{}" {
			panic("a bug")
		}
		return route(ctx, b, c)
	}
	r.load(testnet.Diamond(t))
	for _, c := range r.transports() {
		wantRefusal(t, ask(c, api.Route, "{}", new(tidewayv1.RouteReply)), api.Internal, "bug")
	}
	r.expect(across, 2, 120)
}

func TestReplyTooLargeForTheBus(t *testing.T) {
	t.Parallel()
	config := testConfig(t)
	config.NATS = outsideNATS(t, 4096).URL()
	r := listen(t, config).load(testnet.Diamond(t))
	long := acrossWith(`"via": [%s{"node": 1}]`, strings.Repeat(`{"node": 1}, {"node": 4},`, 40))
	plain := must(r.plainNATS().Request(api.Route.Subject, []byte(long), patience))(t)
	wantRefusal(t, api.Decode(wire.JSON, plain.Data, new(tidewayv1.RouteReply)), api.TooLarge, "4096")
	for name, c := range r.transports() { // on NATS, this client takes parts
		var route tidewayv1.RouteReply
		r.ask(c, api.Route, long, &route)
		if len(route.Routes[0].Legs) != 82 {
			t.Errorf("%s gave %d legs", name, len(route.Routes[0].Legs))
		}
		var matrix tidewayv1.MatrixReply
		r.ask(c, api.Matrix, square(60), &matrix)
		if len(matrix.Rows) != 60 || matrix.Rows[58].DurationsS[59] != 120 {
			t.Errorf("%s gave %d rows", name, len(matrix.Rows))
		}
	}
}

func TestListenNamesWhatIsInTheWay(t *testing.T) {
	t.Parallel()
	used := testConfig(t)
	address := strings.TrimPrefix(listen(t, used).HTTPURL(), "http://")
	for want, change := range map[string]func(*Config){
		"in use; choose another with --http":        func(c *Config) { c.HTTP = address },
		"in use; choose another with --nats-listen": func(c *Config) { c.NATSListen = address },
		"another router is using " + used.Data:      func(c *Config) { c.Data = used.Data },
		"cannot keep data in": func(c *Config) {
			c.Data = filepath.Join(writeFile(t, "file", ""), "data")
		},
	} {
		config := testConfig(t)
		change(&config)
		if _, err := Listen(config); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestOutsideNATSThatWillNotDo(t *testing.T) {
	t.Parallel()
	plain := must(server.NewServer(&server.Options{
		Host: "127.0.0.1", Port: server.RANDOM_PORT, NoSigs: true, Authorization: "right",
	}))(t)
	plain.Start()
	t.Cleanup(plain.Shutdown)
	address := plain.Addr().(*net.TCPAddr).String()

	config := testConfig(t)
	config.NATS = "nats://secret@" + address
	_, err := Listen(config)
	if err == nil || !strings.Contains(err.Error(), "nats://"+address) || strings.Contains(err.Error(), "secret") {
		t.Errorf("a wrong token: got %v", err)
	}
	config.NATS = "nats://right@" + address
	if err := listen(t, config).Load(t.Context(), testnet.Diamond(t), nil); err == nil ||
		!strings.Contains(err.Error(), address+" offers no JetStream") {
		t.Errorf("no JetStream: got %v", err)
	}
}
