// Package replica keeps one copy of the traffic whole, and equal to the others.
//
// Since the newest observation wins, two copies can always be merged. So there is one cure for
// every difference: a router that has more saves a shared checkpoint, and the one that has less
// takes it in. The [Ledger] knows what a copy holds, [Peers] asks the other routers, and the
// [Comparer] looks for differences.
package replica

import (
	"fmt"
	"sync"
	"time"

	"github.com/tideway-router/tideway/ingest"
	"github.com/tideway-router/tideway/internal/server/checkpoint"
	"github.com/tideway-router/tideway/internal/server/coverage"
)

// Ledger knows which messages some traffic holds, from its logs and from checkpoints.
// It is safe for concurrent use once the logs are set.
type Ledger struct {
	Stream *ingest.Stream
	Kafka  *ingest.Kafka // may be nil

	mu   sync.Mutex
	held coverage.Set
}

// Positions says how far the logs have been applied, and what the traffic holds.
func (l *Ledger) Positions() checkpoint.Header {
	l.mu.Lock()
	defer l.mu.Unlock()
	header := l.advance()
	header.Coverage = l.held.Clone()
	return header
}

// advance brings held up to the logs' positions, and returns those. It needs mu.
func (l *Ledger) advance() checkpoint.Header {
	header := checkpoint.Header{Stream: l.Stream.Position()}
	if l.Kafka != nil {
		header.Kafka = l.Kafka.Position()
	}
	if l.held == nil {
		l.held = coverage.Set{}
	}
	advance(l.held, header)
	return header
}

// Rewind is the stream's [ingest.Config.Replaced].
func (l *Ledger) Rewind(ended ingest.StreamPosition) {
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.held == nil {
		l.held = coverage.Set{}
	}
	l.held.Advance(streamLog(ended), ended.Sequence, ended.Stored)
	if l.Stream.Position().Created.Equal(ended.Created) {
		l.held.Rewind(streamLog(ended))
	}
}

// RewindPartition is Kafka's [ingest.KafkaConfig.Rewound].
func (l *Ledger) RewindPartition(partition int32, next int64) {
	l.mu.Lock()
	defer l.mu.Unlock()
	log := kafkaLog(l.advance().Kafka, int(partition))
	l.held.Advance(log, uint64(next), time.Time{})
	l.held.Rewind(log)
}

// Skip notes that the reading of a log passes over a gap.
func (l *Ledger) Skip(gap ingest.Gap) {
	l.mu.Lock()
	defer l.mu.Unlock()
	log, span := locate(l.advance(), gap)
	l.held.Skip(log, span)
}

// Missing counts the messages of a gap that were passed over, and that no checkpoint has brought since.
func (l *Ledger) Missing(gap ingest.Gap) uint64 {
	l.mu.Lock()
	defer l.mu.Unlock()
	log, span := locate(l.advance(), gap)
	return l.held.Missing(log, span)
}

// AllMissing counts the same for the whole of each log, in its present life.
func (l *Ledger) AllMissing() (stream, kafka uint64) {
	l.mu.Lock()
	defer l.mu.Unlock()
	logs := following(l.advance())
	for _, partition := range logs[1:] {
		kafka += l.held.Gaps(partition)
	}
	return l.held.Gaps(logs[0]), kafka
}

// Lacks reports whether the traffic that other describes holds a message that mine does not.
func Lacks(mine, other checkpoint.Header) bool { return coverageOf(mine).Lacks(coverageOf(other)) }

// missed is like Lacks, but leaves out what mine has yet to read in its logs.
func missed(mine, other checkpoint.Header) bool {
	return coverageOf(mine).Lacks(coverageOf(other), following(mine)...)
}

// coverageOf takes a header without coverage, as the first release wrote it, to hold all before its positions.
func coverageOf(header checkpoint.Header) coverage.Set {
	if header.Coverage != nil {
		return header.Coverage
	}
	held := coverage.Set{}
	advance(held, header)
	return held
}

func advance(held coverage.Set, to checkpoint.Header) {
	held.Advance(streamLog(to.Stream), to.Stream.Sequence, to.Stream.Stored)
	for partition, next := range to.Kafka.Next {
		held.Advance(kafkaLog(to.Kafka, partition), uint64(max(0, next)), time.Time{})
	}
}

// following names the logs that the positions are in, the stream first.
func following(positions checkpoint.Header) []string {
	logs := []string{streamLog(positions.Stream)}
	for partition := range positions.Kafka.Next {
		logs = append(logs, kafkaLog(positions.Kafka, partition))
	}
	return logs
}

func locate(positions checkpoint.Header, gap ingest.Gap) (log string, span coverage.Span) {
	if gap.Source == "kafka" {
		return kafkaLog(positions.Kafka, int(gap.Partition)), coverage.Span{From: gap.First, To: gap.Last + 1}
	}
	return streamLog(positions.Stream), coverage.Span{From: gap.First - 1, To: gap.Last} // it counts from 1
}

func streamLog(p ingest.StreamPosition) string {
	return "jetstream/" + p.Created.UTC().Format(time.RFC3339Nano)
}

func kafkaLog(p ingest.KafkaPosition, partition int) string {
	return fmt.Sprintf("kafka/%s/%d", p.TopicID, partition)
}
