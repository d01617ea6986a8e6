package command

import (
	"context"
	"slices"

	"golang.org/x/sync/semaphore"

	"github.com/tideway-router/tideway/internal/feed/publisher"
)

const (
	backlogMessages = 1 << 14
	backlogBytes    = 16 << 20
)

// backlog holds the messages that have been read and not yet sent. What gathers
// during one acknowledgement goes out together, so a file is sent in bulk and a
// slow pipe line by line.
type backlog struct {
	messages chan publisher.Message
	room     *semaphore.Weighted
}

func newBacklog() backlog {
	return backlog{make(chan publisher.Message, backlogMessages), semaphore.NewWeighted(backlogBytes)}
}

func (b backlog) put(ctx context.Context, m publisher.Message) error {
	if err := b.room.Acquire(ctx, int64(len(m.Body))); err != nil {
		return err
	}
	m.Body = slices.Clone(m.Body)
	select {
	case b.messages <- m:
		return nil
	case <-ctx.Done():
		return ctx.Err()
	}
}

// flush waits until all that was put has been sent.
func (b backlog) flush(ctx context.Context) error {
	if err := b.room.Acquire(ctx, backlogBytes); err != nil {
		return err
	}
	b.room.Release(backlogBytes)
	return nil
}

func (b backlog) close() { close(b.messages) }

// drain passes on all that waits, again and again, until the backlog is closed
// and empty or send fails.
func (b backlog) drain(send func([]publisher.Message) error) error {
	for first := range b.messages {
		batch, bytes := []publisher.Message{first}, len(first.Body)
		for waiting := len(b.messages); waiting > 0 && bytes < backlogBytes/4; waiting-- {
			m := <-b.messages
			batch, bytes = append(batch, m), bytes+len(m.Body)
		}
		if err := send(batch); err != nil {
			return err
		}
		b.room.Release(int64(bytes))
	}
	return nil
}
