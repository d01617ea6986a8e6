package client

import (
	"context"
	"errors"
	"testing"
	"testing/synctest"

	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/types/known/timestamppb"

	"github.com/tideway-router/tideway/internal/protocol/api"
	"github.com/tideway-router/tideway/internal/protocol/transport"
	"github.com/tideway-router/tideway/internal/protocol/wire"
	"github.com/tideway-router/tideway/schemas/tidewayv1"
)

var errCut = errors.New("the line is cut")

// recorder is a transport that gives empty replies.
type recorder struct {
	transport.Client
	failFrom int // the number of the first call that fails, or 0
	called   []api.Operation
	bodies   [][]byte
}

func (r *recorder) CallWith(
	_ context.Context, op api.Operation, _ wire.Encoding, body []byte, _ transport.Options,
) ([]byte, error) {
	r.called, r.bodies = append(r.called, op), append(r.bodies, body)
	if r.failFrom > 0 && len(r.called) >= r.failFrom {
		return nil, errCut
	}
	return nil, nil
}

func (*recorder) MaxBody() int { return 200 }

// puppet is a transport on which a test plays the router, in a synctest bubble.
type puppet struct {
	transport.Client
	t        *testing.T
	requests chan *tidewayv1.WatchRequest
	replies  chan *tidewayv1.WatchUpdate // nil is a failure of the line
	pushes   chan *tidewayv1.WatchUpdate // nil breaks the stream
}

func newPuppet(t *testing.T) (*puppet, *Client) {
	p := &puppet{
		t: t, requests: make(chan *tidewayv1.WatchRequest, 1),
		replies: make(chan *tidewayv1.WatchUpdate), pushes: make(chan *tidewayv1.WatchUpdate),
	}
	c := must(newClient(p, nil))
	t.Cleanup(func() {
		c.Close()
		close(p.replies)
	})
	return p, c
}

func (p *puppet) CallWith(
	ctx context.Context, _ api.Operation, _ wire.Encoding, body []byte, _ transport.Options,
) ([]byte, error) {
	request := new(tidewayv1.WatchRequest)
	must(0, proto.Unmarshal(body, request))
	p.requests <- request
	select {
	case reply := <-p.replies:
		if reply == nil {
			return nil, errCut
		}
		return proto.Marshal(reply)
	case <-ctx.Done():
		return nil, ctx.Err()
	}
}

func (p *puppet) Listen(ctx context.Context, l transport.Listener) error {
	l.Ready()
	for {
		select {
		case push := <-p.pushes:
			if push == nil {
				return errCut
			}
			l.Hear(push)
		case <-ctx.Done():
			return ctx.Err()
		}
	}
}

func (*puppet) Close() {}

func (p *puppet) push(updates ...*tidewayv1.WatchUpdate) {
	for _, u := range updates {
		p.pushes <- u
	}
	synctest.Wait()
}

// answer waits for a request, sends some pushes, and then replies.
func (p *puppet) answer(reply *tidewayv1.WatchUpdate, pushes ...*tidewayv1.WatchUpdate) *tidewayv1.WatchRequest {
	request := <-p.requests
	p.push(pushes...)
	p.replies <- reply
	synctest.Wait()
	return request
}

func (p *puppet) expectNoRequest() {
	p.t.Helper()
	if synctest.Wait(); len(p.requests) > 0 {
		p.t.Fatalf("there is the request %v", <-p.requests)
	}
}

// news is an update from the router "a". With a token it has a route.
func news(sequence uint64, reason, token string) *tidewayv1.WatchUpdate {
	u := &tidewayv1.WatchUpdate{
		Id: "van", Router: "a", Sequence: sequence, Reason: reason, Token: token, ArriveAt: timestamppb.Now(),
	}
	if token != "" {
		u.Route = new(tidewayv1.Route)
	}
	return u
}

func from(router string, u *tidewayv1.WatchUpdate) *tidewayv1.WatchUpdate {
	u.Router = router
	return u
}

func refusing(code api.Code) *tidewayv1.WatchUpdate {
	return &tidewayv1.WatchUpdate{Error: &tidewayv1.Error{Code: string(code)}}
}
