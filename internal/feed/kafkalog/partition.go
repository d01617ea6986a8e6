package kafkalog

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/rs/zerolog"
	"github.com/segmentio/kafka-go"

	"github.com/tideway-router/tideway/internal/feed/backoff"
)

const (
	// idleWait is how long a broker may hold a fetch that has nothing to return.
	idleWait = 500 * time.Millisecond
	noEpoch  = -1
)

// progress is how far one partition has been read.
type progress struct {
	next     int64
	epoch    int32 // of the leader that wrote the offset before next
	end      int64 // the last stable offset; -1 if the last step learnt none
	written  int64 // the high watermark, which an open transaction does not hold back
	newcomer bool  // nothing has been fetched yet, and the log may start anywhere
	caughtUp bool
	err      error
}

// read follows one partition.
func (f *Follower) read(ctx context.Context, id int32) {
	retry := backoff.Retry{Log: f.config.Log.With().Int32("partition", id).Logger()}
	f.mu.Lock()
	p := f.partitions[id]
	f.mu.Unlock()
	target := int64(-1) // the end of the partition when it was first seen
	var held heldBack
	for {
		before := p.next
		err := f.step(ctx, id, &p)
		if err != nil && ctx.Err() != nil {
			return
		}
		p.err = nil
		if err != nil {
			p.err = fmt.Errorf("partition %d: %w", id, err)
		} else if p.end >= 0 {
			if target < 0 {
				target = p.end
			}
			// No progress short of the end means that compaction left nothing there.
			p.caughtUp = p.caughtUp || p.next >= target || p.next == before
		}
		f.report(id, p)
		held.check(p, time.Now(), retry.Log)
		if err != nil {
			retry.Failed(ctx, err)
		} else {
			retry.Worked()
		}
	}
}

// step fetches and handles once.
func (f *Follower) step(ctx context.Context, id int32, p *progress) error {
	var wait time.Duration
	if p.caughtUp {
		wait = idleWait
	}
	part, err := f.client.fetch(ctx, f.config.Topic, id, p.next, wait)
	if errors.Is(err, kafka.OffsetOutOfRange) {
		return f.rewind(ctx, id, p)
	} else if err != nil {
		return err
	}
	if diverged, err := f.diverged(ctx, id, p, part); err != nil {
		return err
	} else if diverged {
		return f.rewind(ctx, id, p)
	}
	got, err := part.records(p.next)
	if len(got.records) > 0 {
		f.handle(id, got.records)
	}
	if got.next > p.next {
		p.next, p.epoch = got.next, got.epoch
	}
	p.end, p.written = part.LastStableOffset, max(part.HighWatermark, part.LastStableOffset)
	p.newcomer = p.newcomer && p.end < 0
	return err
}

// diverged tells whether the partition lost its tail and has grown back to p, as
// after a power cut or an unclean election. That takes a new leader epoch, and
// shows as the offset before p.next belonging to that epoch too. It is looked for
// when the epoch changes, and after any break in reading.
func (f *Follower) diverged(ctx context.Context, id int32, p *progress, part *fetched) (bool, error) {
	first, ok := part.firstHeader()
	unbroken := p.caughtUp && p.err == nil
	if p.epoch < 0 || p.next == 0 || ok && first.LeaderEpoch == p.epoch || !ok && unbroken {
		return false, nil
	}
	earlier, err := f.client.fetch(ctx, f.config.Topic, id, p.next-1, 0)
	if errors.Is(err, kafka.OffsetOutOfRange) {
		return false, nil
	} else if err != nil {
		return false, err
	}
	first, ok = earlier.firstHeader()
	return ok && first.BaseOffset < p.next && first.LeaderEpoch != p.epoch, nil
}

// rewind moves to the first offset that the partition still has.
func (f *Follower) rewind(ctx context.Context, id int32, p *progress) error {
	first, err := f.client.firstOffset(ctx, f.config.Topic, id)
	log := f.config.Log.With().Int32("partition", id).Int64("offset", p.next).Int64("first", first).Logger()
	switch {
	case err != nil:
		return err
	case first == p.next:
		return kafka.OffsetOutOfRange
	case first < p.next:
		log.Warn().Msg("the partition was cut short; reading it again from its start")
		if f.config.Rewound != nil {
			f.report(id, progress{next: first, epoch: noEpoch, end: -1, caughtUp: p.caughtUp})
			f.config.Rewound(id, p.next)
		}
	default:
		lost := uint64(first - p.next)
		if f.config.Recover != nil {
			lost = f.config.Recover(ctx, id, p.next, first-1)
		}
		if ctx.Err() != nil {
			return ctx.Err()
		}
		f.countLoss(lost, p.newcomer, log)
	}
	p.next, p.epoch, p.end = first, noEpoch, -1
	return nil
}

func (f *Follower) countLoss(lost uint64, newcomer bool, log zerolog.Logger) {
	switch {
	case lost == 0:
	case newcomer:
		log.Info().Msg("the partition's older records are gone; only a checkpoint would have their traffic")
	default:
		log.Error().Uint64("lost", lost).Msg("retention removed traffic before it was read")
		f.mu.Lock()
		defer f.mu.Unlock()
		f.lost += lost
	}
}
