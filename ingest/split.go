package ingest

import (
	"context"
	"fmt"
	"io"
	"time"

	"github.com/tideway-router/tideway/internal/feed/trafficfile"
	"github.com/tideway-router/tideway/internal/protocol/wire"
)

// cutBytes leaves room for headers under the 1 MiB that NATS and Kafka take by
// default.
const cutBytes = 1_000_000

func split(ctx context.Context, name string, r io.Reader, strict bool, adjacent func(from, to int64) (bool, error), send func(wire.Part) error) (Result, error) {
	var result Result
	err := trafficfile.Read(ctx, name, r, trafficfile.Options{Zone: wire.Floating, Adjacent: adjacent}, func(record trafficfile.Record) error {
		messages := cut(record, &result)
		if err := result.failIf(strict); err != nil {
			return err
		}
		for _, m := range messages {
			if err := send(m); err != nil {
				return fmt.Errorf("%s: %w", record.Place(), err)
			}
			result.Accepted += m.Entries
		}
		return nil
	})
	if err == nil && result.Accepted == 0 {
		err = nothingUsable(name, &result)
	}
	return result, err
}

// cut makes messages of a record, and rejects what it cannot.
func cut(record trafficfile.Record, result *Result) (messages []wire.Part) {
	t, err := record.Decode()
	if err != nil {
		result.reject(reasonFor(err), err.Error)
		return nil
	}
	if result.ignore(t); t.Entries() == 0 {
		return nil
	}
	reject := func(err error) {
		result.reject(reasonFor(err), func() string { return record.Place() + ": " + err.Error() })
	}
	text := record.Text
	if record.IsRow() {
		text = wire.EncodeTraffic(t)
	}
	parts, faults := wire.CutTraffic(text, cutBytes)
	for _, fault := range faults {
		reject(fault)
	}
	for _, part := range parts {
		if len(part) != len(text) {
			if t, err = wire.DecodeTraffic(wire.JSON, part, time.UTC); err != nil {
				reject(err)
				continue
			}
		}
		messages = append(messages, wire.Part{Body: part, Line: record.Line, Entries: t.Entries(), Row: record.IsRow()})
	}
	return messages
}
