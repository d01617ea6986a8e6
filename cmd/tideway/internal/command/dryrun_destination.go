package command

import (
	"context"
	"errors"
	"fmt"
	"io"
	"time"

	"github.com/dustin/go-humanize"

	"github.com/tideway-router/tideway/client"
	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/ingest"
	"github.com/tideway-router/tideway/internal/base/clock"
	"github.com/tideway-router/tideway/internal/feed/publisher"
	"github.com/tideway-router/tideway/internal/protocol/wire"
	"github.com/tideway-router/tideway/internal/server/preview"
	"github.com/tideway-router/tideway/schemas/tidewayv1"
	"github.com/tideway-router/tideway/timedep"
)

// previewDestination is that of a dry run. It asks a router's preview, or a graph, or has no map at all.
type previewDestination struct {
	router *routerDestination // or nil
	local  preview.Map
	known  facts // without a router
	emit   preview.Emit
}

// openPreview never reaches Kafka, which has no map.
func (c Publish) openPreview(ctx context.Context, s Streams) (*previewDestination, error) {
	if c.Graph != "" {
		return c.openGraph(ctx, s)
	}
	if countSet(c.NATS, c.URL) == 0 {
		return &previewDestination{known: facts{zone: wire.Floating}}, nil
	}
	server, err := dial(c.NATS, c.URL, c.Token, c.Namespace, c.NATSAccess)
	if err != nil {
		return nil, err
	}
	o := &previewDestination{router: &routerDestination{server, c.Timeout}}
	if _, err := o.check(ctx, []byte("{}")); err != nil { // a later refusal would be blamed on the file
		server.Close()
		return nil, fmt.Errorf("asking the router for a preview: %w", err)
	}
	return o, nil
}

func (c Publish) openGraph(ctx context.Context, s Streams) (*previewDestination, error) {
	g, err := loadGraph(ctx, s, mapFiles(c.Graph, c.Coordinates), graph.ImportOptions{})
	if err != nil {
		return nil, err
	}
	o := &previewDestination{local: preview.Map{Graph: g}, known: facts{zone: g.Zone(), hasMap: true, graph: g}}
	o.known.southWest, o.known.northEast = g.Info().SouthWest, g.Info().NorthEast
	now, err := timeOrNow("--now", c.Now, g.Zone())
	if err == nil {
		o.known.clock = clock.StartingAt(now)
		o.local.Ingester, err = ingest.New(ingest.Config{
			Graph: g, Shift: o.known.clock.Shift(), Sink: func(...timedep.Batch) {}, // a preview applies nothing
		})
	}
	if err != nil {
		return nil, errors.Join(err, g.Close())
	}
	return o, nil
}

// transfer stands for [Publish.transfer]. It does one thing at a time, so that the features keep the file's order.
func (o *previewDestination) transfer(
	ctx context.Context, c Publish, t *tally, split func(context.Context, publisher.Splitter) error,
) error {
	file := preview.File{
		Check: func(body []byte) (*tidewayv1.PreviewReply, error) { return o.check(ctx, body) },
		Emit:  o.emit,
		Hear: func(b *publisher.Batch, reply *tidewayv1.PublishReply) error {
			if err := t.hear(b, reply); err != nil || !c.Strict || t.rejected == 0 {
				return err
			}
			return fmt.Errorf("%s; %w", t.first, ingest.ErrRejected)
		},
	}
	return file.Run(c.splitter(ctx, o, t), func(s publisher.Splitter) error { return split(ctx, s) })
}

func (o *previewDestination) check(ctx context.Context, body []byte) (*tidewayv1.PreviewReply, error) {
	if o.router == nil {
		return o.local.Check(ctx, body)
	}
	return whileOverloaded(ctx, o.router.timeout, func(ctx context.Context) (*tidewayv1.PreviewReply, error) {
		return o.router.server.PreviewFile(ctx, body, client.FileOptions{})
	})
}

// send gets only what ends a round, which has no feature and needs no check.
func (*previewDestination) send(context.Context, []publisher.Message, *tally) error { return nil }

func (o *previewDestination) adjacency(ctx context.Context) func(from, to int64) (bool, error) {
	switch {
	case o.router != nil:
		return o.router.adjacency(ctx)
	case o.local.Graph == nil:
		return nil
	}
	return func(from, to int64) (bool, error) {
		_, miss := o.local.Graph.Segments(nil, from, to)
		return miss == nil, nil
	}
}

func (o *previewDestination) facts(ctx context.Context) (facts, error) {
	if o.router != nil {
		return o.router.facts(ctx)
	}
	return o.known, nil
}

func (o *previewDestination) holdings(ctx context.Context, feed string) func() ([]publisher.EntryID, error) {
	if o.router != nil {
		return o.router.holdings(ctx, feed)
	}
	return func() ([]publisher.EntryID, error) { return nil, nil }
}

func (*previewDestination) newest(context.Context, string) (time.Time, error) {
	return time.Time{}, nil
}

func (o *previewDestination) close() {
	if o.router != nil {
		o.router.close()
	}
	if o.local.Graph != nil {
		_ = o.local.Graph.Close() // it was only read
	}
}

func (o *previewDestination) hasMap() bool { return o.router != nil || o.local.Graph != nil }

// print writes a tally in the words of a dry run.
func (o *previewDestination) print(out io.Writer, t *tally) error {
	taken, rejected := t.amount(), humanize.Comma(int64(t.rejected))
	lines := []string{fmt.Sprintf("%s: %s would be accepted, %s rejected; nothing was published", t.name, taken, rejected)}
	if !o.hasMap() && t.pings {
		lines = []string{
			fmt.Sprintf("%s: %s read, %s rejected; nothing was published", t.name, t.amount(), rejected),
			"  their ages and places were not checked, which takes --graph, --url or --nats",
		}
	} else if !o.hasMap() {
		lines = []string{
			fmt.Sprintf("%s: %s read, %s rejected; nothing was published", t.name, entries(t.taken), rejected),
			"  no roads were matched, which takes --graph, --url or --nats",
		}
	}
	if t.retractions > 0 {
		lines = append(lines, "  it would take back earlier traffic of its feed")
	}
	details := *t
	details.retractions = 0
	return details.printUnder(out, lines, true)
}
