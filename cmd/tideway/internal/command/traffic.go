package command

import (
	"context"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/tideway-router/tideway/cmd/tideway/internal/console"
	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/ingest"
	"github.com/tideway-router/tideway/timedep"
)

// listedRejections is how many of a file's rejections get a warning.
const listedRejections = 10

// Tolerance is the share by which a profile's travel times may be off.
type Tolerance float64

// UnmarshalText reads a share such as 0.1, or a percentage such as 10%.
func (t *Tolerance) UnmarshalText(text []byte) error {
	number, percent := strings.CutSuffix(string(text), "%")
	share, err := strconv.ParseFloat(strings.TrimSpace(number), 64)
	if percent {
		share /= 100
	}
	if err != nil || !(share >= 0 && share <= timedep.MaxTolerance) {
		return fmt.Errorf("%q is neither a percentage up to 50%%, such as 10%%, nor a share up to 0.5", text)
	}
	*t = Tolerance(share)
	return nil
}

func loadTraffic(
	ctx context.Context, s Streams, g *graph.Graph,
	files []string, now time.Time, hold time.Duration, sink func(...timedep.Batch),
) error {
	return readTraffic(ctx, s, files, now, ingest.Config{Graph: g, Sink: sink, Hold: hold})
}

// readTraffic reads files for a command whose clock stands still at now, and
// warns of what they hold in vain.
func readTraffic(ctx context.Context, s Streams, files []string, now time.Time, config ingest.Config) error {
	if err := refusePings(files); err != nil {
		return err
	}
	config.Shift = time.Until(now)
	in, err := ingest.New(config)
	if err != nil {
		return err
	}
	results, err := in.LoadFiles(ctx, stampedAt(now), files...)
	if err != nil {
		return err
	}
	for i, r := range results {
		if r.Format != "" && (len(r.Skipped) > 0 || r.Accepted == 0) {
			fmt.Fprintln(s.Err, "note:", console.Text(files[i]+": "+describeEvents(r)))
		}
		if len(r.Rejections) > 0 {
			s.warnf("%s: %d accepted, %d rejected; the first as %s: %s",
				files[i], r.Accepted, r.Rejected, r.Rejections[0].Reason, r.Rejections[0].Message)
			for _, more := range r.Rejections[1:min(len(r.Rejections), listedRejections)] {
				s.warnf("also rejected as %s: %s", more.Reason, more.Message)
			}
		}
		for _, warning := range r.Warnings {
			s.warnf("%s: %s", files[i], warning)
		}
		if len(r.IgnoredNames) > 0 {
			s.warnf("%s: %s ignored, such as %s", files[i], count(r.IgnoredFields, "unknown field"), r.IgnoredNames[0])
		}
	}
	return nil
}

// describeEvents says what became of a file of an outside format.
func describeEvents(r ingest.Result) string {
	text := fmt.Sprintf("%s from %s of %s", entries(r.Accepted), count(r.Events, "event"), r.Format)
	for _, reason := range slices.Sorted(maps.Keys(r.Skipped)) {
		text += fmt.Sprintf(", %d skipped as %s", r.Skipped[reason], reason)
	}
	return text
}

// stampedAt gives every file one time, so that a closure without a start is in
// force for a trip that leaves now.
type stampedAt time.Time

func (t stampedAt) FirstSeen(context.Context, string, time.Time) (time.Time, error) {
	return time.Time(t), nil
}
