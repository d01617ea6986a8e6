package service

import (
	"context"
	"time"

	"google.golang.org/protobuf/proto"

	"github.com/tideway-router/tideway/internal/protocol/api"
	"github.com/tideway-router/tideway/internal/protocol/wire"
	"github.com/tideway-router/tideway/internal/server/planner"
	"github.com/tideway-router/tideway/router"
	"github.com/tideway-router/tideway/schemas/tidewayv1"
)

// Long requests have workers and queues of their own, so a route never waits for
// one; they compete with it only for the cores. Matrices and departures take turns
// with each other, a piece at a time.
const (
	shortVia = 16 // a route with more via places is long

	// A matrix with more cells is large. Only so many are under way, which bounds their memory.
	largeCells    = 10_000
	largeMatrices = 8

	// With every core busy, Go takes some 20 ms to notice a request and run it. So
	// pieces leave one core free until no route has come for this long.
	routesPause = 250 * time.Millisecond
)

// handler makes an endpoint's handle from a function on messages.
func handler[Message any, Request interface {
	*Message
	proto.Message
}, Reply proto.Message](answer func(context.Context, Request) (Reply, error)) func(context.Context, call) (proto.Message, error) {
	return func(ctx context.Context, c call) (proto.Message, error) {
		request := Request(new(Message))
		if err := wire.Unmarshal(c.encoding, c.body, request); err != nil {
			return nil, unreadable(err)
		}
		return answer(ctx, request)
	}
}

// plan runs a request on the current map within its time limit, once the writes
// that it names have been applied.
func (s *Service) plan(ctx context.Context, timeoutMs uint32, after *tidewayv1.After, job func(context.Context, *engine) error) error {
	e := s.acquire()
	defer e.release()
	return s.within(ctx, time.Duration(timeoutMs)*time.Millisecond, func(ctx context.Context) error {
		if err := e.await(ctx, after); err != nil {
			return err
		}
		return job(ctx, e)
	})
}

func (s *Service) route(ctx context.Context, m *tidewayv1.RouteRequest) (reply *tidewayv1.RouteReply, err error) {
	parsed, workers := time.Now(), s.searches
	if len(m.Via) > shortVia && len(m.Via) <= planner.MaxVia {
		if err := enter(s.batches); err != nil {
			return nil, err
		}
		defer s.batches.Leave()
		workers = s.batches
	}
	s.lastRoute.Store(int64(parsed.Sub(s.started)))
	err = s.plan(ctx, m.TimeoutMs, m.After, func(ctx context.Context, e *engine) (err error) {
		if waited := workers.Run(ctx, func() { reply, err = e.planner.Route(ctx, m, parsed) }); waited != nil {
			return waited
		}
		return err
	})
	if err == nil {
		s.metrics.searched(reply.Search)
	}
	return reply, err
}

func (s *Service) matrix(ctx context.Context, m *tidewayv1.MatrixRequest) (reply *tidewayv1.MatrixReply, err error) {
	parsed := time.Now()
	if cells := len(m.Sources) * len(m.Targets); cells > largeCells && cells <= router.MaxMatrixCells {
		if s.large.Enter() != nil {
			return nil, api.Errorf(api.Overloaded, "%d matrices of over %d cells are under way; try again shortly", largeMatrices, largeCells)
		}
		defer s.large.Leave()
	}
	err = s.plan(ctx, m.TimeoutMs, m.After, func(ctx context.Context, e *engine) (err error) {
		reply, err = e.planner.Matrix(ctx, m, parsed, s.shareBatches)
		return err
	})
	return reply, err
}

func (s *Service) departures(ctx context.Context, m *tidewayv1.DeparturesRequest) (reply *tidewayv1.DeparturesReply, err error) {
	err = s.plan(ctx, m.TimeoutMs, m.After, func(ctx context.Context, e *engine) (err error) {
		reply, err = e.planner.Departures(ctx, m, s.shareBatches)
		return err
	})
	return reply, err
}

// shareBatches runs a piece of a request, which may be on a goroutine of its own.
func (s *Service) shareBatches(ctx context.Context, piece func()) (err error) {
	defer s.survive(&err)
	if time.Since(s.started)-time.Duration(s.lastRoute.Load()) > routesPause {
		return s.batches.Run(ctx, piece)
	}
	if waited := s.allButOne.Run(ctx, func() { err = s.batches.Run(ctx, piece) }); waited != nil {
		return waited
	}
	return err
}

func (s *Service) isochrone(ctx context.Context, m *tidewayv1.IsochroneRequest) (reply *tidewayv1.IsochroneReply, err error) {
	err = s.plan(ctx, m.TimeoutMs, m.After, func(ctx context.Context, e *engine) (err error) {
		reply, err = e.planner.Isochrone(ctx, m, s.floods.Run)
		return err
	})
	return reply, err
}

func (s *Service) nearest(ctx context.Context, m *tidewayv1.NearestRequest) (reply *tidewayv1.NearestReply, err error) {
	err = s.plan(ctx, m.TimeoutMs, nil, func(ctx context.Context, e *engine) (err error) {
		reply, err = e.planner.Nearest(ctx, m, s.searches.Run)
		return err
	})
	return reply, err
}

// Route answers a request from inside the process, once Load has succeeded and
// before Close.
func (s *Service) Route(ctx context.Context, request *tidewayv1.RouteRequest) (*tidewayv1.RouteReply, error) {
	e := s.acquire()
	defer e.release()
	return e.planner.Route(ctx, request, time.Now())
}
