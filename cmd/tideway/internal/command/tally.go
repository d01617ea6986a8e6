package command

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"maps"
	"slices"
	"strings"

	"github.com/dustin/go-humanize"

	"github.com/tideway-router/tideway/cmd/tideway/internal/console"
	"github.com/tideway-router/tideway/internal/feed/event"
	"github.com/tideway-router/tideway/internal/feed/publisher"
	"github.com/tideway-router/tideway/internal/feed/trafficfile"
	"github.com/tideway-router/tideway/schemas/tidewayv1"
	"github.com/tideway-router/tideway/timedep"
)

const (
	examplesPerReason  = 3
	listedIgnoredNames = 8
)

// tally is what became of one published file.
type tally struct {
	name                  string
	taken, rejected       int
	superseded, unknownID int // among those taken
	reasons               map[string]reasonTally
	explained             int    // replies list only their first rejections
	first                 string // the first of them
	ignored               int
	ignoredNames          []string
	redact                func(string) string // for text from the file; only print needs it

	retractions, retracted int // messages, and the entries that they took back

	unheeded bool // some of the superseded are speeds, which the router's way of travel ignores

	pings bool // is what the file has
	notes []string

	// Only a file that is published in a round has these.
	feed, format string
	events       int
	skipped      map[event.Reason]int
	partlyOffMap int
	faults       publisher.Faults
	kept         int
}

type reasonTally struct {
	count    int
	examples []string
}

func (t *tally) empty() bool { return t.taken+t.rejected+t.retractions == 0 }

// unused reports whether the file has failed to say anything. It is normal for an outside format
// to have no event, or none that closes a road of this map.
func (t *tally) unused() bool {
	if t.format != "" {
		return t.taken == 0 && len(t.skipped) == 0 && t.rejected > 0
	}
	return t.taken+t.retractions == 0 && !t.saysNothing()
}

// saysNothing reports whether a file of messages or rows is empty, as that of a feed may well be.
func (t *tally) saysNothing() bool { return t.format == "" && !t.pings && t.empty() && t.ignored == 0 }

// hear counts a router's reply.
func (t *tally) hear(b *publisher.Batch, reply *tidewayv1.PublishReply) error {
	verdict := b.Judge(reply)
	t.taken += int(reply.Accepted)
	t.rejected += verdict.Rejected
	t.superseded += int(reply.Superseded)
	t.unheeded = t.unheeded || warns(reply, "speeds_unheeded")
	t.unknownID += int(reply.UnknownId)
	t.retracted += int(reply.Retracted)
	t.skip(publisher.OffMap, verdict.OffMap)
	t.partlyOffMap += verdict.PartlyOffMap
	t.faults.Merge(verdict.Faults)
	refused := false // a field at the top of the message
	for _, r := range verdict.Rejections {
		t.explain(r.Reason, b.Locate(t.name, r))
		refused = refused || r.Entry == nil
	}
	if !b.Messages[0].Retracts || refused {
		return nil
	}
	if warns(reply, "no_entries") {
		return errors.New("the router is too old to take traffic back; upgrade all routers first")
	}
	t.retractions++
	return nil
}

func warns(reply *tidewayv1.PublishReply, code string) bool {
	return slices.ContainsFunc(reply.Warnings, func(w *tidewayv1.PublishWarning) bool { return w.Code == code })
}

func (t *tally) skip(reason event.Reason, n int) {
	if n == 0 {
		return
	}
	if t.skipped == nil {
		t.skipped = map[event.Reason]int{}
	}
	t.skipped[reason] += n
}

// explain gives the reason for one rejection that has been counted.
func (t *tally) explain(reason, message string) {
	t.first = cmp.Or(t.first, message)
	t.addReason(reason, reasonTally{1, []string{message}})
}

func (t *tally) addReason(reason string, more reasonTally) {
	if t.reasons == nil {
		t.reasons = map[string]reasonTally{}
	}
	r := t.reasons[reason]
	examples := slices.Concat(r.examples, more.examples)
	t.reasons[reason] = reasonTally{r.count + more.count, examples[:min(len(examples), examplesPerReason)]}
	t.explained += more.count
}

// add counts what became of a part of the file.
func (t *tally) add(part tally) {
	t.first = cmp.Or(t.first, part.first)
	t.taken += part.taken
	t.rejected += part.rejected
	t.superseded += part.superseded
	t.unheeded = t.unheeded || part.unheeded
	t.unknownID += part.unknownID
	t.retractions += part.retractions
	t.retracted += part.retracted
	t.partlyOffMap += part.partlyOffMap
	t.faults.Merge(part.faults)
	t.ignore(part.ignored, part.ignoredNames)
	t.notes = append(t.notes, part.notes...)
	for reason, n := range part.skipped {
		t.skip(reason, n)
	}
	for reason, r := range part.reasons {
		t.addReason(reason, r)
	}
}

// ignore counts unknown fields, and keeps the first few names.
func (t *tally) ignore(count int, names []string) {
	t.ignored += count
	for _, name := range names {
		if len(t.ignoredNames) < listedIgnoredNames && !slices.Contains(t.ignoredNames, name) {
			t.ignoredNames = append(t.ignoredNames, name)
		}
	}
}

// amount is how much was taken.
func (t *tally) amount() string {
	if t.pings {
		return count(t.taken, "ping")
	}
	return comma(t.taken)
}

// print writes the tally. judged says whether a router has checked the entries.
func (t *tally) print(out io.Writer, judged bool) error {
	headline := "%s: %s accepted, %s rejected"
	if !judged {
		headline = "%s: %s sent to Kafka, %s rejected; a router's status counts those that match its map"
	}
	headline = fmt.Sprintf(headline, t.name, t.amount(), humanize.Comma(int64(t.rejected)))
	return t.printUnder(out, []string{headline}, judged)
}

// printUnder writes some lines, and then the details of the tally.
func (t *tally) printUnder(out io.Writer, head []string, judged bool) error {
	var text strings.Builder
	line := func(format string, args ...any) {
		text.WriteString(console.Text(fmt.Sprintf(format, args...)) + "\n")
	}
	number := func(n int) string { return humanize.Comma(int64(n)) }
	for _, headline := range head {
		line("%s", headline)
	}
	switch feed := cmp.Or(t.feed, timedep.DefaultFeed); {
	case t.format != "":
		line("  feed %s, from %s of %s", feed, count(t.events, "event"), t.format)
	case t.feed != "":
		line("  feed %s", feed)
	}
	for _, reason := range slices.Sorted(maps.Keys(t.skipped)) {
		line("  %s: %s skipped", reason, number(t.skipped[reason]))
	}
	if t.partlyOffMap > 0 {
		line("  partly_off_map: %s accepted for the roads that the map has", number(t.partlyOffMap))
	}
	if t.retractions > 0 && judged {
		line("  retracted: %s taken back", entries(t.retracted))
	} else if t.retractions > 0 {
		line("  retracted: Kafka cannot tell how many entries")
	}
	if t.kept > 0 {
		line("  kept: %s left as before, as the file has a fault there", entries(t.kept))
	}
	if t.unheeded {
		line("  superseded: %s accepted without effect; speeds do nothing to bicycles or walking", number(t.superseded))
	} else if t.superseded > 0 {
		line("  superseded: %s accepted without effect, as the router has the same or newer", number(t.superseded))
	}
	if t.unknownID > 0 {
		line("  unknown_id: %s accepted without effect, as there is no such closure or limit to lift", number(t.unknownID))
	}
	atLeast := ""
	if t.explained < t.rejected {
		atLeast = "at least "
	}
	for _, reason := range slices.Sorted(maps.Keys(t.reasons)) {
		line("  %s: %s%s", reason, atLeast, number(t.reasons[reason].count))
		for _, example := range t.reasons[reason].examples {
			line("    %s", t.redact(example))
		}
	}
	if t.ignored > 0 {
		line("  %s ignored: %s", count(t.ignored, "unknown field"), t.redact(strings.Join(t.ignoredNames, ", ")))
	}
	if t.saysNothing() {
		line("  note: %s", trafficfile.NoEntries)
	}
	for _, note := range t.notes {
		line("  note: %s", t.redact(note))
	}
	_, err := io.WriteString(out, text.String())
	return err
}

func entries(n int) string {
	if n == 1 {
		return "1 entry"
	}
	return humanize.Comma(int64(n)) + " entries"
}
