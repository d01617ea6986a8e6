// Package service puts a running router together, and starts and stops its parts in order:
//
//   - httpfront and natsfront take requests, and hand them to package endpoint;
//   - admission says whether a request is taken, and gives it a worker and a time limit;
//   - engine holds the map, its router and its traffic;
//   - track turns pings into traffic;
//   - checkpointer saves that traffic in checkpoints, and archive keeps its past;
//   - bus is the connection to NATS.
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
	"os"
	"strings"
	"sync"
	"time"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/base/sampled"
	"github.com/tideway-router/tideway/internal/server/admission"
	"github.com/tideway-router/tideway/internal/server/bus"
	"github.com/tideway-router/tideway/internal/server/checkpointer"
	"github.com/tideway-router/tideway/internal/server/endpoint"
	"github.com/tideway-router/tideway/internal/server/engine"
	"github.com/tideway-router/tideway/internal/server/httpfront"
	"github.com/tideway-router/tideway/internal/server/natsfront"
	"github.com/tideway-router/tideway/internal/server/preset"
	"github.com/tideway-router/tideway/internal/server/relay"
	"github.com/tideway-router/tideway/internal/server/requestlog"
	"github.com/tideway-router/tideway/schemas/tidewayv1"
)

// drainGrace is the time beyond the last request's deadline to send its reply.
const drainGrace = 2 * time.Second

// Service is one router. Load and Close must not run at the same time.
type Service struct {
	config Config

	admission *admission.Control
	bus       *bus.Bus
	engines   *engine.Manager
	backend   *endpoint.Backend
	httpFront *httpfront.Front
	natsFront *natsfront.Front
	requests  *requestlog.Log // may be nil
	presets   *preset.Set     // as read at the start; may be nil

	listener   net.Listener
	unlockData func() error // nil while no data folder is held
	failed     chan error

	// background runs until Close has drained the requests.
	background     context.Context
	stopBackground context.CancelFunc
	running        sync.WaitGroup
}

// Listen starts a service that is not ready yet.
func Listen(config Config) (*Service, error) {
	s, err := assemble(config)
	if err != nil {
		return nil, err
	}
	if err := s.claim(); err != nil {
		return nil, errors.Join(err, s.release())
	}
	s.running.Go(func() { s.backend.Watches.ServePeers(s.background) })
	s.running.Go(func() {
		if err := s.httpFront.Serve(s.listener); err != nil {
			s.fail(err)
		}
	})
	config.Log.Info().Str("http", s.HTTPURL()).Msg("listening")
	s.warnIfExposed("HTTP", s.listener.Addr().String())
	return s, nil
}

// assemble connects the parts. None of them holds a port, a file or a goroutine yet.
func assemble(c Config) (_ *Service, err error) {
	s := &Service{config: c, failed: make(chan error, 1)}
	if c.Presets != "" {
		if s.presets, err = preset.Load(c.Presets); err != nil {
			return nil, err
		}
	}
	id := rand.Text()[:16]
	sampled := sampled.Log(c.Log, 10)

	s.admission = admission.New(admission.Config{Workers: c.workers(), Queue: c.Queue, Timeout: c.Timeout, Log: c.Log})
	s.bus = bus.New(bus.Config{
		URL: c.NATS, Options: c.NATSOptions, Domain: c.NATSDomain, Embedded: c.embeddedNATS(), Namespace: c.Namespace,
		Readiness: s.admission.Readiness, Fail: s.fail, Log: c.Log, Sampled: sampled,
	})
	s.engines, err = engine.NewManager(engine.Config{
		ID: id, Router: c.Router, Static: c.Static, Kafka: c.Kafka,
		Data: c.Data, AllowUnrelatedMap: c.AllowUnrelatedMap,
		Hold: c.Hold, Strict: c.Strict, ProfileTolerance: c.ProfileTolerance, Now: c.Now,
		CheckpointEvery: c.CheckpointEvery, QuietAfter: c.QuietAfter, CompareEvery: c.CompareEvery,
		Archive: engine.ArchiveConfig{
			Data: cmp.Or(c.Data, c.ArchiveData), Size: c.ArchiveSize, MapFiles: c.MapFiles,
			Memory: cmp.Or(c.ArchiveMemory, c.Memory/pastShare), Pace: s.admission.GiveWay,
		},
		Checkpointer: checkpointer.New(checkpointer.Config{
			Data: c.Data, Bus: s.bus, Readiness: s.admission.Readiness, Log: c.Log, Sampled: sampled,
		}),
		Bus: s.bus, Readiness: s.admission.Readiness, Log: c.Log, Sampled: sampled,
	})
	if err != nil {
		return nil, err
	}
	if c.RequestLog != "" {
		s.requests = requestlog.New(c.RequestLog, c.RequestLogSize, sampled)
	}
	s.backend = endpoint.NewBackend(endpoint.Config{
		Requests: s.requests,
		ID:       id, Version: c.Version, MaxWatches: cmp.Or(c.MaxWatches, DefaultMaxWatches),
		Admission: s.admission, Engines: s.engines, Bus: s.bus, Tracker: s.newTracker(), Log: c.Log, Sampled: sampled,
	})
	if c.Memory > 0 {
		s.backend.Watches.LimitMemory(c.Memory / watchesShare)
	}
	s.background, s.stopBackground = context.WithCancel(context.Background())
	s.httpFront = httpfront.New(s.backend, httpfront.Config{Tokens: c.Tokens, Pprof: c.Pprof, MaxConnections: c.maxConnections()})
	s.natsFront = natsfront.New(s.background, s.backend)
	return s, nil
}

// Load builds the router on g, reads the checkpoints and the traffic files,
// catches up with the logs and makes the service ready. It waits for brokers
// that are out of reach. g must stay open until Close has returned, or Swap has
// replaced it. ctx bounds the loading only.
func (s *Service) Load(ctx context.Context, g *graph.Graph, trafficFiles []string) error {
	if err := s.engines.SetClock(g.Zone()); err != nil {
		return err
	}
	if err := s.engines.CheckData(g); err != nil {
		return err
	}
	if err := s.joinBus(ctx); err != nil {
		return err
	}
	if err := s.engines.Load(ctx, g, trafficFiles); err != nil {
		return err
	}
	if s.presets != nil {
		if err := s.backend.UsePresets(func() (*preset.Set, error) { return s.presets, nil }); err != nil {
			return err
		}
	}
	s.running.Go(func() { s.engines.KeepCheckpoints(s.background) })

	workers := s.config.workersOn(g)
	if workers < s.config.workers() {
		s.admission.Shrink(workers)
		s.config.Log.Info().Int("workers", workers).Int64("memory", s.config.Memory).
			Msg("the limit on memory allows fewer workers than there are cores")
	}
	s.running.Go(func() { s.backend.Watches.Run(s.background, workers) })

	if err := s.relayForReaders(ctx); err != nil {
		return err
	}
	if !s.config.NoTrack {
		s.running.Go(func() { s.trackPings(s.background) })
	}
	s.admission.SetJoining()
	if err := s.natsFront.JoinQueueGroup(ctx); err != nil {
		return err
	}
	s.admission.SetReady()
	return nil
}

// relayForReaders lets them follow the traffic, where they may not use JetStream themselves.
func (s *Service) relayForReaders(ctx context.Context) error {
	if !s.bus.Embedded() || s.config.Tokens.Write == "" {
		return nil
	}
	stream, err := s.bus.TrafficStream(ctx)
	if err != nil {
		return err
	}
	return relay.Serve(s.background, s.bus.JetStream, s.config.Namespace, stream.CachedInfo().Config.Name)
}

// joinBus connects, and answers what needs no map. The embedded server starts
// only here, because it would drop plain publishes until the stream exists.
func (s *Service) joinBus(ctx context.Context) error {
	if err := s.bus.Join(ctx); err != nil {
		return err
	}
	if s.bus.Embedded() {
		s.running.Go(func() { s.bus.Supervise(s.background) })
		s.warnIfExposed("NATS", strings.TrimPrefix(s.bus.URL(), "nats://"))
	}
	requests := []string{bus.PeerSubjects + ">"}
	for _, e := range s.backend.Endpoints {
		requests = append(requests, e.Subject)
	}
	if err := s.bus.CheckStreams(ctx, requests); err != nil {
		return err
	}
	keepDirectory, err := s.backend.Watches.JoinDirectory(ctx)
	if err != nil {
		return err
	}
	s.running.Go(func() { keepDirectory(s.background) })
	if err := s.natsFront.Open(ctx); err != nil {
		return err
	}
	s.config.Log.Info().Str("nats", s.bus.URL()).Bool("embedded", s.bus.Embedded()).Msg("on the bus")
	return nil
}

// Swap replaces the map by the one that open returns, as [engine.Manager.Swap] does.
// It needs a successful Load, and must not run at the same time as Close.
func (s *Service) Swap(ctx context.Context, open func() (*graph.Graph, error)) (*graph.Graph, error) {
	return s.engines.Swap(ctx, open)
}

// ReloadPresets reads their file again, if there is one, and logs the outcome. After a failure the old presets stay.
// It needs a successful Load, and must not run at the same time as Close or as itself.
func (s *Service) ReloadPresets() error {
	if s.config.Presets == "" {
		return nil
	}
	old, log := s.backend.Presets(), s.config.Log
	err := s.backend.UsePresets(func() (*preset.Set, error) {
		if stat, err := os.Stat(s.config.Presets); err == nil && !stat.Mode().IsRegular() {
			return nil, fmt.Errorf("%s is not a plain file, so it cannot be read again", s.config.Presets)
		}
		return preset.Load(s.config.Presets)
	})
	switch now := s.backend.Presets(); {
	case err != nil:
		log.Error().Err(err).Msg("cannot load the new presets; the old ones stay")
	case now.Digest() == old.Digest():
		log.Info().Msg("the presets have not changed")
	default:
		log.Info().Int("presets", len(now.Names())).Str("digest", now.Digest()).Msg("serving the new presets")
	}
	return err
}

// Route answers a request from inside the process, once Load has succeeded and
// before Close.
func (s *Service) Route(ctx context.Context, request *tidewayv1.RouteRequest) (*tidewayv1.RouteReply, error) {
	e := s.engines.Acquire()
	defer e.Release()
	return e.Planner.Route(ctx, request, time.Now())
}

// HTTPURL is the base URL of the HTTP API, with the real port.
func (s *Service) HTTPURL() string { return "http://" + s.listener.Addr().String() }

// NATSURL is the NATS server's URL without credentials, once Load has returned.
func (s *Service) NATSURL() string { return s.bus.URL() }

// Failed delivers the error that stops the service from answering, if one does.
func (s *Service) Failed() <-chan error { return s.failed }

func (s *Service) fail(err error) {
	select {
	case s.failed <- err:
	default:
	}
}

// Close stops taking requests, answers those it has taken, saves a checkpoint, and
// releases the ports, the data folder and the graph. Call it once.
func (s *Service) Close() error {
	ctx, cancel := context.WithTimeout(context.Background(), s.config.Timeout+drainGrace)
	defer cancel()
	var fronts sync.WaitGroup
	fronts.Go(func() { s.natsFront.Leave(ctx) })
	fronts.Go(func() { s.httpFront.Shutdown(ctx) })
	fronts.Wait()
	s.admission.Drain() // every job has a deadline, and the graph must outlive it
	return s.release()
}

func (s *Service) release() error {
	s.stopBackground()
	s.running.Wait()
	s.backend.Tracker.Close()
	s.engines.Close()
	s.bus.Close()
	if s.requests != nil {
		s.requests.Close()
	}
	if s.unlockData != nil {
		return s.unlockData()
	}
	return nil
}
