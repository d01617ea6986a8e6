package tile

import (
	"context"
	"math"
	"slices"
	"sync"

	lru "github.com/hashicorp/golang-lru/v2/simplelru"

	"github.com/tideway-router/tideway/graph"
)

const (
	maxTileSegments = 200_000  // the most in one tile
	sparseMap       = 40_000   // so many of a map's most important segments show at any zoom
	keptBytes       = 32 << 20 // of base tiles
	keptTiles       = 4096

	// Below this zoom a tile may hold a whole country, and its roads are picked from the list of main ones.
	regionZoom = 9
	pollEvery  = 1 << 14 // segments between two looks at the context
)

// firstZoom is where each class appears, unless the map is sparse.
var firstZoom = [...]int{
	graph.ClassMotorway: 0, graph.ClassTrunk: 5, graph.ClassPrimary: 7, graph.ClassSecondary: 9,
	graph.ClassTertiary: 10, graph.ClassResidential: 11, graph.ClassService: 14, graph.ClassOther: 14,
}

// Atlas makes the tiles of one graph with coordinates. It is safe for concurrent use.
type Atlas struct {
	graph   *graph.Graph
	bySpeed bool            // the map has no classes
	always  graph.Class     // the last class that shows at any zoom
	main    []graph.Segment // all that show below regionZoom

	mu    sync.Mutex
	cache *lru.LRU[ID, *baseTile]
	bytes int
}

// baseTile is what stays the same in a tile.
type baseTile struct {
	segments []graph.Segment // sorted, so those of an arc are in driving order
	roads    []byte
}

func (s *baseTile) size() int { return 4*cap(s.segments) + cap(s.roads) }

// NewAtlas surveys a graph, in linear time.
func NewAtlas(g *graph.Graph) *Atlas {
	a := &Atlas{graph: g, bySpeed: g.Info().Format != "osm"}
	a.cache, _ = lru.NewLRU(keptTiles, func(_ ID, s *baseTile) { a.bytes -= s.size() }) // fails only for a size below 1
	var counts [len(firstZoom)]int
	for s := range graph.Segment(g.NumSegments()) {
		counts[a.class(s)]++
	}
	for class, sum := graph.Class(0), 0; class <= graph.ClassResidential; class++ {
		if sum > 0 && sum+counts[class] > sparseMap {
			break
		}
		a.always, sum = class, sum+counts[class]
	}
	last := a.lastClass(regionZoom - 1)
	for s := range graph.Segment(g.NumSegments()) {
		if a.class(s) <= last {
			a.main = append(a.main, s)
		}
	}
	return a
}

// class ranks a segment: by its road, or by its speed on a map without classes.
func (a *Atlas) class(s graph.Segment) graph.Class {
	g := a.graph
	if !a.bySpeed {
		if g.Kind(g.Arc(s))&graph.Ferry != 0 {
			return graph.ClassSecondary
		}
		return g.Class(s)
	}
	switch kmh := 3600 * g.Length(s) / float64(max(g.FreeFlow(s), 1)); {
	case kmh > 250: // the weights are no times
		return graph.ClassResidential
	case kmh > 85:
		return graph.ClassMotorway
	case kmh > 62:
		return graph.ClassPrimary
	case kmh > 42:
		return graph.ClassTertiary
	}
	return graph.ClassResidential
}

// lastClass is the least important class that shows at a zoom.
func (a *Atlas) lastClass(zoom int) graph.Class {
	last := a.always
	for last < graph.ClassOther && firstZoom[last+1] <= zoom {
		last++
	}
	return last
}

func (a *Atlas) baseTile(ctx context.Context, id ID) (*baseTile, error) {
	a.mu.Lock()
	s, known := a.cache.Get(id)
	a.mu.Unlock()
	if known {
		return s, nil
	}
	segments, err := a.gather(ctx, id)
	if err != nil {
		return nil, err
	}
	s = &baseTile{segments: slices.Clone(a.thin(segments, maxTileSegments))}
	slices.Sort(s.segments)
	s.roads, err = a.drawRoads(ctx, id, s.segments)
	if err != nil {
		return nil, err
	}
	a.mu.Lock()
	defer a.mu.Unlock()
	a.cache.Remove(id) // another caller may have made it too
	a.cache.Add(id, s)
	for a.bytes += s.size(); a.bytes > keptBytes; {
		a.cache.RemoveOldest()
	}
	return s, nil
}

// gather finds the segments that meet a tile and show at its zoom.
func (a *Atlas) gather(ctx context.Context, id ID) (segments []graph.Segment, err error) {
	g, last, seen := a.graph, a.lastClass(int(id.Z)), 0
	low, high := id.corners()
	candidates := slices.Values(a.main)
	if id.Z >= regionZoom {
		candidates = g.Within(low, high)
	}
	for s := range candidates {
		seen++
		if seen%pollEvery == 1 && ctx.Err() != nil {
			return nil, ctx.Err()
		}
		if a.class(s) > last {
			continue
		}
		from, to := g.Ends(s)
		p, q := g.Point(from), g.Point(to)
		if max(p.Lat, q.Lat) >= low.Lat && min(p.Lat, q.Lat) <= high.Lat &&
			max(p.Lon, q.Lon) >= low.Lon && min(p.Lon, q.Lon) <= high.Lon &&
			math.Abs(p.Lon-q.Lon) < 180 { // one across the antimeridian would be drawn round the world
			segments = append(segments, s)
		}
	}
	return segments, nil
}

// thin keeps at most so many segments: whole classes while they fit, and an even
// sample of the first class if not even that does.
func (a *Atlas) thin(segments []graph.Segment, most int) []graph.Segment {
	if len(segments) <= most {
		return segments
	}
	var counts [len(firstZoom)]int
	for _, s := range segments {
		counts[a.class(s)]++
	}
	var last graph.Class
	for class, sum := graph.Class(0), 0; sum == 0 || sum+counts[class] <= most; class++ {
		last, sum = class, sum+counts[class]
	}
	segments = slices.DeleteFunc(segments, func(s graph.Segment) bool { return a.class(s) > last })
	kept := min(most, len(segments))
	for i := range kept {
		segments[i] = segments[i*len(segments)/kept]
	}
	return segments[:kept]
}
