package endpoint

import (
	"context"

	"github.com/tideway-router/tideway/internal/protocol/api"
	"github.com/tideway-router/tideway/internal/server/admission"
	"github.com/tideway-router/tideway/schemas/tidewayv1"
)

var statusEndpoint = Endpoint{
	Operation: api.Status,
	Summary:   "Describe this router",
	Pool:      admission.Statuses,
	MaxBody:   MaxRequestBytes,
	Always:    true,
	Handler:   handler(status),
}

func status(_ context.Context, b *Backend, _ *tidewayv1.StatusRequest) (*tidewayv1.StatusReply, error) {
	return b.status(true), nil
}

func (b *Backend) status(withDigest bool) *tidewayv1.StatusReply {
	reply := b.Engines.Status(b.Metrics.RecentBounds(), withDigest)
	reply.Id, reply.Version = b.ID, b.Version
	reply.Pings, reply.Presets = b.pingsStatus(), b.presetsStatus()
	return reply
}

func (b *Backend) pingsStatus() *tidewayv1.PingsStatus {
	if b.Tracker == nil {
		return nil
	}
	return b.Tracker.Status()
}
