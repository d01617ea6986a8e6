package estimate

import "math"

const (
	// The variances of the logarithm of the delay, without and with profiles: of a tile, of a cell within
	// its tile, and of a street within its cell. A profile already has what is usual for each of them.
	tileVariance, profiledTileVariance     = 0.25, 0.01
	cellVariance, profiledCellVariance     = 0.04, 0.004
	streetVariance, profiledStreetVariance = 0.09, 0.015

	// A street that differs from its area by this logarithm counts half: it has a jam of its own.
	outlierScale = 0.6
	fitRounds    = 5
	// The share of a street's evidence that reaches the next cell.
	nextCell = 0.35

	// A tile has no delay of its own with evidence on only so many streets, which one route can pass,
	// and has it in full with the second number.
	fewStreets, manyStreets = 6, 18
	// The same for the most vehicles that drove in it at one time.
	fewVehicles, manyVehicles = 1.2, 2.2

	// Towards the mean of the streets, one counts as at most this many times slower than its area.
	mostExcess = 5
	// That mean is half believed with so many streets.
	excessStreets = 30
)

// piece is the evidence on the part of a street that lies in one cell. It is the unit of evidence on an area,
// so that a jam is one street's however many vehicles are in it.
type piece struct {
	logDelay float64
	noise    float64 // the variance with which it measures its street
	weight   float64 // 1 over that with which it measures its area
	cell     uint8
	highway  bool
}

// area is the delay that the streets of a tile have in common: that of rain, or of a rush hour without profiles.
type area struct {
	cells          [2][tileCells * tileCells]float64 // the typical delays of other roads, and of highways
	excess         float64                           // the mean delay over the typical one, as some streets are jammed
	streetVariance float64
}

func (a *area) typical(r *road) float64 {
	if r.highway {
		return a.cells[1][r.cell]
	}
	return a.cells[0][r.cell]
}

// fitArea fits the tile's level and then its cells by reweighted means. They start from the prediction,
// so that a few jammed streets stay outliers, while many slow ones draw the level to them.
func (w *work) fitArea(t *tile) {
	streets, profiled := w.cutPieces(t)
	mix := func(without, with float64) float64 { return without + profiled*(with-without) }
	w.area.streetVariance = mix(streetVariance, profiledStreetVariance)
	for i := range w.pieces {
		w.pieces[i].weight = 1 / (w.area.streetVariance + w.pieces[i].noise)
	}
	var cells [tileCells * tileCells]float64
	var highways, highwayShare, excess float64
	belief := ramp(streets, fewStreets, manyStreets)
	if belief > 0 {
		belief *= ramp(w.mostAtOnce(t), fewVehicles, manyVehicles)
	}
	if belief > 0 {
		level := w.fitLevel(mix(tileVariance, profiledTileVariance))
		cells = w.fitCells(level, mix(cellVariance, profiledCellVariance))
		highways, highwayShare = w.fitHighways(&cells)
		excess = w.fitExcess(&cells) * streets / (streets + excessStreets)
	}
	for c, level := range cells {
		w.area.cells[0][c], w.area.cells[1][c] = math.Exp(belief*level), math.Exp(belief*highwayShare*(level+highways))
	}
	w.area.excess = math.Exp(belief * excess)
}

// cutPieces lists the tile's pieces, without their weights.
// It gives the number of streets that have evidence, and the share of the pieces that have profiles.
func (w *work) cutPieces(t *tile) (streets, profiled float64) {
	const wholeStreet = 10 // predicted seconds of evidence
	w.pieces = w.pieces[:0]
	for i := 0; i < len(t.roads); {
		seen := 0.0
		for end := t.streetEnd(i); i < end; {
			var sum support
			first, hasProfile := &t.roads[i], false
			for ; i < end && t.roads[i].cell == first.cell; i++ {
				sum.add(supportOf(&w.own[i]), 1)
				hasProfile = hasProfile || w.own[i].profiled
			}
			if sum.fresh == 0 {
				continue
			}
			variance := sum.noise() * sum.predicted / sum.fresh
			w.pieces = append(w.pieces, piece{
				logDelay: math.Log(sum.delay()), noise: variance, cell: first.cell, highway: first.highway,
			})
			seen += sum.fresh
			if hasProfile {
				profiled++
			}
		}
		streets += min(seen/wholeStreet, 1)
	}
	return streets, profiled / float64(max(len(w.pieces), 1))
}

// mostAtOnce is the most vehicles that drove in the tile through any one minute.
func (w *work) mostAtOnce(t *tile) (most float64) {
	var driven [64]second // in each of the minutes that observations are kept for
	origin := w.now - second(Memory.Seconds())
	for i := range t.roads {
		for _, s := range t.roads[i].samples {
			end := min(s.end()-origin, second(60*len(driven)))
			for from := max(s.start()-origin, 0); from < end; from = from/60*60 + 60 {
				driven[from/60] += min(from/60*60+60, end) - from
			}
		}
	}
	for _, seconds := range driven {
		most = max(most, float64(seconds)/60)
	}
	return most
}

// pull is the weight of a piece in a mean that is now at a level.
func (p *piece) pull(level float64) float64 {
	off := (p.logDelay - level) / outlierScale
	return p.weight / (1 + off*off)
}

func (w *work) fitLevel(variance float64) (level float64) {
	for range fitRounds {
		sum, weights := 0.0, 1/variance
		for i := range w.pieces {
			pull := w.pieces[i].pull(level)
			sum, weights = sum+pull*w.pieces[i].logDelay, weights+pull
		}
		level = sum / weights
	}
	return level
}

func (w *work) fitCells(level, variance float64) (cells [tileCells * tileCells]float64) {
	for c := range cells {
		cells[c] = level
	}
	for range 2 {
		var sums, weights [tileCells * tileCells]float64
		for i := range w.pieces {
			p := &w.pieces[i]
			pull := p.pull(cells[p.cell])
			sums[p.cell] += pull * (p.logDelay - level)
			weights[p.cell] += pull
		}
		blur(&sums)
		blur(&weights)
		for c := range cells {
			cells[c] = level + sums[c]/(weights[c]+1/variance)
		}
	}
	return cells
}

// blur adds to each cell a share of those around it.
func blur(cells *[tileCells * tileCells]float64) {
	for _, stride := range [2]int{1, tileCells} {
		before := *cells
		for c := range cells {
			along := c / stride % tileCells
			if along > 0 {
				cells[c] += nextCell * before[c-stride]
			}
			if along < tileCells-1 {
				cells[c] += nextCell * before[c+stride]
			}
		}
	}
}

// fitHighways gives how highways differ from their cells, and how far to believe that they share in the delay
// at all. A town's slow streets say nothing of a motorway that no vehicle was on.
func (w *work) fitHighways(cells *[tileCells * tileCells]float64) (offset, share float64) {
	var sum, weights float64
	for i := range w.pieces {
		if p := &w.pieces[i]; p.highway {
			pull := p.pull(cells[p.cell])
			sum, weights = sum+pull*(p.logDelay-cells[p.cell]), weights+pull
		}
	}
	one := 1 / w.area.streetVariance
	return sum / (weights + 3*one), weights / (weights + one/2)
}

// fitExcess is the logarithm of the mean of the pieces' delays over their cells'.
func (w *work) fitExcess(cells *[tileCells * tileCells]float64) float64 {
	var sum, weights float64
	for _, p := range w.pieces {
		sum, weights = sum+p.weight*min(math.Exp(p.logDelay-cells[p.cell]), mostExcess), weights+p.weight
	}
	return math.Log(sum / weights)
}
