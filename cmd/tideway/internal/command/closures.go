package command

import (
	"context"
	"encoding/json"
	"fmt"
	"io"
	"strings"
	"time"

	"github.com/dustin/go-humanize"

	"github.com/tideway-router/tideway/internal/protocol/api"
	"github.com/tideway-router/tideway/internal/server/planner"
	"github.com/tideway-router/tideway/schemas/tidewayv1"
)

// Closures lists the closures and limits of a running router.
type Closures struct {
	Feed   string        `placeholder:"NAME" help:"Only those of this feed."`
	Box    string        `name:"bbox" placeholder:"WEST,SOUTH,EAST,NORTH" help:"Only those on a road in this box. Longitudes come first, as in GeoJSON."`
	Router RunningRouter `embed:""`

	JSON bool `group:"Output" name:"json" help:"Print GeoJSON instead of a table."`
}

// Run prints a table.
func (c Closures) Run(ctx context.Context, s Streams) error {
	if err := checkFeedFilter(c.Feed); err != nil {
		return err
	}
	m := &tidewayv1.ListRequest{Feed: c.Feed, PageSize: planner.MaxPageSize, TimeoutMs: c.Router.timeoutMs()}
	if c.Box != "" {
		m.Bbox = make([]float64, 4)
		text := strings.Join(strings.Fields(c.Box), "") + "\n"
		if _, err := fmt.Sscanf(text, "%g,%g,%g,%g\n", &m.Bbox[0], &m.Bbox[1], &m.Bbox[2], &m.Bbox[3]); err != nil {
			return usagef("--bbox: %q is not west,south,east,north, such as 9.1,45.4,9.3,45.5", strings.TrimSpace(c.Box))
		}
		if err := planner.CheckBox(m.Bbox); err != nil {
			return usagef("--bbox: %v", err)
		}
	}
	return c.Router.list(ctx, s.Out, api.Closures, m, &m.PageToken, c.JSON, func(body []byte) error {
		return printClosures(s.Out, body)
	})
}

// closureSummary is what people are shown of a closure or a limit.
type closureSummary struct {
	ID, Feed, Kind, Description string
	Start, End                  time.Time
	KMH                         float64
	Vehicles                    []string
	Schedule                    []struct {
		Days     []string
		From, To string
	}
	Segments []struct{ Nodes []int64 }
	Omitted  int64 `json:"omitted_segments"`
	Areas    []struct{}
}

func printClosures(out io.Writer, body []byte) error {
	var reply struct {
		Features []struct{ Properties closureSummary }
	}
	if err := json.Unmarshal(body, &reply); err != nil {
		return fmt.Errorf("reading the reply: %w", err)
	}
	t := newTable(out)
	if len(reply.Features) == 0 {
		t.cells("No such closure or limit is in force or to come.")
	} else {
		t.cells("Feed", "Id", "What", "From", "Until", "Segments", "Description")
	}
	for _, feature := range reply.Features {
		c, until := feature.Properties, "lifted"
		if !c.End.IsZero() {
			until = moment(c.End)
		}
		t.cells(c.Feed, c.ID, c.terms(), moment(c.Start), until, c.size(), abridged(c.Description))
	}
	return t.flush()
}

func (c closureSummary) terms() string {
	terms := "closed"
	if c.Kind == "limit" {
		terms = fmt.Sprintf("%.4g km/h", c.KMH)
	}
	for _, class := range c.Vehicles {
		terms += " for " + class + "s"
	}
	if len(c.Areas) > 0 {
		terms += " in " + count(len(c.Areas), "area")
	}
	if len(c.Schedule) > 2 {
		return terms + ", in some hours"
	}
	for _, hours := range c.Schedule {
		days := strings.Join(hours.Days, " ")
		if len(hours.Days) == 7 {
			days = "daily"
		}
		terms += fmt.Sprintf(", %s %s-%s", days, hours.From, hours.To)
	}
	return terms
}

func (c closureSummary) size() string {
	segments := c.Omitted
	for _, run := range c.Segments {
		segments += int64(len(run.Nodes)) - 1
	}
	return humanize.Comma(segments)
}
