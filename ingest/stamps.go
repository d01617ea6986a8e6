package ingest

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/nats-io/nats.go/jetstream"

	"github.com/tideway-router/tideway/internal/feed/jsstore"
)

// Stamps remembers when each traffic file was first seen.
type Stamps interface {
	// FirstSeen returns the time stored for a file's hexadecimal digest, after
	// storing now if there is none. Callers that race get the same answer.
	FirstSeen(ctx context.Context, digest string, now time.Time) (time.Time, error)
}

const (
	stampsBucket = "TIDEWAY_FILES"
	stampsBytes  = 16 << 20 // if the account demands a limit; it is enough for 100,000 files
)

// OpenStamps returns Stamps that all routers on one JetStream share. They are
// kept in the key-value bucket TIDEWAY_FILES, which is created if it is missing.
func OpenStamps(ctx context.Context, js jetstream.JetStream) (Stamps, error) {
	return openStamps(ctx, js, stampsBucket)
}

// OpenStamps is the function OpenStamps in the Ingester's namespace.
func (in *Ingester) OpenStamps(ctx context.Context, js jetstream.JetStream) (Stamps, error) {
	return openStamps(ctx, js, in.namespace.Store(stampsBucket))
}

func openStamps(ctx context.Context, js jetstream.JetStream, name string) (Stamps, error) {
	bucket, err := openStampsBucket(ctx, js, name)
	if err != nil {
		return nil, err
	}
	return bucketStamps{bucket}, nil
}

// openStampsBucket opens the bucket that also has the sightings of [earlyRecords].
func openStampsBucket(ctx context.Context, js jetstream.JetStream, name string) (jetstream.KeyValue, error) {
	bucket, err := js.KeyValue(ctx, name)
	if errors.Is(err, jetstream.ErrBucketNotFound) {
		size := jsstore.Size{Replicas: jsstore.ClusterReplicas, MaxBytes: stampsBytes}
		bucket, err = jsstore.Unlimited(ctx, js, size, func(size jsstore.Size) (jetstream.KeyValue, error) {
			return js.CreateKeyValue(ctx, jetstream.KeyValueConfig{
				Bucket:      name,
				Description: "When each traffic file was first seen, by the SHA-256 of its text",
				Replicas:    size.Replicas,
				MaxBytes:    size.MaxBytes,
			})
		})
	}
	if err != nil {
		return nil, fmt.Errorf("opening the key-value bucket %s: %w", name, err)
	}
	return bucket, nil
}

type bucketStamps struct{ bucket jetstream.KeyValue }

func (s bucketStamps) FirstSeen(ctx context.Context, digest string, now time.Time) (time.Time, error) {
	_, err := s.bucket.Create(ctx, digest, now.UTC().AppendFormat(nil, time.RFC3339Nano))
	if !errors.Is(err, jetstream.ErrKeyExists) {
		return now, err
	}
	entry, err := s.bucket.Get(ctx, digest)
	if err != nil {
		return time.Time{}, err
	}
	first, err := time.Parse(time.RFC3339Nano, string(entry.Value()))
	if err != nil {
		return time.Time{}, fmt.Errorf("key %s of bucket %s: %w", digest, s.bucket.Bucket(), err)
	}
	return first, nil
}
