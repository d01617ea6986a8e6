// Package jsstore creates JetStream streams and buckets that fit the server and the account,
// and explains refusals.
package jsstore

import (
	"context"
	"errors"
	"fmt"
	"strings"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"
)

// The server's codes for what a request asks too much or too little of.
const (
	accountFull      = 10002
	noPeers          = 10005
	serverFull       = 10047
	notClustered     = 10074
	maxBytesRequired = 10113
	streamTooLarge   = 10122
)

const (
	// ClusterReplicas is how many copies a cluster keeps, unless told otherwise.
	ClusterReplicas = 3
	// shares is how many stores divide an account's limit, with one share to spare.
	shares = 4
	// leastBytes is the smallest limit that is tried.
	leastBytes = 1 << 20
)

// Size is how a store is laid out.
type Size struct {
	Replicas int
	MaxBytes int64 // 0 means no limit
}

// Limited calls create with the size wanted, or with the nearest that the server grants: one
// replica on a lone server, and fewer bytes where there is less room.
func Limited[T any](ctx context.Context, js jetstream.JetStream, size Size, create func(Size) (T, error)) (T, error) {
	for {
		granted := size
		granted.MaxBytes = min(size.MaxBytes, share(ctx, js, size.Replicas))
		made, err := create(granted)
		switch {
		case refused(err, notClustered) && size.Replicas > 1:
			size.Replicas = 1
		case NoRoom(err) && granted.MaxBytes > leastBytes:
			size.MaxBytes = max(granted.MaxBytes/shares, leastBytes)
		default:
			return made, err
		}
	}
}

// Unlimited is like [Limited], but sets a limit only if the account demands one.
func Unlimited[T any](ctx context.Context, js jetstream.JetStream, size Size, create func(Size) (T, error)) (T, error) {
	made, err := Limited(ctx, js, Size{Replicas: size.Replicas}, create)
	if refused(err, maxBytesRequired) {
		return Limited(ctx, js, size, create)
	}
	return made, err
}

// share returns the most bytes that one store should reserve of the account's.
func share(ctx context.Context, js jetstream.JetStream, replicas int) int64 {
	most := int64(1) << 62
	account, err := js.AccountInfo(ctx)
	if err != nil {
		return most // the server will say if that is too much
	}
	limits, copies := account.Limits, int64(max(1, replicas))
	if tier, ok := account.Tiers[fmt.Sprint("R", copies)]; ok {
		limits, copies = tier.Limits, 1 // a tier's limit is for one copy
	}
	if limits.MaxStore > 0 {
		most = max(1, limits.MaxStore/copies/shares)
	}
	if limits.StoreMaxStreamBytes > 0 {
		most = min(most, limits.StoreMaxStreamBytes)
	}
	return most
}

// NoRoom reports whether err refuses a store for its size.
func NoRoom(err error) bool {
	return refused(err, accountFull) || refused(err, serverFull) || refused(err, streamTooLarge) ||
		refused(err, noPeers) && strings.Contains(err.Error(), "insufficient storage")
}

func refused(err error, code jetstream.ErrorCode) bool {
	refusal, ok := errors.AsType[*jetstream.APIError](err)
	return ok && refusal.ErrorCode == code
}

// Explain adds its likely cause to a time-out: a server does not answer a request that it forbids.
func Explain(conn *nats.Conn, err error) error {
	if last := conn.LastError(); errors.Is(err, context.DeadlineExceeded) && errors.Is(last, nats.ErrPermissionViolation) {
		return fmt.Errorf("%w, after %w", err, last)
	}
	return err
}
