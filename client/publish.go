package client

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/types/known/timestamppb"

	"github.com/tideway-router/tideway/internal/protocol/api"
	"github.com/tideway-router/tideway/schemas/tidewayv1"
)

// maxMessage fits the max_payload that a NATS server usually has. The log behind an HTTP address may be on one.
const maxMessage = 1_000_000

func (c *Client) messageRoom() int { return min(maxMessage, c.transport.MaxBody()) }

// Publish returns once the traffic is in the log. Give the reply's Position as the After of a question that must
// see it.
//
// A message of over 1,000,000 bytes, or over the bus's limit, goes in parts, and the reply adds theirs up. All are
// observed at one time, by default the router's now. Replace and RetractSince go last and alone, so that nothing
// is taken back unless all parts have arrived. An entry is never cut, and is rejected if it alone is too large.
// After an error some parts may be in the log. Sending a message with ObservedAt again does no harm.
func (c *Client) Publish(ctx context.Context, traffic *tidewayv1.Traffic) (*tidewayv1.PublishReply, error) {
	if traffic == nil || proto.Size(traffic) <= c.messageRoom() {
		return ask[tidewayv1.PublishReply](ctx, c, api.Publish, traffic)
	}
	head := withoutEntries(traffic)
	retracts := head.Replace || head.RetractSince != nil
	if retracts && head.Feed == "" {
		return nil, invalidf("a retraction needs a named feed")
	}
	if head.ObservedAt == nil {
		status, err := c.Status(ctx)
		if err != nil {
			return nil, err
		}
		head.ObservedAt = timestamppb.New(status.Clock.AsTime().Add(time.Millisecond)) // after all that it has stamped
	}
	plain := proto.CloneOf(head)
	plain.Replace, plain.RetractSince = false, nil

	total := new(tidewayv1.PublishReply)
	for p := range cut(traffic, plain, c.messageRoom()) {
		reply, err := ask[tidewayv1.PublishReply](ctx, c, api.Publish, p.message)
		if p.entries == 1 && errors.Is(err, ErrTooLarge) {
			reply, err = &tidewayv1.PublishReply{Rejected: 1, Rejections: p.rejectOnlyEntry(err)}, nil
		}
		if err != nil {
			return nil, err
		}
		p.renumber(reply.Rejections)
		addPublished(total, reply)
	}
	if retracts {
		reply, err := ask[tidewayv1.PublishReply](ctx, c, api.Publish, head)
		if err != nil {
			return nil, fmt.Errorf("the entries are in the log, but the retraction may not be: %w", err)
		}
		if changed := total.Accepted > total.Superseded+total.UnknownId; changed {
			reply.Warnings = slices.DeleteFunc(reply.Warnings, func(w *tidewayv1.PublishWarning) bool {
				return w.Code == "nothing_retracted"
			})
		}
		addPublished(total, reply)
	}
	return total, nil
}

func addPublished(total, part *tidewayv1.PublishReply) {
	total.Position = max(total.Position, part.Position)
	total.Accepted += part.Accepted
	total.Rejected += part.Rejected
	total.Superseded += part.Superseded
	total.UnknownId += part.UnknownId
	total.Retracted += part.Retracted
	total.IgnoredFields = max(total.IgnoredFields, part.IgnoredFields) // each part repeats them
	total.Rejections = addRejections(total.Rejections, part.Rejections)
	total.Warnings = append(total.Warnings, part.Warnings...)
}

func addRejections(all, more []*tidewayv1.Rejection) []*tidewayv1.Rejection {
	const kept = 100
	return append(all, more[:min(len(more), max(kept-len(all), 0))]...)
}

// SendPings returns once GPS pings are stored. Give each vehicle's in order of time. They go in as many messages
// as it takes, and the reply adds theirs up. After an error some may be stored; sending them again does no harm.
func (c *Client) SendPings(ctx context.Context, pings *tidewayv1.Pings) (*tidewayv1.PingsReply, error) {
	if pings == nil || proto.Size(pings) <= c.messageRoom() {
		return ask[tidewayv1.PingsReply](ctx, c, api.Pings, pings)
	}
	total := &tidewayv1.PingsReply{RejectedByReason: map[string]uint32{}}
	for p := range cut(pings, withoutEntries(pings), c.messageRoom()) {
		reply, err := ask[tidewayv1.PingsReply](ctx, c, api.Pings, p.message)
		if err != nil {
			return nil, err
		}
		p.renumber(reply.Rejections)
		total.Accepted += reply.Accepted
		total.Rejected += reply.Rejected
		total.IgnoredFields = max(total.IgnoredFields, reply.IgnoredFields)
		total.Rejections = addRejections(total.Rejections, reply.Rejections)
		total.Warnings = append(total.Warnings, reply.Warnings...)
		for reason, count := range reply.RejectedByReason {
			total.RejectedByReason[reason] += count
		}
	}
	return total, nil
}

// SendPositions shows vehicles on the routers' map page. It changes no route.
func (c *Client) SendPositions(ctx context.Context, positions *tidewayv1.Positions) (*tidewayv1.PositionsReply, error) {
	return ask[tidewayv1.PositionsReply](ctx, c, api.Positions, positions)
}
