package command

import (
	"context"
	"errors"
	"slices"
	"strings"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/tideway-router/tideway/client"
	"github.com/tideway-router/tideway/ingest"
	"github.com/tideway-router/tideway/internal/base/clock"
	"github.com/tideway-router/tideway/internal/feed/kafkalog"
	"github.com/tideway-router/tideway/internal/feed/publisher"
	"github.com/tideway-router/tideway/internal/protocol/api"
	"github.com/tideway-router/tideway/schemas/tidewayv1"
)

const (
	overloadPause = 100 * time.Millisecond
	batchesAtOnce = 16
)

// DestinationFlags say where traffic goes.
type DestinationFlags struct {
	NATS    string        `name:"nats" placeholder:"URL" help:"Send to a router over NATS."`
	URL     string        `name:"url" placeholder:"URL" help:"Send to a router over HTTP."`
	Kafka   []string      `placeholder:"HOST:PORT" help:"Send to these Kafka brokers."`
	Timeout time.Duration `default:"30s" help:"How long to wait for each answer."`
	Token   string        `env:"TIDEWAY_TOKEN" placeholder:"SECRET" help:"The router's write token."`

	Tenancy     `embed:""`
	NATSAccess  NATSAccess  `embed:"" group:"An outside NATS"`
	KafkaAccess KafkaAccess `embed:"" group:"Kafka"`
}

func (c DestinationFlags) check() error {
	if countSet(c.NATS, c.URL, strings.Join(c.Kafka, "")) != 1 {
		return usagef("say where the traffic goes, with exactly one of --nats, --kafka and --url")
	}
	return checkTimeout(c.Timeout)
}

// open is ready to send traffic.
func (c DestinationFlags) open(ctx context.Context) (destination, error) {
	to, err := c.reach()
	if err != nil {
		return nil, err
	}
	return to, connectTraffic(ctx, to)
}

// connectTraffic makes a fault of Kafka's topic show before a file is read.
func connectTraffic(ctx context.Context, to destination) error {
	if kafka, ok := to.(*kafkaDestination); ok {
		return kafka.connect(ctx)
	}
	return nil
}

// reach touches no topic of Kafka yet, since a publisher may have the right to only one.
func (c DestinationFlags) reach() (destination, error) {
	if len(c.Kafka) == 0 {
		server, err := dial(c.NATS, c.URL, c.Token, c.Namespace, c.NATSAccess)
		return routerDestination{server, c.Timeout}, err
	}
	kafka, err := kafkaConfig(c.Kafka, c.Namespace, c.KafkaAccess)
	return &kafkaDestination{config: kafka, namespace: c.Namespace, timeout: c.Timeout}, err
}

// destination is where messages go.
type destination interface {
	// send returns once the messages have arrived, and adds their fate to a tally.
	send(ctx context.Context, messages []publisher.Message, t *tally) error
	// sendPings returns once the pings have arrived.
	sendPings(ctx context.Context, pings []*tidewayv1.Ping) (*tidewayv1.PingsReply, error)
	// adjacency gives what [publisher.Splitter] asks about the map, or nil if there is no map to ask.
	adjacency(ctx context.Context) func(from, to int64) (bool, error)
	// facts asks a router. Without one, it gives the local clock.
	facts(ctx context.Context) (facts, error)
	// holdings gives what [publisher.Round.Closing] asks about a feed, or nil if there is no router to ask.
	holdings(ctx context.Context, feed string) func() ([]publisher.EntryID, error)
	// newest gives a feed's newest observation, if that is known. It fails if a router has no such feed.
	newest(ctx context.Context, feed string) (time.Time, error)
	close()
}

// routerDestination sends batches without a time one after the other, so that they
// are stamped in the file's order, and the others side by side.
type routerDestination struct {
	server  *client.Client
	timeout time.Duration
}

func (o routerDestination) send(ctx context.Context, messages []publisher.Message, t *tally) error {
	batches := publisher.Join(messages)
	shares := slices.Repeat([]tally{{name: t.name}}, len(batches))
	senders, ctx := errgroup.WithContext(ctx)
	senders.SetLimit(batchesAtOnce)
	senders.Go(func() error {
		for i, b := range batches {
			if !b.Timed {
				if err := o.deliver(ctx, b, &shares[i]); err != nil {
					return err
				}
			}
		}
		return nil
	})
	for i, b := range batches {
		if b.Timed {
			senders.Go(func() error { return o.deliver(ctx, b, &shares[i]) })
		}
	}
	err := senders.Wait()
	for _, share := range shares {
		t.add(share)
	}
	return err
}

func (o routerDestination) deliver(ctx context.Context, b *publisher.Batch, t *tally) error {
	reply, err := o.call(ctx, b.Body())
	refusal, refused := errors.AsType[*client.Error](err)
	switch {
	case err == nil && b.Timed && len(b.Messages) > 1 && slices.ContainsFunc(reply.Rejections, overBudget):
		superseded := t.superseded
		err = o.deliverApart(ctx, b, t)
		t.superseded = superseded + int(reply.Superseded) // and not those that were just sent twice
		return err
	case err == nil:
		return t.hear(b, reply)
	case !refused || !errors.Is(err, client.ErrInvalidRequest) && !errors.Is(err, client.ErrTooLarge):
		return err
	case len(b.Messages) == 1:
		t.rejected += max(b.Messages[0].Entries, 1)
		t.explain(refusal.Code, b.Locate(t.name, &tidewayv1.Rejection{Message: refusal.Message}))
		t.faults.Merge(b.Refused())
		return nil
	}
	return o.deliverApart(ctx, b, t)
}

// overBudget reports whether an entry may have met the limit on the roads of one message.
func overBudget(r *tidewayv1.Rejection) bool { return r.Reason == string(ingest.TooLarge) }

// deliverApart sends messages that were too much together.
func (o routerDestination) deliverApart(ctx context.Context, b *publisher.Batch, t *tally) error {
	for _, m := range b.Messages {
		if err := o.deliver(ctx, &publisher.Batch{Messages: []publisher.Message{m}}, t); err != nil {
			return err
		}
	}
	return nil
}

func (o routerDestination) call(ctx context.Context, message []byte) (*tidewayv1.PublishReply, error) {
	return whileOverloaded(ctx, o.timeout, func(ctx context.Context) (*tidewayv1.PublishReply, error) {
		return o.server.PublishFile(ctx, message, client.FileOptions{})
	})
}

// whileOverloaded repeats a request until the router has room for it, or the timeout has passed.
func whileOverloaded[Reply any](
	ctx context.Context, timeout time.Duration, ask func(context.Context) (Reply, error),
) (Reply, error) {
	ctx, cancel := context.WithTimeout(ctx, timeout)
	defer cancel()
	for {
		reply, err := ask(ctx)
		if !errors.Is(err, client.ErrOverloaded) || !clock.Sleep(ctx, overloadPause) {
			return reply, err
		}
	}
}

// adjacency takes two nodes for adjacent if the route between them passes no other.
func (o routerDestination) adjacency(ctx context.Context) func(from, to int64) (bool, error) {
	return func(from, to int64) (bool, error) {
		ctx, cancel := context.WithTimeout(ctx, o.timeout)
		defer cancel()
		reply, err := o.server.Route(ctx, &tidewayv1.RouteRequest{
			From: client.Node(from), To: client.Node(to), Traffic: "none", Geometry: "none", Nodes: true,
		})
		if err != nil && !errors.Is(err, client.ErrNoRoad) && !errors.Is(err, client.ErrNoRoute) {
			return false, err
		}
		return len(reply.GetRoutes()) > 0 && len(reply.Routes[0].Nodes) == 2, nil
	}
}

func (o routerDestination) close() { o.server.Close() }

// kafkaDestination hears from no router, so an entry counts as taken once the
// brokers have it.
type kafkaDestination struct {
	config    ingest.KafkaConfig
	namespace api.Namespace
	timeout   time.Duration

	traffic, pings *kafkalog.Producer // nil until they are needed
}

// connect creates the topic of traffic if it is missing.
func (o *kafkaDestination) connect(ctx context.Context) (err error) {
	if o.traffic != nil {
		return nil
	}
	ctx, cancel := context.WithTimeout(ctx, o.timeout)
	defer cancel()
	o.traffic, err = kafkalog.NewProducer(ctx, o.logConfig())
	return err
}

func (o *kafkaDestination) logConfig() kafkalog.Config {
	c := o.config
	return kafkalog.Config{
		Brokers: c.Brokers, Topic: c.Topic, TLS: c.TLS, SASL: c.SASL, User: c.User, Password: c.Password,
		Token: c.Token, Extensions: c.Extensions,
	}
}

func (o *kafkaDestination) send(ctx context.Context, messages []publisher.Message, t *tally) error {
	if err := o.connect(ctx); err != nil {
		return err
	}
	ctx, cancel := context.WithTimeout(ctx, o.timeout)
	defer cancel()
	bodies := make([][]byte, len(messages))
	for i, m := range messages {
		bodies[i] = m.Body
	}
	if err := o.traffic.Send(ctx, "application/json", bodies...); err != nil {
		return err
	}
	for _, m := range messages {
		t.taken += m.Entries
		if m.Retracts {
			t.retractions++
		}
	}
	return nil
}

func (*kafkaDestination) adjacency(context.Context) func(from, to int64) (bool, error) { return nil }

func (o *kafkaDestination) close() {
	for _, producer := range []*kafkalog.Producer{o.traffic, o.pings} {
		if producer != nil {
			_ = producer.Close() // every batch has been acknowledged
		}
	}
}
