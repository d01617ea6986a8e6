package cores

import (
	"context"

	"golang.org/x/sync/errgroup"
	"golang.org/x/sync/semaphore"
)

// Stream works on items side by side, and hands them on in their order. An error from Work or Finish ends it.
type Stream[T any] struct {
	Workers int
	// MaxItems and MaxWeight bound what has been put and is not yet finished. A slow item holds up the
	// others only once that much is waiting behind it.
	MaxItems  int
	MaxWeight int64

	// Produce calls put for each item, up to its first error, and must end with ctx. If it fails, the items
	// that it has put are still finished.
	Produce func(ctx context.Context, put func(item *T, weight int64) error) error
	// Work is called by workers that are numbered from 0.
	Work func(ctx context.Context, worker int, item *T) error
	// Finish is called for one item at a time. It is told whether another has been put.
	Finish func(item *T, more bool) error
}

type task[T any] struct {
	item   *T
	weight int64
	done   chan struct{}
}

// Run returns once all its goroutines have ended.
func (s Stream[T]) Run(ctx context.Context) error {
	group, running := errgroup.WithContext(ctx)
	toWork, toFinish := make(chan task[T], s.MaxItems), make(chan task[T], s.MaxItems)
	room := semaphore.NewWeighted(s.MaxWeight)
	leastWeight := (s.MaxWeight + int64(s.MaxItems) - 1) / int64(s.MaxItems) // so the channels never fill
	var failure error
	group.Go(func() error {
		defer close(toWork)
		defer close(toFinish)
		failure = s.Produce(running, func(item *T, weight int64) error {
			t := task[T]{item, min(max(weight, leastWeight), s.MaxWeight), make(chan struct{})}
			if err := room.Acquire(running, t.weight); err != nil {
				return err
			}
			toFinish <- t
			toWork <- t
			return nil
		})
		return nil
	})
	for worker := range s.Workers {
		group.Go(func() error {
			for t := range toWork {
				if err := running.Err(); err != nil {
					return err
				}
				if err := s.Work(running, worker, t.item); err != nil {
					return err
				}
				close(t.done)
			}
			return nil
		})
	}
	group.Go(func() error {
		for t := range toFinish {
			select {
			case <-t.done:
			case <-running.Done():
				return running.Err()
			}
			if err := s.Finish(t.item, len(toFinish) > 0); err != nil {
				return err
			}
			room.Release(t.weight)
		}
		return nil
	})
	if err := group.Wait(); err != nil {
		return err
	}
	return failure
}
