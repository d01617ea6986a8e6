package client

import (
	"context"
	"iter"
	"testing"
	"time"

	"go.uber.org/goleak"

	"github.com/tideway-router/tideway/internal/protocol/api"
	"github.com/tideway-router/tideway/internal/server/broker"
	"github.com/tideway-router/tideway/internal/server/service"
	"github.com/tideway-router/tideway/internal/testing/testnet"
	"github.com/tideway-router/tideway/schemas/tidewayv1"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

const (
	anyPort               = "127.0.0.1:0"
	readToken, writeToken = "reader", "writer"
	patience              = time.Minute // before a test that hangs is failed
)

func must[T any](value T, err error) T { return testnet.Must(value, err) }

func limited(t *testing.T) context.Context {
	ctx, cancel := context.WithTimeout(t.Context(), patience)
	t.Cleanup(cancel)
	return ctx
}

func config(t *testing.T) service.Config {
	return service.Config{
		HTTP: anyPort, NATSListen: anyPort, Data: t.TempDir(), Throwaway: true, Namespace: "north",
		Tokens: api.Tokens{Read: readToken, Write: writeToken}, Hold: time.Hour, Queue: 64, Timeout: patience,
	}
}

// onBus is the config of a router on an outside NATS, which asks for no token.
func onBus(t *testing.T, maxPayload int32) service.Config {
	bus := must(broker.Start(broker.Options{Listen: anyPort, Dir: t.TempDir(), MaxPayload: maxPayload}))
	t.Cleanup(bus.Close)
	c := config(t)
	c.NATS, c.Data = bus.URL(), ""
	return c
}

// serve runs a router on [testnet.Diamond].
func serve(t *testing.T, c service.Config) (_ *service.Service, stop func()) {
	g, s := testnet.Diamond(t), must(service.Listen(c))
	stopped := false
	stop = func() {
		if !stopped {
			stopped = true
			must(0, s.Close())
		}
	}
	t.Cleanup(stop)
	must(0, s.Load(limited(t), g, nil))
	return s, stop
}

// dialer makes a client of a router on one transport.
type dialer func(t *testing.T, s *service.Service, token string) *Client

func overHTTP(t *testing.T, s *service.Service, token string) *Client {
	c := must(HTTP(s.HTTPURL(), WithToken(token)))
	t.Cleanup(c.Close)
	return c
}

func overNATS(t *testing.T, s *service.Service, token string) *Client {
	c := must(NATS(s.NATSURL(), WithToken(token), WithNamespace("north")))
	t.Cleanup(c.Close)
	return c
}

func onEachTransport(t *testing.T, test func(*testing.T, dialer)) {
	t.Parallel()
	for name, dial := range map[string]dialer{"http": overHTTP, "nats": overNATS} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			test(t, dial)
		})
	}
}

func trip(from int64, stops ...int64) *tidewayv1.RouteRequest {
	request := &tidewayv1.RouteRequest{From: Node(from), To: Node(stops[len(stops)-1]), Nodes: true}
	for _, id := range stops[:len(stops)-1] {
		request.Via = append(request.Via, Node(id))
	}
	return request
}

func closing(id string, nodes ...int64) *tidewayv1.Traffic {
	return &tidewayv1.Traffic{Closures: []*tidewayv1.Closure{{Id: id, Segments: []*tidewayv1.Segment{{Nodes: nodes}}}}}
}

func collect[T any](items iter.Seq2[T, error]) (all []T, _ error) {
	for item, err := range items {
		if err != nil {
			return all, err
		}
		all = append(all, item)
	}
	return all, nil
}

// await gives the next update with a reason.
func await(t *testing.T, updates func(context.Context) iter.Seq2[Update, error], reason string) Update {
	t.Helper()
	for update, err := range updates(limited(t)) {
		if err != nil {
			t.Fatalf("waiting for %s: %v", reason, err)
		}
		if update.Reason == reason {
			return update
		}
	}
	t.Fatalf("the updates ended before %s", reason)
	return Update{}
}
