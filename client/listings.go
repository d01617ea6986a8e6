package client

import (
	"context"
	"errors"
	"iter"

	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/reflect/protoreflect"

	"github.com/tideway-router/tideway/internal/protocol/api"
	"github.com/tideway-router/tideway/schemas/tidewayv1"
)

// Feeds yields the feeds by name. Like every listing, it takes nil for a request without filters, fetches each
// page when it is reached, and ends after an error.
func (c *Client) Feeds(ctx context.Context, request *tidewayv1.FeedsRequest) iter.Seq2[*tidewayv1.Feed, error] {
	return list(ctx, c, api.Feeds, request, (*tidewayv1.FeedsReply).GetFeeds)
}

// Closures yields the closures, and then the limits, that are in force or to come.
func (c *Client) Closures(
	ctx context.Context, request *tidewayv1.ListRequest,
) iter.Seq2[*tidewayv1.TrafficFeature, error] {
	return list(ctx, c, api.Closures, request, (*tidewayv1.ListReply).GetFeatures)
}

// Reports yields the live speeds that hold now.
func (c *Client) Reports(
	ctx context.Context, request *tidewayv1.ListRequest,
) iter.Seq2[*tidewayv1.TrafficFeature, error] {
	return list(ctx, c, api.Reports, request, (*tidewayv1.ListReply).GetFeatures)
}

// Watches yields the watches of all routers, by id.
func (c *Client) Watches(
	ctx context.Context, request *tidewayv1.WatchesRequest,
) iter.Seq2[*tidewayv1.WatchedTrip, error] {
	return list(ctx, c, api.Watches, request, (*tidewayv1.WatchesReply).GetWatches)
}

type pageOf[R any] interface {
	pointerTo[R]
	GetNextPageToken() string
}

func list[Item, R any, Page pageOf[R]](
	ctx context.Context, c *Client, op api.Operation, first proto.Message, items func(Page) []Item,
) iter.Seq2[Item, error] {
	return func(yield func(Item, error) bool) {
		var none Item
		request := first.ProtoReflect().New()
		proto.Merge(request.Interface(), first)
		token := request.Descriptor().Fields().ByName("page_token")
		for {
			page, err := ask[R, Page](ctx, c, op, request.Interface())
			if err != nil {
				yield(none, err)
				return
			}
			next := Page(page).GetNextPageToken()
			if next != "" && next == request.Get(token).String() {
				yield(none, errors.New("the same page came twice; a proxy may be dropping the URL's query"))
				return
			}
			for _, item := range items(page) {
				if !yield(item, nil) {
					return
				}
			}
			if next == "" {
				return
			}
			request.Set(token, protoreflect.ValueOfString(next))
		}
	}
}
