package ingest

// Status is how far a [Stream] or a [Kafka] has read its log.
type Status struct {
	// Name is "jetstream" or "kafka".
	Name string
	// Position is the last JetStream sequence number applied, or the sum of the
	// next offsets of Kafka's partitions.
	Position uint64
	// Lag counts messages known to be in the log and not yet applied.
	Lag uint64
	// CaughtUp tells whether the channel from CaughtUp is closed.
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
