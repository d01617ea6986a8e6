package endpoint

import (
	"context"
	"time"

	"github.com/tideway-router/tideway/internal/protocol/api"
	"github.com/tideway-router/tideway/internal/server/admission"
	"github.com/tideway-router/tideway/internal/server/engine"
	"github.com/tideway-router/tideway/internal/server/planner"
	"github.com/tideway-router/tideway/schemas/tidewayv1"
)

var feedsEndpoint = Endpoint{
	Operation: api.Feeds,
	Summary:   "List the feeds",
	Pool:      admission.Elaborate,
	MaxBody:   MaxRequestBytes,
	Handler:   handler(feeds),
}

func feeds(ctx context.Context, b *Backend, m *tidewayv1.FeedsRequest) (*tidewayv1.FeedsReply, error) {
	return onMap(ctx, b, m.TimeoutMs, m.After, func(ctx context.Context, e *engine.Engine) (*tidewayv1.FeedsReply, error) {
		return onWorker(ctx, b, admission.Elaborate, func() (*tidewayv1.FeedsReply, error) {
			return e.Planner.Feeds(m, e.RejectedByFeed())
		})
	})
}

// allFeeds gives the metrics every feed, and the router's time.
func (b *Backend) allFeeds() (all []*tidewayv1.Feed, now time.Time) {
	if e := b.Engines.Acquire(); e != nil {
		defer e.Release()
		all = planner.FeedsOf(e.Router.Snapshot(), e.RejectedByFeed())
	}
	return all, b.Engines.Now()
}
