// Package service is the running router: it follows the traffic logs and
// answers requests on NATS and HTTP.
//
// A service lives in three steps. [Listen] claims its ports and its data
// folder, so that a clash shows before any long work, and answers not_ready.
// [Service.Load] reads the map and the traffic and makes it ready.
// [Service.Close] finishes the requests under way and releases everything.
// Between the last two, [Service.Swap] can replace the map.
package service

import (
	"cmp"
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"net"
	"net/http"
	"runtime"
	"slices"
	"sync"
	"sync/atomic"
	"syscall"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"
	"github.com/rs/zerolog"

	"github.com/tideway-router/tideway/ingest"
	"github.com/tideway-router/tideway/internal/base/clock"
	"github.com/tideway-router/tideway/internal/protocol/api"
	"github.com/tideway-router/tideway/internal/server/broker"
	"github.com/tideway-router/tideway/internal/server/gate"
	"github.com/tideway-router/tideway/internal/server/positions"
	"github.com/tideway-router/tideway/router"
)

const (
	maxRequestBytes = 64 << 10
	maxMatrixBytes  = 1 << 20
	maxTrafficBytes = 8 << 20

	// Publishers mostly wait for the log, so more of them run than there are cores.
	publishWorkers = 16
	publishQueue   = 112
	statusCalls    = 256

	// drainGrace is the time beyond the last request's deadline to send its reply.
	drainGrace = 2 * time.Second
)

// Config sets up a Service.
type Config struct {
	HTTP string // host and port; port 0 picks a free one
	// NATS is the URL of an outside server. If it is empty, an embedded one
	// listens on NATSListen and keeps its streams in Data.
	NATS, NATSListen string
	NATSOptions      []nats.Option      // credentials and TLS for the outside server
	Tokens           api.Tokens         // for HTTP and the embedded server
	Kafka            ingest.KafkaConfig // without brokers, Kafka is not read
	Data             string             // may be empty with an outside NATS
	Throwaway        bool               // Data will be deleted, so writes need not reach the disk

	Router router.Options
	Static StaticConfig
	Hold   time.Duration
	// Strict and ProfileTolerance are those of [ingest.Config].
	Strict           bool
	ProfileTolerance float64
	// Now is where the clock starts, in the map's zone unless it has an offset.
	// Empty means the system's clock.
	Now string

	CheckpointEvery time.Duration // 0 means that none is saved
	QuietAfter      time.Duration // before a silent feed is warned of; 0 means never

	Workers int           // routes at once, and as many pieces of matrices; 0 means one for each core
	Queue   int           // requests that may wait for a worker
	Timeout time.Duration // the longest that a request may take

	MaxWatches int // trips watched at once; 0 means DefaultMaxWatches

	Pprof   bool
	Version string
	Log     zerolog.Logger
}

// Service is one router. Load and Close must not run at the same time.
type Service struct {
	id        string
	config    Config
	log       zerolog.Logger
	sampled   zerolog.Logger // for what callers can repeat without end
	metrics   *metrics
	endpoints []*endpoint
	vehicles  positions.Board
	watches   *watches

	searches, publishes *gate.Gate
	batches, floods     *gate.Gate   // for matrices and departures, and for isochrones
	large               *gate.Gate   // counts the large matrices
	allButOne           *gate.Gate   // of the workers of batches
	lastRoute           atomic.Int64 // as a time.Duration since started

	listener net.Listener
	web      *http.Server
	failed   chan error

	conn          *nats.Conn
	js            jetstream.JetStream
	natsURL       string
	samples       zerolog.Sampler           // of rejections
	logFault      atomic.Pointer[api.Error] // set while the embedded log cannot be written
	subscriptions []*nats.Subscription
	callers       callers

	started  time.Time
	clock    atomic.Pointer[clock.Clock]
	engine   atomic.Pointer[engine]    // nil until the router is built
	notReady atomic.Pointer[api.Error] // nil while ready

	trafficFiles []string
	archive      archive
	reloadError  atomic.Pointer[string]
	writing      sync.RWMutex // shared by publishers, and taken to change the engine
	acknowledged highWater

	// background runs until Close has drained the requests.
	background     context.Context
	stopBackground context.CancelFunc
	running        sync.WaitGroup
	releases       []func() error // undone last to first
}

var (
	errJoining  = api.Errorf(api.NotReady, "the router is still joining the queue group")
	errStopping = api.Errorf(api.NotReady, "the router is shutting down")
)

// Listen starts a service that is not ready yet.
func Listen(config Config) (*Service, error) {
	workers := cmp.Or(config.Workers, runtime.GOMAXPROCS(0))
	s := &Service{
		id:        rand.Text()[:16],
		samples:   &zerolog.BurstSampler{Burst: samplesPerSecond, Period: time.Second},
		config:    config,
		log:       config.Log,
		sampled:   config.Log.Sample(&zerolog.BurstSampler{Burst: 10, Period: time.Minute}),
		searches:  gate.New(workers, config.Queue),
		batches:   gate.New(workers, config.Queue/4),
		floods:    gate.New((workers+1)/2, config.Queue/4),
		large:     gate.New(largeMatrices, 0),
		allButOne: gate.New(max(1, workers-1), 0),
		publishes: gate.New(publishWorkers, publishQueue),
		failed:    make(chan error, 1),
		started:   time.Now(),
	}
	if err := s.setClock(time.UTC); err != nil {
		return nil, err
	}
	s.background, s.stopBackground = context.WithCancel(context.Background())
	s.endpoints = []*endpoint{
		{Operation: api.Route, gate: s.searches, maxBody: maxRequestBytes, handle: handler(s.route)},
		{Operation: api.Matrix, gate: s.batches, maxBody: maxMatrixBytes, handle: handler(s.matrix)},
		{Operation: api.Departures, gate: s.batches, maxBody: maxRequestBytes, handle: handler(s.departures)},
		{Operation: api.Isochrone, gate: s.floods, maxBody: maxRequestBytes, handle: handler(s.isochrone)},
		{Operation: api.Nearest, gate: s.searches, maxBody: maxRequestBytes, handle: handler(s.nearest)},
		{Operation: api.Watch, gate: s.searches, maxBody: maxRequestBytes, handle: s.watch},
		{Operation: api.Sample, gate: s.searches, maxBody: maxRequestBytes, handle: handler(s.sample)},
		{Operation: api.Positions, gate: s.publishes, maxBody: maxPositionsBytes, handle: handler(s.positions)},
		{Operation: api.Publish, gate: s.publishes, maxBody: maxTrafficBytes, handle: s.publish},
		{Operation: api.Status, gate: gate.New(statusCalls, 0), maxBody: maxRequestBytes, always: true, handle: s.statusCall},
	}
	s.metrics = newMetrics(s)
	s.watches = newWatches(s)
	s.notReady.Store(api.Errorf(api.NotReady, "the router is still loading the map"))
	if err := s.claim(); err != nil {
		return nil, errors.Join(err, s.release())
	}
	s.web = s.httpServer()
	s.web.RegisterOnShutdown(s.watches.streams.close)
	s.running.Go(func() {
		if err := s.web.Serve(s.listener); !errors.Is(err, http.ErrServerClosed) {
			s.fail(fmt.Errorf("serving HTTP: %w", err))
		}
	})
	s.log.Info().Str("http", s.HTTPURL()).Msg("listening")
	s.warnIfExposed("HTTP", s.listener.Addr().String())
	return s, nil
}

func (s *Service) claim() (err error) {
	if s.config.NATS != "" {
		// A refusal shows before the map is loaded. Load waits for an absent server.
		if err = s.connect(s.config.NATS, s.config.NATSOptions...); outOfReach(err) {
			err = nil
		}
	} else if err = broker.Check(s.config.NATSListen); err != nil {
		err = cannotListen("NATS", "--nats-listen", s.config.NATSListen, err)
	}
	if err != nil {
		return err
	}
	if s.listener, err = net.Listen("tcp", s.config.HTTP); err != nil {
		return cannotListen("HTTP", "--http", s.config.HTTP, err)
	}
	if s.config.Data != "" {
		unlock, err := lockData(s.config.Data)
		if err != nil {
			return errors.Join(err, s.listener.Close())
		}
		s.releases = append(s.releases, unlock)
	}
	return nil
}

func cannotListen(what, flag, address string, err error) error {
	if errors.Is(err, syscall.EADDRINUSE) {
		return fmt.Errorf("cannot listen for %s on %s: the port is in use; choose another with %s, or port 0 for any free one", what, address, flag)
	}
	return fmt.Errorf("cannot listen for %s on %s (%s): %w", what, address, flag, err)
}

func (s *Service) warnIfExposed(what, address string) {
	if host, _, _ := net.SplitHostPort(address); !net.ParseIP(host).IsLoopback() && s.config.Tokens.Write == "" {
		s.log.Warn().Str("address", address).Msgf("%s is open beyond this machine: whoever reaches it can change the traffic", what)
	}
}

// HTTPURL is the base URL of the HTTP API, with the real port.
func (s *Service) HTTPURL() string { return "http://" + s.listener.Addr().String() }

// NATSURL is the NATS server's URL without credentials, once Load has returned.
func (s *Service) NATSURL() string { return s.natsURL }

// Failed delivers the error that stops the service from answering, if one does.
func (s *Service) Failed() <-chan error { return s.failed }

func (s *Service) fail(err error) {
	select {
	case s.failed <- err:
	default:
	}
}

// enterStage says what a router that is not ready is doing.
func (s *Service) enterStage(stage string) {
	if why := s.notReady.Load(); why != nil && why != errJoining {
		s.notReady.Store(api.Errorf(api.NotReady, "the router is still %s", stage))
	}
}

func (s *Service) checkReady() error {
	if err := s.notReady.Load(); err != nil {
		return err
	}
	return nil
}

// Close stops taking requests, answers those it has taken, saves a checkpoint, and
// releases the ports, the data folder and the graph. Call it once.
func (s *Service) Close() error {
	ctx, cancel := context.WithTimeout(context.Background(), s.config.Timeout+drainGrace)
	defer cancel()
	var drains sync.WaitGroup
	drains.Go(func() { s.leaveBus(ctx) })
	drains.Go(func() {
		if s.web.Shutdown(ctx) != nil {
			_ = s.web.Close() // cuts off callers that stall
		}
	})
	drains.Wait()
	s.notReady.Store(errStopping)
	for _, e := range s.endpoints {
		<-e.gate.Close() // every job has a deadline, and the graph must outlive it
	}
	return s.release()
}

func (s *Service) release() error {
	s.stopBackground()
	s.running.Wait()
	if e := s.engine.Load(); e != nil {
		if e.serving.Load() != nil && s.config.CheckpointEvery > 0 {
			ctx, cancel := context.WithTimeout(context.Background(), partingTimeout)
			defer cancel()
			s.checkpoint(ctx, 0)
		}
		s.engine.Store(nil)
		e.close()
	}
	var failures []error
	for _, release := range slices.Backward(s.releases) {
		failures = append(failures, release())
	}
	return errors.Join(failures...)
}

func (s *Service) onRelease(release func()) {
	s.releases = append(s.releases, func() error { release(); return nil })
}
