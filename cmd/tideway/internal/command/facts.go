package command

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/base/clock"
	"github.com/tideway-router/tideway/internal/feed/publisher"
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

func (o routerDestination) facts(ctx context.Context) (facts, error) {
	ctx, cancel := context.WithTimeout(ctx, o.timeout)
	defer cancel()
	status, err := o.server.Status(ctx)
	if err != nil {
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
		ctx, cancel := context.WithCancel(ctx)
		defer cancel()
		stalled := time.AfterFunc(o.timeout, cancel) // each page has the whole timeout
		defer stalled.Stop()
		for feature, err := range o.server.Closures(ctx, &tidewayv1.ListRequest{Feed: feed}) {
			if err != nil && !stalled.Stop() {
				return nil, fmt.Errorf("the feed's closures were not listed within %v; see --timeout", o.timeout)
			} else if err != nil {
				return nil, err
			}
			stalled.Reset(o.timeout)
			p := feature.GetProperties()
			held = append(held, publisher.EntryID{ID: p.GetId(), Limit: p.GetKind() == "limit"})
		}
		return held, nil
	}
}

func (o routerDestination) newest(ctx context.Context, feed string) (time.Time, error) {
	ctx, cancel := context.WithTimeout(ctx, o.timeout)
	defer cancel()
	for known, err := range o.server.Feeds(ctx, &tidewayv1.FeedsRequest{Feed: feed}) {
		if err != nil {
			return time.Time{}, err
		}
		return known.AsOf.AsTime(), nil
	}
	return time.Time{}, fmt.Errorf(`the feed %q is unknown, so nothing was taken back; see "tideway feeds"`, feed)
}

func (*kafkaDestination) facts(context.Context) (facts, error) {
	return facts{zone: wire.Floating}, nil
}

func (*kafkaDestination) holdings(context.Context, string) func() ([]publisher.EntryID, error) {
	return nil
}

func (*kafkaDestination) newest(context.Context, string) (time.Time, error) { return time.Time{}, nil }
