package natsfront

import (
	"context"
	"errors"
	"slices"
	"testing"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/micro"
	"google.golang.org/protobuf/proto"

	"github.com/tideway-router/tideway/internal/protocol/api"
	"github.com/tideway-router/tideway/internal/protocol/wire"
	"github.com/tideway-router/tideway/internal/server/admission"
	"github.com/tideway-router/tideway/internal/server/broker"
	"github.com/tideway-router/tideway/internal/server/bus"
	"github.com/tideway-router/tideway/internal/server/endpoint"
	"github.com/tideway-router/tideway/internal/server/engine"
	"github.com/tideway-router/tideway/internal/testing/testnet"
	"github.com/tideway-router/tideway/schemas/tidewayv1"
)

const patience = time.Minute // before a test that hangs is failed

type handle = func(context.Context, *endpoint.Backend, endpoint.Call) (proto.Message, error)

// open returns an open front on an embedded server, without a map, and a caller's connection.
// Both of its endpoints run h: test.shared in the queue group, and test.always outside it.
func open(t *testing.T, h handle) (*Front, *nats.Conn) {
	t.Parallel()
	control := admission.New(admission.Config{Workers: 4, Timeout: patience})
	control.SetJoining()
	b := bus.New(bus.Config{
		Embedded:  broker.Options{Listen: "127.0.0.1:0", Dir: t.TempDir()},
		Readiness: control.Readiness,
	})
	t.Cleanup(b.Close)
	backend := endpoint.NewBackend(endpoint.Config{
		ID: "router", Admission: control, Bus: b, Engines: testnet.Must(engine.NewManager(engine.Config{})),
	})
	backend.Endpoints = nil
	for name, always := range map[string]bool{"shared": false, "always": true} {
		backend.Endpoints = append(backend.Endpoints, &endpoint.Endpoint{
			Operation: api.Operation{Name: name, Subject: "test." + name, Needs: api.Read},
			MaxBody:   100, Always: always, Handler: endpoint.Handler{Handle: h},
		})
	}
	f := New(t.Context(), backend)
	check(t, b.Join(t.Context()))
	check(t, f.Open(t.Context()))
	conn := testnet.Must(nats.Connect(b.URL()))
	t.Cleanup(conn.Close)
	return f, conn
}

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func answer(context.Context, *endpoint.Backend, endpoint.Call) (proto.Message, error) {
	return &tidewayv1.PositionsReply{Vehicles: 7}, nil
}

func TestSubjectsAreServedFromJoiningUntilLeaving(t *testing.T) {
	f, conn := open(t, answer)
	expect := func(when string, want ...string) {
		t.Helper()
		var served []string
		for _, subject := range []string{"$SRV.PING", "test.always", "test.shared"} {
			if _, err := conn.Request(subject, nil, patience); !errors.Is(err, nats.ErrNoResponders) {
				check(t, err)
				served = append(served, subject)
			}
		}
		if !slices.Equal(served, want) {
			t.Errorf("%s: %v are served, want %v", when, served, want)
		}
	}
	expect("once open", "$SRV.PING", "test.always")
	check(t, f.JoinQueueGroup(t.Context()))
	expect("in the queue group", "$SRV.PING", "test.always", "test.shared")
	f.Leave(t.Context())
	expect("after leaving")
}

func TestAReplyHasTheEncodingOfItsRequest(t *testing.T) {
	_, conn := open(t, answer)
	for _, encoding := range []wire.Encoding{wire.JSON, wire.Protobuf} {
		request := &nats.Msg{Subject: "test.always", Header: nats.Header{"content-type": {encoding.ContentType()}}}
		m := testnet.Must(conn.RequestMsg(request, patience))
		var reply tidewayv1.PositionsReply
		check(t, api.Decode(encoding, m.Data, &reply))
		if reply.Vehicles != 7 || m.Header.Get("Content-Type") != encoding.ContentType() {
			t.Errorf("got %v with %v", &reply, m.Header)
		}
	}
}

func TestARefusalHasTheHeadersOfNATSServices(t *testing.T) {
	_, conn := open(t, answer)
	header := testnet.Must(conn.Request("test.always", make([]byte, 101), patience)).Header
	if header.Get(micro.ErrorHeader) != "too_large" || header.Get(micro.ErrorCodeHeader) != "413" {
		t.Errorf("got %v", header)
	}
}

func TestACallerStopsItsRequestByName(t *testing.T) {
	running := make(chan context.Context, 2)
	_, conn := open(t, func(ctx context.Context, _ *endpoint.Backend, _ endpoint.Call) (proto.Message, error) {
		running <- ctx
		<-ctx.Done()
		return nil, ctx.Err()
	})
	replies := testnet.Must(conn.SubscribeSync("reply.*"))
	send := func(name string) context.Context {
		header := nats.Header{api.IDHeader: {name}}
		check(t, conn.PublishMsg(&nats.Msg{Subject: "test.always", Reply: "reply." + name, Header: header}))
		return <-running
	}
	send("stopped")
	other := send("other")
	check(t, conn.Publish(api.CancelSubject, []byte("stopped")))
	m := testnet.Must(replies.NextMsg(patience / 2))
	if m.Subject != "reply.stopped" || m.Header.Get(micro.ErrorHeader) != "deadline" || other.Err() != nil {
		t.Errorf("got %s with %v, and the other request has %v", m.Subject, m.Header, other.Err())
	}
}
