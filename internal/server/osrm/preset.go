package osrm

import (
	"context"
	"slices"
	"strings"

	"google.golang.org/protobuf/reflect/protoreflect"

	"github.com/tideway-router/tideway/internal/protocol/wire"
	"github.com/tideway-router/tideway/internal/server/preset"
	"github.com/tideway-router/tideway/schemas/tidewayv1"
)

// usualProfiles are those that a router with presets takes beside them. Any other is likely to be a mistyped preset.
var usualProfiles = strings.Fields(`driving driving-traffic driving-car driving-hgv default car auto taxi van truck hgv
	moped cycling bicycle bike walking foot`)

// withPreset gives the service that answers a query by the preset that its profile names, if it names one.
func (s Service) withPreset(q *query) (Service, error) {
	var presets *preset.Set
	if s.Presets != nil {
		presets = s.Presets()
	}
	q.isPreset = presets.Has(q.profile)
	switch {
	case q.isPreset:
	case presets == nil || slices.Contains(usualProfiles, strings.ToLower(q.profile)):
		return s, nil
	default:
		return s, refuse(invalidValue, "the profile %s is unknown; %s", wire.Quote(q.profile), presets.Listing())
	}
	// The reply is made from what the URL asks for, so a preset has no say in its parts.
	written := preset.Written{"geometry": nil, "nodes": nil, "steps": nil, "explain": nil, "alternatives": nil}
	if q.options["exclude"] != "" {
		written["avoid"] = nil
	}
	if q.options["continue_straight"] != "" {
		written["continue_straight"] = nil
	}
	if q.options["epsilon"] != "" {
		written["epsilon"] = nil
	}
	if q.options["hazmat"] != "" {
		written["vehicle"] = preset.Written{"hazmat": nil}
	}
	apply := func(request preset.Request) error {
		m := request.ProtoReflect()
		name := m.Descriptor().Fields().ByName("preset")
		m.Set(name, protoreflect.ValueOfString(q.profile))
		// The request is then complete. If it still named the preset, a copy of it in the request log would be
		// filled in again, and lose what the URL has turned off.
		defer m.Clear(name)
		return presets.Apply(request, written)
	}
	s.Route, s.Matrix, s.Tour = after(apply, s.Route), after(apply, s.Matrix), after(apply, s.Tour)
	s.Nearest, s.Match = after(apply, s.Nearest), after(apply, s.Match)
	return s, nil
}

func after[Request preset.Request, Reply any](
	apply func(preset.Request) error, answer func(context.Context, Request) (Reply, error),
) func(context.Context, Request) (Reply, error) {
	return func(ctx context.Context, request Request) (reply Reply, _ error) {
		if err := apply(request); err != nil {
			return reply, err
		}
		return answer(ctx, request)
	}
}

// measures takes the options that describe a vehicle's size and load.
func (q *query) measures(kind string) *tidewayv1.Vehicle {
	v := &tidewayv1.Vehicle{
		Type: kind, HeightM: q.positive("max_height"), WidthM: q.positive("max_width"), WeightT: q.positive("max_weight"),
		LengthM: q.positive("max_length"), AxleT: q.positive("max_axle_load"), Hazmat: q.flag("hazmat"),
	}
	if !q.vans && (v.LengthM+v.AxleT > 0 || v.Hazmat) {
		q.fail(notImplemented,
			"this graph file is of format 1, which has no rules for max_length, max_axle_load and hazmat; import the map again")
	}
	return v
}
