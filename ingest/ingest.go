// Package ingest turns traffic from files, JetStream and Kafka into checked
// batches for a router.
//
// An Ingester holds every entry of a message against one map, passes the sound
// ones to its sink and counts the others by reason. A bad entry never costs the
// entries beside it, and a bad message never stalls a log. Messages and rules
// are described in docs/reference/messages.md.
package ingest

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"sync"
	"sync/atomic"
	"time"

	"github.com/rs/zerolog"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/base/sampled"
	"github.com/tideway-router/tideway/internal/protocol/api"
	"github.com/tideway-router/tideway/internal/roads/placement"
	"github.com/tideway-router/tideway/internal/roads/roadkey"
	"github.com/tideway-router/tideway/timedep"
)

// Subject is the JetStream subject and the Kafka topic of traffic, in the default
// namespace. The stream takes the subjects below it as well.
const Subject = "tideway.traffic"

// Errors for a message or file as a whole. Test for them with errors.Is.
var (
	ErrMalformed = errors.New("malformed traffic")
	ErrTooLarge  = errors.New("too large")
	ErrRejected  = errors.New("rejected in strict mode")
	ErrNoMatch   = errors.New("no usable traffic")
)

// ErrIncomplete is the status of a stream that had lost its start when it was first read.
var ErrIncomplete = errors.New("the traffic is incomplete")

// Config sets up an Ingester. Graph and Sink are required.
type Config struct {
	// Graph is the map whose node ids the traffic uses.
	Graph *graph.Graph
	// Sink applies batches and returns once they are visible. It is called from
	// several goroutines, with a burst of messages at a time, and may keep them.
	Sink func(...timedep.Batch)
	// LogSink, unless nil, takes the place of Sink for the messages of a log. It is also
	// told when each batch entered the log.
	LogSink func(entered []time.Time, batches []timedep.Batch)
	// Traffic, unless nil, gives what the sink holds now. With it Publish tells what
	// changes nothing, and its message wins for good against entries from a wrong clock.
	Traffic func() *timedep.Snapshot
	// Rejected, unless nil, hears of each message or burst of messages from a log
	// or a publisher that has rejections. It must not block or change the result.
	Rejected func(Result)
	// Recover, unless nil, hears of each gap in a log, whose reading waits for it. It may
	// give the sink that traffic from a checkpoint, and returns how many messages stay lost.
	Recover func(context.Context, Gap) (lost uint64)
	// Replaced, unless nil, hears that the stream was created anew or put back to an earlier
	// state, and how far the old one had been read. The sink keeps that traffic, which
	// may now be nowhere else. It must not block.
	Replaced func(ended StreamPosition)
	// Hold is how long a report without valid_until holds, at most 24 hours.
	// Zero means one hour.
	Hold time.Duration
	// ProfileTolerance, if above 0, saves memory: a profile's travel times may be
	// off by this share, at most 0.5. See [timedep.Profile.Simplify].
	ProfileTolerance float64
	// Strict makes LoadFiles fail at the first rejection, with ErrRejected.
	Strict bool
	// Shift is how far the router's clock is ahead of the real one. It is added
	// to the present and to the brokers' time stamps.
	Shift time.Duration
	// Namespace takes the place of "tideway" in the names of subjects, streams, buckets
	// and topics. It has up to 64 of a-z, 0-9, - and _. Empty means "tideway".
	Namespace string
	// Log gets outages and a sample of rejections. The zero value is silent.
	Log zerolog.Logger
}

// Ingester checks traffic and feeds it to a sink. It is safe for concurrent use.
type Ingester struct {
	config    Config
	namespace api.Namespace
	sampled   zerolog.Logger       // for what a feed can repeat without end
	stamped   atomic.Int64         // the last result of now, in Unix nanoseconds
	ids       func() placement.IDs // of the map
	matches   roadkey.Cache

	mu     sync.Mutex
	totals Counts

	turn sync.Mutex // held for the large message that is at work
}

// New returns an Ingester that reads nothing yet.
func New(config Config) (*Ingester, error) {
	if config.Graph == nil || config.Sink == nil {
		return nil, errors.New("ingest: a graph and a sink are required")
	}
	if config.Hold < 0 || config.Hold > maxValidity {
		return nil, fmt.Errorf("a hold of %v is not between 0 and 24 hours", config.Hold)
	}
	if t := config.ProfileTolerance; !(t >= 0 && t <= timedep.MaxTolerance) {
		return nil, fmt.Errorf("a profile tolerance of %v is not a share between 0 and %v", t, timedep.MaxTolerance)
	}
	var namespace api.Namespace
	if config.Namespace != "" {
		if err := namespace.UnmarshalText([]byte(config.Namespace)); err != nil {
			return nil, err
		}
	}
	config.Hold = cmp.Or(config.Hold, timedep.DefaultHold)
	return &Ingester{
		ids:       sync.OnceValue(func() placement.IDs { return placement.IDsOf(config.Graph) }),
		config:    config,
		namespace: namespace,
		sampled:   sampled.Log(config.Log, 10),
	}, nil
}

// Subject is the constant Subject in the Ingester's namespace.
func (in *Ingester) Subject() string { return in.namespace.Subject(Subject) }

// Totals counts everything read so far, from all sources.
func (in *Ingester) Totals() Counts {
	in.mu.Lock()
	defer in.mu.Unlock()
	totals := in.totals
	totals.Reasons, totals.RejectedByFeed = maps.Clone(totals.Reasons), maps.Clone(totals.RejectedByFeed)
	return totals
}

// now reads the router's clock. No two results are equal, so that of two
// messages stamped here the later one wins.
func (in *Ingester) now() time.Time {
	for {
		last := in.stamped.Load()
		next := max(time.Now().Add(in.config.Shift).UnixNano(), last+1)
		if in.stamped.CompareAndSwap(last, next) {
			return time.Unix(0, next).UTC()
		}
	}
}

// burst gathers checked messages for one call of the sink.
type burst struct {
	batches []timedep.Batch
	entered []time.Time // for each of the batches, if they are from a log
	size    int         // roughly the segments in batches
	result  Result
	hasTurn atomic.Bool
}

func (b *burst) add(batch timedep.Batch) {
	size := len(batch.Reports) + len(batch.Turns) + len(batch.ETAErrors)
	for _, c := range batch.Closures {
		size += 1 + len(c.Segments)
	}
	for _, l := range batch.Limits {
		size += 1 + len(l.Segments)
	}
	if retracts(&batch) {
		size++
	}
	for _, p := range batch.Predictions {
		size += 1 + len(p.Segments)
	}
	if size > 0 {
		b.batches, b.size = append(b.batches, batch), b.size+size
	}
}

// apply hands the burst's batches to the sink, and leaves its result alone.
func (in *Ingester) apply(b *burst) {
	defer in.endTurn(b)
	if len(b.entered) > 0 && in.config.LogSink != nil {
		in.config.LogSink(b.entered, b.batches)
	} else if len(b.batches) > 0 {
		in.config.Sink(b.batches...)
	}
	b.batches, b.entered, b.size = nil, nil, 0
}

func (in *Ingester) count(c Counts) {
	in.mu.Lock()
	defer in.mu.Unlock()
	in.totals.add(c)
}

// commit applies and counts a burst from a log, whose publishers may never hear
// of a rejection.
func (in *Ingester) commit(b *burst) {
	in.apply(b)
	in.count(b.result.Counts)
	if r := &b.result; r.Rejected > 0 {
		in.sampled.Warn().Int("accepted", r.Accepted).Int("rejected", r.Rejected).
			Str("reason", string(r.Rejections[0].Reason)).Str("first", r.Rejections[0].Message).Msg("traffic rejected")
		if in.config.Rejected != nil {
			in.config.Rejected(*r)
		}
	}
	if r := &b.result; r.IgnoredFields > 0 {
		in.sampled.Warn().Strs("fields", r.IgnoredNames).Msg("unknown fields in traffic ignored")
	}
}
