package command

import (
	"context"
	"encoding/json"
	"fmt"
	"io"
	"strconv"
	"time"

	"github.com/dustin/go-humanize"

	"github.com/tideway-router/tideway/internal/protocol/api"
	"github.com/tideway-router/tideway/internal/server/planner"
	"github.com/tideway-router/tideway/schemas/tidewayv1"
)

// Feeds lists the feeds of a running router.
type Feeds struct {
	Feed   string        `placeholder:"NAME" help:"Only this feed."`
	Router RunningRouter `embed:""`

	JSON bool `group:"Output" name:"json" help:"Print the reply as JSON instead of a table."`
}

// Run prints a table.
func (c Feeds) Run(ctx context.Context, s Streams) error {
	if err := checkFeedFilter(c.Feed); err != nil {
		return err
	}
	m := &tidewayv1.FeedsRequest{Feed: c.Feed, PageSize: planner.MaxPageSize, TimeoutMs: c.Router.timeoutMs()}
	return c.Router.list(ctx, s.Out, api.Feeds, m, &m.PageToken, c.JSON, func(body []byte) error {
		return c.print(s.Out, body)
	})
}

func checkFeedFilter(name string) error {
	if name == "" {
		return nil
	}
	return checkFeed(name)
}

func (c Feeds) print(out io.Writer, body []byte) error {
	var reply struct {
		Clock time.Time
		Feeds []struct {
			Name                                                           string
			AsOf                                                           time.Time `json:"as_of"`
			Priority, Reports, Closures, Limits, Profiles, Turns, Rejected int64
		}
	}
	if err := json.Unmarshal(body, &reply); err != nil {
		return fmt.Errorf("reading the reply: %w", err)
	}
	t := newTable(out)
	switch {
	case len(reply.Feeds) > 0:
		t.cells("Feed", "Priority", "Reports", "Closures", "Limits", "Profiles", "Turns", "Rejected", "Newest", "Age")
	case c.Feed != "":
		t.cells(fmt.Sprintf("The router has no feed %q.", c.Feed))
	default:
		t.cells("The router has no feeds.")
	}
	for _, f := range reply.Feeds {
		newest, age := "-", "-"
		if !f.AsOf.IsZero() {
			newest, age = moment(f.AsOf), span(max(0, reply.Clock.Sub(f.AsOf)))
		}
		t.cells(f.Name, strconv.FormatInt(f.Priority, 10), humanize.Comma(f.Reports), humanize.Comma(f.Closures),
			humanize.Comma(f.Limits), humanize.Comma(f.Profiles), humanize.Comma(f.Turns), humanize.Comma(f.Rejected),
			newest, age)
	}
	return t.flush()
}
