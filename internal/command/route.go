package command

import (
	"cmp"
	"context"
	"fmt"
	"strings"
	"time"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/api"
	"github.com/tideway-router/tideway/internal/client"
	"github.com/tideway-router/tideway/internal/planner"
	"github.com/tideway-router/tideway/internal/wire"
	"github.com/tideway-router/tideway/router"
	"github.com/tideway-router/tideway/schemas/tidewayv1"
	"github.com/tideway-router/tideway/timedep"
)

// Route finds one route, on a graph of its own or by asking a router.
type Route struct {
	From, To           string
	Via                []string
	DepartAt, ArriveBy string
	Avoid              []string
	Mode               string

	NATS, URL, Token string
	NATSAccess       NATSAccess
	Timeout          time.Duration

	Graph, Coordinates string
	Traffic            []string
	Now                string
	Hold               time.Duration
	Potential          string

	JSON     bool
	Geometry string
	Nodes    bool
}

// Run prints the route. With JSON it prints a refusal too, and then fails.
func (c Route) Run(ctx context.Context, s Streams) error {
	if err := c.check(); err != nil {
		return err
	}
	request, err := c.request()
	if err != nil {
		return err
	}
	// Both ways end in JSON, which alone carries the map's UTC offset.
	var body []byte
	if c.Graph != "" {
		body, err = c.plan(ctx, s, request)
	} else {
		body, err = c.ask(ctx, request)
	}
	if err != nil {
		return err
	}
	refusal := client.Decode(wire.JSON, body, &tidewayv1.RouteReply{})
	if c.JSON {
		_, err := fmt.Fprintln(s.Out, strings.TrimSpace(string(body)))
		return cmp.Or(refusal, err)
	}
	if refusal != nil {
		return refusal
	}
	return summarize(s.Out, body)
}

func (c Route) check() error {
	switch {
	case countSet(c.Graph, c.NATS, c.URL) != 1:
		return usagef("say where the route comes from, with exactly one of --graph, --nats and --url")
	case c.Graph == "" && countSet(c.Coordinates, c.Now, c.Potential)+len(c.Traffic) > 0, c.Graph == "" && c.Hold != 0:
		return usagef("--coords, --traffic, --now, --hold and --potential need --graph; a running router has its own")
	case c.DepartAt != "" && c.ArriveBy != "":
		return usagef("give either --depart-at or --arrive-by")
	}
	for _, name := range c.Avoid {
		if _, err := graph.ParseKind(name); err != nil {
			return usagef("--avoid: %v", err)
		}
	}
	return cmp.Or(checkTime("--depart-at", c.DepartAt), checkTime("--arrive-by", c.ArriveBy), checkTime("--now", c.Now),
		checkHold(c.hold()), checkTimeout(c.Timeout), checkPotential(c.Potential))
}

func (c Route) hold() time.Duration { return cmp.Or(c.Hold, time.Hour) }

func (c Route) request() (request *tidewayv1.RouteRequest, err error) {
	request = &tidewayv1.RouteRequest{
		DepartAt: c.DepartAt, ArriveBy: c.ArriveBy, Avoid: c.Avoid, Traffic: c.Mode,
		Geometry: "none", TimeoutMs: uint32(c.Timeout.Milliseconds()),
	}
	if c.JSON {
		request.Geometry, request.Nodes = c.Geometry, c.Nodes
	}
	if request.From, err = parsePlace("FROM", c.From); err != nil {
		return nil, err
	}
	if request.To, err = parsePlace("TO", c.To); err != nil {
		return nil, err
	}
	for _, text := range c.Via {
		via, err := parsePlace("--via", text)
		if err != nil {
			return nil, err
		}
		request.Via = append(request.Via, via)
	}
	return request, nil
}

func (c Route) ask(ctx context.Context, request *tidewayv1.RouteRequest) ([]byte, error) {
	body, err := wire.Marshal(wire.JSON, request, nil)
	if err != nil {
		return nil, err
	}
	server, err := dial(c.NATS, c.URL, c.Token, c.NATSAccess)
	if err != nil {
		return nil, err
	}
	defer server.Close()
	ctx, cancel := context.WithTimeout(ctx, c.Timeout)
	defer cancel()
	return server.Call(ctx, api.Route, wire.JSON, body)
}

func (c Route) plan(ctx context.Context, s Streams, request *tidewayv1.RouteRequest) ([]byte, error) {
	files := mapFiles(c.Graph, c.Coordinates)
	if err := cmp.Or(checkReadable(files...), checkReadable(c.Traffic...)); err != nil {
		return nil, err
	}
	g, err := loadGraph(ctx, s, files, graph.ImportOptions{})
	if err != nil {
		return nil, err
	}
	defer g.Close()
	now, err := timeOrNow("--now", c.Now, g.Zone())
	if err != nil {
		return nil, err
	}
	r, err := router.New(g, router.Options{Potential: c.Potential})
	if err != nil {
		return nil, err
	}
	defer r.Close()
	if err := loadTraffic(ctx, s, g, c.Traffic, now, c.hold(), func(batches ...timedep.Batch) { r.Apply(batches...) }); err != nil {
		return nil, err
	}

	limited, cancel := context.WithTimeout(ctx, c.Timeout)
	defer cancel()
	reply, err := planner.New(g, r, func() time.Time { return now }, c.hold()).Route(limited, request, time.Now())
	switch {
	case ctx.Err() != nil:
		return nil, ctx.Err()
	case err != nil:
		return wire.Marshal(wire.JSON, api.AsError(err).Reply(), nil)
	}
	return wire.Marshal(wire.JSON, reply, g.Zone())
}
