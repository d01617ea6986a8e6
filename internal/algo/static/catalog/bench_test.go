package catalog

import (
	"testing"

	"github.com/tideway-router/tideway/internal/algo/digraph/digraphtest"
	"github.com/tideway-router/tideway/internal/algo/static"
	"github.com/tideway-router/tideway/internal/testing/testnet"
)

func BenchmarkNewYork(b *testing.B) {
	g, weights := digraphtest.Real(b, "ny-time.gr.gz", "ny.co.gz")
	for _, m := range All {
		b.Run(m.Name, func(b *testing.B) {
			x, random := must(m.Build(b.Context(), static.Input{Graph: g, Weights: weights})), testnet.Random(1)
			search, q, path, settled := x.NewSearch(),
				&static.Query{Ends: [2][]static.End{{{}}, {{}}}}, new(static.Path), 0
			for b.Loop() {
				for _, ends := range q.Ends {
					ends[0].Vertex = uint32(random.IntN(g.NumVertices()))
				}
				search.Run(q, path)
				settled += path.Settled
			}
			b.ReportMetric(float64(settled)/float64(b.N), "settled")
			b.ReportMetric(float64(static.Bytes(x))/float64(g.NumArcs()), "B/arc")
		})
	}
}
