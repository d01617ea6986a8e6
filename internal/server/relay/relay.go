// Package relay lets a reader on a router's embedded NATS follow the traffic.
//
// Permissions cannot grant that. NATS checks neither a request's reply subject nor its body, so
// whoever may read a stream through JetStream's API may also have its messages sent into the
// traffic log. A reader therefore sends its requests to the router, which passes on those that
// only read, and only if the answers go to an inbox.
package relay

import (
	"context"
	"crypto/rand"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/tideway-router/tideway/internal/base/clock"
	"github.com/tideway-router/tideway/internal/protocol/api"
	"github.com/tideway-router/tideway/internal/server/checkpoint"
	"github.com/tideway-router/tideway/internal/server/replica"
)

// The relay's subjects, in the default namespace. Package replica has those for questions to the routers.
const (
	probeSubject = api.FollowSubjects + "probe"
	apiPrefix    = api.FollowSubjects + "js."
)

const (
	// consumerPrefix starts the names of the readers' consumers. They can touch no others.
	consumerPrefix = "reader-"
	maxConsumers   = 256
	// sharePause is the least time between two checkpoints that readers ask for.
	sharePause = time.Second
	// So many requests, of so many bytes in all, may wait. More are dropped.
	pendingRequests, pendingBytes = 1024, 1 << 20
)

// Find returns a way to JetStream through the relay on a connection's server, or nil if it has none.
func Find(ctx context.Context, conn *nats.Conn, namespace api.Namespace) (jetstream.JetStream, error) {
	if !isInbox(conn.NewInbox()) {
		return nil, nil
	}
	ctx, cancel := context.WithTimeout(ctx, replica.Patience)
	defer cancel()
	_, err := conn.RequestWithContext(ctx, namespace.Subject(probeSubject), nil)
	switch {
	case errors.Is(err, nats.ErrNoResponders), errors.Is(err, context.DeadlineExceeded):
		return nil, nil
	case err != nil:
		return nil, err
	}
	return jetstream.NewWithAPIPrefix(conn, namespace.Subject(apiPrefix))
}

func isInbox(subject string) bool { return strings.HasPrefix(subject, nats.InboxPrefix) }

type relay struct {
	js        jetstream.JetStream
	conn      *nats.Conn
	namespace api.Namespace
	log       string   // the name of the traffic's stream
	streams   []string // all that may be read
	answers   string   // starts the subjects on which routers answer a reader; its inbox follows
}

// Serve starts the relay for the traffic log of that name. It lasts as long as the connection.
// ctx ends the work on requests.
func Serve(ctx context.Context, js jetstream.JetStream, namespace api.Namespace, log string) error {
	r := &relay{
		js: js, conn: js.Conn(), namespace: namespace, log: log,
		streams: []string{log, "OBJ_" + namespace.Store(checkpoint.BucketName), "KV_" + namespace.Store("TIDEWAY_FILES")},
		answers: namespace.Subject(replica.ReplySubjects) + rand.Text() + ".",
	}
	questions := namespace.Subject(replica.RelayedSubjects)
	for subject, handle := range map[string]nats.MsgHandler{
		namespace.Subject(probeSubject):    func(m *nats.Msg) { _ = m.Respond(nil) },
		namespace.Subject(apiPrefix) + ">": func(m *nats.Msg) { r.askJetStream(ctx, m) },
		questions + "hello.*":              r.askRouters,
		questions + "compare":              r.askRouters,
		questions + "share.*": func(m *nats.Msg) {
			r.askRouters(m)
			clock.Sleep(ctx, sharePause)
		},
	} {
		subscription, err := r.conn.Subscribe(subject, func(m *nats.Msg) {
			if isInbox(m.Reply) {
				handle(m)
			}
		})
		if err == nil {
			err = subscription.SetPendingLimits(pendingRequests, pendingBytes)
		}
		if err != nil {
			return fmt.Errorf("subscribing to %s: %w", subject, err)
		}
	}
	_, err := r.conn.Subscribe(r.answers+nats.InboxPrefix+">", func(m *nats.Msg) {
		_ = r.conn.Publish(strings.TrimPrefix(m.Subject, r.answers), m.Data)
	})
	if err != nil {
		return fmt.Errorf("subscribing to the routers' answers to readers: %w", err)
	}
	return r.conn.Flush()
}

// askRouters passes on a question without its body, which a follower does not need. Here as
// elsewhere a failure to send needs no handling: the reader's request times out.
func (r *relay) askRouters(m *nats.Msg) {
	question := strings.TrimPrefix(m.Subject, r.namespace.Subject(replica.RelayedSubjects))
	_ = r.conn.PublishRequest(r.namespace.Subject(replica.PeerSubjects)+question, r.answers+m.Reply,
		[]byte(`{"router":"reader"}`))
}

func (r *relay) askJetStream(ctx context.Context, m *nats.Msg) {
	call := strings.TrimPrefix(m.Subject, r.namespace.Subject(apiPrefix))
	name, creates := strings.CutPrefix(call, "CONSUMER.CREATE."+r.log+".")
	switch {
	case creates:
		info, err := r.createConsumer(ctx, name, m.Data)
		respond(m, info, err)
	case r.allows(call):
		_ = r.conn.PublishRequest(jetstream.DefaultAPIPrefix+call, m.Reply, m.Data)
	default:
		respond(m, nil, errors.New("a reader may only read the traffic and its checkpoints"))
	}
}

// allows reports whether a call of JetStream's API changes nothing but a reader's consumer, whatever its body.
func (r *relay) allows(call string) bool {
	return call == "STREAM.NAMES" ||
		strings.HasPrefix(call, "CONSUMER.MSG.NEXT."+r.log+"."+consumerPrefix) ||
		strings.HasPrefix(call, "CONSUMER.DELETE."+r.log+"."+consumerPrefix) ||
		slices.ContainsFunc(r.streams, func(stream string) bool {
			return call == "STREAM.INFO."+stream || call == "STREAM.MSG.GET."+stream ||
				strings.HasPrefix(call+".", "DIRECT.GET."+stream+".")
		})
}

// createConsumer takes from the request only what is to be read. The consumer must be pulled
// from, lives in memory, and ends a minute after its reader has gone.
func (r *relay) createConsumer(ctx context.Context, name string, body []byte) (*jetstream.ConsumerInfo, error) {
	var request struct {
		Config jetstream.ConsumerConfig `json:"config"`
	}
	if err := json.Unmarshal(body, &request); err != nil {
		return nil, err
	}
	ctx, cancel := context.WithTimeout(ctx, r.js.Options().DefaultTimeout)
	defer cancel()
	stream, err := r.js.Stream(ctx, r.log)
	if err != nil {
		return nil, err
	}
	if stream.CachedInfo().State.Consumers >= maxConsumers {
		return nil, fmt.Errorf("the traffic log has %d consumers, and readers get no more", maxConsumers)
	}
	asked := request.Config
	consumer, err := stream.CreateConsumer(ctx, jetstream.ConsumerConfig{
		Name: consumerPrefix + name, DeliverPolicy: asked.DeliverPolicy, OptStartSeq: asked.OptStartSeq,
		FilterSubjects: asked.FilterSubjects, HeadersOnly: asked.HeadersOnly,
		AckPolicy: jetstream.AckNonePolicy, InactiveThreshold: time.Minute, MemoryStorage: true, Replicas: 1,
	})
	if err != nil {
		return nil, err
	}
	return consumer.CachedInfo(), nil
}

// respond answers as JetStream would.
func respond(m *nats.Msg, answer any, err error) {
	if err != nil {
		const forbidden = 403
		answer = map[string]jetstream.APIError{"error": {Code: forbidden, Description: err.Error()}}
	}
	if body, err := json.Marshal(answer); err == nil {
		_ = m.Respond(body)
	}
}
