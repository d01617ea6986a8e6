package command

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"maps"
	"math"
	"os"
	"slices"
	"strings"
	"time"

	"github.com/tideway-router/tideway/cmd/tideway/internal/trace"
	"github.com/tideway-router/tideway/ingest"
	"github.com/tideway-router/tideway/internal/feed/pingfile"
	"github.com/tideway-router/tideway/internal/protocol/wire"
	"github.com/tideway-router/tideway/internal/roads/estimate"
	"github.com/tideway-router/tideway/internal/roads/ping"
	"github.com/tideway-router/tideway/internal/server/track"
	"github.com/tideway-router/tideway/schemas/tidewayv1"
)

const (
	// maxPublishedPings bounds the memory of sorting, at about 64 bytes each.
	maxPublishedPings = 10_000_000
	// pingsPerMessage of the largest size stay under NATS's default limit of 1 MiB.
	pingsPerMessage = 4000
)

// pingFormat is "" unless the input has pings. It leaves that to be read from its start.
func (c Publish) pingFormat(in *input) (format pingfile.Format, err error) {
	if in.file != nil {
		format, _ = pingfile.Detect(in.file)
		_, err = in.file.Seek(0, io.SeekStart)
	} else {
		var whole io.Reader
		format, whole = pingfile.Detect(in.pipe.r)
		in.pipe.r = struct {
			io.Reader
			io.Closer
		}{whole, in.pipe.r}
	}
	if format == "" && c.PingFile.Columns.Given() {
		format = pingfile.CSV // or whatever the reader finds
	}
	return format, err
}

// checkTrafficFlags refuses the flags that a file of traffic would ignore.
func (c Publish) checkTrafficFlags(name string) error {
	f := c.PingFile
	switch {
	case f.Timezone.Location != nil, f.DateOrder != "auto", f.SwapCoordinates, f.CoordinateScale != 0,
		f.VehicleID != "", f.PingInterval != 0:
		return usagef("%s is not known as a file of pings, which some of the flags are for; "+
			"if it is one, say where it has what with --columns", name)
	case !slices.Contains([]string{"auto", "kmh", "mph"}, f.SpeedUnit):
		return usagef("--speed-unit %s is only for pings, and %s is not known as a file of them", f.SpeedUnit, name)
	}
	return nil
}

// publishPings sends a file's pings in order of time.
func (c Publish) publishPings(
	ctx context.Context, s Streams, to destination, in *input, format pingfile.Format, t *tally,
) error {
	if c.Feed != "" && c.Feed != estimate.Feed || c.Priority != nil || c.Replace {
		return usagef("%s has pings, which make the feed %q, and take no --feed, --priority or --replace",
			t.name, estimate.Feed)
	}
	router, err := to.facts(ctx)
	if err != nil {
		return err
	}
	content, done := in.stream(ctx, s, t.name)
	defer done()
	if in.file == nil {
		in.pipe.native = true
	} else if format == pingfile.Parquet {
		content = in.file // which is read in place
	}
	t.pings = true
	if preview, dry := to.(*previewDestination); dry {
		return c.readPings(ctx, content, router, t, preview.showPing(t))
	}
	var pings []ping.Ping
	err = c.readPings(ctx, content, router, t, func(p ping.Ping, reason string, _ func() string) error {
		if len(pings) == maxPublishedPings {
			return fmt.Errorf("%s has more than %s pings to send; tideway learn reads a fleet's history",
				t.name, comma(maxPublishedPings))
		}
		if reason == "" {
			pings = append(pings, p)
		}
		return nil
	})
	if err != nil {
		return err
	}
	slices.SortStableFunc(pings, func(a, b ping.Ping) int { return cmp.Compare(a.Time, b.Time) })
	for some := range slices.Chunk(pings, pingsPerMessage) {
		message := make([]*tidewayv1.Ping, len(some))
		for i, p := range some {
			message[i] = trace.Message(p.Fix)
			message[i].Vehicle = p.Vehicle
		}
		reply, err := to.sendPings(ctx, message)
		if err != nil {
			return fmt.Errorf("%s, at or after %s: %w", t.name, describePing(some[0]), err)
		}
		t.hearPings(some, reply)
		if c.Strict && t.rejected > 0 {
			last := describePing(some[len(some)-1])
			return fmt.Errorf("%s; %w, and nothing after %s was sent", t.first, ingest.ErrRejected, last)
		}
	}
	return nil
}

// pingTaker gets a ping, and the reason for which the router would reject it, if there is one.
type pingTaker func(p ping.Ping, reason string, cause func() string) error

// readPings counts the rows that are no pings, and the pings that the router would reject.
func (c Publish) readPings(ctx context.Context, content io.Reader, router facts, t *tally, each pingTaker) error {
	options := router.pingOptions(c.PingFile)
	site := track.Site{SouthWest: router.southWest, NorthEast: router.northEast, Graph: router.graph, Zone: router.zone}
	summary, err := pingfile.Read(ctx, t.name, content, options, func(p ping.Ping) error {
		if !router.hasMap {
			return each(p, "", nil)
		}
		reason, cause := site.Foresee(p, router.clock.Now())
		if reason != "" {
			t.rejectPings(reason, 1, func() string { return describePing(p) + ": " + cause() })
		}
		return each(p, reason, cause)
	})
	for _, d := range summary.Dropped {
		t.rejectPings(d.Reason, d.Rows, func() string { return d.First })
	}
	t.notes = summary.Notes
	if old := t.reasons["too_old"].count; old > 0 && 2*old > summary.Pings {
		t.notes = append(t.notes, "older pings can give weekly profiles, with tideway learn")
	}
	switch {
	case errors.Is(err, pingfile.ErrNoPings): // as the tally shows
		return nil
	case err != nil: // which makes the counts so far meaningless
		t.taken, t.rejected = 0, 0
	case c.Strict && t.rejected > 0:
		return fmt.Errorf("%s; %w, and nothing was sent", t.first, ingest.ErrRejected)
	}
	return err
}

// rejectPings counts pings, and keeps one example of each reason.
func (t *tally) rejectPings(reason string, count int, example func() string) {
	if t.reasons[reason].count == 0 {
		t.explain(reason, example())
		t.rejected++
		count--
	}
	r := t.reasons[reason]
	r.count += count
	t.reasons[reason], t.rejected, t.explained = r, t.rejected+count, t.explained+count
}

func (t *tally) hearPings(sent []ping.Ping, reply *tidewayv1.PingsReply) {
	t.taken += int(reply.Accepted)
	for _, reason := range slices.Sorted(maps.Keys(reply.RejectedByReason)) {
		t.rejectPings(reason, int(reply.RejectedByReason[reason]), func() string {
			for _, r := range reply.Rejections {
				if i := int(r.Entry.GetIndex()); r.Reason == reason && i < len(sent) {
					return describePing(sent[i]) + ": " + r.Entry.GetCause()
				}
			}
			return "the router gave no example"
		})
	}
}

func describePing(p ping.Ping) string {
	return fmt.Sprintf("the ping of %s at %s", wire.Quote(p.Vehicle), p.Time.In(time.UTC).Format(time.RFC3339Nano))
}

// showPing gives what draws a ping in a dry run, and counts it.
func (o *previewDestination) showPing(t *tally) pingTaker {
	return func(p ping.Ping, reason string, cause func() string) error {
		properties := &tidewayv1.PreviewProperties{
			Role: "event", Kind: "ping", Id: p.Vehicle, Start: p.Time.In(time.UTC).Format(time.RFC3339Nano),
			Outcome: "accepted",
		}
		if p.HasKmh {
			properties.Kmh = new(math.Round(float64(p.Kmh)*10) / 10)
		}
		if !o.hasMap() {
			properties.Outcome = "unchecked"
		}
		if reason == "" {
			t.taken++
		} else {
			properties.Outcome, properties.Reason, properties.Cause = "rejected", reason, cause()
		}
		point := &tidewayv1.LineString{Coordinates: []float64{p.Point.Lon, p.Point.Lat}}
		return o.emit(&tidewayv1.PreviewFeature{
			Type: "Feature", Properties: properties, Geometry: &tidewayv1.Shape{Lines: []*tidewayv1.LineString{point}},
		})
	}
}

// isPingFile is false for what can be read only once, or not at all.
func isPingFile(path string) bool {
	if stat, err := os.Stat(path); err != nil || !stat.Mode().IsRegular() {
		return false
	}
	file, err := os.Open(path)
	if err != nil {
		return false
	}
	defer file.Close()
	format, _ := pingfile.Detect(file)
	return format != ""
}

// refusePings fails if a file that should have traffic has pings.
func refusePings(paths []string) error {
	if i := slices.IndexFunc(paths, isPingFile); i >= 0 {
		return fmt.Errorf("%s has GPS pings, and --traffic takes traffic: make weekly profiles of them with "+
			"tideway learn, or send those of the last 30 minutes to a running router with tideway publish", paths[i])
	}
	return nil
}

// localRouter is where files of pings go if no destination is given: to where serve listens on this machine.
// It is "" for any other call, which must name one.
func (c Publish) localRouter() string {
	notPings := func(path string) bool { return !isPingFile(path) }
	if countSet(c.NATS, c.URL) > 0 || len(c.Kafka) > 0 || slices.ContainsFunc(c.Files, notPings) {
		return ""
	}
	address := cmp.Or(os.Getenv("TIDEWAY_HTTP"), "127.0.0.1:8080")
	if strings.HasPrefix(address, ":") {
		address = "127.0.0.1" + address
	}
	return "http://" + address
}
