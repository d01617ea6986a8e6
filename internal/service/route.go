package service

import (
	"context"
	"time"

	"google.golang.org/protobuf/proto"

	"github.com/tideway-router/tideway/internal/wire"
	"github.com/tideway-router/tideway/schemas/tidewayv1"
)

func (s *Service) route(ctx context.Context, c call) (proto.Message, error) {
	var request tidewayv1.RouteRequest
	if err := wire.Unmarshal(c.encoding, c.body, &request); err != nil {
		return nil, unreadable(err)
	}
	parsed := time.Now()
	var reply *tidewayv1.RouteReply
	e := s.acquire()
	defer e.release()
	wait := func(ctx context.Context) error { return e.await(ctx, request.After) }
	err := s.work(ctx, s.searches, time.Duration(request.TimeoutMs)*time.Millisecond, wait, func(ctx context.Context) (err error) {
		reply, err = e.planner.Route(ctx, &request, parsed)
		return err
	})
	if err != nil {
		return nil, err
	}
	s.metrics.searched(reply.Search)
	return reply, nil
}

// Route answers a request from inside the process, once Load has succeeded and
// before Close.
func (s *Service) Route(ctx context.Context, request *tidewayv1.RouteRequest) (*tidewayv1.RouteReply, error) {
	e := s.acquire()
	defer e.release()
	return e.planner.Route(ctx, request, time.Now())
}
