package timetable

import "math"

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
