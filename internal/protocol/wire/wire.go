// Package wire reads and writes the messages of package tidewayv1 as JSON and
// as binary protobuf.
//
// The JSON is meant for people, and so differs from protobuf's own mapping:
// fields go by their names in the schema, 64-bit integers are numbers, zeros
// are written out, times carry their place's offset and infinity is null.
//
// Marshal and Unmarshal serve any message, by reflection. Traffic has a decoder
// of its own, DecodeTraffic, because a fault must cost only the entry that
// holds it, and because of its volume.
package wire

import (
	"bytes"
	"slices"
	"strings"
	"time"

	"github.com/go-json-experiment/json/jsontext"
	"google.golang.org/protobuf/proto"
)

// Encoding is the form of a message on the wire.
type Encoding uint8

// The two encodings.
const (
	JSON Encoding = iota
	Protobuf
)

// ContentType returns the value of the Content-Type header for e.
func (e Encoding) ContentType() string {
	if e == Protobuf {
		return "application/protobuf"
	}
	return "application/json"
}

var byteOrderMark = []byte("\xef\xbb\xbf")

// Detect tells the encoding of a body. A protobuf Content-Type decides. Without
// one, the body is JSON if its first byte is '{' or it is valid JSON.
//
// So that people get an answer they can read, JSON is also chosen where there is
// no body, and for a body that is labelled as JSON or looks like text, and
// cannot be protobuf.
func Detect(contentType string, body []byte) Encoding {
	mediaType, _, _ := strings.Cut(strings.ToLower(contentType), ";")
	switch {
	case strings.Contains(mediaType, "protobuf") && !strings.Contains(mediaType, "json"):
		return Protobuf
	case len(body) == 0, body[0] == '{', bytes.HasPrefix(body, byteOrderMark):
		return JSON
	case jsontext.Value(body).IsValid(lenient):
		return JSON
	case (strings.Contains(mediaType, "json") || startsAsText(body)) && !wellFormed(body):
		return JSON
	}
	return Protobuf
}

// startsAsText reports whether the first bytes of a body have no control character but white space.
func startsAsText(body []byte) bool {
	const enough = 256
	return !slices.ContainsFunc(body[:min(len(body), enough)], func(c byte) bool {
		return c < ' ' && c != '\t' && c != '\r' && c != '\n'
	})
}

// Marshal encodes m. JSON times are written in zone, or in UTC if it is nil; see also [SetOffset].
// A JSON reply whose error field is set holds nothing else.
func Marshal(e Encoding, m proto.Message, zone *time.Location) ([]byte, error) {
	if e == Protobuf {
		return proto.Marshal(m)
	}
	if zone == nil {
		zone = time.UTC
	}
	w := jsonWriter{out: make([]byte, 0, 1024), zone: zone}
	w.message(m.ProtoReflect())
	return w.out, nil
}

// MarshalRequest is Marshal for clients. Its JSON has no more fields than protobuf would, since a zero that
// is written out overrides a preset.
func MarshalRequest(e Encoding, m proto.Message) ([]byte, error) {
	if e == Protobuf {
		return proto.Marshal(m)
	}
	w := jsonWriter{zone: time.UTC, omitsZeros: true}
	w.message(m.ProtoReflect())
	return w.out, nil
}

// Unmarshal decodes a request into m. An unknown field is an error. Errors are
// of type *Error. An empty body is a message with no field set.
func Unmarshal(e Encoding, body []byte, m proto.Message) error {
	return unmarshal(e, body, m, nil, true)
}

// UnmarshalIn is Unmarshal for a request whose JSON time stamps may lack an offset. They are then local to zone.
func UnmarshalIn(zone *time.Location, e Encoding, body []byte, m proto.Message) error {
	return unmarshal(e, body, m, zone, true)
}

// UnmarshalReply is Unmarshal for clients: it skips unknown fields, which a
// newer router may send.
func UnmarshalReply(e Encoding, body []byte, m proto.Message) error {
	return unmarshal(e, body, m, nil, false)
}

// UnmarshalRelayed is UnmarshalReply for a router that will write the message again. Its JSON times keep their
// offsets, as by [SetOffset].
func UnmarshalRelayed(main *time.Location, e Encoding, body []byte, m proto.Message) error {
	return unmarshal(e, body, m, main, false)
}

func unmarshal(e Encoding, body []byte, m proto.Message, zone *time.Location, strict bool) error {
	proto.Reset(m)
	var fault *Error
	switch {
	case len(body) == 0:
	case e == Protobuf:
		fault = unmarshalProtobuf(body, m, strict)
	default:
		fault = unmarshalJSON(body, m, zone, strict)
	}
	if fault != nil {
		return fault
	}
	return nil
}
