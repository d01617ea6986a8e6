package router

import (
	"context"
	"runtime"
	"sync/atomic"

	"golang.org/x/sync/errgroup"
)

// Share runs one piece of a long request, on the caller's goroutine, when it is
// that piece's turn; or it gives an error, which ends the request. A piece takes
// about as long as a few searches of the whole map, or less. A server passes the queue
// that its routes wait in, so that a long request cannot starve them. Up to
// GOMAXPROCS pieces are offered at a time. With a nil Share they run at once.
type Share func(ctx context.Context, piece func()) error

// inPieces does so many pieces of work, each with a worker, and gives the states that they settled.
func (r *Router) inPieces(
	ctx context.Context, share Share, pieces int, do func(ctx context.Context, w *worker, piece int) error,
) (int, error) {
	if share == nil {
		share = func(_ context.Context, piece func()) error { piece(); return nil }
	}
	var next, settled atomic.Int64
	group, ctx := errgroup.WithContext(ctx)
	for range min(pieces, runtime.GOMAXPROCS(0)) {
		group.Go(func() error {
			for piece := int(next.Add(1)) - 1; piece < pieces; piece = int(next.Add(1)) - 1 {
				err := ctx.Err()
				if err != nil {
					return err
				}
				refusal := share(ctx, func() {
					w := r.workers.take()
					w.settled = 0
					w.hold()
					err = do(ctx, w, piece)
					w.letGo()
					settled.Add(int64(w.settled))
					r.workers.give(w)
				})
				if refusal != nil {
					return refusal
				}
				if err != nil {
					return err
				}
			}
			return nil
		})
	}
	err := group.Wait()
	return int(settled.Load()), err
}

// inBatches is inPieces for small jobs, of which up to so many make a piece.
func (r *Router) inBatches(
	ctx context.Context, share Share, jobs, most int, do func(ctx context.Context, w *worker, job int) error,
) (int, error) {
	size := min(max(jobs/(4*runtime.GOMAXPROCS(0)), 1), most)
	return r.inPieces(ctx, share, (jobs+size-1)/size, func(ctx context.Context, w *worker, piece int) error {
		for job := piece * size; job < min((piece+1)*size, jobs); job++ {
			if err := do(ctx, w, job); err != nil {
				return err
			}
		}
		return nil
	})
}

// So many searches for single routes, or places of a matrix, make a piece.
const (
	routesPerPiece = 4
	placesPerPiece = 64
)
