// Package methods makes each of the [potentials.Method]s from its name.
package methods

import (
	"context"
	"fmt"
	"strings"

	"github.com/tideway-router/tideway/internal/algo/cch"
	"github.com/tideway-router/tideway/potentials"
	"github.com/tideway-router/tideway/potentials/internal/alt"
	"github.com/tideway-router/tideway/potentials/internal/chfloor"
	"github.com/tideway-router/tideway/potentials/internal/chpot"
	"github.com/tideway-router/tideway/potentials/internal/zero"
	"github.com/tideway-router/tideway/timedep"
)

// all registers the methods. The first is the default.
var all = []struct {
	name  string
	build builder
}{
	{potentials.Auto, newAuto},
	{potentials.CCH, newCCH},
	{potentials.CH, newCH},
	{potentials.ALTEager, simple(alt.NewEager)},
	{potentials.ALTLazy, simple(alt.NewLazy)},
	{potentials.None, simple(zero.New)},
}

// Names lists the methods. The first is the default.
func Names() []string {
	names := make([]string, len(all))
	for i, method := range all {
		names[i] = method.name
	}
	return names
}

// New builds a method's first bounds for the traffic. Memory is the budget in bytes for the
// time-dependent bounds of [potentials.Auto]; with 0 it is chosen by the size of the graph.
func New(name string, traffic *timedep.Snapshot, memory int64) (potentials.Method, error) {
	if memory < 0 {
		return nil, fmt.Errorf("the memory for potentials must not be negative: %d", memory)
	}
	for _, method := range all {
		if method.name == name {
			return method.build(traffic, memory)
		}
	}
	return nil, fmt.Errorf("unknown potential %q: use one of %s", name, strings.Join(Names(), ", "))
}

// Freeze gives exact bounds for a result of [timedep.Snapshot.Freeze], which hold in the mode [timedep.Frozen].
// From is bounds of any method on the same graph. If they have a customizable hierarchy, the result shares it.
func Freeze(ctx context.Context, from potentials.Set, frozen *timedep.Snapshot) (potentials.Set, error) {
	return chpot.Freeze(ctx, from, frozen)
}

// Fork makes a method for other traffic on the graph of from, which is bounds of any method. It has those of
// "cch", and timetables for the next hours if memory, in bytes, has room. It shares what from has that
// depends on no traffic, and its jobs take one core.
func Fork(ctx context.Context, from potentials.Set, traffic *timedep.Snapshot, memory int64) (potentials.Method, error) {
	return chpot.Fork(ctx, from, traffic, memory)
}

type builder func(traffic *timedep.Snapshot, memory int64) (potentials.Method, error)

// simple adapts the constructor of a method that has no budget and cannot fail.
func simple[M potentials.Method](build func(*timedep.Snapshot) M) builder {
	return func(traffic *timedep.Snapshot, _ int64) (potentials.Method, error) { return build(traffic), nil }
}

func newAuto(traffic *timedep.Snapshot, memory int64) (potentials.Method, error) {
	return chpot.NewAuto(traffic, memory)
}

func newCCH(traffic *timedep.Snapshot, _ int64) (potentials.Method, error) {
	return chpot.NewCCH(traffic)
}

// newCH does without a classic contraction on a graph where that is too dear.
func newCH(traffic *timedep.Snapshot, _ int64) (potentials.Method, error) {
	if !cch.IsSmall(traffic.Graph()) {
		return chpot.NewFloor(traffic)
	}
	return chfloor.New(traffic), nil
}
