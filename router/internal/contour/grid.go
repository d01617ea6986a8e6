// Package contour draws the area that is reached in time, as polygons.
//
// Arrival times along the roads are painted onto a grid of points, each at the
// four corners of the cell that it falls in. A point off the roads takes the time
// of the nearest one on them. Marching squares (Lorensen and Cline, 1987, in two
// dimensions) then traces the outline halfway between the points that are in time
// and those that are not.
//
// Invariant: an outline passes only through the middles of the grid's edges, and
// through each at most once. So no ring touches itself or another, which makes
// the polygons valid. A road that is reached in time lies inside them, and one
// that is not lies inside only within [Blur] cells of one that is.
package contour

import (
	"math"
	"slices"

	"github.com/tideway-router/tideway/graph"
)

const (
	// Never is the time of a road that is not reached.
	Never = math.MaxUint32 - 1
	// Blur is the distance, in cells, within which roads are not told apart.
	Blur = 2.2

	blank = math.MaxUint32 // a point that is far from all roads

	metresPerDegree = 111_195
	// An area ends so many metres off its roads, or leastVerge cells if that is more.
	verge, leastVerge = 250, 2
	// Cells along the longer side of the area: without a wish, and at most.
	usualCells, mostCells = 400, 1500
	finest                = 10 // metres
)

// Grid holds an arrival time for each of its points. It belongs to one goroutine.
type Grid struct {
	// Resolution is the side of a cell, in metres.
	Resolution float64

	origin, step  graph.Point
	width, height int
	verge         int // in cells
	times         []uint32
	road          []bool
}

// NewGrid covers the box that holds all that is reached. It has the resolution
// that is wished for, in metres, if that is neither 0 nor too fine for the box.
func NewGrid(southWest, northEast graph.Point, resolution float64) *Grid {
	// Cells are square where degrees of longitude are longest, and narrower elsewhere.
	shrink := math.Cos(min(max(0, southWest.Lat), northEast.Lat) * math.Pi / 180)
	extent := max(northEast.Lat-southWest.Lat, (northEast.Lon-southWest.Lon)*shrink) * metresPerDegree
	if resolution == 0 {
		resolution = max(extent/usualCells, 2*finest)
	}
	g := &Grid{Resolution: math.Ceil(max(resolution, extent/mostCells, finest))}
	g.verge = max(int(verge/g.Resolution), leastVerge)
	g.step = graph.Point{Lat: g.Resolution / metresPerDegree, Lon: g.Resolution / metresPerDegree / max(shrink, 0.01)}
	margin := g.verge + 3
	g.origin = graph.Point{
		Lat: southWest.Lat - float64(margin)*g.step.Lat, Lon: southWest.Lon - float64(margin)*g.step.Lon,
	}
	x, y := g.cell(northEast)
	g.width, g.height = int(x)+margin+2, int(y)+margin+2
	g.times, g.road = slices.Repeat([]uint32{blank}, g.width*g.height), make([]bool, g.width*g.height)
	return g
}

// Bounds gives the corners of the grid. All roads between them should be painted.
func (g *Grid) Bounds() (southWest, northEast graph.Point) {
	return g.origin, g.point(float64(g.width-1), float64(g.height-1))
}

func (g *Grid) cell(p graph.Point) (x, y float64) {
	return (p.Lon - g.origin.Lon) / g.step.Lon, (p.Lat - g.origin.Lat) / g.step.Lat
}

func (g *Grid) point(x, y float64) graph.Point {
	return graph.Point{Lat: g.origin.Lat + y*g.step.Lat, Lon: g.origin.Lon + x*g.step.Lon}
}

// Paint adds a straight piece of road, with the times at its ends. The earliest time at a point counts.
func (g *Grid) Paint(from, to graph.Point, start, end uint32) {
	// An outline stays more than a third of a cell away from a cell whose corners are in time.
	const samplesPerCell = 3
	x, y := g.cell(from)
	toX, toY := g.cell(to)
	dx, dy := toX-x, toY-y
	samples := math.Floor(math.Sqrt(dx*dx+dy*dy)*samplesPerCell) + 1
	for k := 0.0; k <= samples; k++ {
		share := k / samples
		column, row := int(x+share*dx), int(y+share*dy)
		if column < 1 || row < 1 || column >= g.width-2 || row >= g.height-2 {
			continue
		}
		t, corner := start+uint32(share*float64(end-start)), row*g.width+column
		for _, i := range [...]int{corner, corner + 1, corner + g.width, corner + g.width + 1} {
			g.times[i], g.road[i] = min(g.times[i], t), true
		}
	}
}

// Spread gives the points beside the roads their times. Call it once, after all painting.
func (g *Grid) Spread() {
	var wave, next []int
	for i, road := range g.road {
		if road {
			wave = append(wave, i)
		}
	}
	// Waves take turns with and without the diagonals, which makes them nearly round.
	for round := range g.verge {
		offsets := g.neighbours()
		for _, offset := range offsets[:4+round%2*4] {
			for _, i := range wave {
				if k := i + offset; g.times[k] == blank && !g.onBorder(k) {
					g.times[k], next = g.times[i], append(next, k)
				}
			}
		}
		wave, next = next, wave[:0]
	}
}

// neighbours gives the offsets to the four points beside one, and then to the four across its corners.
func (g *Grid) neighbours() [8]int {
	w := g.width
	return [...]int{1, -1, w, -w, w + 1, w - 1, 1 - w, -1 - w}
}

func (g *Grid) onBorder(i int) bool {
	x, y := i%g.width, i/g.width
	return x == 0 || y == 0 || x == g.width-1 || y == g.height-1
}
