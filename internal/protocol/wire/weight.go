package wire

import (
	"bytes"

	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/reflect/protoreflect"

	"github.com/tideway-router/tideway/schemas/tidewayv1"
)

// The most bytes of memory that the parts of a message take once they are decoded. Two
// bytes of protobuf make a whole message, so the size of a body says little by itself.
const (
	messageWeight = 160
	listWeight    = 96
	valueWeight   = 24
	byteWeight    = 2
	packedWeight  = 8 // for each byte of a packed list of whole numbers

	// keyWeight is for the segments that one way, line or OpenLR reference can name.
	keyWeight = 128 << 10
	// lightTraffic is the greatest weight of a traffic message that is not heavy: about 8,000 speeds.
	lightTraffic = 3 << 20
	// areaKeys is how many such keys an area counts for. It can name a whole map, so one makes a message heavy.
	areaKeys = lightTraffic / keyWeight
)

// Weight is at least the bytes that body takes once it is decoded as a message like m.
// It takes much less time than decoding, and no memory.
func Weight(e Encoding, body []byte, m proto.Message) int64 {
	weight, _ := weigh(e, body, m)
	return weight
}

// IsHeavyTraffic reports whether a traffic message may take more than about 10 MB to
// decode and to match to roads. Few such messages should be at work at a time.
func IsHeavyTraffic(e Encoding, body []byte) bool {
	if byteWeight*len(body) > lightTraffic {
		return true
	}
	weight, keys := weigh(e, body, (*tidewayv1.Traffic)(nil))
	if e == JSON {
		for _, sign := range []string{`way"`, `line"`, `openlr"`, `\u006`, `\u007`} { // a name may have escaped letters
			keys += int64(bytes.Count(body, []byte(sign)))
		}
		keys += areaKeys * int64(bytes.Count(body, []byte(`"area"`)))
	}
	return weight+keyWeight*keys > lightTraffic
}

// weigh also counts the keys that have a keyWeight, if the body is protobuf.
func weigh(e Encoding, body []byte, m proto.Message) (weight, keys int64) {
	if e == Protobuf {
		weight, keys = weighFields(body, m.ProtoReflect().Descriptor().Fields())
	} else {
		count := func(c byte) int64 { return int64(bytes.Count(body, []byte{c})) }
		weight = messageWeight*count('{') + listWeight*count('[') + valueWeight*count(',')
	}
	return weight + byteWeight*int64(len(body)), keys
}

func weighFields(message []byte, fields protoreflect.FieldDescriptors) (weight, keys int64) {
	_ = eachField(message, func(f field) *Error { // decoding stops at a fault too, and names it
		known := fields.ByNumber(f.number)
		if known == nil {
			return nil
		}
		switch known.Name() {
		case "way", "line", "openlr":
			keys++
		case "area":
			keys += areaKeys
		}
		switch known.Kind() {
		case protoreflect.MessageKind:
			inner, innerKeys := weighFields(f.bytes, known.Message().Fields())
			weight, keys = weight+messageWeight+inner, keys+innerKeys
		case protoreflect.Int64Kind:
			weight += valueWeight + packedWeight*int64(len(f.bytes))
		default:
			weight += valueWeight
		}
		return nil
	})
	return weight, keys
}
