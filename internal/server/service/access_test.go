package service

import (
	"errors"
	"strings"
	"testing"
	"time"

	"github.com/nats-io/nats.go"

	"github.com/tideway-router/tideway/internal/protocol/api"
	"github.com/tideway-router/tideway/internal/protocol/transport"
	"github.com/tideway-router/tideway/internal/testing/testnet"
	"github.com/tideway-router/tideway/schemas/tidewayv1"
)

const readToken, writeToken, wrongToken = "secret-r", "secret-w", "secret-x"

func guardedRig(t *testing.T, tokens api.Tokens) *rig {
	config := testConfig(t)
	config.Tokens, config.Pprof = tokens, true
	log := record(&config)
	t.Cleanup(func() {
		if log.has("secret") {
			t.Error("a token is in the log")
		}
	})
	return listen(t, config).load(testnet.Diamond(t))
}

func TestTokensOnHTTP(t *testing.T) {
	t.Parallel()
	r := guardedRig(t, api.Tokens{Read: readToken, Write: writeToken})
	for request, needs := range map[string]api.Right{
		"GET /healthz": api.NoRight, "GET /readyz": api.NoRight, "GET /v1/openapi.json": api.NoRight,
		"GET /v1/status": api.Read, "GET /metrics": api.Read, "POST /v1/route " + across: api.Read,
		"POST /v1/traffic " + jam: api.Write, "GET /debug/pprof/heap": api.Write,
	} {
		for token, right := range map[string]api.Right{
			"": api.NoRight, wrongToken: api.NoRight, readToken: api.Read, writeToken: api.Write,
		} {
			parts := append(strings.SplitN(request, " ", 3), "")
			status, text := r.raw(parts[0], parts[1], parts[2], "Authorization", "bearer "+token)
			want := map[bool]int{true: 200, false: 401}[right >= needs]
			if status != want || strings.Contains(text, "secret") {
				t.Errorf("%s with %q: got %d %s", request, token, status, text)
			}
		}
	}
	if position := r.stream().CachedInfo().State.LastSeq; position != 1 {
		t.Errorf("%d messages entered the log", position)
	}
	for origin, want := range map[string]int{"https://other.example": 401, "https://router.example": 200} {
		status, text := r.raw("POST", "/v1/traffic", jam, "Authorization",
			"Bearer "+writeToken, "Host", "router.example", "Origin", origin)
		if status != want {
			t.Errorf("from %s: got %d %s", origin, status, text)
		}
	}
}

func TestTokensOnNATS(t *testing.T) {
	t.Parallel()
	for _, reader := range []string{readToken, ""} {
		r := guardedRig(t, api.Tokens{Read: reader, Write: writeToken})
		for _, token := range []string{wrongToken, ""} {
			if token == reader {
				continue
			}
			if _, err := transport.NATS(r.NATSURL(), nats.Token(token)); !errors.Is(err, nats.ErrAuthorization) {
				t.Errorf("with %q: got %v", token, err)
			}
		}
		c := must(transport.NATS(r.NATSURL(), nats.Token(reader)))(t)
		defer c.Close()
		r.ask(c, api.Route, across, new(tidewayv1.RouteReply))
		r.ask(c, api.Status, "", new(tidewayv1.StatusReply))
		r.ask(c, api.Feeds, "", new(tidewayv1.FeedsReply))
		r.ask(c, api.Closures, "", new(tidewayv1.ListReply))
		r.ask(c, api.Reports, "", new(tidewayv1.ListReply))
		wantRefusal(t, ask(c, api.Publish, jam, new(tidewayv1.PublishReply)), api.Unauthorized, "tideway.publish")
		r.ask(r.nats, api.Publish, jam, new(tidewayv1.PublishReply))
	}
}

func TestReaderFindsNoWayIntoTheLog(t *testing.T) {
	t.Parallel()
	r := guardedRig(t, api.Tokens{Read: readToken, Write: writeToken})
	r.post(jam)
	refusals := make(chan error, 16)
	conn := must(nats.Connect(r.NATSURL(), nats.Token(readToken),
		nats.ErrorHandler(func(_ *nats.Conn, _ *nats.Subscription, err error) { refusals <- err })))(t)
	defer conn.Close()
	for _, subject := range []string{
		"tideway.traffic", "tideway.traffic.x", "$JS.API.STREAM.PURGE.TIDEWAY_TRAFFIC", "$KV.TIDEWAY_FILES.x",
	} {
		must(0, conn.Publish(subject, []byte(jam)))(t)
	}
	must(0, conn.PublishMsg(&nats.Msg{
		Subject: api.Route.Subject, Header: nats.Header{"Nats-Trace-Dest": {"tideway.traffic"}},
	}))(t)
	must(conn.QueueSubscribeSync(api.Publish.Subject, "tideway"))(t)
	must(conn.SubscribeSync("tideway.inbox.>"))(t)
	for range 7 {
		select {
		case err := <-refusals:
			if !errors.Is(err, nats.ErrPermissionViolation) {
				t.Error(err)
			}
		case <-time.After(patience):
			t.Fatal("something was allowed")
		}
	}

	// Nor can it have the router write, by naming the log as the place for a reply.
	for _, subject := range []string{api.Route.Subject, api.Status.Subject, "$SRV.PING"} {
		must(0, conn.PublishRequest(subject, "tideway.traffic", nil))(t)
		must(conn.Request(subject, nil, patience))(t)
	}
	r.post(jam)
	if state := r.stream().CachedInfo().State; state.Msgs != 2 {
		t.Errorf("the log has %d messages", state.Msgs)
	}
}
