package wire

import (
	"math"
	"math/rand/v2"
	"testing"
)

func TestCellsAreWrittenLikeOtherNumbers(t *testing.T) {
	cells := []float64{0, -1.5, 0.001, 0.0001, 10, 100.1, 1e12, 1e21, 999_999_999_999.999, math.Inf(1), math.NaN()}
	random := rand.New(rand.NewPCG(1, 1))
	for range 1000 {
		cells = append(cells, float64(random.Int64N(1<<31))/1000, float64(random.Int64N(1<<20))/10, random.Float64())
	}
	for _, cell := range cells {
		var got, want jsonWriter
		got.cells([]float64{cell})
		want.float(cell)
		if string(got.out) != string(want.out)+"," {
			t.Errorf("got %s, want %s", got.out, want.out)
		}
	}
}
