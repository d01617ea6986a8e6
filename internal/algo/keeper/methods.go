// Package keeper keeps the bounds of one of the [potentials] valid while the
// traffic changes, and publishes them together with the traffic.
package keeper

import (
	"cmp"
	"fmt"
	"strings"

	"github.com/tideway-router/tideway/internal/algo/alt"
	"github.com/tideway-router/tideway/internal/algo/cch"
	"github.com/tideway-router/tideway/internal/algo/ch"
	"github.com/tideway-router/tideway/internal/chpot"
	"github.com/tideway-router/tideway/potentials"
	"github.com/tideway-router/tideway/timedep"
)

// Options chooses a method. The zero value chooses "auto".
type Options struct {
	// Name is one of [potentials.Names].
	Name string
	// Memory is the budget in bytes for the time-aware bounds of "auto". With 0
	// it is chosen by the size of the graph.
	Memory int64
}

// New builds a method's first bounds for the traffic, and starts to tighten
// them in the background. The caller must call [Keeper.Close].
func New(traffic *timedep.Snapshot, options Options) (*Keeper, error) {
	if options.Memory < 0 {
		return nil, fmt.Errorf("the memory for potentials must not be negative: %d", options.Memory)
	}
	options.Name = cmp.Or(options.Name, potentials.Auto)
	method, err := newMethod(traffic, options)
	if err != nil {
		return nil, err
	}
	return newKeeper(options.Name, method, traffic), nil
}

func newMethod(traffic *timedep.Snapshot, options Options) (potentials.Method, error) {
	switch options.Name {
	case potentials.Auto:
		return chpot.NewAuto(traffic, options.Memory)
	case potentials.CCH:
		return chpot.NewCCH(traffic)
	case potentials.CH:
		if !cch.IsSmall(traffic.Graph()) {
			return chpot.NewFloor(traffic)
		}
		return ch.NewMethod(traffic), nil
	case potentials.ALTEager:
		return alt.NewEager(traffic), nil
	case potentials.ALTLazy:
		return alt.NewLazy(traffic), nil
	case potentials.None:
		return zero{}, nil
	}
	return nil, fmt.Errorf("unknown potential %q: use one of %s", options.Name, strings.Join(potentials.Names(), ", "))
}
