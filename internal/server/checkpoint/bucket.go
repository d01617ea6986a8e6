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

	"github.com/tideway-router/tideway/internal/feed/jsstore"
	"github.com/tideway-router/tideway/internal/protocol/api"
)

// BucketName is the JetStream object store in which replicas share checkpoints, in the default namespace.
const BucketName = "TIDEWAY_CHECKPOINTS"

const (
	chunkBytes = 128 << 10
	// chunkHeaderBytes is room for the headers that the server adds to a chunk that is asked for.
	chunkHeaderBytes = 512
	chunkTimeout     = 30 * time.Second
	// bucketBytes is the bucket's limit, if the account demands one and has the room.
	bucketBytes = 8 << 30
	// uploadGrace is how long the chunks of an unfinished upload are left alone.
	uploadGrace = 10 * time.Minute
	// A lookup gets no answer if the store has no leader or the connection breaks,
	// so it must not have the time of a whole transfer.
	lookupTimeout = 5 * time.Second
)

// ErrOvertaken means that another router saved a checkpoint at the same time.
var ErrOvertaken = errors.New("another router has just saved a checkpoint")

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

// Upload tells one saving of a checkpoint from all others. It is zero for an empty bucket.
type Upload struct {
	ID   string
	Time time.Time // by the server's clock
}

// Latest describes the newest checkpoint, without fetching it.
func (b *Bucket) Latest(ctx context.Context) (Upload, error) {
	objects, err := b.objects(ctx)
	if len(objects) == 0 {
		return Upload{}, err
	}
	return Upload{objects[0].NUID, objects[0].ModTime}, nil
}

// objects describes those that exist, newest first.
func (b *Bucket) objects(ctx context.Context) ([]*jetstream.ObjectInfo, error) {
	store, err := b.open(ctx)
	if errors.Is(err, jetstream.ErrBucketNotFound) {
		return nil, nil
	} else if err != nil {
		return nil, b.inBucket(err)
	}
	objects, err := list(ctx, store)
	return slices.DeleteFunc(objects, func(o *jetstream.ObjectInfo) bool { return o.NUID == "" }), b.inBucket(err)
}

// Newest is like [Folder.Newest], but also passes over one of another release. If it passes
// over all that there are, the error wraps [ErrDamaged] or [ErrVersion].
func (b *Bucket) Newest(ctx context.Context, damaged func(error)) (*Checkpoint, error) {
	objects, err := b.objects(ctx)
	var faults []error
	for _, object := range objects {
		c, err := b.fetch(ctx, object)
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
		fault := fmt.Errorf("checkpoint %s is %w", name, err)
		damaged(fault)
		faults = append(faults, fault)
	}
	if len(faults) > 0 {
		return nil, fmt.Errorf("%w; to go on without its traffic, delete the object store %s", faults[0], b.name)
	}
	return nil, err
}

// fetch asks for an object chunk by chunk. So the time limit is on progress, however slow the link.
// The client's own reader has the chunks pushed, and hangs without the right to $JS.FC.>.
func (b *Bucket) fetch(ctx context.Context, object *jetstream.ObjectInfo) (*Checkpoint, error) {
	stream, err := b.js.Stream(ctx, "OBJ_"+b.name)
	if err != nil {
		return nil, err
	}
	ofObject := jetstream.WithGetMsgSubject("$O." + b.name + ".C." + object.NUID)
	data := make([]byte, 0, min(object.Size, stream.CachedInfo().State.Bytes))
	for next, left := uint64(1), object.Chunks; left > 0; left-- {
		attempt, cancel := context.WithTimeout(ctx, chunkTimeout)
		chunk, err := stream.GetMsg(attempt, next, ofObject)
		cancel()
		if errors.Is(err, jetstream.ErrMsgNotFound) {
			return nil, b.explainAbsence(ctx, object)
		} else if err != nil {
			return nil, err
		}
		data, next = append(data, chunk.Data...), chunk.Sequence+1
	}
	return Parse(data)
}

// explainAbsence tells an object that has lost a chunk from one that is being replaced or copied in a cluster.
func (b *Bucket) explainAbsence(ctx context.Context, object *jetstream.ObjectInfo) error {
	objects, err := b.objects(ctx)
	if err != nil {
		return err
	}
	kept := slices.ContainsFunc(objects, func(o *jetstream.ObjectInfo) bool { return o.NUID == object.NUID })
	if !kept || b.replicas > 1 && time.Since(object.ModTime).Abs() < chunkTimeout {
		return ErrOvertaken
	}
	return fmt.Errorf("%w: a part of it is missing", ErrDamaged)
}

// Save replaces the older checkpoint, or a damaged one, and returns the id of the upload once that
// is complete. The error is [ErrOvertaken] unless the newest upload is still the one with the id after.
func (b *Bucket) Save(ctx context.Context, encode func() ([]byte, error), after string) (id string, err error) {
	data, err := encode()
	if err != nil {
		return "", err
	}
	store, err := b.open(ctx)
	if errors.Is(err, jetstream.ErrBucketNotFound) {
		store, err = b.create(ctx)
	}
	if err != nil {
		return "", b.inBucket(err)
	}
	objects, err := list(ctx, store)
	if err != nil {
		return "", b.inBucket(err)
	}
	kept, replaced := objects[0], objects[1]
	if kept.NUID != after {
		return "", ErrOvertaken
	}
	if b.damaged != "" && kept.NUID == b.damaged {
		kept, replaced = replaced, kept
	}
	options := &jetstream.ObjectMetaOptions{ChunkSize: uint32(min(chunkBytes, b.js.Conn().MaxPayload()-chunkHeaderBytes))}
	object, err := store.Put(ctx, jetstream.ObjectMeta{Name: replaced.Name, Opts: options}, bytes.NewReader(data))
	if err != nil {
		return "", b.inBucket(err)
	}
	return object.NUID, b.inBucket(b.sweep(ctx, store, kept.ModTime))
}

func (b *Bucket) create(ctx context.Context) (jetstream.ObjectStore, error) {
	size := jsstore.Size{Replicas: b.replicas, MaxBytes: bucketBytes}
	return jsstore.Unlimited(ctx, b.js, size, func(size jsstore.Size) (jetstream.ObjectStore, error) {
		return b.js.CreateObjectStore(ctx, jetstream.ObjectStoreConfig{
			Bucket: b.name, Description: "The traffic so far, for routers to start from",
			Replicas: size.Replicas, MaxBytes: size.MaxBytes,
		})
	})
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
