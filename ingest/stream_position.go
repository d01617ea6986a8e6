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
	// Stored is the broker's time stamp of that message, or zero if it is not known. It tells
	// the message from another that got its number after the stream was restored from a copy.
	Stored time.Time `json:"stored,omitzero"`
}

// Resume says, before Run, that the sink has all up to a position. Run
// goes on from there, or with reread from the oldest message that is left, as a
// new map needs. A position in another stream has no effect.
func (s *Stream) Resume(p StreamPosition, reread bool) {
	s.update(func() {
		if !p.Created.Equal(s.created) {
			return
		}
		if p.Sequence > s.covered.Sequence {
			s.covered = p
		}
		if !reread && p.Sequence > s.status.Position {
			s.status.Position, s.stored = p.Sequence, p.Stored
		}
	})
}

// Position returns a place up to which the sink has applied every message. For a
// checkpoint, take it before the traffic: applying a message twice does no harm.
func (s *Stream) Position() StreamPosition {
	s.mu.Lock()
	defer s.mu.Unlock()
	return StreamPosition{s.created, s.status.Position, s.stored}
}

// Lost counts the messages that were removed before they were read, and that
// Config.Recover did not make up for, since OpenStream.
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

// dense reports whether a stream is meant to deliver every sequence number.
func (s *Stream) dense(config jetstream.StreamConfig) bool {
	return s.filter(config) == nil && config.MaxMsgsPerSubject <= 0
}
