package service

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"path/filepath"
	"reflect"
	"slices"
	"sync"
	"time"

	"github.com/nats-io/nats.go/jetstream"
	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/types/known/timestamppb"

	"github.com/tideway-router/tideway/ingest"
	"github.com/tideway-router/tideway/internal/base/clock"
	"github.com/tideway-router/tideway/internal/server/checkpoint"
	"github.com/tideway-router/tideway/schemas/tidewayv1"
)

const (
	// transferTimeout bounds one checkpoint's way to or from an outside NATS.
	transferTimeout = 2 * time.Minute
	// partingTimeout bounds that of the last one, when the router stops, and the
	// trimming of the embedded log.
	partingTimeout = 10 * time.Second
)

// archive is where a router keeps checkpoints: in its data folder if it has one,
// and on an outside NATS, for all replicas.
type archive struct {
	busy     sync.Mutex // guards the fields up to mu
	folder   *checkpoint.Folder
	bucket   *checkpoint.Bucket
	inFolder checkpoint.Header // the positions of the newest sound one there
	inBucket checkpoint.Header // and of the last that this router put there
	unread   error             // why the bucket could not be read at the last attempt
	known    time.Time         // when the last one that made up for a loss was saved

	mu     sync.Mutex
	status tidewayv1.CheckpointStatus
}

func (a *archive) note(change func(*tidewayv1.CheckpointStatus)) {
	a.mu.Lock()
	defer a.mu.Unlock()
	change(&a.status)
}

func (a *archive) describe() (status *tidewayv1.CheckpointStatus) {
	a.note(func(now *tidewayv1.CheckpointStatus) { status = proto.CloneOf(now) })
	return status
}

func (s *Service) passOver(damage error) {
	s.log.Error().Err(damage).Msg("passing over a checkpoint, for the one before it if there is one")
	s.archive.note(func(status *tidewayv1.CheckpointStatus) { status.Damaged++ })
}

// findCheckpoints opens the archive, and returns the newest of each place. Since
// the newest observation wins, a router can take in both.
func (s *Service) findCheckpoints(ctx context.Context) (found []*checkpoint.Checkpoint, err error) {
	a := &s.archive
	if s.config.Data != "" {
		if a.folder, err = checkpoint.OpenFolder(filepath.Join(s.config.Data, "checkpoints")); err != nil {
			return nil, err
		}
		c, err := a.folder.Newest(s.passOver)
		if err != nil {
			return nil, err
		} else if c != nil {
			found, a.inFolder = append(found, c), c.Header
			a.inFolder.Saved = time.Time{}
		}
	}
	if s.config.NATS != "" {
		if err := s.persist(ctx, "JetStream", s.jetStreamMayComeBack, func(ctx context.Context) error {
			stream, err := s.trafficStream(ctx)
			if err == nil {
				a.bucket = checkpoint.NewBucket(s.js, stream.CachedInfo().Config.Replicas)
			}
			return err
		}); err != nil {
			return nil, err
		}
		if c := s.sharedCheckpoint(ctx); c != nil {
			found = append(found, c)
		}
	}
	slices.SortFunc(found, func(a, b *checkpoint.Checkpoint) int { return a.Saved.Compare(b.Saved) })
	return found, nil
}

func (s *Service) trafficStream(ctx context.Context) (jetstream.Stream, error) {
	name, err := s.js.StreamNameBySubject(ctx, ingest.Subject)
	if err != nil {
		return nil, err
	}
	return s.js.Stream(ctx, name)
}

// sharedCheckpoint may return nil. The logs may well hold everything, and if they
// do not, that shows as a loss.
func (s *Service) sharedCheckpoint(ctx context.Context) *checkpoint.Checkpoint {
	ctx, cancel := context.WithTimeout(ctx, transferTimeout)
	defer cancel()
	c, err := s.archive.bucket.Newest(ctx, s.passOver)
	if s.archive.unread = err; err != nil {
		s.log.Error().Err(err).Msg("cannot read the shared checkpoints")
	}
	return c
}

func (s *Service) restore(e *engine, c *checkpoint.Checkpoint) (unmatched int, err error) {
	if unmatched, err = c.Restore(e.graph, e.apply); err != nil {
		return 0, fmt.Errorf("checkpoint %s is %w", c.Name, err)
	}
	event := s.log.Info()
	if unmatched > 0 {
		event = s.log.Warn()
	}
	event.Str("from", c.Name).Time("saved", c.Saved).Uint64("position", c.Stream.Sequence).Int("unmatched", unmatched).Msg("traffic restored")
	return unmatched, nil
}

// makeUpForLosses takes in the shared checkpoint if e may have missed traffic,
// which another replica may have read in time.
func (s *Service) makeUpForLosses(ctx context.Context, e *engine) {
	a := &s.archive
	if a.bucket == nil || e.lost() == 0 && a.unread == nil {
		return
	}
	if c := s.sharedCheckpoint(ctx); c != nil && !c.Saved.Equal(a.known) {
		if _, a.unread = s.restore(e, c); a.unread == nil {
			a.known = c.Saved
		}
	}
}

func (s *Service) keepCheckpoints() {
	every := s.config.CheckpointEvery
	for every > 0 && clock.Sleep(s.background, every-rand.N(every/8+1)) { // replicas drift apart
		s.checkpoint(s.background, every/2)
	}
}

// checkpoint saves the traffic if the logs have moved on. A shared checkpoint
// that is younger than suffices is left as it is.
func (s *Service) checkpoint(ctx context.Context, suffices time.Duration) {
	s.archive.busy.Lock()
	defer s.archive.busy.Unlock()
	ctx, cancel := context.WithTimeout(ctx, transferTimeout)
	defer cancel()
	saved, err := s.save(ctx, s.engine.Load(), suffices)
	if errors.Is(ctx.Err(), context.Canceled) {
		return
	}
	if err != nil {
		s.sampled.Error().Err(err).Msg("cannot save a checkpoint")
	}
	s.archive.note(func(status *tidewayv1.CheckpointStatus) {
		if status.Error = ""; err != nil {
			status.Error, status.Failures = validText(err.Error()), status.Failures+1
		}
		if saved {
			status.SavedAt = timestamppb.Now()
		}
	})
}

func (s *Service) save(ctx context.Context, e *engine, suffices time.Duration) (saved bool, err error) {
	a, connected := &s.archive, s.conn.IsConnected()
	if connected {
		s.makeUpForLosses(ctx, e)
	}
	positions := e.positions()
	encode := sync.OnceValues(func() ([]byte, error) { return e.encode(positions, s.now()) })
	if a.folder != nil && !reflect.DeepEqual(positions, a.inFolder) {
		if err = a.folder.Save(encode); err == nil {
			before := a.inFolder
			saved, a.inFolder = true, positions
			err = s.trim(ctx, before.Stream)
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
	shared, failure := a.bucket.Save(ctx, encode, suffices)
	if shared {
		a.inBucket = positions
	}
	return saved || shared, errors.Join(err, failure)
}

// trim drops from the embedded log what the older of the two checkpoints covers,
// so that either of them is enough.
func (s *Service) trim(ctx context.Context, covered ingest.StreamPosition) error {
	if s.config.NATS != "" || covered.Sequence == 0 {
		return nil
	}
	if fault := s.logFault.Load(); fault != nil {
		return fault
	}
	ctx, cancel := context.WithTimeout(ctx, partingTimeout)
	defer cancel()
	stream, err := s.trafficStream(ctx)
	if err == nil {
		err = checkRoom(s.config.Data)
	}
	if err == nil && stream.CachedInfo().Created.Equal(covered.Created) {
		err = stream.Purge(ctx, jetstream.WithPurgeSequence(covered.Sequence+1))
	}
	if err != nil {
		return fmt.Errorf("trimming the log: %w", err)
	}
	return nil
}
