package engine

import (
	"context"
	"io"
	"slices"
	"time"

	"github.com/tideway-router/tideway/internal/feed/publisher"
	"github.com/tideway-router/tideway/internal/protocol/wire"
	"github.com/tideway-router/tideway/internal/server/delivery"
	"github.com/tideway-router/tideway/internal/server/preview"
	"github.com/tideway-router/tideway/schemas/tidewayv1"
)

// Preview emits the features of a traffic message, and returns what [Manager.Publish] would. It changes nothing.
func (m *Manager) Preview(
	ctx context.Context, encoding wire.Encoding, body []byte, emit preview.Emit,
) (*tidewayv1.PublishReply, error) {
	e := m.Acquire()
	defer e.Release()
	return preview.Map{Graph: e.Graph, Ingester: e.files}.Message(ctx, encoding, body, emit)
}

// PreviewFile is the same for [Manager.PublishFile].
func (m *Manager) PreviewFile(
	ctx context.Context, body []byte, o delivery.Options, emit preview.Emit,
) (*tidewayv1.PublishReply, error) {
	d, err := delivery.New(ctx, body, o, m.facts())
	if err != nil {
		return nil, err
	}
	e := m.Acquire()
	defer e.Release()
	file := m.filePreview(ctx, e, emit)
	file.Hear = d.Hear
	if err := file.Run(d.Splitter(), func(s publisher.Splitter) error { return d.Split(ctx, s) }); err != nil {
		return nil, err
	}
	return d.Reply(), nil
}

// PreviewMessages emits the features of a file of messages or rows, as the command publish would send them.
// It returns warnings about a table, and about a retraction, which has no feature.
func (m *Manager) PreviewMessages(
	ctx context.Context, name string, content io.Reader, emit preview.Emit,
) (warnings []string, err error) {
	e := m.Acquire()
	defer e.Release()
	file := m.filePreview(ctx, e, emit)
	retracts := false
	file.Hear = func(b *publisher.Batch, _ *tidewayv1.PublishReply) error {
		retracts = retracts || slices.ContainsFunc(b.Messages, func(m publisher.Message) bool { return m.Retracts })
		return nil
	}
	splitter := publisher.Splitter{
		Reject:   func(error) error { return nil }, // it is among the features
		Warn:     func(about []string) { warnings = about },
		Now:      func() (time.Time, error) { return m.Now(), nil },
		MapZones: e.Graph.Zones,
		Adjacent: func(from, to int64) (bool, error) {
			_, err := e.Graph.Segments(nil, from, to)
			return err == nil, nil
		},
	}
	err = file.Run(splitter, func(s publisher.Splitter) error { return s.Split(ctx, name, content) })
	if retracts {
		warnings = append(warnings, "it also takes back a feed's earlier traffic, which is not shown")
	}
	return warnings, err
}

func (m *Manager) filePreview(ctx context.Context, e *Engine, emit preview.Emit) *preview.File {
	onMap := preview.Map{Graph: e.Graph, Ingester: e.files}
	return &preview.File{
		Limit: m.messageLimit(), Emit: emit,
		Check: func(message []byte) (*tidewayv1.PreviewReply, error) { return onMap.Check(ctx, message) },
	}
}
