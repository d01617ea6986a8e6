package engine

import (
	"context"
	"errors"
	"math"

	"github.com/tideway-router/tideway/ingest"
	"github.com/tideway-router/tideway/internal/protocol/api"
	"github.com/tideway-router/tideway/schemas/tidewayv1"
)

const gone = "left the log before this router read it, and no checkpoint has brought it; publish it again"

// Await returns once e has applied the writes that a request names. It takes no
// worker meanwhile.
func (e *Engine) Await(ctx context.Context, after *tidewayv1.After) error {
	if after == nil {
		return nil
	}
	if e.kafka == nil && len(after.Kafka) > 0 {
		return api.Errorf(api.InvalidRequest, "after.kafka: this router does not read Kafka")
	}
	for i, record := range after.Kafka {
		if record.Partition > math.MaxInt32 || record.Offset > math.MaxInt64 {
			return api.Errorf(api.InvalidRequest, "after.kafka[%d]: Kafka has no such partition or offset", i)
		}
		err := e.kafka.Await(ctx, int32(record.Partition), int64(record.Offset))
		if errors.Is(err, context.DeadlineExceeded) {
			return api.Errorf(api.Deadline,
				"after.kafka[%d]: this router did not reach offset %d of partition %d in time",
				i, record.Offset, record.Partition)
		}
		if err != nil {
			return err
		}
		write := ingest.Gap{Source: "kafka", Partition: int32(record.Partition), First: record.Offset, Last: record.Offset}
		if e.ledger.Missing(write) > 0 {
			return api.Errorf(api.NotReady, "after.kafka[%d]: offset %d of partition %d %s",
				i, record.Offset, record.Partition, gone)
		}
	}
	err := e.stream.Await(ctx, after.Position)
	if errors.Is(err, context.DeadlineExceeded) {
		return api.Errorf(api.Deadline, "after.position: this router did not reach %d in time; it is at %d",
			after.Position, e.stream.Position().Sequence)
	}
	write := ingest.Gap{Source: "jetstream", First: after.Position, Last: after.Position}
	if err == nil && after.Position > 0 && e.ledger.Missing(write) > 0 {
		return api.Errorf(api.NotReady, "after.position: message %d %s", after.Position, gone)
	}
	return err
}
