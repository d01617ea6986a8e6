package endpoint

import (
	"context"
	"crypto/rand"
	"slices"
	"time"

	"google.golang.org/protobuf/proto"

	"github.com/tideway-router/tideway/internal/protocol/api"
	"github.com/tideway-router/tideway/internal/protocol/wire"
	"github.com/tideway-router/tideway/internal/server/requestlog"
	"github.com/tideway-router/tideway/schemas/tidewayv1"
)

// logged lists the operations whose answers an as_of can repeat.
var logged = []api.Operation{api.Route, api.Matrix, api.Tour, api.Departures, api.Isochrone}

// RequestID gives the id for a reply's header, or "". With a request log, a request without one gets one.
func (b *Backend) RequestID(given string) string {
	if given != "" {
		given = api.CleanRequestID(given)
	}
	if given == "" && b.Requests != nil {
		return rand.Text()
	}
	return given
}

type requestIDKey struct{}

// WithRequestID returns a context for [Backend.OSRM] with the request's id.
func WithRequestID(ctx context.Context, id string) context.Context {
	if id == "" {
		return ctx
	}
	return context.WithValue(ctx, requestIDKey{}, id)
}

// forRequestLog adds what [Backend.LogRequest] needs to an outcome.
func (b *Backend) forRequestLog(out Outcome, c Call, reply proto.Message) Outcome {
	if b.Requests != nil {
		out.request, out.reply = c.Body, reply
	}
	return out
}

// LogRequest adds a call to the request log, if there is one. A call that was refused before it was read has no request there.
func (b *Backend) LogRequest(e *Endpoint, transport, id string, out Outcome, started time.Time) {
	if b.Requests == nil || !slices.Contains(logged, e.Operation) {
		return
	}
	request := e.Handler.Request.ProtoReflect().New().Interface()
	if len(out.request) == 0 || wire.Weight(out.Encoding, out.request, request) > maxWeight ||
		wire.Unmarshal(out.Encoding, out.request, request) != nil {
		request = nil
	}
	entry := requestlog.Entry{
		ID: id, Operation: e.Name, Transport: transport, Request: request, Reply: out.reply, Failed: out.Failed,
	}
	if out.Encoding == wire.JSON {
		entry.Body = out.request
	}
	b.log(entry, started)
}

// logOSRM logs a request of OSRM's API as the one of ours that it became.
func (b *Backend) logOSRM(
	ctx context.Context, e *Endpoint, request, reply proto.Message, failed *api.Error, started time.Time,
) {
	if b.Requests == nil || !slices.Contains(logged, e.Operation) {
		return
	}
	id, _ := ctx.Value(requestIDKey{}).(string)
	b.log(requestlog.Entry{
		ID: id, Operation: e.Name, Transport: "osrm", Request: request, Reply: reply, Failed: failed,
	}, started)
}

func (b *Backend) log(entry requestlog.Entry, started time.Time) {
	var version uint64
	reply, _ := entry.Reply.(interface {
		GetTraffic() *tidewayv1.TrafficVersion
	})
	if request, _ := entry.Request.(pastRequest); reply != nil && request != nil && request.GetAsOf() == "" {
		version = reply.GetTraffic().GetVersion()
	}
	entry.Time, entry.Took = b.Engines.AsOfFor(version, started).In(b.Engines.Zone()), time.Since(started)
	entry.Router, entry.Position = b.ID, b.Engines.StreamPosition()
	b.Requests.Add(entry)
}
