package timedep

import "github.com/tideway-router/tideway/internal/private"

// Package bound documents these.
func init() {
	private.Minima = (*Snapshot).minima
	private.NewSampler = newSampler
	private.Gain = (*Snapshot).gain
	private.Freeze = (*Snapshot).freeze
}
