package roadkey

import (
	"encoding/binary"
	"fmt"
	"math"
	"strings"
	"sync"

	"github.com/hashicorp/golang-lru/v2/simplelru"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/roads/openlr"
)

const (
	cacheBytes = 64 << 20
	entryBytes = 200 // of the list, the map and a Match
)

// Cache keeps the latest matches on one map, failures too, since a vendor sends the same keys every minute.
// The zero value is empty, and nil keeps nothing. It is safe for concurrent use.
type Cache struct {
	mu      sync.Mutex
	matches *simplelru.LRU[cacheKey, Match]
	bytes   int
}

type cacheKey struct {
	text         string // a reference, or a line's coordinates
	isLine, both bool
}

// Line finds the roads of a line, in its direction or in both. A segment at either end counts if the line covers
// half of it; a line too short for that has the one of which it covers most. A line outside the map takes no steps.
// The error wraps [ErrOffRoad] or [ErrTooLong].
func (c *Cache) Line(g *graph.Graph, l Line, both bool) Match {
	if !l.Touches(g) {
		return Match{Err: offMap(g, l.points[0])}
	}
	text := make([]byte, 0, 16*len(l.points))
	for _, p := range l.points {
		text = binary.LittleEndian.AppendUint64(text, math.Float64bits(p.Lon))
		text = binary.LittleEndian.AppendUint64(text, math.Float64bits(p.Lat))
	}
	key := cacheKey{string(text), true, both}
	if m, known := c.get(key); known {
		return m
	}
	return c.add(key, match(g, func(s *search) ([]graph.Segment, error) {
		if both {
			return s.bothWays(l)
		}
		return s.forward(l)
	}))
}

// Reference finds the roads of an OpenLR reference in base64. Its ends count as those of a line.
// The error wraps [ErrOffRoad], [ErrTooLong], or one of [openlr.Parse].
func (c *Cache) Reference(g *graph.Graph, text string) Match {
	if m, known := c.get(cacheKey{text: text}); known {
		return m
	}
	// What fails before the search is not kept. A nation's references would push out those of the map.
	r, err := openlr.Parse(text)
	if err != nil {
		return Match{Err: err}
	}
	for _, p := range r.Points {
		if !nearMap(g, pointReach, position(p)) {
			return Match{Err: offMap(g, position(p))}
		}
	}
	switch metres := r.PathMetres(); {
	case metres > MaxLineMetres:
		return Match{Err: fmt.Errorf("%w: the reference has %.0f km, and the limit is %d", ErrTooLong, metres/1000,
			MaxLineMetres/1000)}
	case r.PointAlongLine && r.PositiveOffset > metres+lengthSlack, !r.PointAlongLine && metres > 0 && r.Metres() <= 0:
		return Match{Err: fmt.Errorf("%w: its offsets leave nothing of its %.0f m", openlr.ErrMalformed, metres)}
	}
	m := match(g, func(s *search) ([]graph.Segment, error) { return s.decode(r) })
	return c.add(cacheKey{text: strings.Clone(text)}, m) // the text may be part of a large message
}

func (c *Cache) get(key cacheKey) (m Match, known bool) {
	if c == nil {
		return m, false
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.matches == nil {
		return m, false
	}
	return c.matches.Get(key)
}

// add passes the match on.
func (c *Cache) add(key cacheKey, m Match) Match {
	if c == nil {
		return m
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.matches == nil {
		evicted := func(key cacheKey, m Match) { c.bytes -= bytesOf(key, m) }
		c.matches, _ = simplelru.NewLRU(cacheBytes/entryBytes, evicted) // the size is positive
	}
	if !c.matches.Contains(key) {
		c.bytes += bytesOf(key, m)
		c.matches.Add(key, m)
	}
	for c.bytes > cacheBytes {
		c.matches.RemoveOldest()
	}
	return m
}

func bytesOf(key cacheKey, m Match) int {
	const errorBytes = 300
	bytes := entryBytes + len(key.text) + 4*cap(m.Segments)
	if m.Err != nil {
		bytes += errorBytes
	}
	return bytes
}
