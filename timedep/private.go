package timedep

import "github.com/tideway-router/tideway/internal/private"

// Package bound documents these.
func init() {
	private.Minima = (*Snapshot).minima
	private.NewSampler = newSampler
	private.NewGainMeter = newGainMeter
	private.NewTurnWatcher = newTurnWatcher
	private.Freeze = (*Snapshot).freeze
}
