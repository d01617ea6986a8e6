package timetable

import "math"

// This file chooses how many points each function of a day table keeps. No choice can make a bound wrong.
//
// Halving a function's points saves bytes and loosens it. A function is halved wherever the bytes saved are worth
// more than the loss times the edge's importance. The price of a byte is set so that the table will fill its budget.

// pricing is the state of those choices.
type pricing struct {
	forecast *forecast
	tier     *tier // of the vertex at hand
	price    int   // a price class
	pricedAt int   // the number of edges then
}

// priceRow comes before the edges of each vertex, and now and then sets the price anew.
func (p *packer) priceRow(v uint32) {
	const pricedEvery = 512 // edges
	sides := &p.table.sides
	if done := len(sides[up].headers); done >= p.pricedAt+pricedEvery {
		left := cap(sides[up].codes) - max(len(sides[up].codes), len(sides[down].codes))
		p.price, p.pricedAt = p.forecast.price(2*left*15/16), done
	}
	edges := int64(p.table.degree(v))
	p.tier = &p.forecast.tiers[p.table.tiers[v]]
	p.tier.done += edges
	p.tier.left -= edges
}

// chooseLevel fills the pyramid from its finest level, of this extent, and picks a level that fits in the room.
func (p *packer) chooseLevel(e extent, worth float32, room int) (chosen int) {
	sizes := &p.table.sizes
	p.tier.finest += int64(sizes[1])
	chosen = 1
	cost := 0 // the price class at which the level at hand is reached
	for level := 1; level <= p.levels; level++ {
		coarser, loss := level+1, float32(0)
		if level < p.levels {
			loss = halveKernel(p.pyramid[coarser], p.pyramid[level]) / float32(sizes[coarser])
			p.pyramid[coarser].pad()
		} else {
			coarser, loss = constant, mean(p.pyramid[level].points())-e.low
		}
		saved := sizes[level] - sizes[coarser]
		cost = max(cost, priceClass(loss*float32(p.table.step)*worth/float32(saved)))
		p.tier.savings[cost] += int64(saved)
		if cost <= p.price || int(sizes[level]) > room {
			chosen = coarser
		}
	}
	return chosen
}

func mean(values []float32) (sum float32) {
	for _, value := range values {
		sum += value
	}
	return sum / float32(len(values))
}

// Prices are rounded to classes, four to a doubling. The lowest is worth paying for anything.
const priceClasses = 128

// priceClass is the first class at which a loss of so many ms, times importance, is worth a byte.
func priceClass(lossPerByte float32) int {
	const lowest = (127 - 6) << 2 // the exponent and two bits of 2^−6
	if !(lossPerByte > 0) {
		return 0
	}
	return min(max(int(math.Float32bits(lossPerByte)>>21)-lowest, 0), priceClasses-1)
}

// forecast tells what each price will cost for the edges that are yet to come.
//
// It keeps the account by tier, which is the logarithm of the size of a vertex's
// subtree. The high tiers come last and need far more than the average, so a
// forecast from all edges so far would leave no room for those that matter most.
type forecast struct {
	tiers [maxTiers]tier
}

type tier struct {
	done, left int64               // edges
	finest     int64               // bytes so far, had nothing been halved
	savings    [priceClasses]int64 // by price class: bytes that its price saves over the one below
}

func newForecast(l *Layout) *forecast {
	f := new(forecast)
	for v := range uint32(len(l.tiers)) {
		if l.hasRow(v) {
			f.tiers[l.tiers[v]].left += int64(l.degree(v))
		}
	}
	return f
}

// price is the lowest class at which the edges that are left should fit in so many bytes.
func (f *forecast) price(room int) int {
	const (
		sample         = 256 // edges that speak for a tier
		classesPerTier = 2   // edges are longer by about √2, and lose as much more
	)
	var all float64
	var savings [priceClasses]float64
	model := 1
	for i := range f.tiers {
		if f.tiers[i].done >= sample {
			model = i
		}
		if m := &f.tiers[model]; f.tiers[i].left > 0 && m.done > 0 {
			times, shift := float64(f.tiers[i].left)/float64(m.done), classesPerTier*(i-model)
			all += times * float64(m.finest-m.savings[0])
			for r := 1; r+shift < priceClasses; r++ {
				savings[r+shift] += times * float64(m.savings[r])
			}
		}
	}
	price := 0
	for ; price < priceClasses-1 && all > float64(room); all -= savings[price] {
		price++
	}
	return price
}
