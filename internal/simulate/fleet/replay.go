package fleet

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"time"

	"google.golang.org/protobuf/types/known/timestamppb"

	"github.com/tideway-router/tideway/internal/base/textfile"
	"github.com/tideway-router/tideway/internal/protocol/wire"
	"github.com/tideway-router/tideway/schemas/tidewayv1"
)

const maxRecordedLine = 8 << 20

// Replay sends a recorded feed at its own pace, moved in time so that it starts
// now. Of the config it takes the router, the start, the duration and the speed.
func Replay(ctx context.Context, config Config, name string, recording io.Reader) (*Summary, error) {
	l, err := connect(ctx, config)
	if err != nil {
		return nil, err
	}
	content, err := textfile.Decompress(recording)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", name, err)
	}
	defer content.Close()
	r := &run{Config: Config{Duration: config.Duration}, link: l, feed: newFeed(l, config)}
	lines := textfile.NewScanner(textfile.Decode(content), maxRecordedLine)
	err = r.replay(ctx, lines)
	if err != nil && l.broken() == nil {
		err = fmt.Errorf("%s:%d: %w", name, lines.Line(), err)
	}
	summary := r.summary()
	r.cleanUp(ctx, err == nil)
	if ctx.Err() != nil {
		err = nil
	}
	return summary, err
}

func (r *run) replay(ctx context.Context, lines *textfile.Scanner) error {
	var first time.Time
	for r.link.began = time.Now(); lines.Scan(); {
		if len(bytes.TrimSpace(lines.Bytes())) == 0 {
			continue
		}
		m := new(tidewayv1.Traffic)
		if err := wire.Unmarshal(wire.JSON, lines.Bytes(), m); err != nil {
			return err
		}
		if m.ObservedAt == nil {
			return errors.New("observed_at is missing, and a replay goes by it; " +
				"tideway publish sends traffic without times")
		}
		if first.IsZero() {
			first = m.ObservedAt.AsTime()
		}
		due := max(r.now, m.ObservedAt.AsTime().Sub(first).Seconds())
		if r.Duration > 0 && due >= r.Duration.Seconds() {
			return nil
		}
		if err := r.link.pace(ctx, due); err != nil {
			return err
		}
		r.now = due
		r.postpone(m, r.link.start.Sub(first))
		r.feed.publish(ctx, m, r.now)
		if r.link.broken() != nil {
			return r.link.broken()
		}
	}
	if lines.Err() == nil && first.IsZero() {
		return errors.New("it holds no traffic")
	}
	return lines.Err()
}

// postpone moves the times in a message, and notes its roads.
func (r *run) postpone(m *tidewayv1.Traffic, by time.Duration) {
	move := func(t *timestamppb.Timestamp) *timestamppb.Timestamp {
		if t == nil {
			return nil
		}
		return timestamppb.New(t.AsTime().Add(by))
	}
	for _, s := range m.Speeds {
		s.ValidUntil = move(s.ValidUntil)
		if s.From != nil && s.To != nil {
			r.feed.reported[road{*s.From, *s.To}] = true
		}
	}
	for _, c := range m.Closures {
		c.Start, c.End = move(c.Start), move(c.End)
	}
}
