package osm

import (
	"errors"

	"google.golang.org/protobuf/encoding/protowire"
)

var errMalformed = errors.New("malformed protobuf data")

// fields steps through a protobuf message. After next, the field's content is
// in value if it is a varint, or in bytes if it has a length; the other is zero.
type fields struct {
	rest   []byte
	number protowire.Number
	kind   protowire.Type
	value  uint64
	bytes  []byte
	err    error
}

func (f *fields) next() bool {
	if len(f.rest) == 0 || f.err != nil {
		return false
	}
	var n int
	f.number, f.kind, n = protowire.ConsumeTag(f.rest)
	if n < 0 {
		f.err = errMalformed
		return false
	}
	f.rest, f.value, f.bytes = f.rest[n:], 0, nil
	switch f.kind {
	case protowire.VarintType:
		f.value, n = protowire.ConsumeVarint(f.rest)
	case protowire.BytesType:
		f.bytes, n = protowire.ConsumeBytes(f.rest)
	default:
		n = protowire.ConsumeFieldValue(f.number, f.kind, f.rest)
	}
	if n < 0 {
		f.err = errMalformed
		return false
	}
	f.rest = f.rest[n:]
	return true
}

// appendTo appends the values of a repeated varint field, packed or not.
func (f *fields) appendTo(values []uint64) []uint64 {
	if f.kind == protowire.VarintType {
		return append(values, f.value)
	}
	for b := f.bytes; len(b) > 0; {
		v, n := protowire.ConsumeVarint(b)
		if n < 0 {
			f.err = errMalformed
			break
		}
		values, b = append(values, v), b[n:]
	}
	return values
}

func signed(v uint64) int64 { return protowire.DecodeZigZag(v) }
