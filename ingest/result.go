package ingest

import (
	"fmt"
	"slices"

	"github.com/tideway-router/tideway/internal/protocol/wire"
	"github.com/tideway-router/tideway/schemas/tidewayv1"
)

// Reason is the stable name of a cause of rejection. More may be added.
type Reason string

// The reasons for rejecting an entry.
const (
	Malformed    Reason = "malformed"     // broken syntax, a wrong type, a missing field
	UnknownField Reason = "unknown_field" // a field that the schema lacks
	TooLarge     Reason = "too_large"     // over a limit on size
	UnknownNode  Reason = "unknown_node"  // a node that is on no road of the map
	NotAdjacent  Reason = "not_adjacent"  // no road leads directly from one node to the other
	UnknownWay   Reason = "unknown_way"   // a way that is no road of the map
	OffRoad      Reason = "off_road"      // a line that no drive on the map follows
	BadSpeed     Reason = "bad_speed"     // out of range, or not exactly one of kmh, factor and clear
	BadProfile   Reason = "bad_profile"   // bad values or a bad period
	BadTurn      Reason = "bad_turn"      // a bad time, or a place where the map has no turn
	NoLength     Reason = "no_length"     // km/h on a map without coordinates
	BadTime      Reason = "bad_time"      // unreadable, out of range, or an end before its start
	TooOld       Reason = "too_old"       // observed over 7 days before it entered the log
	InFuture     Reason = "in_future"     // observed over 5 minutes after it entered the log
	BadFeed      Reason = "bad_feed"      // a bad name or priority, or a retraction that names no feed
	Internal     Reason = "internal"      // a bug, which cost one message of a log

	BadETAErrors Reason = "bad_eta_errors" // lists of unequal length, or values out of order or range
)

// Limits on what a Result lists.
const (
	maxRejections   = 100
	maxIgnoredNames = 8
)

// Counts says what became of some traffic.
type Counts struct {
	// Accepted counts sound entries, whether or not a newer one overrides them.
	Accepted int
	// Rejected counts the other entries, unreadable messages, and the unmatched
	// segments of accepted entries.
	Rejected int
	// Reasons breaks Rejected down.
	Reasons map[Reason]int
	// RejectedByFeed breaks it down by feed, for the first 256 that had a rejection. A message that
	// cannot be read at all belongs to none.
	RejectedByFeed map[string]int
	// IgnoredFields counts unknown fields at the top of messages, and unknown columns.
	IgnoredFields int
}

// Rejection says why an entry, or one of its segments, was not used.
type Rejection struct {
	Reason Reason
	// Message names the place and the cause, for people.
	Message string
	// Entry has the two apart, for programs. It is nil if the cause is not in one
	// entry of a message, and for a file in another format than JSON.
	Entry *tidewayv1.RejectedEntry
}

// Result says what became of one message or file.
type Result struct {
	Counts
	// Rejections has the first 100.
	Rejections []Rejection
	// IgnoredNames has the first few ignored fields, ready to print.
	IgnoredNames []string
	// Warnings says, for people, that a file is empty, or where a table may have meant something else than was read.
	Warnings []string
	// Position is a published message's sequence number in the stream.
	Position uint64
	// Superseded counts a published message's accepted entries that changed nothing, because the
	// traffic had the same or newer ones. Like UnknownID, it needs Config.Traffic.
	Superseded int
	// Unheeded counts those among them that are the speeds of cars, on a graph for bicycles or walking.
	Unheeded int
	// UnknownID counts its other lifts that found no closure or limit to end.
	UnknownID int
	// Retractions counts the messages with a sound retract_since or replace. Those are no entries.
	Retractions int
	// Retracted counts what a published message took back, other than by its own entries: closures,
	// limits, turns, ETA errors, and each segment's report and profile. It needs Config.Traffic.
	Retracted int

	// Format names the outside format of a file, such as WZDx, or is empty. Only such a file has the rest.
	Format string
	// Feed is the one that its events went to.
	Feed string
	// Events counts them, and Skipped those that give no entry on this map, by reason. That is no rejection.
	Events  int
	Skipped map[string]int

	unmatched lists // those with a key that the map lacks
}

func (c *Counts) add(other Counts) {
	c.Accepted += other.Accepted
	c.IgnoredFields += other.IgnoredFields
	for reason, n := range other.Reasons {
		c.addRejected(reason, n)
	}
	for feed, n := range other.RejectedByFeed {
		c.addRejectedOf(feed, n)
	}
}

func (c *Counts) addRejected(reason Reason, n int) {
	if c.Reasons == nil {
		c.Reasons = map[Reason]int{}
	}
	c.Rejected += n
	c.Reasons[reason] += n
}

// reject counts a rejection, and words it only if there is room to list it.
func (r *Result) reject(reason Reason, message func() string) {
	if r.countRejection(reason) {
		r.Rejections = append(r.Rejections, Rejection{Reason: reason, Message: message()})
	}
}

// countRejection reports whether there is room to list the rejection too.
func (r *Result) countRejection(reason Reason) bool {
	r.addRejected(reason, 1)
	return len(r.Rejections) < maxRejections
}

// failIf turns the first rejection into an error, if strict.
func (r *Result) failIf(strict bool) error {
	if !strict || r.Rejected == 0 {
		return nil
	}
	return fmt.Errorf("%s; %w as %s", r.Rejections[0].Message, ErrRejected, r.Rejections[0].Reason)
}

func (r *Result) ignore(t *wire.Traffic) {
	r.IgnoredFields += t.Ignored
	for _, name := range t.IgnoredNames {
		if len(r.IgnoredNames) < maxIgnoredNames && !slices.Contains(r.IgnoredNames, name) {
			r.IgnoredNames = append(r.IgnoredNames, name)
		}
	}
}

// reasonFor names the reason behind an error from decoding.
func reasonFor(err error) Reason { return Reason(wire.Reason(err)) }
