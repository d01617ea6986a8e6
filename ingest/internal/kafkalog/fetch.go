package kafkalog

import (
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"time"

	"github.com/segmentio/kafka-go"
	"github.com/segmentio/kafka-go/protocol"
	"github.com/segmentio/kafka-go/protocol/fetch"
)

const (
	fetchBytes       = 2 << 20   // a broker exceeds this only to send one whole batch
	maxResponseBytes = 256 << 20 // more is taken for something other than Kafka
	readCommitted    = 1
)

// rawFetch is a Fetch request whose record batches come back as bytes. kafka-go's
// own response drops two fields of a batch that matter here: its last offset,
// which steps over compacted records, and the time at which the broker got it.
type rawFetch struct {
	*fetch.Request
	version int16
}

type fetchResponse struct {
	CorrelationID  int32          `kafka:"min=v0,max=v11"`
	ThrottleTimeMs int32          `kafka:"min=v1,max=v11"`
	ErrorCode      int16          `kafka:"min=v7,max=v11"`
	SessionID      int32          `kafka:"min=v7,max=v11"`
	Topics         []fetchedTopic `kafka:"min=v0,max=v11"`
}

type fetchedTopic struct {
	Topic      string    `kafka:"min=v0,max=v11"`
	Partitions []fetched `kafka:"min=v0,max=v11"`
}

// fetched is the answer for one partition.
type fetched struct {
	Partition            int32                       `kafka:"min=v0,max=v11"`
	ErrorCode            int16                       `kafka:"min=v0,max=v11"`
	HighWatermark        int64                       `kafka:"min=v0,max=v11"`
	LastStableOffset     int64                       `kafka:"min=v4,max=v11"`
	LogStartOffset       int64                       `kafka:"min=v5,max=v11"`
	Aborted              []fetch.ResponseTransaction `kafka:"min=v4,max=v11"`
	PreferredReadReplica int32                       `kafka:"min=v11,max=v11"`
	Batches              []byte                      `kafka:"min=v0,max=v11"`
}

func (*fetchResponse) ApiKey() protocol.ApiKey { return protocol.Fetch } //nolint:revive // the name is protocol.Message's

// Required implements protocol.RawExchanger.
func (r *rawFetch) Required(versions map[protocol.ApiKey]int16) bool {
	r.version = versions[protocol.Fetch]
	return true
}

// RawExchange implements protocol.RawExchanger.
func (r *rawFetch) RawExchange(conn io.ReadWriter) (protocol.Message, error) {
	const correlationID = 0 // a connection has one request in flight
	if r.version < 4 {
		return nil, errors.New("the broker is older than Kafka 0.11")
	}
	if err := protocol.WriteRequest(conn, r.version, correlationID, clientID, r.Request); err != nil {
		return nil, err
	}
	var size uint32
	if err := binary.Read(conn, binary.BigEndian, &size); err != nil {
		return nil, err
	}
	if size > maxResponseBytes {
		return nil, fmt.Errorf("the broker announces an answer of %d bytes", size)
	}
	body := make([]byte, size)
	if _, err := io.ReadFull(conn, body); err != nil {
		return nil, err
	}
	response := new(fetchResponse)
	if err := protocol.Unmarshal(body, r.version, response); err != nil {
		return nil, err
	}
	if response.CorrelationID != correlationID {
		return nil, errors.New("the broker answered another request")
	}
	return response, nil
}

// fetch asks for committed batches from offset on, waiting at most wait for any.
func (f *Follower) fetch(ctx context.Context, partition int32, offset int64, wait time.Duration) (*fetched, error) {
	ctx, cancel := context.WithTimeout(ctx, requestTimeout)
	defer cancel()
	answer, err := f.transport.RoundTrip(ctx, f.client.Addr, &rawFetch{Request: &fetch.Request{
		ReplicaID:      -1,
		MaxWaitTime:    int32(wait.Milliseconds()),
		MinBytes:       1,
		MaxBytes:       fetchBytes,
		IsolationLevel: readCommitted,
		SessionEpoch:   -1,
		Topics: []fetch.RequestTopic{{Topic: f.config.Topic, Partitions: []fetch.RequestPartition{{
			Partition: partition, CurrentLeaderEpoch: -1, FetchOffset: offset, LogStartOffset: -1, PartitionMaxBytes: fetchBytes,
		}}}},
	}})
	if err != nil {
		return nil, err
	}
	response, ok := answer.(*fetchResponse)
	switch {
	case ok && response.ErrorCode != 0:
		return nil, kafka.Error(response.ErrorCode)
	case !ok || len(response.Topics) == 0 || len(response.Topics[0].Partitions) == 0:
		return &fetched{LastStableOffset: -1}, nil // a throttled client gets an empty answer
	}
	part := &response.Topics[0].Partitions[0]
	if part.ErrorCode != 0 {
		return nil, kafka.Error(part.ErrorCode)
	}
	return part, nil
}
