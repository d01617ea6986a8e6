package ingest

import "context"

// Source is a log of traffic that an Ingester follows.
type Source interface {
	// Run applies the log from its start or from where it was told to resume,
	// and then what is added, until ctx is done. It logs outages and
	// outlasts them. Call it once.
	Run(ctx context.Context)
	// CaughtUp is closed once all that the log held at first has been applied.
	CaughtUp() <-chan struct{}
	// Status says how far the log has been read.
	Status() Status
}

// Status is a source's place in its log.
type Status struct {
	// Name is "jetstream" or "kafka".
	Name string
	// Position is the last JetStream sequence number applied, or the sum of the
	// next offsets of Kafka's partitions.
	Position uint64
	// Lag counts messages known to be in the log and not yet applied.
	Lag uint64
	// CaughtUp tells whether the source's CaughtUp channel is closed.
	CaughtUp bool
	// Err is what keeps the log from being read now, or nil.
	Err error
}

func isClosed(c <-chan struct{}) bool {
	select {
	case <-c:
		return true
	default:
		return false
	}
}
