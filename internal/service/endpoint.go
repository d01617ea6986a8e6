package service

import (
	"context"
	"errors"
	"runtime/debug"
	"time"

	"google.golang.org/protobuf/proto"

	"github.com/tideway-router/tideway/internal/api"
	"github.com/tideway-router/tideway/internal/gate"
	"github.com/tideway-router/tideway/internal/wire"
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
	switch err := e.gate.Enter(); {
	case errors.Is(err, gate.ErrFull):
		return api.Errorf(api.Overloaded, "every worker is busy and the queue is full; try again shortly")
	case err != nil:
		return errStopping
	}
	return nil
}

// answer serves an admitted call within the service's time limit. A panic fails
// that call alone.
func (s *Service) answer(ctx context.Context, e *endpoint, c call) (out outcome) {
	defer func() {
		if cause := recover(); cause != nil {
			s.log.Error().Str("operation", e.Name).Interface("panic", cause).Bytes("stack", debug.Stack()).Msg("a request met a bug")
			out = failure(c.encoding, api.Errorf(api.Internal, "the request met a bug in Tideway; the router's log has the details"))
		}
	}()
	ctx, cancel := context.WithTimeout(ctx, s.config.Timeout)
	defer cancel()
	reply, err := e.handle(ctx, c)
	if err == nil {
		out = outcome{encoding: c.encoding}
		if out.body, err = wire.Marshal(c.encoding, reply, s.zone()); err == nil {
			return out
		}
	}
	if out = failure(c.encoding, err); out.failed.Code == api.Internal {
		s.log.Error().Str("operation", e.Name).Err(err).Msg("a request failed")
	}
	return out
}

// work runs job on one of g's workers, once wait has returned, unless that is nil.
// asked, unless it is 0, may shorten the call's time limit. Waiting counts.
func (s *Service) work(ctx context.Context, g *gate.Gate, asked time.Duration, wait, job func(context.Context) error) error {
	limit := s.config.Timeout
	if asked > 0 && asked < limit {
		var cancel func()
		limit = asked
		ctx, cancel = context.WithTimeout(ctx, limit)
		defer cancel()
	}
	var err error
	if wait != nil {
		err = wait(ctx)
	}
	if err == nil {
		if waited := g.Run(ctx, func() { err = job(ctx) }); waited != nil {
			err = waited
		}
	}
	if errors.Is(err, context.DeadlineExceeded) {
		return api.Errorf(api.Deadline, "there was no answer within %v", limit)
	}
	return err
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
