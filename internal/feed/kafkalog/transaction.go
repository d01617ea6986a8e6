package kafkalog

import (
	"time"

	"github.com/rs/zerolog"
)

// stuckAfter is the default time limit of a transaction.
const stuckAfter = time.Minute

// heldBack notices a transaction that stays open, and keeps what follows it in a partition from being read.
type heldBack struct {
	offset int64     // at which the transaction starts
	since  time.Time // zero while nothing is held back
	warned bool
}

// check warns once of each such transaction.
func (h *heldBack) check(p progress, now time.Time, log zerolog.Logger) {
	switch {
	case p.end < 0: // nothing new is known
	case p.written <= p.end:
		*h = heldBack{}
	case h.since.IsZero() || h.offset != p.end:
		*h = heldBack{offset: p.end, since: now}
	case !h.warned && now.Sub(h.since) > stuckAfter:
		h.warned = true
		log.Warn().Int64("offset", p.end).Int64("behind_it", p.written-p.end).
			Msg("an open transaction holds back the partition; kafka-transactions.sh can find and abort it")
	}
}
