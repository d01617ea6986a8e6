package command

import (
	"context"
	"encoding/json"
	"fmt"
	"io"
	"strconv"
	"time"

	"github.com/tideway-router/tideway/internal/protocol/api"
	"github.com/tideway-router/tideway/schemas/tidewayv1"
)

// Watches lists the watched trips of all running routers.
type Watches struct {
	Router RunningRouter `embed:""`

	JSON bool `group:"Output" name:"json" help:"Print the reply as JSON instead of a table."`
}

// Run prints a table.
func (c Watches) Run(ctx context.Context, s Streams) error {
	m := &tidewayv1.WatchesRequest{TimeoutMs: c.Router.timeoutMs()}
	return c.Router.list(ctx, s.Out, api.Watches, m, &m.PageToken, c.JSON, func(body []byte) error {
		return printWatches(s.Out, body)
	})
}

func printWatches(out io.Writer, body []byte) error {
	var reply struct {
		Watches []struct {
			ID, Router string
			Stops      []struct {
				ArriveAt time.Time `json:"arrive_at"`
			}
			ExpiresInS float64 `json:"expires_in_s"`
		}
	}
	if err := json.Unmarshal(body, &reply); err != nil {
		return fmt.Errorf("reading the reply: %w", err)
	}
	t := newTable(out)
	if len(reply.Watches) == 0 {
		t.cells("No trip is watched.")
	} else {
		t.cells("Id", "Stops", "Next", "Last", "Expires in", "Router")
	}
	for _, w := range reply.Watches {
		stops, next, last := "-", "no route", "-"
		if n := len(w.Stops); n > 0 {
			stops, next, last = strconv.Itoa(n), moment(w.Stops[0].ArriveAt), moment(w.Stops[n-1].ArriveAt)
		}
		t.cells(w.ID, stops, next, last, span(time.Duration(w.ExpiresInS)*time.Second), w.Router)
	}
	return t.flush()
}
