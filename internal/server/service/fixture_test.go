package service

import (
	"bytes"
	"context"
	"fmt"
	"io"
	"net/http"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/nats-io/nats.go"
	"go.uber.org/goleak"
	"google.golang.org/protobuf/proto"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/protocol/api"
	"github.com/tideway-router/tideway/internal/protocol/transport"
	"github.com/tideway-router/tideway/internal/protocol/wire"
	"github.com/tideway-router/tideway/internal/server/broker"
	"github.com/tideway-router/tideway/internal/testing/testnet"
	"github.com/tideway-router/tideway/schemas/tidewayv1"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

// Most tests run on [testnet.Diamond].
const (
	across   = `{"from": {"node": 1}, "to": {"node": 4}, "nodes": true}`
	jam      = `{"speeds": [{"from": 1, "to": 2, "factor": 0.1}]}`
	anyPort  = "127.0.0.1:0"
	patience = time.Minute // before a test that hangs is failed
)

func must[T any](value T, err error) func(testing.TB) T {
	return func(tb testing.TB) T {
		tb.Helper()
		if err != nil {
			tb.Fatal(err)
		}
		return value
	}
}

func writeFile(tb testing.TB, name, content string) string {
	tb.Helper()
	path := filepath.Join(tb.TempDir(), name)
	if err := os.WriteFile(path, []byte(content), 0o600); err != nil {
		tb.Fatal(err)
	}
	return path
}

func testConfig(tb testing.TB) Config {
	return Config{
		HTTP: anyPort, NATSListen: anyPort, Data: tb.TempDir(), Throwaway: true,
		Hold: time.Hour, Queue: 64, Timeout: patience, CheckpointEvery: time.Hour, ArchiveSize: 64 << 20,
	}
}

// rig is a service with a client on each transport.
type rig struct {
	*Service
	tb         testing.TB
	http, nats transport.Client
	web        *http.Client // for raw
	stop       func()
}

// listen returns a rig that is not loaded.
func listen(tb testing.TB, config Config) *rig {
	tb.Helper()
	r := &rig{Service: must(Listen(config))(tb), tb: tb, web: &http.Client{Transport: new(http.Transport)}}
	r.http = must(transport.HTTP(r.HTTPURL(), config.Tokens.Write))(tb)
	r.stop = sync.OnceFunc(func() {
		r.http.Close()
		r.web.CloseIdleConnections()
		if err := r.Close(); err != nil {
			tb.Error(err)
		}
	})
	tb.Cleanup(r.stop)
	return r
}

func (r *rig) load(g *graph.Graph, traffic ...string) *rig {
	r.tb.Helper()
	ctx, cancel := context.WithTimeout(r.tb.Context(), patience)
	defer cancel()
	if err := r.Load(ctx, g, traffic); err != nil {
		r.tb.Fatal(err)
	}
	r.nats = must(transport.NATSIn(r.config.Namespace, r.NATSURL(), nats.Token(r.config.Tokens.Write)))(r.tb)
	r.tb.Cleanup(r.nats.Close)
	return r
}

func start(tb testing.TB) *rig {
	tb.Helper()
	return listen(tb, testConfig(tb)).load(testnet.Diamond(tb))
}

func outsideNATS(tb testing.TB, maxPayload int32) *broker.Broker {
	b := must(broker.Start(broker.Options{Listen: anyPort, Dir: tb.TempDir(), MaxPayload: maxPayload}))(tb)
	tb.Cleanup(b.Close)
	return b
}

func (r *rig) transports() map[string]transport.Client {
	return map[string]transport.Client{"http": r.http, "nats": r.nats}
}

// plainNATS connects as a user's own program would.
func (r *rig) plainNATS() *nats.Conn {
	conn := must(nats.Connect(r.NATSURL()))(r.tb)
	r.tb.Cleanup(conn.Close)
	return conn
}

// ask sends JSON text or a protobuf message, and returns the refusal if any.
func ask(c transport.Client, op api.Operation, request any, reply api.Reply) (err error) {
	var body []byte
	encoding := wire.JSON
	if message, ok := request.(proto.Message); ok {
		encoding = wire.Protobuf
		body, err = proto.Marshal(message)
		if err != nil {
			return err
		}
	} else {
		body = []byte(request.(string))
	}
	ctx, cancel := context.WithTimeout(context.Background(), patience)
	defer cancel()
	body, err = c.Call(ctx, op, encoding, body)
	if err != nil {
		return err
	}
	return api.Decode(encoding, body, reply)
}

func (r *rig) ask(c transport.Client, op api.Operation, request any, reply api.Reply) {
	r.tb.Helper()
	if err := ask(c, op, request, reply); err != nil {
		r.tb.Fatalf("%s %v: %v", op.Name, request, err)
	}
}

func (r *rig) routeOf(request string) *tidewayv1.RouteReply {
	r.tb.Helper()
	reply := new(tidewayv1.RouteReply)
	r.ask(r.http, api.Route, request, reply)
	return reply
}

func (r *rig) post(traffic string) {
	r.tb.Helper()
	var reply tidewayv1.PublishReply
	r.ask(r.http, api.Publish, traffic, &reply)
	if reply.Rejected > 0 {
		r.tb.Fatalf("rejected: %v", &reply)
	}
}

func (r *rig) statusOf() *tidewayv1.StatusReply {
	r.tb.Helper()
	reply := new(tidewayv1.StatusReply)
	r.ask(r.http, api.Status, "", reply)
	return reply
}

// expect checks which way the trip across the diamond goes.
func (r *rig) expect(request string, by int64, seconds float64) {
	r.tb.Helper()
	route := r.routeOf(request).Routes[0]
	if !slices.Equal(route.Nodes, []int64{1, by, 4}) || route.DurationS != seconds {
		r.tb.Errorf("%s: got %v in %v s, want the way by %d in %v s", request, route.Nodes, route.DurationS, by, seconds)
	}
}

func acrossWith(format string, args ...any) string {
	return strings.TrimSuffix(across, "}") + ", " + fmt.Sprintf(format, args...) + "}"
}

// raw makes an HTTP request. Headers are names and values in turn.
func (r *rig) raw(method, path, body string, headers ...string) (status int, text string) {
	r.tb.Helper()
	request := must(http.NewRequestWithContext(r.tb.Context(), method,
		r.HTTPURL()+path, bytes.NewReader([]byte(body))))(r.tb)
	for pair := range slices.Chunk(headers, 2) {
		request.Header.Set(pair[0], pair[1])
	}
	if host := request.Header.Get("Host"); host != "" {
		request.Host = host
	}
	response, err := r.web.Do(request)
	if err != nil {
		r.tb.Fatal(err)
	}
	defer response.Body.Close()
	return response.StatusCode, string(must(io.ReadAll(response.Body))(r.tb))
}

func eventually(tb testing.TB, what string, holds func() bool) {
	tb.Helper()
	for deadline := time.Now().Add(patience); !holds(); time.Sleep(2 * time.Millisecond) {
		if time.Now().After(deadline) {
			tb.Fatalf("gave up waiting until %s", what)
		}
	}
}

func wantRefusal(tb testing.TB, err error, code api.Code, text string) {
	tb.Helper()
	if err == nil {
		tb.Errorf("got an answer, want %s", code)
	} else if got := api.AsError(err); got.Code != code || !strings.Contains(got.Message, text) {
		tb.Errorf("got %v, want %s with %q", err, code, text)
	}
}
