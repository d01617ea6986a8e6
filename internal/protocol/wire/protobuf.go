package wire

import (
	"math"
	"time"
	"unicode/utf8"

	"google.golang.org/protobuf/encoding/protowire"
	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/reflect/protoreflect"
)

func unmarshalProtobuf(body []byte, m proto.Message, strict bool) *Error {
	if err := proto.Unmarshal(body, m); err != nil {
		if fault := eachField(body, func(field) *Error { return nil }); fault != nil {
			return notProtobuf(fault)
		}
		name := m.ProtoReflect().Descriptor().Name()
		return faultf(Malformed, "the body is neither JSON nor a protobuf %s: %v", name, err)
	}
	if strict {
		return findUnknown(m.ProtoReflect())
	}
	return nil
}

func notProtobuf(fault *Error) *Error {
	fault.Cause = "the body is neither a JSON object nor protobuf: " + fault.Cause
	return fault
}

// findUnknown names a field that proto.Unmarshal set aside, at any depth.
func findUnknown(m protoreflect.Message) (fault *Error) {
	if unknown := m.GetUnknown(); len(unknown) > 0 {
		number, _, _ := protowire.ConsumeTag(unknown)
		if known := m.Descriptor().Fields().ByNumber(number); known != nil {
			return wrongWireType().in(string(known.Name()))
		}
		return unknownNumber(number)
	}
	m.Range(func(field protoreflect.FieldDescriptor, v protoreflect.Value) bool {
		switch {
		case field.Message() == nil || field.IsMap():
		case field.IsList():
			for i := 0; i < v.List().Len() && fault == nil; i++ {
				fault = findUnknown(v.List().Get(i).Message()).at(i)
			}
		default:
			fault = findUnknown(v.Message())
		}
		return fault.in(string(field.Name())) == nil
	})
	return fault
}

func unknownNumber(number protowire.Number) *Error {
	return faultf(UnknownField, "unknown field number %d", number)
}

func wrongWireType() *Error {
	return faultf(Malformed, "its protobuf wire type is not the schema's")
}

// field is one field of a protobuf message.
type field struct {
	number protowire.Number
	typ    protowire.Type
	bits   uint64 // of a varint or a fixed64
	bytes  []byte // of a length-delimited field
}

// eachField calls read for the fields of a message, up to the first fault.
func eachField(message []byte, read func(field) *Error) *Error {
	for rest := message; len(rest) > 0; {
		var f field
		var tag, size int
		f.number, f.typ, tag = protowire.ConsumeTag(rest)
		if tag > 0 {
			switch f.typ {
			case protowire.VarintType:
				f.bits, size = protowire.ConsumeVarint(rest[tag:])
			case protowire.Fixed64Type:
				f.bits, size = protowire.ConsumeFixed64(rest[tag:])
			case protowire.BytesType:
				f.bytes, size = protowire.ConsumeBytes(rest[tag:])
			default:
				size = protowire.ConsumeFieldValue(f.number, f.typ, rest[tag:])
			}
		}
		if size <= 0 {
			return faultf(Malformed, "the field at byte %d is cut off or invalid", len(message)-len(rest))
		}
		if fault := read(f); fault != nil {
			return fault
		}
		rest = rest[tag+size:]
	}
	return nil
}

func wellFormed(message []byte) bool {
	return eachField(message, func(field) *Error { return nil }) == nil
}

func (f field) is(typ protowire.Type) *Error {
	if f.typ != typ {
		return wrongWireType()
	}
	return nil
}

func (f field) int() (int64, *Error) { return int64(f.bits), f.is(protowire.VarintType) }

func (f field) bool() (bool, *Error) { return f.bits != 0, f.is(protowire.VarintType) }

func (f field) float() (float64, *Error) {
	return math.Float64frombits(f.bits), f.is(protowire.Fixed64Type)
}

func (f field) string() (string, *Error) {
	if !utf8.Valid(f.bytes) {
		return "", faultf(Malformed, "the text is not UTF-8")
	}
	return string(f.bytes), f.is(protowire.BytesType)
}

// message calls read for the fields of an embedded message, and puts a fault
// under its field's name. Field n has the name names[n-1]; others are unknown.
func (f field) message(names []string, read func(field) *Error) *Error {
	if f.typ != protowire.BytesType {
		return wrongWireType()
	}
	return eachField(f.bytes, func(inner field) *Error {
		if int(inner.number) > len(names) {
			return unknownNumber(inner.number)
		}
		return read(inner).in(names[inner.number-1])
	})
}

// floats appends a repeated double, packed or not.
func (f field) floats(dst []float64) ([]float64, *Error) {
	if f.typ != protowire.BytesType {
		v, fault := f.float()
		return append(dst, v), fault
	}
	if len(f.bytes)%8 != 0 {
		return dst, faultf(Malformed, "%d bytes are no whole number of doubles", len(f.bytes))
	}
	if dst == nil {
		dst = make([]float64, 0, len(f.bytes)/8)
	}
	for rest := f.bytes; len(rest) > 0; rest = rest[8:] {
		bits, _ := protowire.ConsumeFixed64(rest)
		dst = append(dst, math.Float64frombits(bits))
	}
	return dst, nil
}

var timestampFields = []string{"seconds", "nanos"}

func (f field) time() (time.Time, *Error) {
	var parts [2]int64
	fault := f.message(timestampFields, func(part field) (fault *Error) {
		parts[part.number-1], fault = part.int()
		return fault
	})
	seconds, nanos := parts[0], parts[1]
	switch {
	case fault != nil:
		return time.Time{}, fault
	case nanos < 0 || nanos >= 1e9:
		return time.Time{}, faultf(BadTime, "%d nanoseconds are not part of a second", nanos)
	case seconds < firstTime.Unix() || seconds >= endOfTime.Unix():
		return time.Time{}, faultf(BadTime, "%d seconds are outside the years 1970 to 2200", seconds)
	}
	return time.Unix(seconds, nanos).UTC(), nil
}

// strings appends one element of a repeated string.
func (f field) strings(dst []string) ([]string, *Error) {
	text, fault := f.string()
	return append(dst, text), fault.at(len(dst))
}

// ints appends a repeated int64, packed or not.
func (f field) ints(dst []int64) ([]int64, *Error) {
	if f.typ != protowire.BytesType {
		n, fault := f.int()
		return append(dst, n), fault
	}
	for rest := f.bytes; len(rest) > 0; {
		n, size := protowire.ConsumeVarint(rest)
		if size <= 0 {
			return dst, faultf(Malformed, "a number is cut off or invalid").at(len(dst))
		}
		dst, rest = append(dst, int64(n)), rest[size:]
	}
	return dst, nil
}
