package command

import (
	"encoding/json"
	"fmt"
	"io"

	"github.com/dustin/go-humanize"

	"github.com/tideway-router/tideway/internal/feed/tripfile"
	"github.com/tideway-router/tideway/internal/simulate/fleet"
)

// simulation is what simulate found: a summary or a score.
type simulation struct {
	summary *fleet.Summary
	score   *fleet.Score
	file    tripsFile

	onlyRecorded bool // the pings
}

type tripsFile struct {
	Trips   int                `json:"trips"`
	Skipped []tripfile.Skipped `json:"skipped"`
}

func (r simulation) print(out io.Writer, asJSON bool) error {
	if asJSON {
		return json.NewEncoder(out).Encode(r.object())
	}
	t := newTable(out)
	if r.file.Trips > 0 {
		t.row("File", "%s", count(r.file.Trips, "trip"))
	}
	for _, s := range r.file.Skipped {
		t.row("Skipped", "%s as %s, first %s", count(s.Rows, "row"), s.Reason, s.First)
	}
	if s := r.score; s != nil {
		t.row("Compared", "%s of %s on average; %s off the map, %s without a route",
			count(s.Routes, "trip"), span(seconds(s.MeanS)), comma(s.OffMap), comma(s.Unroutable))
		t.row("ETA error", "mean %.0f s, bias %+.0f s; median %.1f%%, 90th percentile %.1f%%",
			s.ETA.MeanS, s.ETA.BiasS, s.ETA.MedianPercent, s.ETA.P90Percent)
		t.errors(s.Errors, s.FirstError)
		return t.flush()
	}
	t.summary(r.summary, r.onlyRecorded)
	if err := t.flush(); err != nil || len(r.summary.Policies) == 0 {
		return err
	}
	if r.summary.Policies[0].ETA.Trips == 0 {
		_, err := fmt.Fprintln(out,
			"\nNo trip has ended under every policy. To compare them, try --duration 1h --speed 0.")
		return err
	}
	t.cells("")
	t.cells("Policy", "Trips", "Hours driven", "Mean ETA error", "Median", "Bias")
	for _, p := range r.summary.Policies {
		t.cells(p.Policy, comma(p.ETA.Trips), fmt.Sprintf("%.1f", p.Hours),
			fmt.Sprintf("%.0f s", p.ETA.MeanS),
			fmt.Sprintf("%.1f%%", p.ETA.MedianPercent), fmt.Sprintf("%+.0f s", p.ETA.BiasS))
	}
	return t.flush()
}

func (r simulation) object() any {
	var file *tripsFile
	if r.file.Trips > 0 {
		file = &tripsFile{r.file.Trips, append([]tripfile.Skipped{}, r.file.Skipped...)}
	}
	if r.score != nil {
		return struct {
			*fleet.Score
			File *tripsFile `json:"file"`
		}{r.score, file}
	}
	return struct {
		*fleet.Summary
		File *tripsFile `json:"file,omitempty"`
	}{r.summary, file}
}

func (t table) summary(s *fleet.Summary, onlyRecorded bool) {
	t.row("Simulated", "%s in %s, at most %s behind",
		span(seconds(s.Simulated)), span(seconds(s.Elapsed)), span(seconds(s.Behind)))
	if len(s.Policies) > 0 {
		t.row("Routes", "%s, with %s; %s off the map or without a route",
			comma(s.Routes), count(s.Arrivals, "arrival"), count(s.Unroutable, "trip"))
		t.spread("Latency", s.Latency)
		t.row("Watches", "%s, %s pushed, %s taken", count(s.Renewals, "renewal"),
			count(s.Pushes, "update"), count(s.Reroutes, "new route"))
	}
	switch {
	case onlyRecorded:
		t.row("Pings", "%s recorded, and none sent", comma(s.Pings))
	case s.Pings > 0:
		t.row("Pings", "%s, %s rejected", comma(s.Pings), comma(s.Rejected))
	default:
		t.row("Reports", "%s, %s rejected", comma(s.Reports), comma(s.Rejected))
	}
	t.spread("Report to route", s.Freshness)
	if c := s.Closures; c != nil {
		t.row("Closures", "%d, ahead of %s; %s told within a second, %s in all",
			c.Closures, count(c.Affected, "vehicle"), comma(c.InASecond), comma(c.Delay.Count))
		t.spread("Closure to vehicle", c.Delay)
	}
	t.errors(s.Errors, s.FirstError)
}

func (t table) spread(label string, s fleet.Spread) {
	if s.Count > 0 {
		t.row(label, "median %.1f ms, 99th percentile %.1f ms, most %.1f ms", s.Median, s.P99, s.Max)
	}
}

func (t table) errors(n int, first string) {
	if first != "" {
		first = ", first: " + first
	}
	t.row("Errors", "%s%s", comma(n), first)
}

func comma(n int) string { return humanize.Comma(int64(n)) }
