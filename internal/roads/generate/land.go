package generate

import (
	"math"
	"math/rand/v2"
)

const (
	siteSpacing  = 2500.0 // metres between neighbouring sites of the lattice
	nodesPerSite = 150

	// Densities are in nodes per square kilometre, before scaling to the total.
	ruralDensity    = 1.5
	builtUpDensity  = 15.0
	downtownDensity = 90.0

	smallestTown = 14.0 // nodes
	largestTown  = 20_000.0
)

// pattern is the way in which a town lays out its streets.
type pattern uint8

const (
	organic pattern = iota // each street square to the longest side of its block
	grid                   // straight through, on two bearings
	radial                 // rings and spokes
)

type town struct {
	centre  point
	radius  float64 // where its density falls to zero
	peak    float64 // the density at its centre
	pattern pattern
	bearing point // of a grid
}

// land is a square lattice of sites, each the centre of a town or a hamlet.
type land struct {
	side   int        // sites along each edge
	towns  []town     // row by row
	nearby [][]uint32 // for each site, the towns that reach its square
}

func newLand(nodes int, random *rand.Rand) *land {
	side := max(2, int(math.Round(math.Sqrt(float64(nodes)/nodesPerSite))))
	l := &land{side: side, towns: make([]town, side*side), nearby: make([][]uint32, side*side)}
	for i := range l.towns {
		t := &l.towns[i]
		size := min(smallestTown/(1-random.Float64()), float64(nodes)/8, largestTown/2)
		if t == l.capital() {
			size = min(float64(nodes)/2, largestTown)
		}
		jitter := point{random.Float64() - 0.5, random.Float64() - 0.5}.times(0.66)
		t.centre = point{float64(i % side), float64(i / side)}.plus(jitter).times(siteSpacing)
		t.peak = 20 * math.Pow(size, 0.25)
		t.radius = 1000 * math.Sqrt(4*size/(math.Pi*t.peak))
		t.bearing = heading(random.Float64() * math.Pi)
		if size > 10*smallestTown {
			t.pattern = [...]pattern{grid, grid, radial, organic}[random.IntN(4)]
		}
		if t == l.capital() {
			t.pattern = grid
		}
		for row := l.line(t.centre.y - t.radius); row <= l.line(t.centre.y+t.radius); row++ {
			for column := l.line(t.centre.x - t.radius); column <= l.line(t.centre.x+t.radius); column++ {
				l.nearby[row*side+column] = append(l.nearby[row*side+column], uint32(i))
			}
		}
	}
	return l
}

func (l *land) site(column, row int) *town { return &l.towns[row*l.side+column] }

// capital returns the largest town, in the middle of the map.
func (l *land) capital() *town { return l.site(l.side/2, l.side/2) }

// line returns the row or column of sites that is nearest to a coordinate.
func (l *land) line(metres float64) int {
	return min(max(int(metres/siteSpacing+0.5), 0), l.side-1)
}

// survey returns the density at p, and the town that adds the most to it. In
// open country that is the town of the nearest site.
func (l *land) survey(p point) (density float64, main *town) {
	square := l.line(p.y)*l.side + l.line(p.x)
	density, main = ruralDensity, &l.towns[square]
	most := 0.0
	for _, i := range l.nearby[square] {
		t := &l.towns[i]
		offset := p.minus(t.centre)
		if k := 1 - offset.dot(offset)/(t.radius*t.radius); k > 0 {
			share := t.peak * k * k * k
			density += share
			if share > most {
				most, main = share, t
			}
		}
	}
	return density, main
}

// zone says how densely a place is built up.
type zone uint8

const (
	country zone = iota
	suburb
	downtown
	zones
)

func zoneOf(density float64) zone {
	switch {
	case density < builtUpDensity:
		return country
	case density < downtownDensity:
		return suburb
	}
	return downtown
}

func (l *land) zoneAt(p point) zone {
	density, _ := l.survey(p)
	return zoneOf(density)
}
