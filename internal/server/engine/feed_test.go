package engine

import (
	"strings"
	"testing"
	"time"

	"github.com/rs/zerolog"

	"github.com/tideway-router/tideway/ingest"
	"github.com/tideway-router/tideway/internal/testing/testnet"
	"github.com/tideway-router/tideway/timedep"
)

// stubSource is a log that has been read up to a position.
type stubSource struct {
	source
	position uint64
}

func (s *stubSource) Status() ingest.Status { return ingest.Status{Name: "stub", Position: s.position} }

func TestQuietFeed(t *testing.T) {
	g := testnet.Import(t, "UTC", "p sp 2 1\na 1 2 1000\n")
	ingester := testnet.Must(ingest.New(ingest.Config{Graph: g, Sink: func(...timedep.Batch) {}}))
	var log strings.Builder
	quietAt := func(f *feed, minutes time.Duration) bool {
		f.check(time.Unix(0, 0).Add(minutes*time.Minute), 10*time.Minute, zerolog.New(&log))
		return f.quiet.Load()
	}

	stream := new(stubSource)
	f := &feed{source: stream, ingester: ingester}
	if quietAt(f, 0) || quietAt(f, 60) {
		t.Error("a stream that was never used counts as quiet")
	}
	stream.position++
	if quietAt(f, 61) || quietAt(f, 70) || !quietAt(f, 72) || !strings.Contains(log.String(), "gone quiet") {
		t.Error("the silence was not timed from the last message")
	}
	stream.position++
	if quietAt(f, 73) || !strings.Contains(log.String(), "speaks again") {
		t.Error("the warning outlasts the silence")
	}

	expected := &feed{source: new(stubSource), ingester: ingester, expected: true}
	if quietAt(expected, 0) || !quietAt(expected, 11) {
		t.Error("a feed that was asked for and never sent anything does not count as quiet")
	}
}
