// Package preview shows what publishing would take, as GeoJSON features: each event's own shape, and then the
// roads that its entries matched. A [Map] does that for one traffic message, and a [File] for all that a
// [publisher.Splitter] makes of a file.
package preview

import (
	"context"
	"time"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/ingest"
	"github.com/tideway-router/tideway/internal/protocol/api"
	"github.com/tideway-router/tideway/internal/protocol/wire"
	"github.com/tideway-router/tideway/internal/server/delivery"
	"github.com/tideway-router/tideway/internal/server/planner"
	"github.com/tideway-router/tideway/schemas/tidewayv1"
)

// The roles of a feature.
const (
	eventRole = "event"
	roadsRole = "roads"
)

// The outcomes.
const (
	accepted       = "accepted"
	partlyAccepted = "partly_accepted"
	skipped        = "skipped"
	rejected       = "rejected"
	unchecked      = "unchecked"
)

// maxDrawnSegments keeps a feature within the limit on a reply.
const maxDrawnSegments = 200_000

type (
	feature    = tidewayv1.PreviewFeature
	properties = tidewayv1.PreviewProperties
)

// Emit takes a feature, which it may keep. Its error ends the preview.
type Emit func(*tidewayv1.PreviewFeature) error

// Map checks messages against a graph. The zero Map has none, and only reads them.
type Map struct {
	Graph    *graph.Graph
	Ingester *ingest.Ingester // on that graph
}

// Message emits the features of a traffic message, and returns the reply that publishing it would get.
func (m Map) Message(ctx context.Context, e wire.Encoding, body []byte, emit Emit) (*tidewayv1.PublishReply, error) {
	zone := wire.Floating
	if m.Graph != nil {
		zone = m.Graph.Zone()
	}
	t, err := wire.DecodeTraffic(e, body, zone)
	if err != nil {
		return nil, delivery.Refusal(err)
	}
	draw := func(checked ingest.Entry) error {
		if err := ctx.Err(); err != nil {
			return err
		}
		return m.draw(entryOf(t, checked.List, checked.Index), checked, zone, emit)
	}
	var result ingest.Result
	if m.Graph == nil {
		result, err = read(t, draw)
	} else {
		result, err = m.Ingester.Preview(e.ContentType(), body, draw)
	}
	if err != nil {
		return nil, err
	}
	return delivery.ReplyOf(result, false), nil
}

// Check is Message for a JSON message, with all features in the reply.
func (m Map) Check(ctx context.Context, body []byte) (_ *tidewayv1.PreviewReply, err error) {
	reply := new(tidewayv1.PreviewReply)
	reply.Summary, err = m.Message(ctx, wire.JSON, body, func(f *feature) error {
		reply.Features = append(reply.Features, f)
		return nil
	})
	return reply, err
}

func (m Map) draw(e entry, checked ingest.Entry, zone *time.Location, emit Emit) error {
	describe := func(role string) *properties {
		p := e.describe(zone)
		p.Role, p.Kind, p.Index = role, kindOf(checked.List), new(uint32(checked.Index))
		p.Outcome = m.outcome(checked)
		if len(checked.Rejections) > 0 {
			first := checked.Rejections[0]
			p.Reason, p.Cause = string(first.Reason), api.ValidText(first.Entry.GetCause())
		}
		return p
	}
	if err := emit(newFeature(describe(eventRole), e.lines())); err != nil || len(checked.Segments) == 0 {
		return err
	}
	p, segments := describe(roadsRole), checked.Segments
	if len(segments) > maxDrawnSegments {
		p.Cause, segments = "only its first 200,000 segments are drawn", segments[:maxDrawnSegments]
	}
	return emit(newFeature(p, planner.Lines(m.Graph, segments)))
}

func (m Map) outcome(checked ingest.Entry) string {
	switch {
	case !checked.Accepted:
		return rejected
	case len(checked.Rejections) > 0:
		return partlyAccepted
	case m.Graph == nil:
		return unchecked
	}
	return accepted
}

func newFeature(p *properties, lines []*tidewayv1.LineString) *feature {
	f := &feature{Type: "Feature", Properties: p}
	if len(lines) > 0 {
		f.Geometry = &tidewayv1.Shape{Lines: lines}
	}
	return f
}
