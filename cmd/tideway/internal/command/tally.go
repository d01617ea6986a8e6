package command

import (
	"cmp"
	"fmt"
	"io"
	"maps"
	"slices"
	"strings"

	"github.com/dustin/go-humanize"

	"github.com/tideway-router/tideway/cmd/tideway/internal/console"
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
}

type reasonTally struct {
	count    int
	examples []string
}

func (t *tally) empty() bool { return t.taken+t.rejected == 0 }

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
	t.unknownID += part.unknownID
	t.ignore(part.ignored, part.ignoredNames)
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

// print writes the tally. judged says whether a router has checked the entries.
func (t *tally) print(out io.Writer, judged bool) error {
	var text strings.Builder
	line := func(format string, args ...any) {
		text.WriteString(console.Text(fmt.Sprintf(format, args...)) + "\n")
	}
	number := func(n int) string { return humanize.Comma(int64(n)) }
	if judged {
		line("%s: %s accepted, %s rejected", t.name, number(t.taken), number(t.rejected))
	} else {
		line("%s: %s sent to Kafka, %s rejected; a router's status counts those that match its map",
			t.name, number(t.taken), number(t.rejected))
	}
	if t.superseded > 0 {
		line("  superseded: %s accepted without effect, as the router has the same or newer", number(t.superseded))
	}
	if t.unknownID > 0 {
		line("  unknown_id: %s accepted without effect, as there is no such closure to lift", number(t.unknownID))
	}
	atLeast := ""
	if t.explained < t.rejected {
		atLeast = "at least "
	}
	for _, reason := range slices.Sorted(maps.Keys(t.reasons)) {
		line("  %s: %s%s", reason, atLeast, number(t.reasons[reason].count))
		for _, example := range t.reasons[reason].examples {
			line("    %s", example)
		}
	}
	if t.ignored > 0 {
		line("  %s ignored: %s", count(t.ignored, "unknown field"), strings.Join(t.ignoredNames, ", "))
	}
	_, err := io.WriteString(out, text.String())
	return err
}
