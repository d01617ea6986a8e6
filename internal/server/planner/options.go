package planner

import (
	"context"
	"errors"
	"strings"
	"time"

	"google.golang.org/protobuf/proto"

	"github.com/tideway-router/tideway/internal/protocol/api"
	"github.com/tideway-router/tideway/router"
	"github.com/tideway-router/tideway/schemas/tidewayv1"
)

// CheckOptions says why any route with the options of a request would be refused on this map. It asks for
// a trip of no length, so that every check of the router runs.
func (p *Planner) CheckOptions(options *tidewayv1.RouteRequest) error {
	if p.graph.NumVertices() == 0 {
		return nil
	}
	m, here := proto.CloneOf(options), &tidewayv1.Place{Node: new(p.graph.ID(0))}
	m.From, m.To = here, here
	if m.Traffic == "frozen" { // or the router would start to keep a frozen instant
		m.Traffic = ""
	}
	_, err := p.Route(context.Background(), m, time.Now())
	if err == nil {
		return nil
	}
	if refusal := api.AsError(err); refusal.Code == api.InvalidRequest || refusal.Code == api.TooLarge {
		return errors.New(strings.TrimPrefix(refusal.Message, router.ErrInvalid.Error()+": "))
	}
	return nil
}
