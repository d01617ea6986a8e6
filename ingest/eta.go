package ingest

import (
	"math"
	"time"

	"github.com/tideway-router/tideway/internal/protocol/wire"
	"github.com/tideway-router/tideway/timedep"
)

func (c *checker) etaErrors(entry *wire.ETAErrors) bool {
	if !c.readable(entry.Fault) || !c.notAhead() {
		return false
	}
	rows := len(entry.Predicted)
	switch {
	case len(entry.Low) != rows || len(entry.High) != rows:
		return c.reject(BadETAErrors, "", "predicted_s, low and high have %d, %d and %d values, but must have as many",
			rows, len(entry.Low), len(entry.High))
	case entry.Clear == (rows > 0):
		return c.reject(BadETAErrors, "", "give either predicted_s, low and high, or clear")
	}
	table := make(timedep.ETAErrors, rows)
	for i, seconds := range entry.Predicted {
		table[i] = timedep.ETAError{Low: entry.Low[i], High: entry.High[i]}
		if seconds > 0 && seconds < math.MaxInt32 { // any other stays 0, which the check refuses
			table[i].Predicted = time.Duration(math.Round(seconds*1000)) * time.Millisecond
		}
	}
	if err := table.Check(); err != nil {
		return c.reject(BadETAErrors, "", "%v", err)
	}
	c.batch.ETAErrors = append(c.batch.ETAErrors, table)
	return true
}
