// Package archive decides when a router's traffic is saved as a checkpoint, and where:
// in its data folder if it has one, and on NATS for the other replicas.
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
	"golang.org/x/sync/semaphore"
	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/types/known/timestamppb"

	"github.com/tideway-router/tideway/internal/protocol/api"
	"github.com/tideway-router/tideway/internal/server/admission"
	"github.com/tideway-router/tideway/internal/server/bus"
	"github.com/tideway-router/tideway/internal/server/checkpoint"
	"github.com/tideway-router/tideway/schemas/tidewayv1"
)

// saveTimeout bounds one checkpoint's way to an outside NATS.
const saveTimeout = 2 * time.Minute

// Traffic is the state that checkpoints save and restore.
type Traffic interface {
	// Positions says how far the logs have been applied.
	Positions() checkpoint.Header
	// Encode returns a checkpoint that holds all up to positions, which were taken earlier.
	Encode(positions checkpoint.Header) ([]byte, error)
	// Restore takes in a checkpoint, and counts its segments that the map lacks.
	Restore(*checkpoint.Checkpoint) (unmatched int, err error)
}

// Config sets up an Archive.
type Config struct {
	Data      string // the data folder; may be empty
	Bus       *bus.Bus
	Readiness *admission.Readiness // is told why the start waits
	// Sampled is the log for what can repeat without end.
	Log, Sampled zerolog.Logger
}

// Archive is a router's checkpoints. It is safe for concurrent use once Open has returned.
type Archive struct {
	config Config

	busy      *semaphore.Weighted // held by the one call that uses the stores
	folder    *checkpoint.Folder  // nil without a data folder
	bucket    *checkpoint.Bucket
	inFolder  checkpoint.Header // the positions of the newest sound checkpoint there
	shared    shared
	sharedMap string // the map of the last checkpoint that this router put in the bucket
	// A merge can change the traffic and leave its positions as they are.
	folderStale, bucketStale bool

	mu     sync.Mutex
	status tidewayv1.CheckpointStatus
}

// New returns an Archive that is not open.
func New(config Config) *Archive { return &Archive{config: config, busy: semaphore.NewWeighted(1)} }

// Status describes the attempts to save and read checkpoints.
func (a *Archive) Status() *tidewayv1.CheckpointStatus {
	a.mu.Lock()
	defer a.mu.Unlock()
	return proto.CloneOf(&a.status)
}

// Open returns the newest checkpoint of each store, the older first. Since the newest
// observation wins, a router can take in both. It waits while a shared one cannot be read.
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
	if err := a.config.Bus.RetryJetStream(ctx, a.openBucket); err != nil {
		return nil, err
	}
	if !a.config.Bus.Embedded() {
		c, err := a.awaitShared(ctx, len(found) > 0)
		if err != nil {
			return nil, err
		}
		if c != nil {
			found = append(found, c)
		}
	}
	slices.SortFunc(found, func(a, b *checkpoint.Checkpoint) int { return a.Saved.Compare(b.Saved) })
	return found, nil
}

func (a *Archive) noteDamage(damage error) {
	a.config.Log.Error().Err(damage).Msg("passing over a checkpoint, for the one before it if there is one")
	a.mu.Lock()
	defer a.mu.Unlock()
	a.status.Damaged++
}

// Save writes a checkpoint if the traffic has moved on, and notes the outcome in the
// status. A shared checkpoint that is younger than freshFor is left as it is.
func (a *Archive) Save(ctx context.Context, traffic Traffic, freshFor time.Duration) {
	_ = a.attempt(ctx, func(ctx context.Context) (saved bool, err error) {
		encoding := &encoding{traffic: traffic}
		if a.folder != nil {
			saved, err = a.saveInFolder(ctx, encoding)
		}
		if a.config.Bus.Embedded() { // its folder is enough, until another router asks
			return saved, err
		}
		shared, failure := a.saveShared(ctx, encoding, freshFor, false)
		return saved || shared, errors.Join(err, failure)
	})
}

// attempt runs save by itself, and notes the outcome.
func (a *Archive) attempt(ctx context.Context, save func(context.Context) (saved bool, err error)) error {
	if err := a.busy.Acquire(ctx, 1); err != nil {
		return err
	}
	defer a.busy.Release(1)
	ctx, cancel := context.WithTimeout(ctx, saveTimeout)
	defer cancel()
	saved, err := save(ctx)
	if errors.Is(ctx.Err(), context.Canceled) {
		return ctx.Err()
	}
	if err != nil {
		a.config.Sampled.Error().Err(err).Msg("cannot save a checkpoint")
	}
	a.setError(err)
	a.mu.Lock()
	defer a.mu.Unlock()
	if err != nil {
		a.status.Failures++
	}
	if saved {
		a.status.SavedAt = timestamppb.Now()
	}
	return err
}

func (a *Archive) setError(err error) {
	a.mu.Lock()
	defer a.mu.Unlock()
	a.status.Error = ""
	if err != nil {
		a.status.Error = api.ValidText(err.Error())
	}
}

func (a *Archive) saveInFolder(ctx context.Context, encoding *encoding) (saved bool, err error) {
	positions := encoding.positions()
	if !a.folderStale && reflect.DeepEqual(positions, a.inFolder) {
		return false, nil
	}
	if err := a.folder.Save(encoding.bytes); err != nil {
		return false, err
	}
	// The log keeps what the older of the folder's two checkpoints lacks, so that either is enough.
	err = a.config.Bus.Trim(ctx, a.inFolder.Stream)
	a.inFolder, a.folderStale = positions, false
	return true, err
}

// encoding is one checkpoint for both stores, which is made when it is first needed.
type encoding struct {
	traffic Traffic
	header  *checkpoint.Header
	data    []byte
	err     error
}

func (e *encoding) positions() checkpoint.Header {
	if e.header == nil {
		e.header = new(e.traffic.Positions())
	}
	return *e.header
}

func (e *encoding) bytes() ([]byte, error) {
	if e.data == nil && e.err == nil {
		e.data, e.err = e.traffic.Encode(e.positions())
	}
	return e.data, e.err
}

// outdate has the checkpoint made anew.
func (e *encoding) outdate() { *e = encoding{traffic: e.traffic} }
