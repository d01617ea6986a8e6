package chpot

import (
	"reflect"
	"testing"
	"time"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/algo/bound"
	"github.com/tideway-router/tideway/internal/algo/cch"
	"github.com/tideway-router/tideway/internal/testing/testnet"
	"github.com/tideway-router/tideway/timedep"
)

func TestAMetricBuiltFromTheOldOneEqualsANewOne(t *testing.T) {
	g, random := testnet.Map(t, 1, 24), testnet.Random(1)
	h, now := testnet.Must(cch.New(g)), testnet.Now(random)
	traffic := timedep.Empty(g).Apply(rushHours(g, now))
	window := bound.Window{From: timedep.TimeOf(now), To: timedep.TimeOf(now) + hour}
	old := testnet.Must(buildMetric(t.Context(), h, nil, traffic, metricPlan{window: window, workers: 1, keep: true}))
	for round := range 12 {
		moved := round%3 == 2
		if moved {
			window.From, window.To = window.From+20*minute, window.To+20*minute
		}
		report := timedep.Report{
			Segment: graph.Segment(random.IntN(g.NumSegments())),
			Speed:   testnet.Must(timedep.Factor(0.05 + float64(round%2))), Until: now.Add(4 * time.Hour),
		}
		traffic = traffic.Apply(timedep.Batch{
			Observed: now.Add(time.Duration(round + 1)), Reports: []timedep.Report{report},
		})
		served, memory := old.metric.Clone(), old.pristine
		next := testnet.Must(buildMetric(t.Context(), h, old, traffic, metricPlan{window: window, workers: 1, keep: true}))
		if _, partial := next.changesSince(old); partial == moved || next.pristine != memory {
			t.Errorf("round %d: moved %v, partial %v, in the old memory %v", round, moved,
				partial, next.pristine == memory)
		}
		fresh := testnet.Must(buildMetric(t.Context(), h, nil, traffic, metricPlan{window: window, workers: 1}))
		if !reflect.DeepEqual(next.metric, fresh.metric) {
			t.Errorf("round %d: the weights differ from those of a new metric", round)
		}
		if !reflect.DeepEqual(old.metric, served) {
			t.Errorf("round %d: the weights that requests may still read have changed", round)
		}
		old = next
	}
}
