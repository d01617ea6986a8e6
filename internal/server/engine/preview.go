package engine

import (
	"context"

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
	onMap := preview.Map{Graph: e.Graph, Ingester: e.files}
	file := preview.File{
		Limit: m.messageLimit(), Hear: d.Hear, Emit: emit,
		Check: func(message []byte) (*tidewayv1.PreviewReply, error) { return onMap.Check(ctx, message) },
	}
	if err := file.Run(d.Splitter(), func(s publisher.Splitter) error { return d.Split(ctx, s) }); err != nil {
		return nil, err
	}
	return d.Reply(), nil
}
