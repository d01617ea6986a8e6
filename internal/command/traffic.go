package command

import (
	"context"
	"time"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/ingest"
	"github.com/tideway-router/tideway/timedep"
)

// loadTraffic reads files for a command whose clock stands still at now, and
// warns of what they hold in vain.
func loadTraffic(ctx context.Context, s Streams, g *graph.Graph, files []string, now time.Time, hold time.Duration, sink func(...timedep.Batch)) error {
	in, err := ingest.New(ingest.Config{Graph: g, Sink: sink, Hold: hold, Shift: time.Until(now)})
	if err != nil {
		return err
	}
	results, err := in.LoadFiles(ctx, stampedAt(now), files...)
	if err != nil {
		return err
	}
	for i, r := range results {
		if len(r.Rejections) > 0 {
			s.warnf("%s: %d accepted, %d rejected; the first as %s: %s", files[i], r.Accepted, r.Rejected, r.Rejections[0].Reason, r.Rejections[0].Message)
		}
		if len(r.IgnoredNames) > 0 {
			s.warnf("%s: %s ignored, such as %s", files[i], count(r.IgnoredFields, "unknown field"), r.IgnoredNames[0])
		}
	}
	return nil
}

// stampedAt gives every file one time, so that a closure without a start is in
// force for a trip that leaves now.
type stampedAt time.Time

func (t stampedAt) FirstSeen(context.Context, string, time.Time) (time.Time, error) {
	return time.Time(t), nil
}
