package track

import (
	"context"
	"time"

	"github.com/tideway-router/tideway/internal/roads/estimate"
)

// Partitions is how many shares the vehicles and the roads are divided into, and so the
// most processes that have work. All processes of a namespace must agree on it.
const Partitions = 12

// The logs are numbered: one of pings for each partition of the vehicles, and then that of the observations.
const observationLog = Partitions

const (
	// retention is how long a broker keeps pings and observations. What it has beyond
	// the vehicles' memory is the time that another process has to take over.
	retention = max(maxAge+maxLead+10*time.Minute, estimate.Memory)
	// retainedBytes is the most that the logs keep, together.
	retainedBytes = 4 << 30
)

// Broker keeps the logs, and shares out the partitions. It is safe for concurrent use.
//
// It need not keep two processes from working on one partition, nor a record from being written twice.
type Broker interface {
	// await returns nil once there may be pings, or else ctx's error. It creates nothing.
	await(ctx context.Context) error
	// append returns once a record is stored. It creates the logs if they are missing.
	append(ctx context.Context, log int, data []byte) error
	// newReader returns a reader at the start of a log.
	newReader(log int) reader
	// share makes this process one of those that do the work, until ctx ends or something fails.
	share(ctx context.Context, m member) error
	// close releases what the broker has opened.
	close()
}

// reader passes on a log's records in order, until ctx ends or something fails, as handle may.
// A further call goes on where that left off, or at the start if the log was replaced.
type reader func(ctx context.Context, handle func(record) error) error

// record is an entry of a log. One without data only says that the end has been reached.
type record struct {
	stored time.Time // by the broker's clock, so that all readers see the same
	data   []byte
	last   bool // the log has no more for now
}

// member is a process as its broker sees it.
type member interface {
	// assign is told this process's partitions whenever they may have changed.
	assign(partitionSet)
	// forward checks messages that publishers wrote straight to the broker, and stores their pings in the logs.
	forward(ctx context.Context, messages []message) error
	// persist calls try until that returns nil or ctx ends, and shows its failures in the status.
	persist(ctx context.Context, what string, try func(worked func()) error)
}

// message is a publisher's message of pings, or the reason why it cannot be read.
type message struct {
	contentType string
	body        []byte
	err         error
}

// partitionSet has a bit for each partition.
type partitionSet uint32

func (s partitionSet) has(partition int) bool { return s&(1<<partition) != 0 }
