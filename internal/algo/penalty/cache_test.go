package penalty

import (
	"context"
	"testing"
	"time"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/algo/astar"
	"github.com/tideway-router/tideway/internal/testing/testnet"
	"github.com/tideway-router/tideway/timedep"
)

type fixture struct {
	*Cache
	traffic *timedep.Snapshot
	times   Times
}

func newFixture(t *testing.T) fixture {
	g := testnet.Map(t, 2, 6)
	f := fixture{Cache: NewCache(g, astar.NewNetwork(g, astar.All), nil), traffic: timedep.Empty(g)}
	f.times = AnyTime(f.traffic, timedep.Live, graph.Vehicle{})
	t.Cleanup(f.Close)
	return f
}

func (f fixture) table(rate float64) *Table {
	return NewTable(f.graph, graph.Vehicle{}, rate, nil, nil)
}

func (f fixture) has(rate float64) bool {
	return f.Peek(context.Background(), f.table(rate), f.times, f.traffic).Exists()
}

func TestMetricsAreKeptByTheirWeightsWithinTheBudget(t *testing.T) {
	f := newFixture(t)
	first := f.Get(t.Context(), f.table(1), f.times, f.traffic)
	if again := f.Get(t.Context(), f.table(1), f.times, f.traffic); !first.Exists() || again.edition != first.edition {
		t.Fatal("equal weights do not share a metric")
	}
	f.budget = 9 * f.bytes / 2
	for rate := 2.0; rate <= 9; rate++ {
		if f.Get(t.Context(), f.table(rate), f.times, f.traffic); f.bytes > f.budget {
			t.Fatalf("%d bytes, with a budget of %d", f.bytes, f.budget)
		}
	}
	if f.has(1) || !f.has(8) || !f.has(9) {
		t.Error("the metrics that were used last are not the ones kept")
	}
	now := time.Unix(1_800_000_000, 0)
	f.Advance(now)
	if f.Advance(now.Add(2 * idleLife)); f.bytes != 0 {
		t.Errorf("%d bytes are left of idle metrics", f.bytes)
	}
}

func TestARequestStopsWaitingForItsMetricBeforeItsDeadline(t *testing.T) {
	f := newFixture(t)
	f.building <- struct{}{} // another build goes on and on
	ctx, cancel := context.WithTimeout(t.Context(), 10*time.Millisecond)
	defer cancel()
	if f.Get(ctx, f.table(1), f.times, f.traffic).Exists() {
		t.Error("it has a metric")
	}
	<-f.building
}

func TestAMetricIsBuiltOnceSearchesHaveCostAsMuch(t *testing.T) {
	f := newFixture(t)
	for _, built := range []bool{false, true} {
		f.Spend(f.table(1), f.times, f.traffic, f.price()/2+1)
		f.building <- struct{}{}
		<-f.building
		if f.has(1) != built {
			t.Errorf("built: %v, want %v", !built, built)
		}
	}
}
