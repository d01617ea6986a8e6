package planner

import (
	"context"
	"errors"
	"math"
	"strings"
	"time"

	"google.golang.org/protobuf/proto"

	"github.com/tideway-router/tideway/internal/protocol/api"
	"github.com/tideway-router/tideway/router"
	"github.com/tideway-router/tideway/schemas/tidewayv1"
)

// CheckOptions says why any route with the options of a request would be refused on this map.
func (p *Planner) CheckOptions(options *tidewayv1.RouteRequest) error {
	err := p.tryOptions(options)
	if err == nil {
		return nil
	}
	if refusal := api.AsError(err); refusal.Code == api.InvalidRequest || refusal.Code == api.TooLarge {
		return errors.New(strings.TrimPrefix(refusal.Message, router.ErrInvalid.Error()+": "))
	}
	return nil
}

// tryOptions asks for a trip at a node that the map lacks, so that every check of the router runs, and no search.
// Even one of no length would build the bounds for its penalties, which takes a pass over the whole map.
func (p *Planner) tryOptions(options *tidewayv1.RouteRequest) error {
	m, nowhere := proto.CloneOf(options), &tidewayv1.Place{Node: new(int64(math.MaxInt64))}
	m.From, m.To = nowhere, nowhere
	if m.Traffic == "frozen" { // or the router would start to keep a frozen instant
		m.Traffic = ""
	}
	_, err := p.Route(context.Background(), m, time.Now())
	return err
}
