package maneuver

import (
	"math/bits"
	"slices"
	"sync"
	"sync/atomic"
	"unsafe"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/base/prefetch"
)

// Cache remembers what no path changes about the roads and the vertices of a graph. Gathering that from the graph's
// many arrays takes longer than all judging, and most paths share their main roads.
//
// It takes no memory until a path is read, and has a bounded number of slots. An entry replaces any other in its
// slot, and changes only atomically, so it is safe for concurrent use without locks.
type Cache struct {
	g     *graph.Graph
	slots int // a power of two; the table of roads has twice as many

	once     sync.Once
	roads    []atomic.Pointer[Road]
	vertices []atomic.Pointer[vertex]
	reaches  []atomic.Pointer[followed[reach]]
	rings    []atomic.Pointer[followed[ring]]
}

// mostSlots holds the junctions of a large city. The tables then take about 60 MB when all are full.
const mostSlots = 1 << 16

// NewCache makes an empty cache for a graph.
func NewCache(g *graph.Graph) *Cache {
	return &Cache{g: g, slots: min(mostSlots, 1<<bits.Len(uint(g.NumSegments())))}
}

func (c *Cache) allocate() {
	c.roads, c.vertices = make([]atomic.Pointer[Road], 2*c.slots), make([]atomic.Pointer[vertex], c.slots)
	c.reaches = make([]atomic.Pointer[followed[reach]], c.slots)
	c.rings = make([]atomic.Pointer[followed[ring]], c.slots)
}

func (c *Cache) slot(key uint32) uint32 { return key & uint32(c.slots-1) }

func (c *Cache) roadSlot(number uint32, kind graph.Kind) uint32 {
	const spread = 7919 // keeps the kinds of one road from the slots of its neighbours
	return (number + spread*uint32(kind)) & uint32(len(c.roads)-1)
}

// road describes that of a segment, for a vehicle to which it is of some kind. The caller must not change it.
func (c *Cache) road(s graph.Segment, kind graph.Kind) *Road {
	number := c.g.RoadNumber(s)
	slot := &c.roads[c.roadSlot(number, kind)]
	r := slot.Load()
	if r == nil || r.number != number || r.Kind != kind {
		r = &Road{Road: c.g.Road(s), Signs: c.g.Signs(s), Kind: kind, Mode: c.g.Mode(s), number: number}
		r.digest = digestOf(r.Name)
		slot.Store(r)
	}
	return r
}

// vertex describes one. The caller must not change it.
func (c *Cache) vertex(v graph.Vertex) *vertex {
	slot := &c.vertices[c.slot(uint32(v))]
	known := slot.Load()
	if known == nil || known.number != v {
		known = c.surveyVertex(v)
		slot.Store(known)
	}
	return known
}

// prefetch hints that the path will soon be read. Its loops are short and apart, so that their waits for memory overlap.
func (d *guide) prefetch() {
	c, g, roads, vertices := d.cache, d.g, d.roadSlots[:0], d.vertexSlots[:0]
	for i := range d.path {
		s := d.path[i].Segment
		roads = append(roads, c.roadSlot(g.RoadNumber(s), g.Kind(g.Arc(s))))
		if i > 0 && d.path[i].Junction {
			vertices = append(vertices, c.slot(uint32(g.End(d.path[i-1].Segment))))
		}
	}
	d.roadSlots, d.vertexSlots = slices.Compact(roads), vertices
	prefetch.Each(c.roads, d.roadSlots)
	prefetch.Each(c.vertices, d.vertexSlots)
	prefetchEntries(c.roads, d.roadSlots)
	prefetchEntries(c.vertices, d.vertexSlots)
}

func prefetchEntries[T any](table []atomic.Pointer[T], slots []uint32) {
	for _, slot := range slots {
		if entry := table[slot].Load(); entry != nil {
			prefetch.Slice(unsafe.Slice(entry, 1))
		}
	}
}

// followed is what was found along an arm.
type followed[T any] struct {
	departure
	found T
}

// departure is an arm, and how far it is followed.
type departure struct {
	segment graph.Segment
	inward  bool
	limit   float64
}

// recall looks in one of the cache's tables, and calls find for what is not there.
func recall[T any](c *Cache, table []atomic.Pointer[followed[T]], key departure, find func() T) T {
	slot := &table[c.slot(uint32(key.segment)+uint32(key.limit))]
	known := slot.Load()
	if known == nil || known.departure != key {
		known = &followed[T]{key, find()}
		slot.Store(known)
	}
	return known.found
}

// follow goes along an arm of a node up to the next junction, or for so many metres.
func (n *network) follow(from graph.Node, a *arm, limit float64) reach {
	return recall(n.cache, n.cache.reaches, departure{a.segment, a.inward, limit}, func() reach {
		return (&network{g: n.g}).walk(from, a, limit) // at the scale of its own place, so it is the same for all paths
	})
}
