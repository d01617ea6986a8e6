// Package zero is the method "none". Its bounds are all 0, which makes A* into Dijkstra's algorithm.
package zero

import (
	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/algo/bound"
	"github.com/tideway-router/tideway/potentials"
	"github.com/tideway-router/tideway/timedep"
)

// Method is a [potentials.Method] without any state.
type Method struct{}

// New is for traffic on any graph.
func New(*timedep.Snapshot) Method { return Method{} }

// Follow has nothing to do, since 0 is a lower bound in any traffic.
func (Method) Follow(*timedep.Snapshot) {}

// Set implements [potentials.Method].
func (Method) Set() potentials.Set { return set{} }

// Plan never has work.
func (Method) Plan(timedep.Time) potentials.Job { return nil }

// Warm implements [potentials.Method].
func (Method) Warm() bool { return true }

// Bytes implements [potentials.Method].
func (Method) Bytes() int64 { return 0 }

type set struct{}

func (set) Aim(potentials.Potential, potentials.Trip) potentials.Potential { return potential{} }

type potential struct{ potentials.Timeless }

func (potential) Bound(graph.Vertex) uint32 { return 0 }

// Kind implements [bound.Classifier].
func (potential) Kind() bound.Kind { return bound.KindNone }
