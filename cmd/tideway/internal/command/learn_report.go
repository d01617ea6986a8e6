package command

import (
	"encoding/json"
	"io"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/dustin/go-humanize"

	"github.com/tideway-router/tideway/internal/roads/learn"
)

// learnReport is what the command learn prints. Its counts include the rows that were no pings.
type learnReport struct {
	learn.Report
	Output  string  `json:"output"`
	Feed    string  `json:"feed"`
	Seconds float64 `json:"took_s"`
}

func (r learnReport) warn(s Streams) {
	if astray := r.Dropped[learn.OffMap] + r.Dropped[learn.Unmatched]; astray > r.Used {
		s.warnf("%s of %s are off the map or fit none of its roads", humanize.Comma(astray), count(r.Pings, "ping"))
	}
	if r.Last.Sub(r.First) < 6*24*time.Hour {
		s.warnf("the pings cover less than a week, so the other days get the traffic of these")
	}
	switch {
	case r.HeldOut == nil:
		s.warnf("there are too few direct trips to check the ETAs, so routes will have no likely_s")
	case r.HeldOut.After.Median > r.HeldOut.Before.Median:
		s.warnf("the profiles did not improve the ETAs of the held-out trips")
	}
}

func (r learnReport) print(out io.Writer, asJSON bool) error {
	if asJSON {
		return json.NewEncoder(out).Encode(r)
	}
	t := newTable(out)
	t.row("Pings", "%s of %s used, in %s of %s", humanize.Comma(r.Used), humanize.Comma(r.Pings),
		count(r.Trips, "trip"), count(r.Vehicles, "vehicle"))
	label := "Dropped"
	for _, reason := range slices.Sorted(maps.Keys(r.Dropped)) {
		t.row(label, "%s %s", humanize.Comma(r.Dropped[reason]), reason)
		label = ""
	}
	t.row("From", "%s", moment(r.First))
	t.row("To", "%s", moment(r.Last))
	c := r.Coverage
	t.row("Coverage", "%.1f%% of %s of road, and %.1f%% of the main roads", c.Driven, distance(1000*c.RoadKm), c.Main)
	t.row("", "%d of the week's 168 hours, in steps of %d minutes", c.Hours, c.Minutes)
	t.row("Weekend", "%s", strings.Join(r.Weekend, ", "))
	if h := r.HeldOut; h != nil {
		t.row("Held out", "%s", count(h.Trips, "direct trip"))
		for i, a := range []learn.Accuracy{h.Before, h.After} {
			t.row([]string{"ETAs before", "ETAs after"}[i], "a median %.1f%% off, a mean %.1f%%, biased by %+.1f%%",
				a.Median, a.Mean, a.Bias)
		}
		label = "8 trips in 10"
		for _, row := range h.Likely {
			t.row(label, "take %.2f to %.2f times an ETA of %s", row.Low, row.High, span(seconds(row.Predicted)))
			label = ""
		}
	}
	t.row("Wrote", "%s: %s in the feed %s", withSize(r.Output), count(r.Profiles, "profile"), r.Feed)
	t.row("Took", "%s", span(seconds(r.Seconds)))
	return t.flush()
}
