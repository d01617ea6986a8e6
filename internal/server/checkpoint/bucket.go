package checkpoint

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/nats-io/nats.go/jetstream"

	"github.com/tideway-router/tideway/internal/protocol/api"
)

// BucketName is the JetStream object store in which replicas share checkpoints, in the default namespace.
const BucketName = "TIDEWAY_CHECKPOINTS"

const (
	chunkBytes = 128 << 10
	// uploadGrace is how long the chunks of an unfinished upload are left alone.
	uploadGrace = 10 * time.Minute
	// A lookup gets no answer if the store has no leader or the connection breaks,
	// so it must not have the time of a whole transfer.
	lookupTimeout = 5 * time.Second
)

// Bucket keeps the two newest checkpoints of all routers of a namespace, in
// two objects that are written in turn. It is for one goroutine at a time.
type Bucket struct {
	js       jetstream.JetStream
	name     string
	replicas int
	grace    time.Duration
	damaged  string // the upload last found to be so
}

// NewBucket returns a Bucket that the first Save creates, with that many replicas.
func NewBucket(js jetstream.JetStream, namespace api.Namespace, replicas int) *Bucket {
	return &Bucket{js: js, name: namespace.Store(BucketName), replicas: replicas, grace: uploadGrace}
}

// list describes the objects, newest first. One that is missing has only a name.
func list(ctx context.Context, store jetstream.ObjectStore) (objects []*jetstream.ObjectInfo, err error) {
	ctx, cancel := context.WithTimeout(ctx, lookupTimeout)
	defer cancel()
	for _, name := range []string{"a" + extension, "b" + extension} {
		info, err := store.GetInfo(ctx, name)
		if errors.Is(err, jetstream.ErrObjectNotFound) {
			info = &jetstream.ObjectInfo{ObjectMeta: jetstream.ObjectMeta{Name: name}}
		} else if err != nil {
			return nil, err
		}
		objects = append(objects, info)
	}
	slices.SortFunc(objects, func(a, b *jetstream.ObjectInfo) int { return b.ModTime.Compare(a.ModTime) })
	return objects, nil
}

func (b *Bucket) open(ctx context.Context) (jetstream.ObjectStore, error) {
	ctx, cancel := context.WithTimeout(ctx, lookupTimeout)
	defer cancel()
	return b.js.ObjectStore(ctx, b.name)
}

func (b *Bucket) inBucket(err error) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("object store %s: %w", b.name, err)
}

// Newest is like [Folder.Newest], but also passes over one of another release.
func (b *Bucket) Newest(ctx context.Context, damaged func(error)) (*Checkpoint, error) {
	store, err := b.open(ctx)
	if errors.Is(err, jetstream.ErrBucketNotFound) {
		return nil, nil
	} else if err != nil {
		return nil, b.inBucket(err)
	}
	objects, err := list(ctx, store)
	for _, object := range objects {
		if object.NUID == "" {
			continue
		}
		c, err := fetch(ctx, store, object.Name)
		name := b.name + "/" + object.Name
		switch {
		case err == nil:
			c.Name = name
			return c, nil
		case errors.Is(err, ErrDamaged):
			b.damaged = object.NUID
		case !errors.Is(err, ErrVersion):
			return nil, b.inBucket(err)
		}
		damaged(fmt.Errorf("checkpoint %s is %w", name, err))
	}
	return nil, b.inBucket(err)
}

func fetch(ctx context.Context, store jetstream.ObjectStore, name string) (*Checkpoint, error) {
	data, err := store.GetBytes(ctx, name)
	if errors.Is(err, jetstream.ErrDigestMismatch) {
		return nil, fmt.Errorf("%w: %w", ErrDamaged, err)
	} else if err != nil {
		return nil, err
	}
	return Parse(data)
}

// Save replaces the older checkpoint, or a damaged one. It does nothing, and
// returns false, if some router has saved one within the time that suffices.
func (b *Bucket) Save(
	ctx context.Context, encode func() ([]byte, error), suffices time.Duration,
) (saved bool, err error) {
	store, err := b.open(ctx)
	if errors.Is(err, jetstream.ErrBucketNotFound) {
		store, err = b.js.CreateObjectStore(ctx, jetstream.ObjectStoreConfig{
			Bucket: b.name, Description: "The traffic so far, for routers to start from", Replicas: b.replicas,
		})
	}
	if err != nil {
		return false, b.inBucket(err)
	}
	objects, err := list(ctx, store)
	if err != nil {
		return false, b.inBucket(err)
	}
	kept, replaced := objects[0], objects[1]
	if age := time.Since(kept.ModTime); b.damaged != "" && kept.NUID == b.damaged {
		kept, replaced = replaced, kept
	} else if age >= 0 && age < suffices {
		return false, nil
	}
	data, err := encode()
	if err != nil {
		return false, err
	}
	options := &jetstream.ObjectMetaOptions{ChunkSize: uint32(min(chunkBytes, b.js.Conn().MaxPayload()))}
	meta := jetstream.ObjectMeta{Name: replaced.Name, Opts: options}
	if _, err := store.Put(ctx, meta, bytes.NewReader(data)); err != nil {
		return false, b.inBucket(err)
	}
	return true, b.inBucket(b.sweep(ctx, store, kept.ModTime))
}

// sweep removes the chunks of no object: those of a router that was killed while
// it saved, or that lost a race. The server's clock showed since not long ago.
func (b *Bucket) sweep(ctx context.Context, store jetstream.ObjectStore, since time.Time) error {
	chunks := "$O." + b.name + ".C."
	stream, err := b.js.Stream(ctx, "OBJ_"+b.name)
	if err != nil {
		return err
	}
	info, err := stream.Info(ctx, jetstream.WithSubjectFilter(chunks+">"))
	if err != nil {
		return err
	}
	objects, err := store.List(ctx)
	if err != nil {
		return err
	}
	for subject := range info.State.Subjects {
		nuid := strings.TrimPrefix(subject, chunks)
		if slices.ContainsFunc(objects, func(o *jetstream.ObjectInfo) bool { return o.NUID == nuid }) {
			continue
		}
		if last, err := stream.GetLastMsgForSubject(ctx, subject); err == nil && since.Sub(last.Time) > b.grace {
			if err := stream.Purge(ctx, jetstream.WithPurgeSubject(subject)); err != nil {
				return err
			}
		}
	}
	return nil
}
