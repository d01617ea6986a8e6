package service

import (
	"context"
	"errors"
	"runtime/debug"
	"slices"
	"time"

	"google.golang.org/protobuf/proto"

	"github.com/tideway-router/tideway/internal/protocol/api"
	"github.com/tideway-router/tideway/internal/protocol/wire"
	"github.com/tideway-router/tideway/internal/server/gate"
)

// endpoint is an operation as both transports serve it.
type endpoint struct {
	api.Operation
	gate    *gate.Gate
	maxBody int
	always  bool // answers while the service is not ready, and on every replica
	usage   usage
	handle  func(context.Context, call) (proto.Message, error)
}

// call is a request, whichever way it came.
type call struct {
	encoding wire.Encoding
	body     []byte
}

// outcome is an encoded reply.
type outcome struct {
	encoding wire.Encoding
	body     []byte
	failed   *api.Error
}

// admit takes a place in e's gate, or says why not. It never blocks.
func (s *Service) admit(e *endpoint, c call) error {
	if why := s.notReady.Load(); why != nil && why != errJoining && !e.always {
		return why
	}
	if len(c.body) > e.maxBody {
		return bodyTooLarge(e.maxBody)
	}
	return enter(e.gate)
}

func enter(g *gate.Gate) error {
	switch err := g.Enter(); {
	case errors.Is(err, gate.ErrFull):
		return api.Errorf(api.Overloaded, "every worker is busy and the queue is full; try again shortly")
	case err != nil:
		return errStopping
	}
	return nil
}

func (s *Service) endpoint(op api.Operation) *endpoint {
	return s.endpoints[slices.IndexFunc(s.endpoints, func(e *endpoint) bool { return e.Operation == op })]
}

// answer serves an admitted call within the service's time limit.
func (s *Service) answer(ctx context.Context, e *endpoint, c call) outcome {
	body, err := s.encodedReply(ctx, e, c)
	if err == nil {
		return outcome{encoding: c.encoding, body: body}
	}
	out := failure(c.encoding, err)
	if out.failed.Code == api.Internal && !errors.Is(err, errBug) {
		s.log.Error().Str("operation", e.Name).Err(err).Msg("a request failed")
	}
	return out
}

func (s *Service) encodedReply(ctx context.Context, e *endpoint, c call) (body []byte, err error) {
	defer s.survive(&err)
	ctx, cancel := context.WithTimeout(ctx, s.config.Timeout)
	defer cancel()
	reply, err := e.handle(ctx, c)
	if err != nil {
		return nil, err
	}
	return wire.Marshal(c.encoding, reply, s.zone())
}

var errBug = api.Errorf(api.Internal, "the request met a bug in Tideway; the router's log has the details")

// survive, when deferred, makes a panic fail one request alone.
func (s *Service) survive(err *error) {
	if cause := recover(); cause != nil {
		s.log.Error().Interface("panic", cause).Bytes("stack", debug.Stack()).Msg("a request met a bug")
		*err = errBug
	}
}

// within runs job under the call's time limit, which asked may shorten unless it is 0.
func (s *Service) within(ctx context.Context, asked time.Duration, job func(context.Context) error) error {
	limit := s.config.Timeout
	if asked > 0 && asked < limit {
		var cancel func()
		limit = asked
		ctx, cancel = context.WithTimeout(ctx, limit)
		defer cancel()
	}
	err := job(ctx)
	if errors.Is(err, context.DeadlineExceeded) {
		return api.Errorf(api.Deadline, "there was no answer within %v", limit)
	}
	return err
}

// work runs job on one of g's workers. Waiting counts towards the time limit.
func (s *Service) work(ctx context.Context, g *gate.Gate, job func(context.Context) error) error {
	return s.within(ctx, 0, func(ctx context.Context) (err error) {
		if waited := g.Run(ctx, func() { err = job(ctx) }); waited != nil {
			return waited
		}
		return err
	})
}

func failure(encoding wire.Encoding, err error) outcome {
	out := outcome{encoding: encoding, failed: api.AsError(err)}
	out.body, _ = wire.Marshal(encoding, out.failed.Reply(), nil) // two valid strings always encode
	return out
}

func bodyTooLarge(limit int) error {
	return api.Errorf(api.TooLarge, "the body is over the limit of %d bytes", limit)
}

// unreadable names a fault that package wire found in a body.
func unreadable(err error) error {
	if fault, ok := errors.AsType[*wire.Error](err); ok && fault.Kind == wire.TooLarge {
		return api.Errorf(api.TooLarge, "%v", err)
	}
	return api.Errorf(api.InvalidRequest, "%v", err)
}
