package engine

import (
	"testing"
	"time"

	"github.com/tideway-router/tideway/ingest"
)

func TestOnlyAMessageThatWaitsMakesAReaderLate(t *testing.T) {
	for name, c := range map[string]struct {
		status func(second uint64) ingest.Status
		late   bool
	}{
		"idle":             {func(uint64) ingest.Status { return ingest.Status{Position: 5} }, false},
		"busy, keeping up": {func(s uint64) ingest.Status { return ingest.Status{Position: 1000 * s, Lag: 900} }, false},
		"outrun":           {func(s uint64) ingest.Status { return ingest.Status{Position: s, Lag: 900} }, true},
		"stuck":            {func(uint64) ingest.Status { return ingest.Status{Position: 5, Lag: 1} }, true},
		"slow on Kafka":    {func(s uint64) ingest.Status { return ingest.Status{Name: "kafka", Position: s, Lag: 900} }, true},
		"a compacted end":  {func(uint64) ingest.Status { return ingest.Status{Name: "kafka", Position: 5, Lag: 1} }, false},
	} {
		var p progress
		var waited time.Duration
		for second := range uint64(30) {
			waited = p.waited(c.status(second), time.Unix(int64(second), 0))
		}
		if waited > farBehind != c.late {
			t.Errorf("%s: a message has waited for %v", name, waited)
		}
	}
}
