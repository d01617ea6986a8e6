package ingest

import (
	"context"
	"time"

	"github.com/nats-io/nats.go/jetstream"
)

// StreamPosition is a place in the stream. Store all of it with a checkpoint.
type StreamPosition struct {
	// Created tells the stream from a later one of the same name.
	Created time.Time `json:"created"`
	// Sequence is the number of the last message applied.
	Sequence uint64 `json:"sequence"`
}

// Resume says, before Run, that the sink has all up to a position. Run
// goes on from there, or with reread from the oldest message that is left, as a
// new map needs. A position in another stream has no effect.
func (s *Stream) Resume(p StreamPosition, reread bool) {
	s.update(func() {
		if !p.Created.Equal(s.created) {
			return
		}
		s.covered = max(s.covered, p.Sequence)
		if !reread {
			s.status.Position = max(s.status.Position, p.Sequence)
		}
	})
}

// Position returns a place up to which the sink has applied every message. For a
// checkpoint, take it before the traffic: applying a message twice does no harm.
func (s *Stream) Position() StreamPosition {
	s.mu.Lock()
	defer s.mu.Unlock()
	return StreamPosition{s.created, s.status.Position}
}

// Lost counts the messages that were removed before they were read, since OpenStream.
func (s *Stream) Lost() uint64 {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.lost
}

// Await returns nil once Run has passed a sequence number, or else ctx's error.
func (s *Stream) Await(ctx context.Context, sequence uint64) error {
	for {
		s.mu.Lock()
		if s.status.Position >= sequence {
			s.mu.Unlock()
			return nil
		}
		if s.moved == nil {
			s.moved = make(chan struct{})
		}
		moved := s.moved
		s.mu.Unlock()
		select {
		case <-moved:
		case <-ctx.Done():
			return ctx.Err()
		}
	}
}

// update changes what mu guards, and wakes those who wait.
func (s *Stream) update(change func()) {
	s.mu.Lock()
	defer s.mu.Unlock()
	change()
	if s.moved != nil {
		close(s.moved)
		s.moved = nil
	}
}

// align brings the position into the stream as it is now.
func (s *Stream) align(info *jetstream.StreamInfo) {
	s.update(func() {
		if !info.Created.Equal(s.created) || info.State.LastSeq < max(s.status.Position, s.covered) {
			s.in.config.Log.Warn().Str("stream", info.Config.Name).
				Msg("the stream was replaced or cut short; reading it from its start")
			s.created, s.status.Position, s.covered = info.Created, 0, 0
		}
		if first := info.State.FirstSeq; first > s.status.Position+1 {
			// Where each subject keeps its last messages, a newcomer has missed nothing.
			if info.Config.MaxMsgsPerSubject <= 0 || s.status.Position > 0 {
				s.miss(s.status.Position, first)
			}
			s.status.Position = first - 1
		}
	})
}

// miss counts the messages between two sequence numbers as lost. It needs mu.
func (s *Stream) miss(after, before uint64) {
	after = max(after, s.covered)
	if before > after+1 {
		s.lost += before - after - 1
		s.in.sampled.Error().Str("source", "jetstream").Uint64("first", after+1).Uint64("lost", before-after-1).
			Msg("retention removed traffic before it was read")
	}
}

// dense reports whether a stream is meant to deliver every sequence number.
func (s *Stream) dense(config jetstream.StreamConfig) bool {
	return s.filter(config) == nil && config.MaxMsgsPerSubject <= 0
}
