package command

import (
	"context"
	"fmt"

	"google.golang.org/protobuf/proto"

	"github.com/tideway-router/tideway/internal/feed/kafkalog"
	"github.com/tideway-router/tideway/internal/protocol/api"
	"github.com/tideway-router/tideway/internal/protocol/wire"
	"github.com/tideway-router/tideway/internal/server/track"
	"github.com/tideway-router/tideway/schemas/tidewayv1"
)

// sendPings tries again while the router is overloaded.
func (o routerDestination) sendPings(ctx context.Context, pings []*tidewayv1.Ping) (*tidewayv1.PingsReply, error) {
	return whileOverloaded(ctx, o.timeout, func(ctx context.Context) (*tidewayv1.PingsReply, error) {
		return o.server.SendPings(ctx, &tidewayv1.Pings{Pings: pings})
	})
}

// connectPings creates the topic of pings if it is missing.
func (o *kafkaDestination) connectPings(ctx context.Context) (err error) {
	if o.pings != nil {
		return nil
	}
	ctx, cancel := context.WithTimeout(ctx, o.timeout)
	defer cancel()
	config := o.logConfig()
	config.Topic, config.Layout = o.namespace.Subject(api.Pings.Subject), track.InboxLayout
	o.pings, err = kafkalog.NewKeyedProducer(ctx, config)
	return err
}

// sendPings writes a record for each vehicle, with its id as the key.
func (o *kafkaDestination) sendPings(ctx context.Context, pings []*tidewayv1.Ping) (*tidewayv1.PingsReply, error) {
	if err := o.connectPings(ctx); err != nil {
		return nil, err
	}
	var records []kafkalog.Keyed
	index := map[string]int{}
	for _, p := range pings {
		i, seen := index[p.Vehicle]
		if !seen {
			i, index[p.Vehicle] = len(records), len(records)
			records = append(records, kafkalog.Keyed{Key: p.Vehicle})
		}
		// Messages that follow each other in protobuf read as one.
		value, err := proto.MarshalOptions{}.MarshalAppend(records[i].Value, &tidewayv1.Pings{Pings: []*tidewayv1.Ping{p}})
		if err != nil {
			return nil, fmt.Errorf("the vehicle %s: %w", wire.Quote(p.Vehicle), err)
		}
		records[i].Value = value
	}
	ctx, cancel := context.WithTimeout(ctx, o.timeout)
	defer cancel()
	return &tidewayv1.PingsReply{Accepted: uint32(len(pings))}, o.pings.SendKeyed(ctx, "application/protobuf", records...)
}

// sendPings is not called, since a dry run shows pings as it reads them.
func (*previewDestination) sendPings(context.Context, []*tidewayv1.Ping) (*tidewayv1.PingsReply, error) {
	return new(tidewayv1.PingsReply), nil
}
