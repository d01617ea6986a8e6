package wire

import (
	"math"
	"time"

	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/reflect/protoreflect"
	"google.golang.org/protobuf/types/known/timestamppb"

	"github.com/tideway-router/tideway/schemas/tidewayv1"
)

// messageReader fills any message from JSON.
type messageReader struct {
	*jsonReader
	unknown func(string) // nil: an unknown field is a fault
}

func unmarshalJSON(body []byte, m proto.Message, zone *time.Location, strict bool) *Error {
	return readJSON(body, zone, func(j *jsonReader) *Error {
		r := messageReader{jsonReader: j}
		if !strict {
			r.unknown = func(string) {}
		}
		return r.message(m.ProtoReflect())
	})
}

func (r messageReader) message(m protoreflect.Message) *Error {
	switch special := m.Interface().(type) {
	case *timestamppb.Timestamp:
		t, fault := r.time()
		special.Seconds, special.Nanos = t.Unix(), int32(t.Nanosecond())
		if isRelayed := r.unknown != nil && r.zone != nil; isRelayed {
			SetOffset(special, t.Location(), r.zone)
		}
		return fault
	case *tidewayv1.LineString:
		return r.geometry("LineString", func() *Error { return r.positions(special) })
	case *tidewayv1.MultiLineString:
		return r.geometry("MultiLineString", func() *Error { return readList(r, &special.Lines, r.positions) })
	case *tidewayv1.Ping:
		return r.ping(special)
	case *tidewayv1.Shape:
		return r.shape(special)
	case *tidewayv1.Polygon:
		return r.geometry("Polygon", func() *Error { return r.rings(special) })
	case *tidewayv1.MultiPolygon:
		return r.geometry("MultiPolygon", func() *Error { return readList(r, &special.Polygons, r.rings) })
	}
	fields := m.Descriptor().Fields()
	names := make([]string, 0, 16)
	for i := range fields.Len() {
		names = append(names, string(fields.Get(i).Name()))
	}
	return r.object(names, r.unknown, func(i int) *Error { return r.field(m, fields.Get(i)) })
}

func (r messageReader) field(m protoreflect.Message, field protoreflect.FieldDescriptor) *Error {
	switch {
	case field.IsMap():
		entries := m.Mutable(field).Map()
		return r.members(func(name []byte) *Error {
			if r.peek() == 'n' { // null counts as left out, as for a field
				r.raw()
				return nil
			}
			key := string(name)
			v, fault := r.value(field.MapValue(), entries.NewValue())
			if fault != nil {
				return fault.in("[" + Quote(key) + "]")
			}
			entries.Set(protoreflect.ValueOfString(key).MapKey(), v)
			return nil
		})
	case field.IsList():
		list := m.Mutable(field).List()
		return r.list(func(int) *Error {
			v, fault := r.value(field, list.NewElement())
			if fault == nil {
				list.Append(v)
			}
			return fault
		})
	}
	v, fault := r.value(field, m.NewField(field))
	if fault == nil {
		m.Set(field, v)
	}
	return fault
}

// value reads one value of the field's type; blank is filled if that is a message.
func (r messageReader) value(
	field protoreflect.FieldDescriptor, blank protoreflect.Value,
) (protoreflect.Value, *Error) {
	switch field.Kind() {
	case protoreflect.MessageKind:
		return blank, r.message(blank.Message())
	case protoreflect.BoolKind:
		b, fault := r.bool()
		return protoreflect.ValueOfBool(b), fault
	case protoreflect.StringKind:
		s, fault := r.string()
		return protoreflect.ValueOfString(s), fault
	case protoreflect.DoubleKind:
		if r.peek() == 'n' {
			r.raw()
			return protoreflect.ValueOfFloat64(math.Inf(1)), nil
		}
		f, fault := r.float()
		return protoreflect.ValueOfFloat64(f), fault
	case protoreflect.Int64Kind:
		n, fault := r.int()
		return protoreflect.ValueOfInt64(n), fault
	case protoreflect.Uint32Kind:
		n, fault := r.unsigned(math.MaxUint32)
		return protoreflect.ValueOfUint32(uint32(n)), fault
	case protoreflect.Uint64Kind:
		n, fault := r.unsigned(math.MaxInt64)
		return protoreflect.ValueOfUint64(n), fault
	}
	r.raw()
	return blank, faultf(Malformed, "a field of type %s has no JSON form", field.Kind())
}

func (r messageReader) unsigned(limit int64) (uint64, *Error) {
	n, fault := r.int()
	if fault == nil && (n < 0 || n > limit) {
		fault = faultf(Malformed, "%d is not between 0 and %d", n, limit)
	}
	return uint64(n), fault
}
