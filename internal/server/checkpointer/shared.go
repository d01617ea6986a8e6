package checkpointer

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/nats-io/nats.go"

	"github.com/tideway-router/tideway/internal/base/clock"
	"github.com/tideway-router/tideway/internal/feed/jsstore"
	"github.com/tideway-router/tideway/internal/server/admission"
	"github.com/tideway-router/tideway/internal/server/checkpoint"
	"github.com/tideway-router/tideway/internal/server/replica"
)

const (
	readPause = 500 * time.Millisecond // between two attempts at the start
	// saveAttempts bounds how often other routers may get in between a look at the bucket and a save.
	saveAttempts = 3
)

var errOutOfReach = errors.New("NATS is out of reach")

// shared is what was in the bucket when it was last read or written.
type shared struct {
	upload  string             // the id of the newest upload
	header  *checkpoint.Header // of the newest sound checkpoint; nil without one
	damaged bool               // the newest upload cannot be used
	fault   error              // why none can, if that is so
}

// openBucket gives the bucket as many replicas as the traffic log has.
func (p *Checkpointer) openBucket(ctx context.Context) error {
	stream, err := p.config.Bus.TrafficStream(ctx)
	if err == nil {
		replicas := stream.CachedInfo().Config.Replicas
		p.bucket = checkpoint.NewBucket(p.config.Bus.JetStream, p.config.Bus.Namespace(), replicas)
	}
	return err
}

// awaitShared returns the newest shared checkpoint, or nil if there is none. Going on without one that
// exists would leave out traffic that the logs may no longer have. Only damage is passed over, and
// only if there is another checkpoint to start from.
func (p *Checkpointer) awaitShared(ctx context.Context, haveAnother bool) (c *checkpoint.Checkpoint, err error) {
	err = p.insist(ctx, func() error {
		upload, err := p.bucket.Latest(ctx)
		if err == nil && upload.ID != p.shared.upload {
			c, err = p.download(ctx, upload)
		}
		if err != nil || haveAnother && errors.Is(p.shared.fault, checkpoint.ErrDamaged) {
			return err
		}
		return p.shared.fault
	})
	return c, err
}

// insist repeats read until it works or ctx ends, and shows why the start waits.
func (p *Checkpointer) insist(ctx context.Context, read func() error) error {
	for logged := (time.Time{}); ; {
		err := jsstore.Explain(p.config.Bus.Conn, read())
		if ctx.Err() != nil {
			return ctx.Err()
		}
		p.setError(err)
		if err == nil {
			return nil
		}
		if time.Since(logged) > time.Minute {
			p.config.Log.Error().Err(err).Msg("cannot read the shared checkpoints, and is not ready without them")
			logged = time.Now()
		}
		p.config.Readiness.SetStage(fmt.Sprintf("waiting for a checkpoint that it can read: %v", err))
		clock.Sleep(ctx, readPause)
	}
}

// download returns the newest sound checkpoint, or nil. Its error is one that may pass.
func (p *Checkpointer) download(ctx context.Context, upload checkpoint.Upload) (*checkpoint.Checkpoint, error) {
	found := shared{upload: upload.ID}
	c, err := p.bucket.Newest(ctx, func(damage error) {
		found.damaged = true
		p.noteDamage(damage)
	})
	switch {
	case errors.Is(err, checkpoint.ErrDamaged), errors.Is(err, checkpoint.ErrVersion):
		found.fault = err
	case err != nil:
		return nil, err
	case c != nil:
		found.header = new(c.Header)
	}
	p.shared = found
	return c, nil
}

// Merge takes in the newest shared checkpoint if it holds a message that the traffic lacks, or with
// always whatever it holds. A router that is still loading waits until the bucket can be read.
func (p *Checkpointer) Merge(ctx context.Context, traffic Traffic, always bool) error {
	if err := p.busy.Acquire(ctx, 1); err != nil {
		return err
	}
	defer p.busy.Release(1)
	merge := func() error {
		return p.untilDisconnected(ctx, func(ctx context.Context) error {
			upload, err := p.bucket.Latest(ctx)
			if err == nil {
				_, err = p.merge(ctx, upload, traffic, always)
			}
			return err
		})
	}
	if why := p.config.Readiness.CheckServing(); why != nil && !errors.Is(why, admission.ErrStopping) {
		return p.insist(ctx, merge)
	}
	return jsstore.Explain(p.config.Bus.Conn, merge())
}

// untilDisconnected ends work on the bucket when the connection breaks. Its requests are then lost, and it
// would hold the stores until they time out, while the reading of a log may wait for a checkpoint.
func (p *Checkpointer) untilDisconnected(ctx context.Context, work func(context.Context) error) error {
	conn := p.config.Bus.Conn
	broken := conn.StatusChanged(nats.RECONNECTING, nats.DISCONNECTED, nats.CLOSED)
	ctx, cancel := context.WithCancelCause(ctx)
	defer cancel(nil)
	go func() {
		defer conn.RemoveStatusListener(broken)
		select {
		case <-broken:
			cancel(errOutOfReach)
		case <-ctx.Done():
		}
	}()
	err := work(ctx)
	if err != nil && errors.Is(context.Cause(ctx), errOutOfReach) {
		return errOutOfReach
	}
	return err
}

func (p *Checkpointer) merge(ctx context.Context, upload checkpoint.Upload, traffic Traffic, always bool) (bool, error) {
	wanted := func() bool {
		return p.shared.header != nil && (always || replica.Lacks(traffic.Positions(), *p.shared.header))
	}
	if upload.ID == p.shared.upload && !wanted() {
		return false, nil
	}
	c, err := p.download(ctx, upload)
	if err != nil || !wanted() {
		return false, err
	}
	if _, err := traffic.Restore(c); err != nil {
		return false, err
	}
	p.folderStale, p.bucketStale = true, true
	return true, nil
}

// Share saves a shared checkpoint, however young the last one is.
func (p *Checkpointer) Share(ctx context.Context, traffic Traffic) error {
	return p.attempt(ctx, func(ctx context.Context) (bool, error) {
		return p.saveShared(ctx, &encoding{traffic: traffic}, 0, true)
	})
}

// saveShared first takes in what the bucket has beyond the traffic, so that no save loses anything.
func (p *Checkpointer) saveShared(
	ctx context.Context, encoding *encoding, freshFor time.Duration, always bool,
) (saved bool, err error) {
	if !p.config.Bus.Conn.IsConnected() {
		if !always && p.upToDate(encoding.positions()) {
			return false, nil
		}
		return false, errOutOfReach
	}
	for range saveAttempts {
		err = p.untilDisconnected(ctx, func(ctx context.Context) (err error) {
			saved, err = p.trySaveShared(ctx, encoding, freshFor, always)
			return err
		})
		if !errors.Is(err, checkpoint.ErrOvertaken) {
			break
		}
	}
	return saved, jsstore.Explain(p.config.Bus.Conn, err)
}

func (p *Checkpointer) trySaveShared(
	ctx context.Context, encoding *encoding, freshFor time.Duration, always bool,
) (saved bool, err error) {
	upload, err := p.bucket.Latest(ctx)
	if err != nil {
		return false, err
	}
	known := upload.ID == p.shared.upload
	if age := time.Since(upload.Time); age >= 0 && age < freshFor && (!known || !p.shared.damaged) {
		return false, nil
	}
	merged, err := p.merge(ctx, upload, encoding.traffic, false)
	if err != nil {
		return false, err
	}
	if merged {
		encoding.outdate()
	}
	positions := encoding.positions()
	if !always && p.upToDate(positions) {
		return false, nil
	}
	id, err := p.bucket.Save(ctx, encoding.bytes, upload.ID)
	if id != "" {
		p.shared, p.sharedMap, p.bucketStale = shared{upload: id, header: &positions}, positions.Map, false
	}
	return id != "", err
}

// upToDate reports whether the bucket, as last seen, holds all that the traffic does.
func (p *Checkpointer) upToDate(positions checkpoint.Header) bool {
	held := p.shared.header
	if held == nil || p.shared.damaged || p.bucketStale {
		return false
	}
	// A new map is saved once, and not in turn with the old one for as long as both are served.
	return !replica.Lacks(*held, positions) && (held.Map == positions.Map || p.sharedMap == positions.Map)
}
