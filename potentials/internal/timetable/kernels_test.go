package timetable

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/tideway-router/tideway/internal/testing/testnet"
)

// randomCurve is smooth, rough or has cliffs, between 0 and its number of points.
func randomCurve(random *rand.Rand, points int) (curve, extent) {
	c, scale := newCurve(points), []float32{0.01, 0.5, 3, float32(points)}[random.IntN(4)]
	value, jump := random.Float32(), []float32{0, 0.05, 1}[random.IntN(3)]
	for k := range points {
		value = min(max(value+jump*(random.Float32()-0.5), 0), 1)
		c[lanes+k] = min(value*scale, float32(points))
	}
	c.pad()
	return c, extentPortable(c)
}

func randomPair(random *rand.Rand, points int) *pair {
	first, one := randomCurve(random, points)
	second, two := randomCurve(random, points)
	return pairOf(first, second, one, two)
}

func pairOf(first, second curve, one, two extent) *pair {
	stepRanges := make([]stepRange, first.size()/lanes)
	stepRangeKernel(stepRanges, first, first.size())
	return new(newPair(first, second, stepRanges, one, two))
}

func (p *pair) at(x float64) float64 { return p.first.at(x) + p.second.at(x+p.first.at(x)) }

// at reads a curve between its points, and level beyond them.
func (c curve) at(x float64) float64 {
	x = min(x, float64(c.size()-1))
	from, to := float64(c[lanes+int(x)]), float64(c[lanes+int(x)+1])
	return from + (to-from)*(x-math.Floor(x))
}

func TestKernelsEqualTheirPortableTwins(t *testing.T) {
	random := testnet.Random(1)
	for range 2000 {
		points := lanes * (1 + random.IntN(6))
		top, _ := randomCurve(random, points)
		p := randomPair(random, points)
		stepRanges := make([]stepRange, points/lanes)
		if stepRangePortable(stepRanges, p.first, points); !slices.Equal(p.stepRanges, stepRanges) {
			t.Fatalf("the reaches of %v are %v, its twin's %v", p.first, p.stepRanges, stepRanges)
		}
		twin, from := slices.Clone(top), random.IntN(points/lanes)
		to := from + 1 + random.IntN(points/lanes-from)
		if got, want := linkKernel(top, top, p, from, to), linkPortable(twin, twin, p, from, to); got != want ||
			!slices.Equal(top, twin) {
			t.Fatalf("link gives %v %v, its twin %v %v", got, top, want, twin)
		}
		if got, want := leewayKernel(top, from*lanes, 0.3), leewayPortable(twin, from*lanes, 0.3); got != want ||
			!slices.Equal(top, twin) {
			t.Fatalf("hasten gives %v %v, its twin %v %v", got, top, want, twin)
		}

		fine, e := randomCurve(random, 3+2*random.IntN(40))
		if got := extentKernel(fine); got != e {
			t.Fatalf("the extent is %v, its twin's %v", got, e)
		}
		coarse, coarseTwin := newCurve(fine.size()/2+1), newCurve(fine.size()/2+1)
		loss, lossTwin := halveKernel(coarse, fine), halvePortable(coarseTwin, fine)
		if math.Abs(float64(loss-lossTwin)) > 1e-5*float64(e.high) ||
			!slices.Equal(coarse.points(), coarseTwin.points()) {
			t.Fatalf("halve gives %v %v, its twin %v %v", loss, coarse, lossTwin, coarseTwin)
		}
		codes, codesTwin := make([]byte, fine.size()+lanes), make([]byte, fine.size()+lanes)
		encodeKernel(codes, fine, 300/(e.high+0.01), 20)
		encodePortable(codesTwin, fine, 300/(e.high+0.01), 20)
		if !slices.Equal(codes[:fine.size()], codesTwin[:fine.size()]) {
			t.Fatalf("encode gives %v, its twin %v", codes, codesTwin)
		}
	}
}

func TestLinkStaysBelowTheExactFunction(t *testing.T) {
	random := testnet.Random(2)
	for range 1000 {
		const points = 3 * lanes
		p, top := randomPair(random, points), newCurve(points)
		top.fill(math.MaxFloat32)
		top.settle(p.link(top, top))
		for x := 0.0; x < points-1; x += random.Float64() / 8 {
			if top.at(x) > p.at(x) {
				t.Fatalf("at %v the link of %v is %v, above %v", x, p, top.at(x), p.at(x))
			}
		}
	}
}

func TestCoarserCurvesStayBelowTheFinest(t *testing.T) {
	random := testnet.Random(5)
	var halved, raised float32
	for range 300 {
		fine, _ := randomCurve(random, 1<<(maxLevels-1)+1)
		for finer, stride := fine, 2.0; stride < 1<<(maxLevels-1); stride *= 2 {
			coarse := newCurve(finer.size()/2 + 1)
			halveKernel(coarse, finer)
			coarse.pad()
			finer = slices.Clone(coarse)
			coarse.settle(extentKernel(coarse))
			halved += mean(coarse.points())
			coarse.raise(fine)
			raised += mean(coarse.points())
			for x := 0.0; x < float64(fine.size()); x++ {
				if coarse.at(x/stride)*safety > fine.at(x)+1e-5 {
					t.Fatalf("at %v every %vth point of %v gives %v, above %v", x, stride, fine,
						coarse.at(x/stride), fine.at(x))
				}
			}
		}
	}
	if raised < 1.01*halved {
		t.Errorf("raising made %v of %v", raised, halved)
	}
}

func TestImproveLeavesTheTopBelowThePair(t *testing.T) {
	random := testnet.Random(4)
	const rounds, points = 6000, 5 * lanes
	var untouched, partly int
	for range rounds {
		// A top near the link, so that some blocks are marked and some are not.
		p, top, scale := randomPair(random, points), newCurve(points), 1.02-random.Float32()*random.Float32()
		top.fill(math.MaxFloat32)
		p.link(top, top)
		for k := range top.points() {
			top[lanes+k] *= scale
		}
		top[lanes+random.IntN(points)] *= 1 + random.Float32()
		marks, twin := make([]byte, points/lanes), make([]byte, points/lanes)
		minima, minimaTwin := make([]float32, points+lanes), make([]float32, points+lanes)
		minimaKernel(minima, p.second)
		minimaPortable(minimaTwin, p.second)
		want := screenPortable(twin, top, p, minimaTwin)
		got := p.improve(top, minima, marks)
		if got != want || !slices.Equal(marks, twin) || !slices.Equal(minima, minimaTwin) {
			t.Fatalf("the kernel marks %v of %v and %v, its twin %v", marks, top, p, twin)
		}
		if !want {
			untouched++
		} else if slices.Contains(marks, 0) {
			partly++
		}
		for x := 0.0; x < points-1; x += random.Float64() / 8 {
			if top.at(x) > p.at(x) {
				t.Fatalf("at %v, %v is above the link of %v, which is %v", x, top.at(x), p, p.at(x))
			}
		}
	}
	if untouched < rounds/20 || partly < rounds/10 {
		t.Errorf("of %d tops %d were left alone, and %d linked in part", rounds, untouched, partly)
	}
}

func TestLinkLosesNothingOnStraightFunctions(t *testing.T) {
	const points = 4 * lanes
	top, first, second := newCurve(points), newCurve(points), newCurve(points)
	for k := range points {
		first[lanes+k], second[lanes+k] = 0.3+0.1*float32(k), 5-0.05*float32(k)
	}
	top.fill(points)
	pairOf(first, second, first.settle(extent{0.3, 3.4}), second.settle(extent{3.45, 5})).link(top, top)
	for x := 1.0; x < 20; x++ {
		if exact := first.at(x) + second.at(x+first.at(x)); math.Abs(top.at(x)-exact) > 1e-4 {
			t.Errorf("at %v the link is %v, not %v", x, top.at(x), exact)
		}
	}
}

func TestLinkDigsNoHoleBeforeASteepRise(t *testing.T) {
	const points = 3 * lanes
	for _, jump := range []float32{8, -0.9} {
		top, first, second := newCurve(points), newCurve(points), newCurve(points)
		first.fill(0.1)
		for k := range points {
			second[lanes+k] = 1
			if k > 10 {
				second[lanes+k] += jump
			}
		}
		top.fill(points)
		p := pairOf(first, second, extent{0.1, 0.1}, second.settle(extentPortable(second.padded())))
		if least, exact := p.link(top, top).low, 0.1+min(1, 1+jump); least < exact-0.051 {
			t.Errorf("with a jump of %v the link goes down to %v, where it never takes under %v", jump, least, exact)
		}
	}
}

func (c curve) padded() curve {
	c.pad()
	return c
}

func TestHastenHoldsForEarlierEntriesAndDigsNoHole(t *testing.T) {
	random := testnet.Random(6)
	for range 500 {
		const points = 3 * lanes
		c, e := randomCurve(random, points)
		hastened, leeway := slices.Clone(c), []float32{0, 0.1, 0.5, 1}[random.IntN(4)]
		if least := leewayKernel(hastened, 0, leeway).low; least < e.low-depthUnder(e.low)-1e-4 && least < e.low-0.0501 {
			t.Fatalf("a leeway of %v takes %v down to %v", leeway, c, least)
		}
		for x := 1.0; x < points-1; x += random.Float64() / 8 {
			if earlier := x - float64(leeway)*random.Float64(); hastened.at(x) > c.at(earlier) {
				t.Fatalf("with a leeway of %v, %v has %v at %v, but took %v at %v", leeway, c, hastened.at(x),
					x, c.at(earlier), earlier)
			}
		}
	}
}

func TestStoredPointsTurnIntoACurveAndBack(t *testing.T) {
	random := testnet.Random(7)
	for range 500 {
		points := lanes * (1 + random.IntN(6))
		c, _ := randomCurve(random, points)
		const shift = 10
		pairs, twin := make([]uint32, points/2), make([]uint32, points/2)
		narrowKernel(pairs, c, 1<<shift)
		narrowPortable(twin, c, 1<<shift)
		wide, wideTwin := newCurve(points), newCurve(points)
		e, eTwin := widenKernel(wide, pairs, unitOf(shift)), widenPortable(wideTwin, twin, unitOf(shift))
		if !slices.Equal(pairs, twin) || e != eTwin || !slices.Equal(wide[lanes-2:], wideTwin[lanes-2:]) {
			t.Fatalf("%v comes back as %v, and portably as %v", c, wide, wideTwin)
		}
		for k, value := range c.points() {
			if lost := value - wide[lanes+k]; lost < 0 || lost >= unitOf(shift) {
				t.Fatalf("%v comes back as %v", value, wide[lanes+k])
			}
		}
		if narrowKernel(twin, wide, 1<<shift); !slices.Equal(pairs, twin) {
			t.Fatalf("%v is stored again as %v", pairs, twin)
		}

		p, minima := randomPair(random, points), make([]float32, points+lanes)
		minimaKernel(minima, p.second)
		marks, portable, want := make([]byte, points/lanes), make([]byte, points/lanes), make([]byte, points/lanes)
		found := screenPortable(want, wide, p, minima)
		if screenStoredKernel(marks, pairs, unitOf(shift), p, minima) != found ||
			screenStoredPortable(portable, pairs, unitOf(shift), p, minima) != found ||
			!slices.Equal(marks, want) || !slices.Equal(portable, want) {
			t.Fatalf("the stored points are marked at %v and, portably, at %v; their curve at %v", marks, portable, want)
		}
	}
}
