package learn

import (
	"slices"
	"time"

	"github.com/tideway-router/tideway/graph"
)

// term is one kind of difference between roads, such as "areas differ in how their working days go".
// Each of its groups has a function of time f from the basis, and multiplies the pace of its arcs by 1 + f.
type term struct {
	groups *grouping
	basis  *basis
	// congested scales f by the share of the whole map's travel time that is congestion at that time. One number
	// then says that a street's rush hour is worse than others', and the map gives that rush hour its shape.
	congested bool
}

// newTerms lists the terms from the general to the particular. The first is the mean pace of all roads.
// The list only offers: fitting decides how much each term counts, and drops those that predict nothing.
func newTerms(r *roads, weekend dayKinds) []term {
	constant, partsOfDay := constantBasis(), newBasis(4*time.Hour, allDays)
	byKind, byKindHourly := newBasis(3*time.Hour, weekend), newBasis(time.Hour, weekend)
	byDay := newBasis(2*time.Hour, eachDay)
	whole, class := r.whole(), r.byClass()
	terms := []term{
		{whole, constant, false},
		{class, constant, false},
		{r.bySpeed(), constant, false},
		{r.byApproach(), constant, false},
		{whole, newBasis(2*time.Hour, allDays), false},
		{whole, byKindHourly, false},
		{whole, newBasis(30*time.Minute, weekend), false},
		{whole, byDay, false},
		{class, constant, true},
		{class, byKind, false},
	}
	district, street, block := r.byArea(1500), r.byStretch(2000), r.byStretch(450)
	for _, groups := range []*grouping{
		r.byArea(5000), district, r.byArea(600), r.byAreaAndClass(2000), r.byName(1200), street, block, r.byArc(),
	} {
		terms = append(terms, term{groups, constant, false}, term{groups, constant, true},
			term{groups, partsOfDay, true}, term{groups, byKind, false})
	}
	// Only much evidence shows a market day, or the queue at a school's gate.
	return append(terms, term{district, byDay, false}, term{street, byDay, false}, term{block, byKindHourly, false})
}

// model gives each arc's pace at each time, as the product of its terms.
type model struct {
	terms        []term
	coefficients [][]float32 // by term: for each group, a value at each knot; nil if the term is dropped
	congestion   [quarters]float32
}

// minFactor keeps a term from making a pace zero or negative.
const minFactor = 0.2

// scales gives what a term's function is multiplied by.
func (m *model) scales(t term) *[quarters]float32 {
	if t.congested {
		return &m.congestion
	}
	return &ones
}

var ones = [quarters]float32(slices.Repeat([]float32{1}, quarters))

// factor is what a group with these values at the knots multiplies the pace by.
func (b *basis) factor(values []float32, scales *[quarters]float32, quarter int) float32 {
	knot := b.knot[quarter]
	value := values[knot] + b.share[quarter]*(values[b.next[knot]]-values[knot])
	if f := 1 + scales[quarter]*value; f > minFactor {
		return f
	}
	return minFactor
}

// values gives a group's values at the knots of the i-th term, or nil if the term leaves it alone.
func (m *model) values(i int, group int32) []float32 {
	if group < 0 || m.coefficients[i] == nil {
		return nil
	}
	knots := len(m.terms[i].basis.next)
	return m.coefficients[i][int(group)*knots:][:knots]
}

// measureCongestion takes the terms so far that hold for all roads, and compares each time with the quiet hours.
func (m *model) measureCongestion() {
	pace := ones
	for i, t := range m.terms {
		if values := m.values(i, 0); values != nil && t.groups == m.terms[0].groups {
			for q := range pace {
				pace[q] *= t.basis.factor(values, &ones, q)
			}
		}
	}
	quiet := slices.Sorted(slices.Values(pace[:]))[quarters/10]
	for q := range pace {
		m.congestion[q] = max(0, 1-quiet/pace[q])
	}
}

// predictor gives the curves of a model's arcs. Neighbours share most groups, so it keeps the last arc's
// product of the terms that vary in time, up to each of them, and starts at the first in which the next arc differs.
type predictor struct {
	*model
	groups   []int32 // by term
	products []curve // by term, if it had values for the last arc
	flat     curve
	result   curve
}

func (m *model) newPredictor() *predictor {
	return &predictor{
		model: m, groups: slices.Repeat([]int32{-1}, len(m.terms)), products: make([]curve, len(m.terms)),
		flat: curve(ones[:points]),
	}
}

// predict gives a curve that is valid until the next call.
func (p *predictor) predict(a graph.Arc) *curve {
	level, shape, differs := float32(1), &p.flat, false
	for i, t := range p.terms {
		group := t.groups.of[a]
		values, scales := p.values(i, group), p.scales(t)
		if p.coefficients[i] == nil {
			continue
		}
		if len(t.basis.next) == 1 && !t.congested {
			if values != nil {
				level *= t.basis.factor(values, scales, 0)
			}
			continue
		}
		differs = differs || group != p.groups[i]
		p.groups[i] = group
		if values == nil {
			continue
		}
		product := &p.products[i]
		for k := 0; differs && k < points; k++ {
			product[k] = shape[k] * t.basis.factor(values, scales, 2*k)
		}
		shape = product
	}
	for k, pace := range shape {
		p.result[k] = level * pace
	}
	return &p.result
}
