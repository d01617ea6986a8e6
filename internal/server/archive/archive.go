// Package archive decides when a router's traffic is saved as a checkpoint, and where:
// in its data folder if it has one, and on an outside NATS for all replicas.
// Package checkpoint has the format and the two stores.
package archive

import (
	"context"
	"errors"
	"path/filepath"
	"reflect"
	"slices"
	"sync"
	"time"

	"github.com/rs/zerolog"
	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/types/known/timestamppb"

	"github.com/tideway-router/tideway/internal/protocol/api"
	"github.com/tideway-router/tideway/internal/server/bus"
	"github.com/tideway-router/tideway/internal/server/checkpoint"
	"github.com/tideway-router/tideway/schemas/tidewayv1"
)

// transferTimeout bounds one checkpoint's way to or from an outside NATS.
const transferTimeout = 2 * time.Minute

// Traffic is the state that checkpoints save and restore.
type Traffic interface {
	// Positions says how far the logs have been applied.
	Positions() checkpoint.Header
	// Encode returns a checkpoint that holds all up to positions, which were taken earlier.
	Encode(positions checkpoint.Header) ([]byte, error)
	// Restore takes in a checkpoint, and counts its segments that the map lacks.
	Restore(*checkpoint.Checkpoint) (unmatched int, err error)
	// Lost counts the messages that retention removed from the logs before they were read.
	Lost() uint64
}

// Config sets up an Archive.
type Config struct {
	Data string // the data folder; may be empty
	Bus  *bus.Bus
	// Sampled is the log for what can repeat without end.
	Log, Sampled zerolog.Logger
}

// Archive is a router's checkpoints. Status may be called at any time; the other
// methods must not run at the same time as each other.
type Archive struct {
	config Config

	folder   *checkpoint.Folder // nil without a data folder
	bucket   *checkpoint.Bucket // nil with an embedded NATS
	inFolder checkpoint.Header  // the positions of the newest sound checkpoint there
	inBucket checkpoint.Header  // and of the last that this router put there
	unread   error              // why the bucket could not be read at the last attempt
	merged   time.Time          // when the last checkpoint that made up for a loss was saved

	mu     sync.Mutex
	status tidewayv1.CheckpointStatus
}

// New returns an Archive that is not open.
func New(config Config) *Archive { return &Archive{config: config} }

// Status describes the attempts to save and read checkpoints.
func (a *Archive) Status() *tidewayv1.CheckpointStatus {
	a.mu.Lock()
	defer a.mu.Unlock()
	return proto.CloneOf(&a.status)
}

// Open returns the newest checkpoint of each store, the older first. Since the
// newest observation wins, a router can take in both.
func (a *Archive) Open(ctx context.Context) (found []*checkpoint.Checkpoint, err error) {
	if a.config.Data != "" {
		a.folder, err = checkpoint.OpenFolder(filepath.Join(a.config.Data, "checkpoints"))
		if err != nil {
			return nil, err
		}
		c, err := a.folder.Newest(a.noteDamage)
		if err != nil {
			return nil, err
		}
		if c != nil {
			found = append(found, c)
			a.inFolder = c.Header
			a.inFolder.Saved = time.Time{}
		}
	}
	if !a.config.Bus.Embedded() {
		if err := a.config.Bus.RetryJetStream(ctx, a.openBucket); err != nil {
			return nil, err
		}
		if c := a.newestShared(ctx); c != nil {
			found = append(found, c)
		}
	}
	slices.SortFunc(found, func(a, b *checkpoint.Checkpoint) int { return a.Saved.Compare(b.Saved) })
	return found, nil
}

// openBucket gives the bucket as many replicas as the traffic log has.
func (a *Archive) openBucket(ctx context.Context) error {
	stream, err := a.config.Bus.TrafficStream(ctx)
	if err == nil {
		replicas := stream.CachedInfo().Config.Replicas
		a.bucket = checkpoint.NewBucket(a.config.Bus.JetStream, a.config.Bus.Namespace(), replicas)
	}
	return err
}

func (a *Archive) noteDamage(damage error) {
	a.config.Log.Error().Err(damage).Msg("passing over a checkpoint, for the one before it if there is one")
	a.mu.Lock()
	defer a.mu.Unlock()
	a.status.Damaged++
}

// newestShared may return nil. The logs may well hold everything, and if they
// do not, that shows as a loss.
func (a *Archive) newestShared(ctx context.Context) *checkpoint.Checkpoint {
	ctx, cancel := context.WithTimeout(ctx, transferTimeout)
	defer cancel()
	c, err := a.bucket.Newest(ctx, a.noteDamage)
	a.unread = err
	if err != nil {
		a.config.Log.Error().Err(err).Msg("cannot read the shared checkpoints")
	}
	return c
}

// MakeUpForLosses takes in the shared checkpoint if this router may have missed
// traffic, which another replica may have read in time.
func (a *Archive) MakeUpForLosses(ctx context.Context, traffic Traffic) {
	if a.bucket == nil || traffic.Lost() == 0 && a.unread == nil {
		return
	}
	c := a.newestShared(ctx)
	if c == nil || c.Saved.Equal(a.merged) {
		return
	}
	_, a.unread = traffic.Restore(c)
	if a.unread == nil {
		a.merged = c.Saved
	}
}

// Save writes a checkpoint if the logs have moved on, and notes the outcome in the
// status. A shared checkpoint that is younger than freshFor is left as it is.
func (a *Archive) Save(ctx context.Context, traffic Traffic, freshFor time.Duration) {
	ctx, cancel := context.WithTimeout(ctx, transferTimeout)
	defer cancel()
	saved, err := a.save(ctx, traffic, freshFor)
	if errors.Is(ctx.Err(), context.Canceled) {
		return
	}
	if err != nil {
		a.config.Sampled.Error().Err(err).Msg("cannot save a checkpoint")
	}
	a.mu.Lock()
	defer a.mu.Unlock()
	a.status.Error = ""
	if err != nil {
		a.status.Error = api.ValidText(err.Error())
		a.status.Failures++
	}
	if saved {
		a.status.SavedAt = timestamppb.Now()
	}
}

func (a *Archive) save(ctx context.Context, traffic Traffic, freshFor time.Duration) (saved bool, err error) {
	connected := a.config.Bus.Conn.IsConnected()
	if connected {
		a.MakeUpForLosses(ctx, traffic)
	}
	positions := traffic.Positions()
	encode := sync.OnceValues(func() ([]byte, error) { return traffic.Encode(positions) })
	if a.folder != nil && !reflect.DeepEqual(positions, a.inFolder) {
		err = a.folder.Save(encode)
		if err == nil {
			saved = true
			// The log keeps what the older of the folder's two checkpoints lacks, so that either is enough.
			err = a.config.Bus.Trim(ctx, a.inFolder.Stream)
			a.inFolder = positions
		}
	}
	switch {
	case a.bucket == nil || reflect.DeepEqual(positions, a.inBucket):
		return saved, err
	case !connected:
		return saved, errors.Join(err, errors.New("NATS is out of reach"))
	case a.unread != nil: // it may hold what this router lacks
		return saved, errors.Join(err, a.unread)
	}
	shared, failure := a.bucket.Save(ctx, encode, freshFor)
	if shared {
		a.inBucket = positions
	}
	return saved || shared, errors.Join(err, failure)
}
