package command

import (
	"context"
	"fmt"

	"google.golang.org/protobuf/proto"

	"github.com/tideway-router/tideway/internal/protocol/api"
	"github.com/tideway-router/tideway/internal/protocol/wire"
	"github.com/tideway-router/tideway/internal/server/planner"
	"github.com/tideway-router/tideway/schemas/tidewayv1"
)

// Nearest lists the roads around a position.
type Nearest struct {
	At       string   `arg:"" name:"position" help:"A position: lat,lon."`
	Count    uint32   `default:"1" help:"How many roads to list."`
	Roads    Roads    `embed:"" group:"Roads and vehicle"`
	Snapping Snapping `embed:"" group:"Roads and vehicle"`
	Answerer Answerer `embed:""`

	JSON bool `group:"Output" name:"json" help:"Print the reply as JSON instead of a table."`
}

// Run prints a table.
func (c Nearest) Run(ctx context.Context, s Streams) (err error) {
	a := answerer(c.Answerer)
	if err := a.check(); err != nil {
		return err
	}
	m := &tidewayv1.NearestRequest{Count: c.Count, Avoid: c.Roads.Avoid, TimeoutMs: a.timeoutMs()}
	m.At, err = parsePlace("POSITION", c.At)
	if err != nil {
		return err
	}
	m.Preset = c.Roads.Preset
	m.Vehicle, m.AvoidAreas, err = parseRoads(c.Roads)
	if err != nil {
		return err
	}
	if err := c.Snapping.apply(m.At); err != nil {
		return err
	}
	plan := func(ctx context.Context, p *planner.Planner) (proto.Message, error) {
		return p.Nearest(ctx, m, planner.Directly)
	}
	return a.answer(ctx, s, question{api.Nearest, m, plan}, c.JSON, func(body []byte) error {
		var reply tidewayv1.NearestReply
		if err := api.Decode(wire.JSON, body, &reply); err != nil {
			return err
		}
		t := newTable(s.Out)
		t.cells("Distance", "Point", "Segment", "Road")
		for _, r := range reply.Roads {
			t.cells(distance(r.DistanceM), fmt.Sprintf("%.6f,%.6f", r.Lat, r.Lon),
				fmt.Sprintf("%d,%d", r.From, r.To), r.Name)
		}
		return t.flush()
	})
}
