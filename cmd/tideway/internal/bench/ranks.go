package bench

import (
	"context"
	"fmt"
	"math/bits"
	"time"

	"github.com/tideway-router/tideway/cmd/tideway/internal/bench/plot"
	"github.com/tideway-router/tideway/cmd/tideway/internal/bench/table"
	"github.com/tideway-router/tideway/cmd/tideway/internal/console"
	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/algo/digraph"
	"github.com/tideway-router/tideway/potentials/methods"
	"github.com/tideway-router/tideway/router"
)

// ranks times trips by length. A target has Dijkstra rank r if r vertices are
// nearer to the source, at free flow.
func (l *lab) ranks(ctx context.Context) ([]*table.Table, error) {
	first, last := l.rankPowers()
	l.sayf("ranks: Dijkstra")
	var workloads []workload
	dijkstra := plot.Line{Name: "Dijkstra"}
	for _, trips := range l.tripsByRank(first, last) {
		w, err := l.newWorkload(ctx, l.traffic, trips)
		if err != nil {
			return nil, err
		}
		workloads, dijkstra.Values = append(workloads, w), append(dijkstra.Values, w.dijkstra.quantile(0.5))
	}
	l.rankPlot = plot.Plot{
		Title: "Search time by Dijkstra rank",
		Subtitle: fmt.Sprintf("%s, leaving %s, %d trips a rank", console.Text(l.setting().Map),
			l.now.Add(lead).Format("Monday 15:04"), l.share(4)),
		XLabel: "Dijkstra rank of the target", YLabel: "Median time (ms)",
		FirstPower: first, Lines: []plot.Line{dijkstra},
	}
	for _, name := range l.chosenPotentials(methods.Names()) {
		l.sayf("ranks: %s", name)
		line := plot.Line{Name: name}
		err := l.withRouter(ctx, name, func(r *router.Router, _ time.Duration) error {
			for _, w := range workloads {
				got, err := l.measureRouter(ctx, w, r)
				if err != nil {
					return err
				}
				line.Values = append(line.Values, got.quantile(0.5))
			}
			return nil
		})
		if err != nil {
			return nil, fmt.Errorf("%s: %w", name, err)
		}
		l.rankPlot.Lines = append(l.rankPlot.Lines, line)
	}
	return rankTables("ranks", "leaving now", l.rankPlot), nil
}

// rankPowers gives the powers of two of the first rank and the last.
func (l *lab) rankPowers() (first, last int) {
	const lowestPower = 6
	last = bits.Len(uint(len(l.roads.Mainland)-1)) - 1
	return min(lowestPower, last), last
}

// tripsByRank gives, for each power of two from first to last, a trip of that rank from each source.
func (l *lab) tripsByRank(first, last int) [][]trip {
	byRank := make([][]trip, last-first+1)
	var distances, order []uint32
	for _, t := range l.randomTrips(l.random("ranks"), l.share(4), soon) {
		order = order[:0]
		distances = l.roads.Links.Distances(digraph.Forward, l.roads.FreeFlow, uint32(t.from), distances, func(v uint32) {
			order = append(order, v)
		})
		for power := first; power <= last && 1<<power < len(order); power++ {
			t.to = graph.Vertex(order[1<<power])
			byRank[power-first] = append(byRank[power-first], t)
		}
	}
	return byRank
}

func rankTables(name, when string, p plot.Plot) []*table.Table {
	columns := []string{"rank"}
	for _, line := range p.Lines {
		columns = append(columns, line.Name)
	}
	times := table.New(name+"/ms", "median time by Dijkstra rank, "+when, columns...)
	speedups := table.New(name+"/speedup", "Dijkstra's median over the method's", columns...)
	for i, dijkstra := range p.Lines[0].Values {
		timeRow, speedupRow := []any{1 << (p.FirstPower + i)}, []any{1 << (p.FirstPower + i)}
		for _, line := range p.Lines {
			timeRow, speedupRow = append(timeRow, line.Values[i]), append(speedupRow, dijkstra/line.Values[i])
		}
		times.Add(timeRow...)
		speedups.Add(speedupRow...)
	}
	return []*table.Table{times, speedups}
}
