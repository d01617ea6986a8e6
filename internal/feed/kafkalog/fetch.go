package kafkalog

import (
	"context"
	"errors"
	"io"
	"time"

	"github.com/segmentio/kafka-go"
	"github.com/segmentio/kafka-go/protocol"
	"github.com/segmentio/kafka-go/protocol/fetch"
	"github.com/twmb/franz-go/pkg/kmsg"
)

const (
	fetchBytes       = 2 << 20   // a broker exceeds this only to send one whole batch
	maxResponseBytes = 256 << 20 // more is taken for something other than Kafka
	readCommitted    = 1
)

var errTooOld = errors.New("the broker is older than Kafka 0.11")

// fetched is the answer for one partition.
type fetched kmsg.FetchResponseTopicPartition

// rawFetch is a Fetch request and its answer, in which record batches stay bytes.
// kafka-go's own answer drops fields of a batch that matter here: its last offset,
// which steps over compacted records, its epoch, and the time at which the broker
// got it.
type rawFetch struct {
	*fetch.Request // names the partition, by which the transport finds its leader
	request        *kmsg.FetchRequest
	response       kmsg.FetchResponse
}

// Required implements protocol.RawExchanger.
func (r *rawFetch) Required(versions map[protocol.ApiKey]int16) bool {
	r.request.Version, r.response.Version = versions[protocol.Fetch], versions[protocol.Fetch]
	return true
}

// RawExchange implements protocol.RawExchanger.
func (r *rawFetch) RawExchange(conn io.ReadWriter) (protocol.Message, error) {
	if r.request.Version < 4 {
		return nil, errTooOld
	}
	return r, exchange(conn, r.request, &r.response)
}

// fetch asks for committed batches from offset on, waiting at most wait for any.
func (c *client) fetch(
	ctx context.Context, topic string, partition int32, offset int64, wait time.Duration,
) (*fetched, error) {
	ctx, cancel := context.WithTimeout(ctx, requestTimeout)
	defer cancel()
	wanted := kmsg.NewFetchRequestTopicPartition()
	wanted.Partition, wanted.FetchOffset, wanted.PartitionMaxBytes = partition, offset, fetchBytes
	request := kmsg.NewPtrFetchRequest()
	request.MaxWaitMillis, request.MinBytes, request.MaxBytes = int32(wait.Milliseconds()), 1, fetchBytes
	request.ReplicaID, request.SessionEpoch, request.IsolationLevel = -1, -1, readCommitted
	request.Topics = []kmsg.FetchRequestTopic{{Topic: topic, Partitions: []kmsg.FetchRequestTopicPartition{wanted}}}
	raw := &rawFetch{request: request, Request: &fetch.Request{
		Topics: []fetch.RequestTopic{{Topic: topic, Partitions: []fetch.RequestPartition{{Partition: partition}}}},
	}}
	if _, err := c.transport.RoundTrip(ctx, c.Addr, raw); err != nil {
		return nil, err
	}
	switch response := &raw.response; {
	case response.ErrorCode != 0:
		return nil, kafka.Error(response.ErrorCode)
	case len(response.Topics) == 0 || len(response.Topics[0].Partitions) == 0:
		return &fetched{LastStableOffset: -1}, nil // a throttled client gets an empty answer
	}
	part := (*fetched)(&raw.response.Topics[0].Partitions[0])
	if part.ErrorCode != 0 {
		return nil, kafka.Error(part.ErrorCode)
	}
	return part, nil
}

// firstOffset returns the start of a partition's log.
func (c *client) firstOffset(ctx context.Context, topic string, partition int32) (int64, error) {
	answer, err := c.ListOffsets(ctx, &kafka.ListOffsetsRequest{
		Topics: map[string][]kafka.OffsetRequest{topic: {kafka.FirstOffsetOf(int(partition))}},
	})
	if err != nil {
		return 0, err
	}
	for _, offsets := range answer.Topics[topic] {
		if offsets.Error != nil || offsets.FirstOffset >= 0 {
			return offsets.FirstOffset, offsets.Error
		}
	}
	return 0, kafka.OffsetNotAvailable
}
