package client

import (
	"context"
	"errors"
	"io"
	"strconv"

	"github.com/tideway-router/tideway/internal/protocol/api"
	"github.com/tideway-router/tideway/internal/protocol/transport"
	"github.com/tideway-router/tideway/internal/protocol/wire"
	"github.com/tideway-router/tideway/schemas/tidewayv1"
)

// FileOptions say what a file of traffic may not say itself. Those that are set take the place of its own.
type FileOptions struct {
	Feed     string
	Priority *int32
	// Replace takes back all else that the feed holds.
	Replace bool
	// SpeedUnit is "kmh" or "mph", for an outside format that states none.
	SpeedUnit string
}

func (o FileOptions) call(op api.Operation, file []byte) call {
	options := transport.Options{}
	if o.Feed != "" {
		options[api.FeedOption] = o.Feed
	}
	if o.Priority != nil {
		options[api.PriorityOption] = strconv.Itoa(int(*o.Priority))
	}
	if o.Replace {
		options[api.ReplaceOption] = "true"
	}
	if o.SpeedUnit != "" {
		options[api.SpeedUnitOption] = o.SpeedUnit
	}
	return call{op: op, encoding: wire.JSON, body: file, options: options}
}

// PublishFile publishes a traffic message in JSON, or a file of an outside format such as WZDx or DATEX II.
// Either may be in gzip. It goes as it is, so it must fit one request.
func (c *Client) PublishFile(ctx context.Context, file []byte, options FileOptions) (*tidewayv1.PublishReply, error) {
	return send[tidewayv1.PublishReply](ctx, c, options.call(api.Publish, file))
}

// Export writes a stretch of past traffic to out, as a traffic file. It works only over HTTP, and takes as long as
// the context allows. The times are written like a request's DepartAt; empty ones stand for the archive's start
// and end. After an error, out may have a part of the file.
func (c *Client) Export(ctx context.Context, out io.Writer, from, to string) error {
	if c.lifetime.Err() != nil {
		return ErrClosed
	}
	return publicError(transport.Export(ctx, c.transport, out, from, to), "")
}

// PreviewFile tells what [Client.PublishFile] would take, and changes nothing.
func (c *Client) PreviewFile(ctx context.Context, file []byte, options FileOptions) (*tidewayv1.PreviewReply, error) {
	return c.preview(ctx, options.call(api.Preview, file))
}

// Preview tells what [Client.Publish] would take, and changes nothing. The message must fit one request.
func (c *Client) Preview(ctx context.Context, traffic *tidewayv1.Traffic) (*tidewayv1.PreviewReply, error) {
	return c.preview(ctx, call{op: api.Preview, encoding: wire.Protobuf, message: traffic, options: transport.Options{}})
}

// preview asks for as many pages as the features take.
func (c *Client) preview(ctx context.Context, request call) (*tidewayv1.PreviewReply, error) {
	var features []*tidewayv1.PreviewFeature
	for {
		request.options[api.OffsetOption] = strconv.Itoa(len(features))
		page, err := send[tidewayv1.PreviewReply](ctx, c, request)
		if err != nil {
			return nil, err
		}
		if page.Summary == nil {
			return nil, errors.New("the reply is not a Tideway router's: it has no summary")
		}
		features = append(features, page.Features...)
		if page.Omitted == 0 || len(page.Features) == 0 {
			page.Features = features
			return page, nil
		}
	}
}
