package methods

import (
	"slices"
	"testing"

	"github.com/tideway-router/tideway/potentials"
)

func TestEveryReleasedNameIsRegisteredOnce(t *testing.T) {
	names := Names()
	released := slices.DeleteFunc(Names(), func(name string) bool { return !slices.Contains(potentials.Names(), name) })
	if !slices.Equal(released, potentials.Names()) || names[0] != potentials.Auto {
		t.Errorf("registered: %v; released: %v", names, potentials.Names())
	}
	if distinct := slices.Compact(slices.Sorted(slices.Values(names))); len(distinct) != len(names) {
		t.Errorf("a name comes twice in %v", names)
	}
}
