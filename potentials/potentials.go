// Package potentials keeps lower bounds on travel times valid while the traffic
// changes. The bounds guide the A* of package router: the tighter they are, the
// less it searches. They never change its answers.
//
// One rule holds for every method. A slower road leaves a bound valid, so the
// update is published at once and the bound is tightened in the background. A
// road that drops below the weight that a bound was built on is answered before
// the update is published, by repairing the bound or by weakening it.
//
// Most programs need only a method's name, for router.Options.
package potentials

import (
	"cmp"
	"fmt"
	"strings"

	"github.com/tideway-router/tideway/internal/alt"
	"github.com/tideway-router/tideway/internal/bound"
	"github.com/tideway-router/tideway/internal/ch"
	"github.com/tideway-router/tideway/internal/chpot"
	"github.com/tideway-router/tideway/timedep"
)

type (
	// Potential bounds the time that remains on one trip, in milliseconds:
	//
	//	Bound(v graph.Vertex) uint32
	//	Horizon() uint32
	//	Widen()
	//
	// If the quickest trip takes at most Horizon, then at each of its vertices
	// the time that remains is at least Bound. A search that has shown the trip
	// to take longer calls Widen for bounds with a later horizon. Bounds need
	// not be consistent. A Potential belongs to one goroutine.
	Potential = bound.Potential
	// Trip is what a potential is aimed at: its Goals; Source and Other, the
	// first vertices that it can pass; when it Departs; and the Mode of the traffic.
	Trip = bound.Trip
	// Goal is a Vertex from which the destination lies at least Rest ms away.
	Goal = bound.Goal
)

// Infinity is the bound at a vertex that does not lead to the destination.
const Infinity = bound.Infinity

// Options chooses a method. The zero value chooses "auto".
type Options struct {
	// Name is one of [Names].
	Name string
	// Memory is the budget in bytes for the time-aware bounds of "auto". With 0
	// it is chosen by the size of the graph.
	Memory int64
}

var methods = []struct {
	name string
	make func(*timedep.Snapshot, Options) (bound.Method, error)
}{
	{"auto", func(s *timedep.Snapshot, o Options) (bound.Method, error) { return chpot.NewAuto(s, o.Memory) }},
	{"cch", func(s *timedep.Snapshot, _ Options) (bound.Method, error) { return chpot.NewCCH(s) }},
	{"ch", func(s *timedep.Snapshot, _ Options) (bound.Method, error) { return ch.NewMethod(s), nil }},
	{"alt-eager", func(s *timedep.Snapshot, _ Options) (bound.Method, error) { return alt.NewEager(s), nil }},
	{"alt-lazy", func(s *timedep.Snapshot, _ Options) (bound.Method, error) { return alt.NewLazy(s), nil }},
	{"none", func(*timedep.Snapshot, Options) (bound.Method, error) { return zero{}, nil }},
}

// Names lists the methods. The first is the default.
func Names() []string {
	names := make([]string, len(methods))
	for i, m := range methods {
		names[i] = m.name
	}
	return names
}

// New builds a method's first bounds for the traffic, and starts to tighten
// them in the background. The caller must call [Keeper.Close].
func New(traffic *timedep.Snapshot, options Options) (*Keeper, error) {
	if options.Memory < 0 {
		return nil, fmt.Errorf("the memory for potentials must not be negative: %d", options.Memory)
	}
	for _, m := range methods {
		if m.name == cmp.Or(options.Name, methods[0].name) {
			method, err := m.make(traffic, options)
			if err != nil {
				return nil, err
			}
			return newKeeper(m.name, method, traffic), nil
		}
	}
	return nil, fmt.Errorf("unknown potential %q: use one of %s", options.Name, strings.Join(Names(), ", "))
}
