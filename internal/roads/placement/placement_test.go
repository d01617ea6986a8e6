package placement

import (
	"errors"
	"slices"
	"testing"

	"github.com/tideway-router/tideway/internal/testing/testnet"
	"github.com/tideway-router/tideway/timedep"
)

func TestFollowTellsAddedNodesFromADetour(t *testing.T) {
	const (
		arcs     = "p sp 3 2\na 1 3 1\na 3 2 1\n"
		ends     = "p aux sp co 3\nv 1 0 0\nv 2 9000 0\n"
		straight = ends + "v 3 4500 100\n"
		bent     = ends + "v 3 4500 3000\n"
		far      = ends + "v 3 4500 30000\n"
	)
	isNew, isOld := IDs{1, 2}, IDs{1, 3}
	for name, c := range map[string]struct {
		files   []string
		earlier IDs
		same    bool
	}{
		"a new node on a bend":            {[]string{arcs, bent}, isNew, true},
		"a new node far off":              {[]string{arcs, far}, isNew, false},
		"a new node without coordinates":  {[]string{arcs}, isNew, true},
		"an old node on the line":         {[]string{arcs, straight}, isOld, true},
		"an old node on a bend":           {[]string{arcs, bent}, isOld, false},
		"an old node without coordinates": {[]string{arcs}, isOld, false},
		"a bend, and no ids are known":    {[]string{arcs, bent}, IDs{}, false},
	} {
		p := Placer{Graph: testnet.Import(t, "UTC", c.files...), Earlier: c.earlier}
		var want []Pair
		if c.same {
			want = []Pair{{1, 3}, {3, 2}}
		}
		if got := p.trace(Pair{1, 2}); !slices.Equal(got, want) {
			t.Errorf("%s: got %v", name, got)
		}
		if got := p.trace(Pair{2, 1}); got != nil {
			t.Errorf("%s: against the one-way road got %v", name, got)
		}
	}
}

// FuzzKey reads any text as each kind of key.
func FuzzKey(f *testing.F) {
	g := testnet.Map(f, 0, 3)
	var closure ClosureKey
	for _, name := range []Name{
		ByPair(PairOf(g, 0)), ByWay(1, true, false), ByLine([]float64{9, 45, 9.001, 45}),
		ByWayPart(1, PairOf(g, 0), true, true), ByTwoWayLine([]float64{9, 45, 9.001, 45}), ByReference("CwV/OiHN2TvlAAA1ABM7FQ=="),
	} {
		f.Add(string(*name.Key()))
		closure.AddEarlier(name)
	}
	f.Add(string(*closure.Take()))
	f.Fuzz(func(t *testing.T, text string) {
		p, key := Placer{Graph: g}, new(timedep.Key(text))
		_, _, _, errSegment := p.Segment(nil, PairOf(g, 0), key)
		_, errTurn := p.Turn(nil, [3]int64{1, 2, 3}, timedep.Turn{Key: key})
		c := timedep.Closure{Key: key}
		errClosure := p.Closure(&c, nil)
		for _, err := range []error{errSegment, errTurn, errClosure} {
			if err != nil && !errors.Is(err, ErrBadKey) {
				t.Fatal(err)
			}
		}
		if again := c; errClosure == nil && c.Key != nil {
			if err := p.Closure(&again, nil); err != nil || (len(again.Segments) == 0) != (len(c.Segments) == 0) {
				t.Fatalf("placed again, %+v gives %+v, %v", c, again, err)
			}
		}
	})
}
