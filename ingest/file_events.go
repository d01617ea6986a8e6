package ingest

import (
	"context"
	"fmt"
	"io"
	"maps"
	"slices"
	"time"

	"github.com/tideway-router/tideway/internal/feed/poll"
	"github.com/tideway-router/tideway/internal/feed/publisher"
	"github.com/tideway-router/tideway/internal/feed/trafficfile"
	"github.com/tideway-router/tideway/internal/protocol/wire"
	"github.com/tideway-router/tideway/timedep"
)

// loadEvents takes a file of an outside format as the command publish would have sent it when it entered the log.
func (in *Ingester) loadEvents(
	ctx context.Context, b *burst, path string, content io.ReadSeeker, entered time.Time, order *precedence,
) error {
	zone := in.config.Graph.Zone()
	file, err := publisher.Survey(ctx, path, content, trafficfile.Options{Zone: zone, Now: entered})
	if err != nil {
		return err
	}
	result := &b.result
	result.Format, result.Feed, result.Events = file.Format, timedep.DefaultFeed, file.Events
	result.Skipped = map[string]int{}
	if path != "-" {
		result.Feed, err = poll.FileFeed(path)
		if err != nil {
			return err
		}
	}
	var stopped error // without the place, which the splitter would add a second time
	splitter := publisher.Splitter{
		Label: publisher.Label{Feed: result.Feed},
		Reject: func(err error) error {
			result.reject(reasonFor(err), err.Error)
			result.addRejectedOf(result.Feed, 1)
			return result.failIf(in.config.Strict)
		},
		Send: func(m publisher.Message) error {
			t, err := wire.DecodeTraffic(wire.JSON, m.Body, zone)
			if err != nil {
				result.reject(reasonFor(err), func() string { return eventPlace(path, m) + ": " + err.Error() })
				stopped = result.failIf(in.config.Strict)
				return stopped
			}
			var own Result
			from := origin{entered: entered, place: func() string { return eventPlace(path, m) }, converted: true}
			batch := in.check(t, from, &own)
			result.addEvent(own)
			order.dropOverridden(&batch) // it has no retraction
			stopped = in.addFromFile(b, batch)
			return stopped
		},
	}
	round, err := splitter.SplitRound(ctx, file, new(publisher.Ledger), in.config.Hold)
	for reason, n := range round.Skipped {
		result.Skipped[string(reason)] += n
	}
	if stopped != nil {
		return stopped
	}
	return err
}

func eventPlace(path string, m publisher.Message) string {
	if m.Event.ID == "" {
		return fmt.Sprintf("%s:%d", path, m.Line)
	}
	return fmt.Sprintf("%s:%d: event %s", path, m.Line, wire.Quote(m.Event.ID))
}

// addEvent adds what became of one event to its file's result. A road that the map lacks is no fault of an event's.
func (r *Result) addEvent(event Result) {
	maps.DeleteFunc(event.Reasons, func(reason Reason, _ int) bool { return publisher.IsOffMap(string(reason)) })
	faults := slices.DeleteFunc(event.Rejections, func(r Rejection) bool { return publisher.IsOffMap(string(r.Reason)) })
	if event.Accepted+len(event.Reasons) == 0 {
		r.Skipped[string(publisher.OffMap)]++
	}
	before := r.Rejected
	r.add(Counts{Accepted: event.Accepted, Reasons: event.Reasons})
	r.addRejectedOf(r.Feed, r.Rejected-before)
	r.Rejections = append(r.Rejections, faults[:min(len(faults), maxRejections-len(r.Rejections))]...)
}
