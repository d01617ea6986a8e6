package bench

import (
	"errors"
	"io"
	"testing"

	"github.com/tideway-router/tideway/internal/algo/ch"
	"github.com/tideway-router/tideway/internal/base/invariants"
	"github.com/tideway-router/tideway/timedep"
)

func openLab(t *testing.T, c Command) *lab {
	t.Helper()
	l, err := c.open(t.Context(), io.Discard)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = l.graph.Close() })
	return l
}

func TestBoundsThatAreTooHighFailTheRun(t *testing.T) {
	l := openLab(t, tiny())
	w, err := l.nowWorkload(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	weights := make([]uint32, len(l.roads.FreeFlow))
	for a := range weights {
		weights[a] = 1_000_000
	}
	h, err := ch.Build(t.Context(), l.roads.Links, weights)
	if err != nil {
		t.Fatal(err)
	}
	defer func() { // the search's own check comes first, where it is compiled in
		if broken := recover(); (broken != nil) != invariants.Enabled {
			t.Errorf("the panic is %v, and the invariants are checked: %v", broken, invariants.Enabled)
		}
	}()
	if _, err := l.measure(t.Context(), w, searching(l.plain, l.traffic, h)); !errors.Is(err, errWrong) {
		t.Errorf("got %v", err)
	}
}

func TestVerify(t *testing.T) {
	l := openLab(t, tiny())
	for _, c := range []struct {
		best, found timedep.Time
		epsilon     float64
		right       bool
	}{
		{1000, 1000, 0, true}, {1000, 1001, 0, false}, {1000, 999, 0, false},
		{1000, 1250, 0.25, true}, {1000, 1251, 0.25, false}, {1000, 999, 0.25, false},
		{noRoute, noRoute, 0, true}, {noRoute, 1000, 0.25, false}, {1000, noRoute, 0.25, false},
	} {
		err := l.verify(workload{[]trip{{epsilon: c.epsilon}}, answers{{duration: c.best}}}, answers{{duration: c.found}})
		if (err == nil) != c.right {
			t.Errorf("%+v: got %v", c, err)
		}
	}
}

func TestDijkstraSettlesAsManyAsTheRank(t *testing.T) {
	l := openLab(t, tinyDIMACS(t))
	const power = 8
	got, err := l.dijkstra(timedep.Empty(l.graph)).all(t.Context(), l.tripsByRank(power, power)[0])
	if err != nil {
		t.Fatal(err)
	}
	if settled := got.settled(); settled < 1<<power-2 || settled > 1<<power+3 { // ties may fall either way
		t.Errorf("rank %d settles %v", 1<<power, settled)
	}
}
