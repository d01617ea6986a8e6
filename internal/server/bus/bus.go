// Package bus is a router's connection to NATS and JetStream, on an outside server
// or on an embedded one. It outlasts outages, and tells them from a wrong set-up.
package bus

import (
	"context"
	"fmt"
	"math"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"
	"github.com/rs/zerolog"

	"github.com/tideway-router/tideway/ingest"
	"github.com/tideway-router/tideway/internal/protocol/api"
	"github.com/tideway-router/tideway/internal/protocol/transport"
	"github.com/tideway-router/tideway/internal/server/admission"
	"github.com/tideway-router/tideway/internal/server/broker"
)

const (
	reconnectWait = 500 * time.Millisecond
	flushTimeout  = 5 * time.Second
)

// Config sets up a Bus.
type Config struct {
	// URL names an outside server. If it is empty, one is started with Embedded.
	URL       string
	Options   []nats.Option // credentials and TLS for the outside server
	Domain    string        // the JetStream domain; empty means that of the server connected to
	Embedded  broker.Options
	Namespace api.Namespace

	Readiness *admission.Readiness // is told what the router waits for
	Fail      func(error)          // is told of an error that ends the connection for good
	// Sampled is the log for what can repeat without end.
	Log, Sampled zerolog.Logger
}

// Bus is safe for concurrent use once Join has returned. Conn and JetStream are set by then.
type Bus struct {
	Conn      *nats.Conn
	JetStream jetstream.JetStream

	config   Config
	url      string
	broker   *broker.Broker            // nil with an outside server
	logFault atomic.Pointer[api.Error] // set while the embedded log cannot be written

	link     link
	unwatch  context.CancelFunc // nil until the link is watched
	watching sync.WaitGroup
}

// New returns a Bus that is not connected.
func New(config Config) *Bus { return &Bus{config: config, link: link{deadAfter: deadAfter}} }

// Embedded reports whether the server runs in this process.
func (b *Bus) Embedded() bool { return b.config.URL == "" }

// URL is the server's URL without credentials, once there is a connection.
func (b *Bus) URL() string { return b.url }

// TryOutside connects to the outside server if it is there, so that a refusal
// shows before any long work. Join waits for an absent one.
func (b *Bus) TryOutside() error {
	if err := b.connect(b.config.URL, b.config.Options...); !outOfReach(err) {
		return err
	}
	return nil
}

// Join starts the embedded server, or waits for the outside one.
func (b *Bus) Join(ctx context.Context) (err error) {
	if b.Embedded() {
		err = b.startBroker()
	} else if b.Conn == nil {
		err = b.retry(ctx, "NATS", outOfReach, func(context.Context) error {
			return b.connect(b.config.URL, b.config.Options...)
		})
	}
	if err != nil {
		return err
	}
	if !b.Embedded() {
		b.watchLink()
	}
	if b.config.Domain != "" {
		b.JetStream, err = jetstream.NewWithDomain(b.Conn, b.config.Domain)
	} else {
		b.JetStream, err = jetstream.New(b.Conn)
	}
	return err
}

func (b *Bus) watchLink() {
	ctx, cancel := context.WithCancel(context.Background())
	b.unwatch = cancel
	b.watching.Go(func() { b.link.ping(ctx, b.Conn) })
	b.watching.Go(func() { b.link.dropSilent(ctx) })
}

// TrafficStream finds the stream that holds the traffic log.
func (b *Bus) TrafficStream(ctx context.Context) (jetstream.Stream, error) {
	name, err := b.JetStream.StreamNameBySubject(ctx, b.Subject(ingest.Subject))
	if err != nil {
		return nil, err
	}
	return b.JetStream.Stream(ctx, name)
}

// Close sends the last replies, disconnects, and stops the embedded server.
func (b *Bus) Close() {
	if b.unwatch != nil {
		b.unwatch()
		b.watching.Wait()
	}
	if b.Conn != nil {
		if b.Conn.IsConnected() {
			_ = b.Conn.FlushTimeout(flushTimeout)
		}
		b.Conn.Close()
	}
	if b.broker != nil {
		b.broker.Close()
	}
}

// connect fails if the server is out of reach now. Later outages are outlasted.
func (b *Bus) connect(url string, options ...nats.Option) error {
	conn, err := transport.Connect(url, append(slices.Clip(options),
		nats.Name("tideway"),
		nats.MaxReconnects(-1),
		nats.IgnoreAuthErrorAbort(),
		nats.ReconnectWait(reconnectWait),
		nats.SetCustomDialer(&b.link),
		nats.MaxPingsOutstanding(math.MaxInt), // the link knows better when to give up
		nats.NoCallbacksAfterClientClose(),
		nats.DisconnectErrHandler(func(_ *nats.Conn, err error) {
			b.config.Log.Warn().Err(err).Msg("lost NATS, reconnecting")
		}),
		nats.ReconnectHandler(func(*nats.Conn) { b.config.Log.Info().Msg("reconnected to NATS") }),
		nats.ErrorHandler(func(_ *nats.Conn, _ *nats.Subscription, err error) {
			b.config.Sampled.Warn().Err(err).Msg("NATS reported an error")
		}),
		nats.ClosedHandler(func(conn *nats.Conn) {
			b.config.Fail(fmt.Errorf("NATS closed the connection for good: %w", conn.LastError()))
		}),
	)...)
	if err != nil {
		return err
	}
	b.Conn, b.url = conn, transport.Redact(url)
	return nil
}

// Gaps is a number that changes whenever a subscription may have missed messages.
func (b *Bus) Gaps(s *nats.Subscription) uint64 {
	dropped, _ := s.Dropped() // fails only once it is closed
	return b.Conn.Stats().Reconnects + uint64(max(dropped, 0))
}
