// Package checkpointer decides when a router's traffic is saved as a checkpoint, and where:
// in its data folder if it has one, and on NATS for the other replicas.
// Package checkpoint has the format and the two stores.
package checkpointer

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

// Config sets up a Checkpointer.
type Config struct {
	Data      string // the data folder; may be empty
	Bus       *bus.Bus
	Readiness *admission.Readiness // is told why the start waits
	// Sampled is the log for what can repeat without end.
	Log, Sampled zerolog.Logger
}

// Checkpointer keeps a router's checkpoints. It is safe for concurrent use once Open has returned.
type Checkpointer struct {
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

// New returns a Checkpointer that is not open.
func New(config Config) *Checkpointer {
	return &Checkpointer{config: config, busy: semaphore.NewWeighted(1)}
}

// Status describes the attempts to save and read checkpoints.
func (p *Checkpointer) Status() *tidewayv1.CheckpointStatus {
	p.mu.Lock()
	defer p.mu.Unlock()
	return proto.CloneOf(&p.status)
}

// Open returns the newest checkpoint of each store, the older first. Since the newest
// observation wins, a router can take in both. It waits while a shared one cannot be read.
func (p *Checkpointer) Open(ctx context.Context) (found []*checkpoint.Checkpoint, err error) {
	if p.config.Data != "" {
		p.folder, err = checkpoint.OpenFolder(filepath.Join(p.config.Data, "checkpoints"))
		if err != nil {
			return nil, err
		}
		c, err := p.folder.Newest(p.noteDamage)
		if err != nil {
			return nil, err
		}
		if c != nil {
			found = append(found, c)
			p.inFolder = c.Header
			p.inFolder.Saved = time.Time{}
		}
	}
	if err := p.config.Bus.RetryJetStream(ctx, p.openBucket); err != nil {
		return nil, err
	}
	if !p.config.Bus.Embedded() {
		c, err := p.awaitShared(ctx, len(found) > 0)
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

func (p *Checkpointer) noteDamage(damage error) {
	p.config.Log.Error().Err(damage).Msg("passing over a checkpoint, for the one before it if there is one")
	p.mu.Lock()
	defer p.mu.Unlock()
	p.status.Damaged++
}

// Save writes a checkpoint if the traffic has moved on, and notes the outcome in the
// status. A shared checkpoint that is younger than freshFor is left as it is.
func (p *Checkpointer) Save(ctx context.Context, traffic Traffic, freshFor time.Duration) {
	_ = p.attempt(ctx, func(ctx context.Context) (saved bool, err error) {
		encoding := &encoding{traffic: traffic}
		if p.folder != nil {
			saved, err = p.saveInFolder(ctx, encoding)
		}
		if p.config.Bus.Embedded() { // its folder is enough, until another router asks
			return saved, err
		}
		shared, failure := p.saveShared(ctx, encoding, freshFor, false)
		return saved || shared, errors.Join(err, failure)
	})
}

// attempt runs save by itself, and notes the outcome.
func (p *Checkpointer) attempt(ctx context.Context, save func(context.Context) (saved bool, err error)) error {
	if err := p.busy.Acquire(ctx, 1); err != nil {
		return err
	}
	defer p.busy.Release(1)
	ctx, cancel := context.WithTimeout(ctx, saveTimeout)
	defer cancel()
	saved, err := save(ctx)
	if errors.Is(ctx.Err(), context.Canceled) {
		return ctx.Err()
	}
	if err != nil {
		p.config.Sampled.Error().Err(err).Msg("cannot save a checkpoint")
	}
	p.setError(err)
	p.mu.Lock()
	defer p.mu.Unlock()
	if err != nil {
		p.status.Failures++
	}
	if saved {
		p.status.SavedAt = timestamppb.Now()
	}
	return err
}

func (p *Checkpointer) setError(err error) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.status.Error = ""
	if err != nil {
		p.status.Error = api.ValidText(err.Error())
	}
}

func (p *Checkpointer) saveInFolder(ctx context.Context, encoding *encoding) (saved bool, err error) {
	positions := encoding.positions()
	if !p.folderStale && reflect.DeepEqual(positions, p.inFolder) {
		return false, nil
	}
	if err := p.folder.Save(encoding.bytes); err != nil {
		return false, err
	}
	// The log keeps what the older of the folder's two checkpoints lacks, so that either is enough.
	err = p.config.Bus.Trim(ctx, p.inFolder.Stream)
	p.inFolder, p.folderStale = positions, false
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
