// Package coverage records which messages of which logs some traffic was folded from.
//
// A position cannot say that. It means something in only one life of one log, and a reader
// passes over the messages that retention has removed. With a [Set], two replicas or
// checkpoints can tell which of them holds something that the other lacks.
package coverage

import (
	"maps"
	"math"
	"slices"
	"time"
)

const (
	// maxGaps bounds an extent. Beyond it, the oldest gaps count as one.
	maxGaps = 256
	// rewound ends the name of what a log held before it was put back to an earlier state.
	rewound = "/rewound"
)

// Span is the messages of a log from From up to, but without, To. The first is number 0.
type Span struct {
	From uint64 `json:"from"`
	To   uint64 `json:"to"`
}

// Extent is the messages before End, but for the gaps.
type Extent struct {
	End  uint64 `json:"end"`
	Gaps []Span `json:"gaps,omitempty"` // in order; never changed in place
	// Stored is when the broker stored the newest of them, if that is known.
	Stored time.Time `json:"stored,omitzero"`
}

// Set has an extent for each life of a log, by a name of that life.
type Set map[string]Extent

// Advance adds the messages from the end of a log's extent up to end.
func (s Set) Advance(log string, end uint64, stored time.Time) {
	if e := s[log]; end > e.End {
		s[log] = Extent{end, e.Gaps, later(e.Stored, stored)}
	}
}

// Skip advances a log up to a span, and passes over what s lacks of that.
func (s Set) Skip(log string, span Span) {
	e := s[log]
	if span.To <= e.End {
		return
	}
	span.From = max(span.From, e.End)
	gaps := slices.Clone(e.Gaps)
	if last := len(gaps) - 1; last >= 0 && gaps[last].To == span.From {
		gaps[last].To = span.To
	} else {
		gaps = append(gaps, span)
	}
	s[log] = Extent{span.To, bounded(gaps), e.Stored}
}

// Rewind says that a log has gone back, so that its numbers will stand for other messages.
func (s Set) Rewind(log string) {
	if e, ok := s[log]; ok {
		s[log+rewound] = s[log+rewound].union(e)
		delete(s, log)
	}
}

// Add adds all that other holds.
func (s Set) Add(other Set) {
	for log, e := range other {
		s[log] = s[log].union(e)
	}
}

// Clone returns a copy that does not change with s.
func (s Set) Clone() Set { return maps.Clone(s) }

// Missing counts the messages of a span that s has passed over.
func (s Set) Missing(log string, span Span) uint64 { return size(intersect(s[log].Gaps, []Span{span})) }

// Gaps counts all messages of a log that s has passed over.
func (s Set) Gaps(log string) uint64 { return size(s[log].Gaps) }

// Lacks reports whether other holds a message that s does not. Of the logs that s is
// following, the messages that it has yet to reach do not count.
func (s Set) Lacks(other Set, following ...string) bool {
	for log, theirs := range other {
		absent := s[log].absent()
		if slices.Contains(following, log) {
			absent = s[log].Gaps
		}
		if !theirs.holdsAny(absent) {
			continue
		}
		// The other may not know that its messages are from before the log went back.
		old := s[log+rewound]
		if theirs.Stored.IsZero() || theirs.Stored.After(old.Stored) || theirs.holdsAny(old.absent()) {
			return true
		}
	}
	return false
}

func (e Extent) absent() []Span { return append(slices.Clip(e.Gaps), Span{e.End, math.MaxUint64}) }

func (e Extent) holdsAny(spans []Span) bool { return size(intersect(spans, e.absent())) < size(spans) }

func (e Extent) union(other Extent) Extent {
	end := max(e.End, other.End)
	gaps := intersect(intersect(e.absent(), other.absent()), []Span{{0, end}})
	return Extent{end, bounded(gaps), later(e.Stored, other.Stored)}
}

func intersect(a, b []Span) (both []Span) {
	for len(a) > 0 && len(b) > 0 {
		if shared := (Span{max(a[0].From, b[0].From), min(a[0].To, b[0].To)}); shared.From < shared.To {
			both = append(both, shared)
		}
		if a[0].To < b[0].To {
			a = a[1:]
		} else {
			b = b[1:]
		}
	}
	return both
}

func size(spans []Span) (messages uint64) {
	for _, span := range spans {
		messages += span.To - span.From
	}
	return messages
}

func bounded(gaps []Span) []Span {
	if extra := len(gaps) - maxGaps; extra > 0 {
		gaps[extra].From = gaps[0].From
		return gaps[extra:]
	}
	return gaps
}

func later(a, b time.Time) time.Time {
	if b.After(a) {
		return b
	}
	return a
}
