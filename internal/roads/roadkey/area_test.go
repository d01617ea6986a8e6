package roadkey_test

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/roads/roadkey"
	"github.com/tideway-router/tideway/internal/testing/realdata"
	"github.com/tideway-router/tideway/internal/testing/testnet"
)

func rectangle(west, south, east, north float64) []float64 {
	return []float64{west, south, east, south, east, north, west, north, west, south}
}

func TestAreas(t *testing.T) {
	g := testnet.Diamond(t)
	const byTwo = "[1-2 2-1 2-4 4-2]"
	for name, c := range map[string]struct {
		rings [][]float64
		want  string
		err   error
	}{
		"about a node":         {rings: [][]float64{rectangle(9.009, 45.004, 9.011, 45.006)}, want: byTwo},
		"its edge on a node":   {rings: [][]float64{rectangle(9.009, 45.005, 9.011, 45.006)}, want: byTwo},
		"a corner on a node":   {rings: [][]float64{rectangle(9.02, 44.99, 9.03, 45)}, want: "[2-4 3-4 4-2 4-3]"},
		"across a road":        {rings: [][]float64{rectangle(9.004, 45, 9.005, 45.1)}, want: "[1-2 2-1]"},
		"between the roads":    {rings: [][]float64{rectangle(9.009, 44.999, 9.011, 45.001)}, err: roadkey.ErrOffRoad},
		"all but a hole":       {rings: [][]float64{rectangle(8, 44, 10, 46), rectangle(8.5, 44.5, 9.5, 45.004)}, want: byTwo},
		"two corners":          {rings: [][]float64{{9, 45, 9.1, 45, 9, 45}}, err: roadkey.ErrBadArea},
		"half a corner":        {rings: [][]float64{{9, 45, 9.1, 45, 9, 46, 9}}, err: roadkey.ErrBadArea},
		"not a number":         {rings: [][]float64{rectangle(9, 45, math.NaN(), 46)}, err: roadkey.ErrBadArea},
		"too many corners":     {rings: slices.Repeat([][]float64{rectangle(8, 44, 10, 46)}, 401), err: roadkey.ErrTooLong},
		"latitudes come first": {rings: [][]float64{rectangle(44, 8, 46, 10)}, err: roadkey.ErrOffRoad},
	} {
		m := roadkey.Area(g, c.rings)
		var got []string
		for _, s := range m.Segments {
			from, to := g.Ends(s)
			got = append(got, fmt.Sprint(g.ID(from), "-", g.ID(to)))
		}
		if slices.Sort(got); !errors.Is(m.Err, c.err) || c.err == nil && fmt.Sprint(got) != c.want {
			t.Errorf("%s: got %v and %v, want %s and %v", name, got, m.Err, c.want, c.err)
		}
	}
}

// BenchmarkArea finds the roads of a star over central Milan, whose rays have all the corners that an area may.
func BenchmarkArea(b *testing.B) {
	g := testnet.Must(graph.Import(b.Context(), []string{realdata.Path(b, "osm", "milan.osm.pbf")}, graph.ImportOptions{}))
	for _, corners := range []int{8, roadkey.MaxAreaCorners} {
		var ring []float64
		for i := range corners {
			north, east := math.Sincos(2 * math.Pi * float64(i) / float64(corners))
			degrees := 0.05 * float64(1+i%2)
			ring = append(ring, 9.19+degrees*east, 45.46+degrees*north)
		}
		b.Run(fmt.Sprint(corners, " corners"), func(b *testing.B) {
			var m roadkey.Match
			for b.Loop() {
				m = roadkey.Area(g, [][]float64{ring})
			}
			b.ReportMetric(float64(len(m.Segments)), "segments")
		})
	}
}
