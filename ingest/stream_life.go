package ingest

import (
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/nats-io/nats.go/jetstream"
)

// Gap is a run of messages that left a log before they were read.
type Gap struct {
	// Source is "jetstream" or "kafka".
	Source string
	// Partition is Kafka's.
	Partition int32
	// First and Last are sequence numbers or offsets. Both belong to the gap.
	First, Last uint64
}

// align brings the position into the stream as it is now.
func (s *Stream) align(ctx context.Context, stream jetstream.Stream) error {
	info, furthest := stream.CachedInfo(), s.furthest()
	holds, err := s.holds(ctx, stream, furthest)
	if err != nil {
		return fmt.Errorf("looking up message %d of stream %s: %w", furthest.Sequence, info.Config.Name, err)
	}
	if !holds {
		s.in.config.Log.Warn().Str("stream", info.Config.Name).Uint64("position", furthest.Sequence).
			Msg("the stream was replaced or cut short; reading it from its start")
		s.update(func() {
			s.created, s.covered = info.Created, StreamPosition{}
			s.status.Position, s.stored = 0, time.Time{}
			for _, t := range s.publications {
				t.outlived = true
			}
		})
		if s.in.config.Replaced != nil {
			s.in.config.Replaced(furthest)
		}
	}
	position, first := s.Status().Position, info.State.FirstSeq
	if first <= position+1 {
		return nil
	}
	// Where each subject keeps its last messages, a newcomer has missed nothing.
	if info.Config.MaxMsgsPerSubject <= 0 || position > 0 {
		if err := s.pass(ctx, position, first); err != nil {
			return err
		}
	}
	s.update(func() { s.status.Position, s.stored = first-1, time.Time{} })
	return nil
}

// furthest returns the position up to which the sink has all, by reading or from the start.
func (s *Stream) furthest() StreamPosition {
	position := s.Position()
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.covered.Sequence > position.Sequence {
		return s.covered
	}
	return position
}

// holds reports whether a position is in the stream's present life. A stream that is restored
// from a copy keeps its time of creation, and may have grown as long as it was. Then only the
// time stamp of the message at the position tells. If that message is gone, nothing does.
func (s *Stream) holds(ctx context.Context, stream jetstream.Stream, p StreamPosition) (bool, error) {
	info := stream.CachedInfo()
	if !info.Created.Equal(p.Created) || info.State.LastSeq < p.Sequence {
		return false, nil
	}
	if p.Stored.IsZero() || p.Sequence < info.State.FirstSeq {
		return true, nil
	}
	config := reader(p.Sequence)
	config.HeadersOnly = true // the body may be large, and the link slow
	consumer, err := stream.CreateConsumer(ctx, config)
	if err != nil {
		return false, err
	}
	defer s.remove(ctx, stream, consumer)
	if consumer.CachedInfo().NumPending == 0 {
		return true, nil
	}
	ctx, cancel := context.WithTimeout(ctx, s.js.Options().DefaultTimeout)
	defer cancel()
	message, err := consumer.Next(jetstream.FetchContext(ctx))
	if err != nil {
		return false, err
	}
	meta, err := message.Metadata()
	if err != nil {
		return false, err
	}
	return meta.Sequence.Stream != p.Sequence || meta.Timestamp.Equal(p.Stored), nil
}

// contradicts reports whether a stream's description alone shows that an earlier position is not in it.
func contradicts(info *jetstream.StreamInfo, p StreamPosition) bool {
	state := info.State
	atEnd := state.LastSeq == p.Sequence && state.Msgs > 0 && state.NumDeleted == 0 && !p.Stored.IsZero()
	return !info.Created.Equal(p.Created) || state.LastSeq < p.Sequence || atEnd && !state.LastTime.Equal(p.Stored)
}

// pass deals with the messages between two sequence numbers, which the stream no
// longer has. The only error is that of ctx, and then the gap is still ahead.
func (s *Stream) pass(ctx context.Context, after, before uint64) error {
	after = max(after, s.furthest().Sequence)
	for _, held := range append(s.published(after, before), before) {
		if held > after+1 {
			if err := s.fill(ctx, Gap{Source: "jetstream", First: after + 1, Last: held - 1}); err != nil {
				return err
			}
		}
		after = held
	}
	return nil
}

// published lists the messages between two sequence numbers that Publish has applied, in order.
func (s *Stream) published(after, before uint64) (sequences []uint64) {
	s.mu.Lock()
	defer s.mu.Unlock()
	for _, t := range s.publications {
		if !t.outlived && t.sequence > after && t.sequence < before {
			sequences = append(sequences, t.sequence)
		}
	}
	slices.Sort(sequences)
	return sequences
}

// fill has a gap recovered, and counts what stays lost.
func (s *Stream) fill(ctx context.Context, gap Gap) error {
	lost := gap.Last - gap.First + 1
	if s.in.config.Recover != nil {
		lost = s.in.config.Recover(ctx, gap)
	} else if !isClosed(s.caughtUp) {
		s.incomplete.CompareAndSwap(nil, new(fmt.Errorf(
			"%w: the stream no longer has messages %d to %d; start from a checkpoint, as package live does",
			ErrIncomplete, gap.First, gap.Last)))
	}
	if lost == 0 || ctx.Err() != nil {
		return ctx.Err()
	}
	s.update(func() { s.lost += lost })
	s.in.sampled.Error().Str("source", "jetstream").Uint64("first", gap.First).Uint64("last", gap.Last).
		Uint64("lost", lost).Msg("retention removed traffic before it was read")
	return nil
}
