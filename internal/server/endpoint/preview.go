package endpoint

import (
	"context"
	"slices"

	"google.golang.org/protobuf/proto"

	"github.com/tideway-router/tideway/internal/protocol/api"
	"github.com/tideway-router/tideway/internal/protocol/wire"
	"github.com/tideway-router/tideway/internal/server/admission"
	"github.com/tideway-router/tideway/internal/server/preview"
	"github.com/tideway-router/tideway/schemas/tidewayv1"
)

// maxPreviewWeight is the most memory that a message may take to decode. The largest of ordinary speeds takes 90 MiB.
const maxPreviewWeight = 128 << 20

var previewOptions = slices.Concat(trafficOptions, []api.Option{api.OffsetOption})

var previewEndpoint = Endpoint{
	Operation: api.Preview,
	Summary:   "Show what publishing some traffic would take, and change nothing",
	Pool:      admission.Previews,
	MaxBody:   MaxTrafficBytes,
	Options:   previewOptions,
	Handler:   Handler{Request: &tidewayv1.Traffic{}, Reply: &tidewayv1.PreviewReply{}, Handle: previewTraffic},
}

func previewTraffic(ctx context.Context, b *Backend, c Call) (proto.Message, error) {
	u, err := uploadOf(c, previewOptions)
	if err != nil {
		return nil, err
	}
	if u.options.unknown != nil {
		return nil, u.options.unknown
	}
	page := preview.Page{Offset: u.options.offset, Hold: c.Ticket.Grow}
	var summary *tidewayv1.PublishReply
	err = b.Admission.Work(ctx, admission.Previews, func(ctx context.Context) (err error) {
		if err := u.unpack(); err != nil {
			return err
		}
		if u.outside {
			summary, err = b.Engines.PreviewFile(ctx, u.Body, u.options.Options, page.Add)
			return err
		}
		weight := wire.Weight(u.Encoding, u.Body, (*tidewayv1.Traffic)(nil))
		if weight > maxPreviewWeight {
			return api.Errorf(api.TooLarge, "the body has so many values that they would take over %d MiB",
				maxPreviewWeight>>20)
		}
		if err := c.Ticket.Grow(weight); err != nil {
			return err
		}
		if err := u.label(b.Engines.Zone()); err != nil {
			return err
		}
		summary, err = b.Engines.Preview(ctx, u.Encoding, u.Body, page.Add)
		return err
	})
	return page.Reply(summary), err
}
