package command

import (
	"context"
	"errors"
	"fmt"
	"time"

	"google.golang.org/protobuf/proto"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/base/clock"
	"github.com/tideway-router/tideway/internal/feed/publisher"
	"github.com/tideway-router/tideway/internal/protocol/api"
	"github.com/tideway-router/tideway/internal/protocol/client"
	"github.com/tideway-router/tideway/internal/protocol/wire"
	"github.com/tideway-router/tideway/schemas/tidewayv1"
)

// facts is what a publisher must know of the routers to give traffic a time.
type facts struct {
	clock clock.Clock
	zone  *time.Location // or wire.Floating
	hold  time.Duration  // or 0

	hasMap               bool
	southWest, northEast graph.Point  // zero if they are unknown
	graph                *graph.Graph // or nil
}

func (o routerDestination) ask(ctx context.Context, op api.Operation, request proto.Message, reply client.Reply) error {
	ctx, cancel := context.WithTimeout(ctx, o.timeout)
	defer cancel()
	body, err := client.Ask(ctx, o.server, op, wire.JSON, request)
	if err != nil {
		return err
	}
	return client.Decode(wire.JSON, body, reply)
}

func (o routerDestination) facts(ctx context.Context) (facts, error) {
	status := new(tidewayv1.StatusReply)
	if err := o.ask(ctx, api.Status, new(tidewayv1.StatusRequest), status); err != nil {
		return facts{}, err
	}
	if status.Clock == nil || status.Graph == nil {
		return facts{}, errors.New("the router is still loading its map")
	}
	f := facts{clock: clock.StartingAt(status.Clock.AsTime()), zone: wire.Floating, hold: seconds(status.HoldS)}
	f.hasMap = true
	if box := status.Graph.Bbox; len(box) == 4 {
		f.southWest, f.northEast = graph.Point{Lon: box[0], Lat: box[1]}, graph.Point{Lon: box[2], Lat: box[3]}
	}
	time.Sleep(time.Millisecond) // the status rounds its clock down, and T must be after all that the router has stamped
	if zone, err := time.LoadLocation(status.Graph.TimeZone); err == nil {
		f.zone = zone
	}
	return f, nil
}

func (o routerDestination) holdings(ctx context.Context, feed string) func() ([]publisher.EntryID, error) {
	return func() (held []publisher.EntryID, _ error) {
		for request := (&tidewayv1.ListRequest{Feed: feed}); ; {
			page := new(tidewayv1.ListReply)
			if err := o.ask(ctx, api.Closures, request, page); err != nil {
				return nil, err
			}
			for _, feature := range page.Features {
				p := feature.GetProperties()
				held = append(held, publisher.EntryID{ID: p.GetId(), Limit: p.GetKind() == "limit"})
			}
			if request.PageToken = page.NextPageToken; request.PageToken == "" {
				return held, nil
			}
		}
	}
}

func (o routerDestination) newest(ctx context.Context, feed string) (time.Time, error) {
	reply := new(tidewayv1.FeedsReply)
	if err := o.ask(ctx, api.Feeds, &tidewayv1.FeedsRequest{Feed: feed}, reply); err != nil {
		return time.Time{}, err
	}
	if len(reply.Feeds) == 0 {
		return time.Time{}, fmt.Errorf(`the feed %q is unknown, so nothing was taken back; see "tideway feeds"`, feed)
	}
	return reply.Feeds[0].AsOf.AsTime(), nil
}

func (*kafkaDestination) facts(context.Context) (facts, error) {
	return facts{zone: wire.Floating}, nil
}

func (*kafkaDestination) holdings(context.Context, string) func() ([]publisher.EntryID, error) {
	return nil
}

func (*kafkaDestination) newest(context.Context, string) (time.Time, error) { return time.Time{}, nil }
