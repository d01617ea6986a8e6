// Package graph is the immutable road network: its importers, its file and
// snapping.
//
// A map's nodes keep their ids, because traffic is keyed by them. A [Segment]
// joins two adjacent nodes in one direction. Searches run on a coarser view: a
// [Vertex] is a node where a driver has a choice, and an [Arc] is the run of
// segments from one vertex to the next. In a DIMACS graph every node is a
// vertex and every arc is one segment.
//
// The turns between arcs hold all rules that do not depend on the time or on a
// truck's size. Where a rule depends on more than the arc before, there are
// parallel copies of arcs; see [Graph.Original].
//
// Vertices are numbered in nested-dissection order. That keeps neighbours close
// in memory, and makes a vertex's number its rank in a contraction hierarchy.
//
// All numbers other than node ids belong to one import; do not store them.
// A Graph is safe for concurrent use.
package graph

import (
	"math"
	"sync"
	"time"

	"github.com/tideway-router/tideway/graph/internal/raw"
)

// Node numbers a map node, from 0. The vertices come first, so Node(v) is the
// node of the vertex v.
type Node uint32

// Vertex numbers a junction or dead end, from 0.
type Vertex uint32

// Arc numbers a directed road between two vertices, from 0.
type Arc uint32

// Segment numbers a directed pair of adjacent nodes, from 0.
type Segment uint32

// Forbidden is the cost of a turn that may not be taken.
const Forbidden = math.MaxUint32

const noSegment = Segment(math.MaxUint32)

// Graph is a road network.
type Graph struct {
	info Info

	zones    []*time.Location // the main one first
	arcZone  []uint16         // by arc: a position in zones; empty if there is one, like the next
	nodeZone []uint16         // by node

	countries [][2]byte // by way; the last holds for all later ways too

	ids    []int64     // by node
	points []raw.Point // by node; empty without coordinates
	index  []uint32    // hash table from id to node + 1

	firstArc []Arc        // by vertex, and one more
	shapeOut [][2]Segment // by node after the vertices: the segments of original arcs that leave it

	tail, head   []Vertex  // by arc
	flags        []uint8   // by arc: its Kind, and isCopy
	firstSegment []Segment // by arc, and one more

	layers    [raw.Vehicles]layer
	turns     []uint32 // rows of costs, one for each arc that leaves the head
	turnRules []uint32 // parallel to turns
	leastTurn []uint16 // by arc
	rules     []rule
	firstCase []uint32 // by rule, and one more
	cases     []sizedTimes
	parkings  []parking // by segment

	speedLimits []speedLimit // lists, one after another
	limitsOfWay []uint32     // by the numbers of segmentWay: where its list starts
	slack       []slack      // by arc

	segmentEnd []Node    // by segment
	segmentArc []Arc     // by segment
	freeFlow   []uint32  // by segment, in ms
	length     []float32 // by segment, in metres; empty without coordinates

	ways        []way     // by id; empty for DIMACS, like the next five
	segmentWay  []uint32  // by segment: twice its way's index, plus 1 if it runs against the way
	firstOfWay  []uint32  // by that number, and one more: where its segments start in byWay
	byWay       []Segment // each way's segments, in the way's order
	firstLetter []uint32  // by text, and one more
	texts       []byte

	highways   []uint32 // the values of the highway tag, among the texts; empty in format 1, like the next
	wayHighway []uint16 // by way: a position in highways

	signsOfWay []uint32 // by the numbers of segmentWay: a position in signs; empty in older files, like the next
	signs      []signs

	posted     []raw.Posted // by the numbers of segmentWay; empty if no road has a limit, and in format 1
	advice     []advice     // by node
	adviceWays []int64

	incoming incoming

	modes       []raw.Mode // by the numbers of segmentWay; empty for motor vehicles
	carFlow     []uint32   // by segment, in ms; only for mopeds
	trafficFlow []uint32   // carFlow, or else freeFlow

	placed []Segment // one segment of each road, along a space-filling curve
	boxes  []box     // the levels of the R-tree over placed, leaves first
	levels []int     // where each level starts in boxes, and one more

	completed struct { // by truckMarks
		once  sync.Once
		marks []uint8
	}

	unmap func() error
}

// Info describes a graph.
type Info struct {
	Format       string         `json:"format"`                // "osm" or "dimacs"
	Sources      []string       `json:"sources"`               // base names of the imported files
	Settings     string         `json:"settings,omitempty"`    // and of the settings file
	TimeZone     string         `json:"time_zone"`             // the main one
	OtherZones   []string       `json:"other_zones,omitempty"` // of some roads, the most common first
	LeftHand     bool           `json:"left_hand"`             // traffic keeps to the left in the main zone
	Nodes        int            `json:"nodes"`
	Vertices     int            `json:"vertices"`
	Arcs         int            `json:"arcs"` // without copies, like Segments
	Segments     int            `json:"segments"`
	Restrictions int            `json:"restrictions"` // turn restrictions in force
	Parkings     int            `json:"parkings"`     // for trucks
	SouthWest    Point          `json:"south_west"`   // zero without coordinates
	NorthEast    Point          `json:"north_east"`
	Skipped      map[string]int `json:"skipped,omitempty"` // what the import left out, by reason

	// By is empty for cars. See [Graph.By].
	By Travel `json:"by,omitempty"`
	// Prefer has the penalties, in seconds a kilometre by class of road, for requests that have none of their own.
	Prefer map[string]float64 `json:"prefer,omitempty"`

	// Examples has a few of the elements behind each count of Skipped, such as: way 12 "maxspeed=fast".
	Examples map[string][]string `json:"examples,omitempty"`
}

// Info describes the graph. The caller must not change its slice or its map.
func (g *Graph) Info() Info { return g.info }

// HasCoordinates reports whether nodes have positions and segments have lengths.
func (g *Graph) HasCoordinates() bool { return len(g.points) > 0 }

// HasTurns reports whether turns can cost time or be forbidden.
func (g *Graph) HasTurns() bool { return len(g.layers[raw.Car].turnRow) > 0 }

// NumVertices is the number of vertices.
func (g *Graph) NumVertices() int { return len(g.firstArc) - 1 }

// NumArcs is the number of arcs.
func (g *Graph) NumArcs() int { return len(g.head) }

// NumSegments is the number of segments.
func (g *Graph) NumSegments() int { return len(g.segmentEnd) }

// Out gives the arcs that leave v: from first up to, but without, end.
func (g *Graph) Out(v Vertex) (first, end Arc) { return g.firstArc[v], g.firstArc[v+1] }

// Tail is the vertex where a starts.
func (g *Graph) Tail(a Arc) Vertex { return g.tail[a] }

// Head is the vertex where a ends.
func (g *Graph) Head(a Arc) Vertex { return g.head[a] }

// Kind is the set of road kinds that a belongs to, with the toll of a car. See also [Rules.Kind].
func (g *Graph) Kind(a Arc) Kind { return Kind(g.flags[a]) & allKinds }

// Run gives a's segments in driving order: from first up to, but without, end.
func (g *Graph) Run(a Arc) (first, end Segment) {
	if len(g.segmentEnd) == len(g.head) { // every arc is one segment, which saves a wait for memory
		return Segment(a), Segment(a + 1)
	}
	return g.firstSegment[a], g.firstSegment[a+1]
}

// LeastTurn is a lower bound, in milliseconds, on the map's time for any vehicle's turn into a.
func (g *Graph) LeastTurn(a Arc) uint32 {
	if !g.HasTurns() {
		return 0
	}
	return uint32(g.leastTurn[a])
}

// Arc is the arc that s is part of.
func (g *Graph) Arc(s Segment) Arc { return g.segmentArc[s] }

// Ends gives the nodes where s starts and ends.
func (g *Graph) Ends(s Segment) (from, to Node) {
	if a := g.segmentArc[s]; g.firstSegment[a] == s {
		return Node(g.tail[a]), g.segmentEnd[s]
	}
	return g.segmentEnd[s-1], g.segmentEnd[s]
}

// End is the node where s ends.
func (g *Graph) End(s Segment) Node { return g.segmentEnd[s] }

// FreeFlow is the time to drive s on an empty road, in milliseconds.
func (g *Graph) FreeFlow(s Segment) uint32 { return g.freeFlow[s] }

// Length is the length of s in metres, or 0 in a graph without coordinates.
func (g *Graph) Length(s Segment) float64 {
	if len(g.length) == 0 {
		return 0
	}
	return float64(g.length[s])
}

// ID is the id that n has in the map.
func (g *Graph) ID(n Node) int64 { return g.ids[n] }

// Point is the position of n, or the zero Point in a graph without coordinates.
func (g *Graph) Point(n Node) Point {
	if !g.HasCoordinates() {
		return Point{}
	}
	return degrees(g.points[n])
}
