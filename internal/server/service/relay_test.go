package service

import (
	"strings"
	"testing"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/tideway-router/tideway/internal/protocol/api"
	"github.com/tideway-router/tideway/internal/server/relay"
)

func TestTheRelayLetsAReaderChangeNothing(t *testing.T) {
	t.Parallel()
	r, ctx := guardedRig(t, api.Tokens{Read: readToken, Write: writeToken}), t.Context()
	r.post(jam)
	conn := must(nats.Connect(r.NATSURL(), nats.Token(readToken)))(t)
	defer conn.Close()
	js := must(relay.Find(ctx, conn, ""))(t)
	stream := must(js.Stream(ctx, trafficStream))(t)
	others := must(r.stream().CreateConsumer(ctx, jetstream.ConsumerConfig{Durable: "others"}))(t)

	_, update := js.UpdateStream(ctx, stream.CachedInfo().Config)
	_, create := js.CreateStream(ctx, jetstream.StreamConfig{Name: "more"})
	for what, err := range map[string]error{
		"purge": stream.Purge(ctx), "delete a message": stream.DeleteMsg(ctx, 1), "update": update, "create": create,
		"delete": js.DeleteStream(ctx, trafficStream), "delete a consumer": stream.DeleteConsumer(ctx, "others"),
	} {
		if err == nil || !strings.Contains(err.Error(), "a reader may only read") {
			t.Errorf("%s: got %v", what, err)
		}
	}

	// Its consumers are its own, and send nothing by themselves.
	answer := must(conn.Request("tideway.follow.js.CONSUMER.CREATE."+trafficStream+".others",
		[]byte(`{"config": {"durable_name": "others", "deliver_subject": "tideway.traffic.x"}}`), patience))(t)
	own := must(r.stream().Consumer(ctx, "reader-others"))(t).CachedInfo().Config
	if own.DeliverSubject != "" || own.Durable != "" || !own.MemoryStorage {
		t.Errorf("got %s", answer.Data)
	}

	// No answer goes into the log. Each subject's requests are taken in order, so the second shows that the first is done.
	for _, subject := range []string{"probe", "js.STREAM.INFO." + trafficStream, "peer.compare"} {
		must(0, conn.PublishRequest(api.FollowSubjects+subject, "tideway.traffic", nil))(t)
		must(conn.Request(api.FollowSubjects+subject, nil, patience))(t)
	}
	r.post(jam)
	if state := r.stream().CachedInfo().State; state.Msgs != 2 {
		t.Errorf("the log has %d messages", state.Msgs)
	}
	must(others.Info(ctx))(t)
}
