package learn

import (
	"context"
	"math"
	"runtime"
	"slices"

	"github.com/tideway-router/tideway/internal/base/cores"
)

// The terms are fitted in turn, each to what the others leave unexplained (backfitting). Say the other terms
// expect the trips near one knot of one group to take E seconds, and they took T. The knot's value is then
//
//	(T − E) ÷ (E + prior)
//
// which is the mean of a gamma-Poisson posterior: it is as if the group had also been driven for prior
// seconds, just as expected. So a group with little evidence keeps the pace of the larger ones around it.
//
// Each term has one prior, chosen by cross-validation. One model is fitted without each fold, in step with the
// final model, and the prior is that with which they predict their missing folds best. The folds are whole
// trips or hours, so a slow driver or a day's accident, which looks like much evidence, earns no trust.

// priors are the candidates, in seconds. A term that does best with none is dropped.
var priors = [...]float64{5, 10, 20, 40, 80, 160, 320, 640, 1280, 2560, 5120, 10240, 40960, 163840}

// sweeps is how often each term is fitted.
const sweeps = 3

// noFold is the fold that the final model leaves out.
const noFold = 255

// fitter fits one model.
type fitter struct {
	*model
	evidence *evidence
	heldOut  uint8
	first    []int     // by arc: where its cells start in expected
	expected []float32 // by cell: its time by the model, in hundredths of a second

	// Of the term that is being fitted:
	sums  []knotSums // by group and knot
	score score
}

// score says how a term does on the held-out fold.
type score struct {
	losses  [len(priors)]float64 // the change in the squared error with each prior
	changes [len(priors)]float64 // the squared change in the predictions
	// errors is the squared error without the term, summed over so many cells.
	errors, cells float64
}

// knotSums has T − E and E, in seconds.
type knotSums struct{ excess, expected float32 }

func (s knotSums) value(prior float64) float64 {
	return float64(s.excess) / (float64(s.expected) + prior)
}

// heldOutSums give a knot's part of the held-out error, as a function of its value v and the next knot's w:
// square·v² + 2·cross·v·w − 2·excess·v. Each cell's squared error is divided by its expected time.
type heldOutSums struct{ excess, square, cross float64 }

// fit gives one model without each of the first folds, and last the model of all the evidence.
func fit(ctx context.Context, e *evidence, terms []term, folds int, progress func(done, total int)) ([]*model, error) {
	first, freeFlow := make([]int, len(e.byArc)), make([]float32, 0, e.cells)
	for a, cells := range e.byArc {
		first[a] = len(freeFlow)
		for _, c := range cells {
			freeFlow = append(freeFlow, float32(c.freeFlow))
		}
	}
	models, fitters := make([]*model, folds+1), make([]*fitter, folds+1)
	for i := range fitters {
		models[i] = &model{terms: terms, coefficients: make([][]float32, len(terms))}
		fitters[i] = &fitter{model: models[i], evidence: e, first: first, heldOut: noFold, expected: freeFlow}
		if i < folds {
			fitters[i].heldOut, fitters[i].expected = uint8(i), slices.Clone(freeFlow)
		}
	}
	inEach := func(work func(*fitter)) error {
		return cores.Each(ctx, runtime.GOMAXPROCS(0), len(fitters), func(_, i int) { work(fitters[i]) })
	}
	firstCongested := slices.IndexFunc(terms, func(t term) bool { return t.congested })
	for step := range sweeps * len(terms) {
		progress(step, sweeps*len(terms))
		i := step % len(terms)
		if step >= (sweeps-1)*len(terms) && models[0].coefficients[i] == nil {
			continue // a dropped term does not come back in the last sweep
		}
		err := inEach(func(f *fitter) {
			if step == firstCongested {
				f.measureCongestion()
			}
			f.takeOut(i)
		})
		if err != nil {
			return nil, err
		}
		prior, helps := bestPrior(fitters)
		if i == 0 { // the mean of all roads has nothing to lean on
			prior, helps = priors[0], true
		}
		if !helps {
			continue
		}
		if err := inEach(func(f *fitter) { f.putIn(i, prior) }); err != nil {
			return nil, err
		}
	}
	return models, nil
}

// bestPrior adds one standard error to each prior's loss. Of so many terms and priors, some would help by luck.
func bestPrior(fitters []*fitter) (best float64, helps bool) {
	least := 0.0
	for p, prior := range priors {
		var loss, variance float64
		for _, f := range fitters {
			loss += f.score.losses[p]
			variance += 4 * f.score.changes[p] * f.score.errors / max(f.score.cells, 1)
		}
		if loss += math.Sqrt(max(variance, 0)); loss < least {
			best, helps, least = prior, true, loss
		}
	}
	return best, helps
}

// takeOut removes the i-th term from the model, and sums what the model then fails to explain.
func (f *fitter) takeOut(i int) {
	t, e := f.terms[i], f.evidence
	b, scales, knots := t.basis, f.scales(t), len(t.basis.next)
	f.sums, f.score = f.sums[:0], score{}
	excess, weight, held := make([]float64, knots), make([]float64, knots), make([]heldOutSums, knots)
	for group, members := range t.groups.members {
		values := f.values(i, int32(group))
		for _, a := range members {
			expected := f.expected[f.first[a]:]
			for j, c := range e.byArc[a] {
				q := e.quarter(c)
				if values != nil {
					expected[j] /= b.factor(values, scales, q)
				}
				scale, seconds := float64(scales[q]), float64(expected[j])*0.01
				more := float64(c.took)*0.01 - seconds
				knot := b.knot[q]
				next, after := b.next[knot], scale*float64(b.share[q])
				before := scale - after
				if c.fold == f.heldOut {
					f.score.errors, f.score.cells = f.score.errors+more*more/seconds, f.score.cells+1
					held[knot].excess += before * more
					held[knot].square += before * before * seconds
					held[knot].cross += before * after * seconds
					held[next].excess += after * more
					held[next].square += after * after * seconds
				} else {
					excess[knot] += before * more
					weight[knot] += before * scale * seconds
					excess[next] += after * more
					weight[next] += after * scale * seconds
				}
			}
		}
		for k := range knots {
			f.sums = append(f.sums, knotSums{float32(excess[k]), float32(weight[k])})
		}
		f.addLosses(b, f.sums[group*knots:], held)
		clear(excess)
		clear(weight)
		clear(held)
	}
	f.coefficients[i] = nil
}

func (f *fitter) addLosses(b *basis, sums []knotSums, held []heldOutSums) {
	for k, h := range held {
		if h.square == 0 || sums[k].excess == 0 {
			continue
		}
		for p, prior := range priors {
			v, w := sums[k].value(prior), sums[b.next[k]].value(prior)
			change := v * (h.square*v + 2*h.cross*w)
			f.score.changes[p] += change
			f.score.losses[p] += change - 2*v*h.excess
		}
	}
}

// putIn adds the term that was last taken out.
func (f *fitter) putIn(i int, prior float64) {
	t, e := f.terms[i], f.evidence
	f.coefficients[i] = make([]float32, len(f.sums))
	for k, s := range f.sums {
		f.coefficients[i][k] = float32(s.value(prior))
	}
	scales := f.scales(t)
	for group, members := range t.groups.members {
		values := f.values(i, int32(group))
		for _, a := range members {
			expected := f.expected[f.first[a]:]
			for j, c := range e.byArc[a] {
				expected[j] *= t.basis.factor(values, scales, e.quarter(c))
			}
		}
	}
}
