package kafkalog

import (
	"context"
	"encoding/base64"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/segmentio/kafka-go"
	"github.com/segmentio/kafka-go/protocol"
	"github.com/twmb/franz-go/pkg/kmsg"
)

// topicIDVersion is the first Metadata version with topic ids, from Kafka 2.8.
const topicIDVersion = 10

// topicInfo is what a broker says of a topic.
type topicInfo struct {
	id         string // as Kafka's tools print it; empty from a broker without ids
	partitions int
}

// describe asks about a topic, and never creates it.
func (c *client) describe(ctx context.Context, topic string) (topicInfo, error) {
	ctx, cancel := context.WithTimeout(ctx, requestTimeout)
	defer cancel()
	version, err := c.metadataVersion(ctx)
	var answer protocol.Message
	if err == nil {
		answer, err = c.transport.RoundTrip(ctx, c.Addr, &rawMetadata{topic: topic, version: version})
	}
	if err != nil {
		return topicInfo{}, fmt.Errorf("cannot reach Kafka at %s: %w", c.Addr, withHint(err))
	}
	topics := answer.(*rawMetadata).response.Topics
	switch {
	case len(topics) == 0:
		err = kafka.UnknownTopicOrPartition
	case topics[0].ErrorCode != 0:
		err = kafka.Error(topics[0].ErrorCode)
	case len(topics[0].Partitions) == 0:
		err = kafka.LeaderNotAvailable
	}
	if err != nil {
		return topicInfo{}, fmt.Errorf("topic %s: %w", topic, err)
	}
	info := topicInfo{partitions: len(topics[0].Partitions)}
	if id := topics[0].TopicID; id != [16]byte{} {
		info.id = base64.RawURLEncoding.EncodeToString(id[:])
	}
	return info, nil
}

// withHint explains a hang-up, which is all that a broker says to a client with
// the wrong idea of its listener.
func withHint(err error) error {
	if errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) {
		return fmt.Errorf("the broker hung up; it is stopping, or expects other TLS or SASL settings: %w", err)
	}
	return err
}

func (c *client) metadataVersion(ctx context.Context) (int16, error) {
	answer, err := c.ApiVersions(ctx, &kafka.ApiVersionsRequest{})
	if err != nil {
		return 0, err
	}
	i := slices.IndexFunc(answer.ApiKeys, func(key kafka.ApiVersionsResponseApiKey) bool {
		return key.ApiKey == int(protocol.Metadata)
	})
	if i < 0 || answer.ApiKeys[i].MaxVersion < 4 { // older versions create the topic
		return 0, errTooOld
	}
	return int16(min(answer.ApiKeys[i].MaxVersion, topicIDVersion)), nil
}

// rawMetadata is a Metadata request and its answer. kafka-go's own knows no topic
// ids, and nothing else tells a recreated topic from the one that it replaced.
type rawMetadata struct {
	topic    string
	version  int16
	response kmsg.MetadataResponse
}

func (*rawMetadata) ApiKey() protocol.ApiKey { return protocol.Metadata } //nolint:revive // the name is protocol.Message's

// Required implements protocol.RawExchanger.
func (*rawMetadata) Required(map[protocol.ApiKey]int16) bool { return true }

// RawExchange implements protocol.RawExchanger.
func (r *rawMetadata) RawExchange(conn io.ReadWriter) (protocol.Message, error) {
	request := &kmsg.MetadataRequest{Version: r.version, Topics: []kmsg.MetadataRequestTopic{{Topic: &r.topic}}}
	r.response.Version = r.version
	return r, exchange(conn, request, &r.response)
}

// exchange sends one request and reads its answer.
func exchange(conn io.ReadWriter, request kmsg.Request, response kmsg.Response) error {
	const correlationID = 0 // a connection has one request in flight
	formatter := kmsg.NewRequestFormatter(kmsg.FormatterClientID(clientID))
	if _, err := conn.Write(formatter.AppendRequest(nil, request, correlationID)); err != nil {
		return err
	}
	var size uint32
	if err := binary.Read(conn, binary.BigEndian, &size); err != nil {
		return err
	}
	if size > maxResponseBytes {
		return fmt.Errorf("the broker announces an answer of %d bytes", size)
	}
	body := make([]byte, size)
	if _, err := io.ReadFull(conn, body); err != nil {
		return err
	}
	header := 4 // the correlation id
	if response.IsFlexible() {
		header++ // and a count of tagged fields, of which none is defined
	}
	if len(body) < header || slices.Max(body[:header]) != 0 {
		return errors.New("the broker answered another request")
	}
	return response.ReadFrom(body[header:])
}
