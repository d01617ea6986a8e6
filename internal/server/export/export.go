// Package export writes a stretch of an archive as a traffic file: first all that the router held at its
// start, and then each change. Read with the clock at the stretch's end, it gives the traffic of that time.
package export

import (
	"bufio"
	"cmp"
	"context"
	"encoding/json"
	"io"
	"strings"
	"time"

	"github.com/tideway-router/tideway/internal/protocol/api"
	"github.com/tideway-router/tideway/internal/protocol/wire"
	"github.com/tideway-router/tideway/internal/server/archive"
	"github.com/tideway-router/tideway/internal/server/past"
	"github.com/tideway-router/tideway/timedep"
)

// Longest is the longest stretch. A reader rejects speeds and closures that are older than
// [timedep.Memory], so this leaves a day to publish a file in.
const Longest = timedep.Memory - 24*time.Hour

// Stretch is an export that is ready to be written.
type Stretch struct {
	From, To time.Time
	// OtherMap says that the traffic at From was recorded on another map.
	OtherMap bool

	reader archive.Reader
	start  *archive.State
}

// Open checks a stretch and rebuilds the traffic at its start. An empty from means as early as may be.
// An empty to, or one after end, means end. [api.AsError] names its failures.
func Open(ctx context.Context, reader archive.Reader, from, to string, end time.Time) (_ *Stretch, err error) {
	s, zone := &Stretch{reader: reader}, reader.Graph.Zone()
	if s.To, err = parseTime("to", to, zone, end); err != nil {
		return nil, err
	}
	asked := s.To
	s.To = earlier(s.To, end)
	if s.From, err = parseTime("from", from, zone, later(reader.Catalog.Since(), s.To.Add(-Longest))); err != nil {
		return nil, err
	}
	switch {
	case from != "" && to != "" && s.From.After(asked):
		return nil, api.Errorf(api.InvalidRequest, "from: %s is after to", wire.Quote(from))
	case s.From.After(end):
		return nil, api.Errorf(api.InvalidRequest, "from: %s is in the future; the archive ends at %s",
			wire.Quote(from), end.In(zone).Format(time.RFC3339))
	case s.To.Sub(s.From) > Longest:
		return nil, api.Errorf(api.TooLarge,
			"the stretch is longer than 6 days, and a router would reject its start as too old; export it in parts")
	}
	err = cmp.Or(past.Named("from", reader.Catalog.Check(s.From)), past.Named("to", reader.Catalog.Check(s.To)))
	if err != nil {
		return nil, err
	}
	if s.start, err = reader.State(ctx, s.From, nil); err != nil {
		return nil, past.Named("from", err)
	}
	s.OtherMap = s.start.OtherMap
	return s, nil
}

func parseTime(name, text string, zone *time.Location, otherwise time.Time) (time.Time, error) {
	if text == "" {
		return otherwise, nil
	}
	t, err := wire.ParseTime(text, zone)
	if i := strings.LastIndexByte(text, ' '); err != nil && i > 0 { // a + in a URL is a space
		if t, err := wire.ParseTime(text[:i]+"+"+text[i+1:], zone); err == nil {
			return t, nil
		}
	}
	if err != nil {
		return t, api.Errorf(api.InvalidRequest, "%s: %v", name, err)
	}
	return t, nil
}

func earlier(a, b time.Time) time.Time {
	if a.Before(b) {
		return a
	}
	return b
}

func later(a, b time.Time) time.Time {
	if a.After(b) {
		return a
	}
	return b
}

// Write writes JSON Lines.
func (s *Stretch) Write(ctx context.Context, w io.Writer) error {
	out := bufio.NewWriterSize(w, 64<<10)
	lines, c := json.NewEncoder(out), converter{graph: s.reader.Graph, to: s.To, retracted: map[string][]span{}}
	write := func(batches []timedep.Batch) error {
		for _, b := range batches {
			for _, m := range c.messages(b) {
				if err := lines.Encode(m); err != nil {
					return err
				}
			}
		}
		return ctx.Err()
	}
	for b := range s.start.Traffic.Forget(s.From).Batches() {
		if s.reader.Pause != nil {
			s.reader.Pause()
		}
		if err := write([]timedep.Batch{b}); err != nil {
			return err
		}
	}
	if err := s.reader.Changes(ctx, s.start, s.To, write); err != nil {
		return past.Named("to", err)
	}
	return out.Flush()
}
