package penalty

import (
	"context"
	"sync"
	"time"

	lru "github.com/hashicorp/golang-lru/v2/simplelru"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/algo/astar"
	"github.com/tideway-router/tideway/internal/algo/cch"
	"github.com/tideway-router/tideway/timedep"
)

const (
	// The metrics take up to so many bytes, or those of so many metrics if that is more.
	usualBudget, leastMetrics = 128 << 20, 3
	mostEntries               = 1024
	idleLife                  = 10 * time.Minute // after which a metric no longer keeps its old traffic in memory
)

// Cache keeps the metrics that were used last. It builds one at a time, on one core, and requests that have
// theirs never wait for that. It is safe for concurrent use.
type Cache struct {
	graph    *graph.Graph
	budget   int64
	network  *astar.Network
	none     *Table
	life     context.Context
	stop     context.CancelFunc
	building chan struct{} // a lock

	mu        sync.Mutex
	hierarchy *cch.Hierarchy // may be nil until there is a metric
	entries   *lru.LRU[key, *entry]
	bytes     int64
	now       time.Time
	kept      key // however long it is idle
}

type key struct {
	table tableKey
	times Times
}

type entry struct {
	metric *metric       // nil until it is built
	built  chan struct{} // not nil while it is being built
	spent  int           // labels, on searches that a new metric would have served
	usedAt time.Time
}

// NewCache takes the graph's hierarchy, or nil to make one when it needs it. The caller must call [Cache.Close].
func NewCache(g *graph.Graph, network *astar.Network, hierarchy *cch.Hierarchy) *Cache {
	c := &Cache{graph: g, budget: usualBudget, network: network, hierarchy: hierarchy, building: make(chan struct{}, 1)}
	c.none = &Table{graph: g}
	c.life, c.stop = context.WithCancel(context.Background())
	c.entries, _ = lru.NewLRU(mostEntries, func(_ key, e *entry) { c.set(e, nil) }) // fails only for a size under 1
	return c
}

// Close waits until nothing reads the graph.
func (c *Cache) Close() {
	c.stop()
	c.building <- struct{}{}
	<-c.building
}

// price is about how many labels a search makes in the time that it takes to build a metric.
func (c *Cache) price() int { return c.graph.NumArcs()/2 + 1 }

func (c *Cache) set(e *entry, m *metric) {
	if e.metric != nil {
		c.bytes -= e.metric.bytes
	}
	if e.metric, e.spent = m, 0; m != nil {
		c.bytes += m.bytes
	}
}

func (c *Cache) entry(k key) *entry {
	e, known := c.entries.Get(k)
	if !known {
		e = new(entry)
		c.entries.Add(k, e)
	}
	e.usedAt = c.now
	return e
}

// NoPenalties is the table for bounds on time alone.
func (c *Cache) NoPenalties() *Table { return c.none }

// Peek gives a metric if it has been built.
func (c *Cache) Peek(ctx context.Context, table *Table, times Times, traffic *timedep.Snapshot) Metric {
	c.mu.Lock()
	e := c.entry(key{table.key, times})
	m, hierarchy := e.metric, c.hierarchy
	c.mu.Unlock()
	if m == nil {
		return Metric{}
	}
	followed := m.follow(ctx, hierarchy, traffic)
	if !followed.Exists() && ctx.Err() == nil {
		c.mu.Lock()
		defer c.mu.Unlock()
		if e.metric == m {
			c.set(e, nil)
			e.spent = c.price()
		}
	}
	return followed
}

// Spend counts the labels of a search that a metric has served, or would have. Once they have cost as much as building
// it does, it is built in the background. So a request that is the only one of its kind does not pay for it.
// One that has served many, and has weights that may have risen since, is replaced likewise.
func (c *Cache) Spend(table *Table, times Times, traffic *timedep.Snapshot, labels int) {
	const arcsPerChange, pricesPerRenewal = 50, 4
	c.mu.Lock()
	e := c.entry(key{table.key, times})
	e.spent += labels
	due := e.spent >= c.price()
	if e.metric != nil {
		due = e.spent > pricesPerRenewal*c.price() && e.metric.changed.Load() > int64(c.graph.NumArcs()/arcsPerChange)
	}
	c.mu.Unlock()
	if due && c.life.Err() == nil {
		select {
		case c.building <- struct{}{}:
			c.begin(table, times, traffic, true)
		default:
		}
	}
}

// Get gives a metric, and builds it if need be. It waits for half the time to the deadline of ctx at most, and then
// gives none. A build that has begun goes on, for later requests.
func (c *Cache) Get(ctx context.Context, table *Table, times Times, traffic *timedep.Snapshot) Metric {
	if m := c.Peek(ctx, table, times, traffic); m.Exists() {
		return m
	}
	if deadline, limited := ctx.Deadline(); limited {
		var cancel context.CancelFunc
		ctx, cancel = context.WithTimeout(ctx, time.Until(deadline)/2)
		defer cancel()
	}
	c.mu.Lock()
	built := c.entry(key{table.key, times}).built
	c.mu.Unlock()
	if built == nil {
		select {
		case c.building <- struct{}{}:
			built = c.begin(table, times, traffic, false)
		case <-ctx.Done():
			return Metric{}
		}
	}
	select {
	case <-built:
	case <-ctx.Done():
	}
	return c.Peek(ctx, table, times, traffic)
}

// Keep begins to build a metric that most requests will need.
func (c *Cache) Keep(table *Table, times Times, traffic *timedep.Snapshot) {
	c.mu.Lock()
	c.kept = key{table.key, times}
	c.mu.Unlock()
	c.building <- struct{}{}
	c.begin(table, times, traffic, false)
}

// begin takes over the lock for building, and gives a channel that is closed once the build is over.
func (c *Cache) begin(table *Table, times Times, traffic *timedep.Snapshot, renews bool) chan struct{} {
	k, built := key{table.key, times}, make(chan struct{})
	c.mu.Lock()
	defer c.mu.Unlock()
	e := c.entry(k)
	if e.metric != nil && !renews || c.life.Err() != nil {
		<-c.building
		close(built)
		return built
	}
	e.built = built
	hierarchy, penalties := c.hierarchy, c.penaltiesOf(table)
	go func() {
		m, hierarchy := c.build(hierarchy, table, times, traffic, penalties)
		c.mu.Lock()
		c.hierarchy, e.built = hierarchy, nil
		if m != nil {
			c.set(c.entry(k), m)
			for c.bytes > max(c.budget, leastMetrics*m.bytes) {
				c.entries.RemoveOldest()
			}
		}
		c.mu.Unlock()
		<-c.building
		close(built)
	}()
	return built
}

// penaltiesOf gives those of the arcs, if some metric of the table has them.
func (c *Cache) penaltiesOf(table *Table) []uint32 {
	for _, k := range c.entries.Keys() {
		if e, _ := c.entries.Peek(k); k.table == table.key && e.metric != nil {
			return e.metric.penalties
		}
	}
	return nil
}

// build makes the hierarchy and the penalties if they are nil. It gives no metric if the cache is closed meanwhile,
// or if the graph can have no hierarchy.
func (c *Cache) build(
	h *cch.Hierarchy, table *Table, times Times, traffic *timedep.Snapshot, penalties []uint32,
) (*metric, *cch.Hierarchy) {
	const pollEvery = 4096
	if h == nil {
		if h, _ = cch.New(c.graph); h == nil {
			return nil, nil
		}
	}
	if penalties == nil {
		penalties = make([]uint32, c.graph.NumArcs())
		for a := 0; a < len(penalties) && table != c.none; a++ {
			if a%pollEvery == 0 && c.life.Err() != nil {
				return nil, h
			}
			penalties[a] = table.Arc(graph.Arc(a))
		}
	}
	m, _ := buildMetric(c.life, h, traffic, times, penalties)
	if m != nil && times.counted && times.mode == timedep.None && !times.truck.Truck {
		m.penalized = c.network.Penalize(table, penalties)
		m.bytes += m.penalized.Bytes()
	}
	return m, h
}

// Advance tells the cache the time, and drops the metrics that have not been used for long.
func (c *Cache) Advance(now time.Time) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.now = now
	for _, k := range c.entries.Keys() {
		switch e, _ := c.entries.Peek(k); {
		case e.usedAt.IsZero():
			e.usedAt = now
		case now.Sub(e.usedAt) > idleLife && k != c.kept:
			c.entries.Remove(k)
		}
	}
}
