package timedep

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"time"
)

// The limits of [ETAErrors].
const (
	maxETAErrors    = 100
	maxETAPredicted = 30 * 24 * time.Hour
	minETARatio     = 0.01
	maxETARatio     = 100
)

// ETAError says how far off the trips of one predicted duration were.
type ETAError struct {
	Predicted time.Duration
	// Low and High are the 10th and the 90th percentile of the true duration divided by the predicted one.
	Low, High float64
}

// ETAErrors is a table of them, by rising predicted duration. It changes no travel time and does not expire.
// A feed has one table, which an empty one withdraws.
type ETAErrors []ETAError

// Check says what is wrong with a table. One that is wrong must not be applied.
func (t ETAErrors) Check() error {
	if len(t) > maxETAErrors {
		return fmt.Errorf("it has %d durations, and the limit is %d", len(t), maxETAErrors)
	}
	for i, row := range t {
		switch {
		case row.Predicted <= 0 || row.Predicted > maxETAPredicted:
			return errors.New("a predicted duration must be above 0, and at most 30 days")
		case i > 0 && row.Predicted <= t[i-1].Predicted:
			return fmt.Errorf("the predicted durations must rise, but %v follows %v", row.Predicted, t[i-1].Predicted)
		case !(minETARatio <= row.Low && row.Low <= row.High && row.High <= maxETARatio):
			return fmt.Errorf("at %v, low is %v and high is %v; they must be in that order, between %v and %v",
				row.Predicted, row.Low, row.High, minETARatio, maxETARatio)
		}
	}
	return nil
}

// Likely gives the durations between which 8 in 10 trips of a predicted duration fall. They are linear between
// two rows; before the first and after the last, that row's ratios hold. The table must not be empty.
func (t ETAErrors) Likely(predicted time.Duration) (low, high time.Duration) {
	i, _ := slices.BinarySearchFunc(t, predicted, func(row ETAError, d time.Duration) int {
		return cmp.Compare(row.Predicted, d)
	})
	before, after := t[max(i-1, 0)], t[min(i, len(t)-1)]
	scale := func(ratioBefore, ratioAfter float64) time.Duration {
		d := float64(predicted) * ratioAfter
		if before.Predicted != after.Predicted {
			share := float64(predicted-before.Predicted) / float64(after.Predicted-before.Predicted)
			d = (1-share)*float64(before.Predicted)*ratioBefore + share*float64(after.Predicted)*ratioAfter
		}
		return time.Duration(min(d, math.MaxInt64/4)).Round(time.Millisecond)
	}
	return scale(before.Low, after.Low), scale(before.High, after.High)
}

// ETAErrors gives the table of the feed that ranks highest, which the caller must not change. It may be empty.
func (s *Snapshot) ETAErrors() ETAErrors { return s.etaErrors }

// heldETAErrors is a feed's table, or its clear. The zero value is a clear that is older than any.
type heldETAErrors struct {
	table    ETAErrors
	observed stamp
	origin   *origin
}

func (h *heldETAErrors) counts() bool { return len(h.table) > 0 }

// compare lets the newer table win, and goes by content on a tie. A clear is the least content.
func (h *heldETAErrors) compare(o *heldETAErrors) int {
	return cmp.Or(cmp.Compare(h.observed, o.observed), slices.CompareFunc(h.table, o.table, func(a, b ETAError) int {
		return cmp.Or(cmp.Compare(a.High, b.High), cmp.Compare(a.Low, b.Low), cmp.Compare(a.Predicted, b.Predicted))
	}))
}

func (h *heldETAErrors) hash() uint64 {
	sum := mix('e', uint64(h.observed))
	for _, row := range h.table {
		sum = mix(sum, uint64(row.Predicted), math.Float64bits(row.Low), math.Float64bits(row.High))
	}
	return h.origin.sign(sum, h.counts())
}

func (o *offer) etaErrors(offered ETAErrors) *heldETAErrors {
	h := &heldETAErrors{observed: o.kept, origin: o.origin}
	if !o.retracted {
		h.table = slices.Clone(offered)
	}
	return h
}

func (e *edit) offerETAErrors(f *feedEdit, offered ETAErrors, o *offer) {
	e.hear(f, o)
	h, old := o.etaErrors(offered), &f.etaErrors
	if o.wins(o.settle(h.compare(old), nil, old.origin, nil), old.observed) {
		e.setETAErrors(f, *h)
		e.won(f, o)
	}
}

func (e *edit) setETAErrors(f *feedEdit, h heldETAErrors) {
	more := count(h.counts()) - count(f.etaErrors.counts())
	e.counts.ETAErrors += more
	f.counts.ETAErrors += more
	f.entries += count(h.observed != 0) - count(f.etaErrors.observed != 0)
	f.etaErrors = h
	e.changed, e.etaErrorsChanged = true, true
}

// rankETAErrors picks the table that routes use.
func (e *edit) rankETAErrors() {
	highest := new(heldETAErrors)
	for _, f := range e.feeds {
		h := &f.etaErrors
		if h.counts() && (!highest.counts() || rank(h.origin, highest.origin, true, true, h.compare(highest)) > 0) {
			highest = h
		}
	}
	e.etaErrors = highest.table
}

func (f *feed) listETAErrors(yield func(Batch) bool) bool {
	h := &f.etaErrors
	if h.observed == 0 {
		return true
	}
	b := h.origin.batch(h.observed)
	b.ETAErrors = []ETAErrors{slices.Clone(h.table)}
	return yield(b)
}
