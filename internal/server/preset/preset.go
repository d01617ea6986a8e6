// Package preset gives names to sets of request options.
//
// A preset is a RouteRequest without places and times. It fills in the fields of the same name in any
// request, by reflection, so a new field of the schemas needs no code here.
package preset

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/reflect/protoreflect"

	"github.com/tideway-router/tideway/internal/protocol/api"
	"github.com/tideway-router/tideway/internal/protocol/wire"
	"github.com/tideway-router/tideway/schemas/tidewayv1"
)

// Set is the presets of one reading of a file. It never changes. The nil Set is that of a router without a file.
type Set struct {
	file    string
	presets map[string]*preset
	digest  string
}

type preset struct {
	options *tidewayv1.RouteRequest
	lines   *lines
}

// Request is a message that may name a preset.
type Request interface {
	proto.Message
	GetPreset() string
}

// Names lists the presets in order.
func (s *Set) Names() []string {
	if s == nil {
		return nil
	}
	return slices.Sorted(maps.Keys(s.presets))
}

// Digest is equal for sets with the same names and options.
func (s *Set) Digest() string { return s.digest }

// Has reports whether there is a preset of this name.
func (s *Set) Has(name string) bool { return s.options(name) != nil }

// Agrees reports whether a name means the same in two sets.
func (s *Set) Agrees(other *Set, name string) bool {
	return s == other || proto.Equal(s.options(name), other.options(name))
}

// options is nil for an unknown name.
func (s *Set) options(name string) *tidewayv1.RouteRequest {
	if s == nil || s.presets[name] == nil {
		return nil
	}
	return s.presets[name].options
}

// Listing names the presets in a message for people.
func (s *Set) Listing() string {
	const most = 50
	names := s.Names()
	switch {
	case s == nil:
		return "no file of presets was given with --presets"
	case len(names) == 0:
		return "the file of presets has none"
	}
	quoted := make([]string, min(len(names), most))
	for i := range quoted {
		quoted[i] = wire.Quote(names[i])
	}
	if len(names) > most {
		quoted = append(quoted, fmt.Sprintf("and %d more", len(names)-most))
	}
	return "the presets are " + strings.Join(quoted, ", ")
}

// Apply fills in what a request leaves out from the preset that it names, if any. It changes no message
// inside the request. The request then shares parts with the preset, so those must not be changed.
func (s *Set) Apply(request Request, written Written) error {
	name := request.GetPreset()
	if name == "" {
		return nil
	}
	options := s.options(name)
	if options == nil {
		return api.Errorf(api.InvalidRequest, "preset: %s is unknown; %s", wire.Quote(name), s.Listing())
	}
	fill(request.ProtoReflect(), options.ProtoReflect(), written)
	return nil
}

// fill gives a message the defaults for its fields. Messages and maps inside are filled in likewise; a list is one value.
func fill(own, defaults protoreflect.Message, written Written) {
	if vehicle, ok := own.Interface().(*tidewayv1.Vehicle); ok {
		defaults = suiting(vehicle.Type, defaults.Interface().(*tidewayv1.Vehicle)).ProtoReflect()
	}
	defaults.Range(func(of protoreflect.FieldDescriptor, value protoreflect.Value) bool {
		field := own.Descriptor().Fields().ByName(of.Name())
		if field == nil || !sameType(field, of) {
			return true
		}
		inner, isWritten := written[string(field.Name())]
		switch {
		case field.IsMap():
			entries := own.NewField(field)
			for _, from := range [...]protoreflect.Value{value, own.Get(field)} {
				from.Map().Range(func(key protoreflect.MapKey, entry protoreflect.Value) bool {
					entries.Map().Set(key, entry)
					return true
				})
			}
			own.Set(field, entries)
		case !own.Has(field) && !isWritten:
			own.Set(field, value)
		case own.Has(field) && field.Message() != nil && !field.IsList():
			part := proto.Clone(own.Get(field).Message().Interface()).ProtoReflect()
			fill(part, value.Message(), inner)
			own.Set(field, protoreflect.ValueOfMessage(part))
		}
		return true
	})
}

func sameType(a, b protoreflect.FieldDescriptor) bool {
	return a.Kind() == b.Kind() && a.IsList() == b.IsList() && a.Message() == b.Message()
}

// suiting takes the size and the load off a preset's vehicle if a request asks for a type that has none.
func suiting(kind string, v *tidewayv1.Vehicle) *tidewayv1.Vehicle {
	if kind != "car" && kind != "taxi" {
		return v
	}
	v = proto.CloneOf(v)
	v.HeightM, v.WidthM, v.LengthM, v.WeightT, v.AxleT, v.Hazmat = 0, 0, 0, 0, 0, false
	return v
}
