package kafkalog

import (
	"bytes"
	"errors"
)

// registryHeader is the length of a zero byte and a schema's id.
const registryHeader = 5

// Payload returns a record's content type and value, without the frame that the serializers of
// Confluent's Schema Registry put before JSON or protobuf. The registry is not asked.
//
// The frame is a zero byte, which starts neither encoding, and the schema's id. For protobuf a list
// follows that picks the message within the schema: its length and its indexes, as zigzag varints.
func (r Record) Payload() (contentType string, body []byte, err error) {
	if r.Err != nil || len(r.Value) == 0 || r.Value[0] != 0 {
		return r.ContentType, r.Value, r.Err
	}
	if len(r.Value) <= registryHeader {
		return "", nil, errors.New("it starts like a frame of a Schema Registry, but is cut off")
	}
	body = r.Value[registryHeader:]
	if text := bytes.TrimLeft(body, " \t\r\n"); len(text) > 0 && text[0] == '{' { // as a varint, that is negative
		return "application/json", text, nil
	}
	c := cursor{rest: body}
	count := c.varint()
	for ; count > 0 && !c.failed; count-- {
		c.failed = c.varint() < 0 || c.failed
	}
	if count < 0 || c.failed {
		return "", nil, errors.New("it has the frame of a Schema Registry, but holds neither JSON nor protobuf; " +
			"Avro is not read")
	}
	return "application/protobuf", c.rest, nil
}
