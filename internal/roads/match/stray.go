package match

import (
	"slices"

	"github.com/tideway-router/tideway/internal/roads/ping"
)

// A split costs as much as several outliers, so the model drops a drive of a few fixes that nothing joins to the rest.
// That is right in the middle of a piece, where the fixes on both sides contradict it. Before, after and between
// pieces nothing does, so the fixes there are matched again by themselves.

const (
	// maxStrays is the longest run that is matched again. The model keeps a longer drive itself.
	maxStrays = 2 * maxOutliers
	// strayDeviations is how near to their roads all its fixes must be. Noise seldom does that twice in a row.
	strayDeviations = 1.5
)

// addStrays adds the pieces of such runs.
func (a *assembler) addStrays() error {
	var pieces []Piece
	first, next := 0, 0 // the rank after the last fix that was kept, and the next of the pieces so far
	for rank := 0; rank <= len(a.order) && len(a.Pieces) > 0; rank++ {
		atEnd := rank == len(a.order)
		if !atEnd && a.Points[a.order[rank]].Dropped != Kept {
			continue
		}
		if atEnd || a.Points[a.order[rank]].Piece == next {
			strays, err := a.matchStrays(a.order[first:rank])
			if err != nil {
				return err
			}
			pieces = append(pieces, strays...)
			if !atEnd {
				pieces, next = append(pieces, a.Pieces[next]), next+1
			}
		}
		first = rank + 1
	}
	if len(pieces) > len(a.Pieces) {
		a.Pieces = pieces
		a.renumber()
	}
	return nil
}

// matchStrays gives the pieces of some dropped fixes, and sets their points.
func (a *assembler) matchStrays(run []int) (pieces []Piece, _ error) {
	if len(run) < 2 || len(run) > maxStrays {
		return nil, nil
	}
	fixes := make([]ping.Fix, len(run))
	for k, i := range run {
		fixes[k] = a.fixes[i]
	}
	alone, err := a.m.assemble(fixes)
	if err != nil {
		return nil, err
	}
	isFar := func(k int) bool {
		view := planeAt(fixes[k].Point)
		return view.distance(Locate(a.m.graph, alone.Points[k].Spot)) > strayDeviations*deviation(&fixes[k])
	}
	breaksRule := func(s Span) bool { return s.Broke != NoRule }
	for _, p := range alone.Pieces {
		// One without spans is a receiver that repeats an old position.
		if len(p.Spans) == 0 || slices.ContainsFunc(p.Fixes, isFar) || slices.ContainsFunc(p.Spans, breaksRule) {
			continue
		}
		for n, k := range p.Fixes {
			p.Fixes[n], a.Points[run[k]] = run[k], alone.Points[k]
		}
		pieces = append(pieces, p)
	}
	return pieces, nil
}

// renumber tells each point its piece, and each piece what parts it from the one before.
func (a *assembler) renumber() {
	for n, p := range a.Pieces {
		for _, i := range p.Fixes {
			a.Points[i].Piece = n
		}
	}
	split, next := Unsplit, 0
	for rank, i := range a.order {
		if rank > 0 && a.m.MaxGap > 0 && a.fixes[i].Time-a.fixes[a.order[rank-1]].Time > a.m.MaxGap {
			split = TimeGap
		}
		switch p := &a.Points[i]; {
		case p.Dropped != Kept && split != TimeGap:
			split = OffMap
		case p.Dropped == Kept:
			if p.Piece == next {
				a.Pieces[next].Split, next = split, next+1
			}
			split = NoDrive
		}
	}
	a.Pieces[0].Split = Unsplit
}
