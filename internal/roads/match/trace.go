package match

import (
	"cmp"
	"context"
	"slices"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/roads/ping"
	"github.com/tideway-router/tideway/timedep"
)

// Options are those for a whole trace.
type Options struct {
	Vehicle graph.Vehicle
	Avoid   graph.Kind // roads that the vehicle is known not to have taken
	// MaxGap, if above 0, splits the trace between fixes that are more milliseconds apart.
	MaxGap timedep.Time
}

// Result is a matched trace.
type Result struct {
	Points []Point // by fix
	Pieces []Piece // in order of time
	Stays  []Stay
}

// Point is where a fix was taken.
type Point struct {
	Dropped Drop // unless Kept, the rest is zero
	Piece   int
	Spans   int // how many of the piece's lie before it
	Spot    graph.Spot
	Against bool // the vehicle faces against the spot's segment

	Confidence   float32
	Alternatives int // other roads that fit nearly as well
}

// Drop is why a fix is on no road.
type Drop uint8

// The reasons to drop a fix.
const (
	Kept    Drop = iota
	NoRoad       // none is near
	Outlier      // those that are near do not fit the fixes around it
	Alone        // no drive joins it to another fix
)

// Piece is a drive without a break.
type Piece struct {
	Fixes      []int  // two or more, in order of time
	Spans      []Span // cut at each of them
	Split      Split  // from the piece before
	Confidence float32
}

// Split is why a piece does not go on from the one before.
type Split uint8

// The reasons to split a trace.
const (
	Unsplit Split = iota // it is the first piece
	TimeGap              // of more than [Options.MaxGap]
	OffMap               // the fixes between the two are on no road
	NoDrive              // none joins them in the time
)

const (
	traceWidth  = 32 // states in a column; a review has a bit for each
	traceLabels = 400_000
)

// Trace matches a whole trace. Its fixes may come in any order of time; those with equal times keep theirs.
// The only error is that of ctx.
func (m *Matcher) Trace(ctx context.Context, fixes []ping.Fix, options Options) (*Result, error) {
	m.use(settings{options, ctx, traceWidth, traceLabels})
	defer m.release()
	a, err := m.assemble(fixes)
	if err == nil {
		err = a.addStrays()
	}
	if err != nil {
		return nil, err
	}
	a.findStays()
	return a.Result, nil
}

// assemble finds the points and pieces of the likeliest drive.
func (m *Matcher) assemble(fixes []ping.Fix) (*assembler, error) {
	ctx, options := m.ctx, m.Options
	a := &assembler{m: m, fixes: fixes, Result: &Result{Points: make([]Point, len(fixes))}}
	a.piece = m.piece
	a.order = make([]int, 0, len(fixes))
	for i := range fixes {
		a.Points[i].Dropped = NoRoad
		if onEarth(fixes[i].Point) {
			a.order = append(a.order, i)
		}
	}
	slices.SortStableFunc(a.order, func(i, k int) int { return cmp.Compare(fixes[i].Time, fixes[k].Time) })

	l := &m.whole
	*l = lattice{columns: l.columns[:0], states: l.states[:0]}
	a.ranks = make([]int, 0, len(fixes)+1)
	for rank, i := range a.order {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		// The last fix before a gap ends a piece, like the last of all.
		fix, last := sane(fixes[i]), rank == len(a.order)-1
		last = last || options.MaxGap > 0 && fixes[a.order[rank+1]].Time-fix.Time > options.MaxGap
		if m.add(l, &fix, fix.Time-fixes[a.order[max(rank-1, 0)]].Time, last) {
			a.ranks = append(a.ranks, rank)
		}
	}
	a.ranks = append(a.ranks, len(a.order))
	m.decide(l, len(l.columns), a.take)
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	a.endPiece()
	m.piece = a.piece
	return a, nil
}

// release lets go of the request, and of the memory of an unusually long trace or search.
func (m *Matcher) release() {
	m.ctx, m.search.sources = nil, nil
	if cap(m.search.labels) > trackLabels || cap(m.whole.states)+cap(m.piece.Spans)+cap(m.piece.Fixes) > trackLabels {
		m.search, m.reviews, m.whole, m.piece = search{}, nil, lattice{}, Piece{}
	}
}

// assembler makes a result of the verdicts on a trace.
type assembler struct {
	*Result
	m     *Matcher
	fixes []ping.Fix
	order []int // of the fixes, by time
	ranks []int // by column, and one more: where its fix is in order

	piece   Piece
	riders  []int // the fixes after the piece's last that were too near it to have a column
	split   Split // what has happened since the last piece
	doubts  float64
	weights float64 // of the piece's drives, for its confidence
	drive   []Span
}

func (a *assembler) take(v *verdict) {
	c, own := &a.m.whole.columns[v.index], a.order[a.ranks[v.index]:a.ranks[v.index+1]]
	if c.gap || v.state.road == noRoad || v.state.matched() && len(v.hops) == 0 {
		a.endPiece()
	}
	switch {
	case c.gap:
		a.split = TimeGap
	case v.state.road == noRoad && a.split != TimeGap:
		a.split = OffMap
	}
	if !v.state.matched() {
		for _, i := range own {
			if !c.empty {
				a.Points[i].Dropped = Outlier
			}
		}
		return
	}
	if len(v.hops) > 0 {
		a.addDrive(v)
	}
	a.addPoint(own[0], Point{
		Spot: v.spot, Against: v.state.road.isAgainst(), Confidence: v.confidence, Alternatives: v.alternatives,
	})
	a.riders = own[1:]
}

func (a *assembler) addPoint(fix int, p Point) {
	p.Piece, p.Spans = len(a.Pieces), len(a.piece.Spans)
	a.Points[fix], a.piece.Fixes = p, append(a.piece.Fixes, fix)
}

func (a *assembler) lastPoint() Point { return a.Points[a.piece.Fixes[len(a.piece.Fixes)-1]] }

// addDrive adds the spans up to a verdict's fix, and puts the riders on them.
func (a *assembler) addDrive(v *verdict) {
	g := a.m.graph
	a.drive = a.m.appendSpans(a.drive[:0], v.hops)
	rest, weight := a.drive, 1.0
	for _, s := range rest {
		weight += s.Metres(g)
	}
	a.doubts += weight * float64(1-v.driveConfidence)
	a.weights += weight
	for _, i := range a.riders {
		p := a.lastPoint()
		if k, fraction, found := nearestOn(g, rest, &a.fixes[i]); found {
			a.piece.Spans = append(a.piece.Spans, rest[:k]...)
			rest = rest[k:]
			p.Spot, p.Against = graph.Spot{Segment: rest[0].Segment, Fraction: fraction}, rest[0].Against()
			before, after := rest[0].cut(fraction)
			a.piece.Spans, rest[0] = append(a.piece.Spans, before), after
			if after.From == after.To {
				rest = rest[1:]
			}
		}
		a.addPoint(i, p)
	}
	a.piece.Spans = append(a.piece.Spans, rest...)
}

// endPiece adds the piece at hand to the result, if it has more than one fix.
func (a *assembler) endPiece() {
	for _, i := range a.riders {
		a.addPoint(i, a.lastPoint())
	}
	p := a.piece
	switch len(p.Fixes) {
	case 0:
	case 1:
		a.Points[p.Fixes[0]] = Point{Dropped: Alone}
	default:
		p.Confidence = a.lastPoint().Confidence
		if a.weights > 0 {
			p.Confidence = float32(1 - a.doubts/a.weights)
		}
		if len(a.Pieces) > 0 {
			p.Split = cmp.Or(a.split, NoDrive)
		}
		p.Fixes, p.Spans = slices.Clone(p.Fixes), slices.Clone(p.Spans)
		a.timeSpans(&p)
		a.Pieces, a.split = append(a.Pieces, p), Unsplit
	}
	a.piece, a.riders, a.doubts, a.weights = Piece{Fixes: a.piece.Fixes[:0], Spans: a.piece.Spans[:0]}, nil, 0, 0
}
