package timetable

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/tideway-router/tideway/internal/testnet"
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
		first, one := randomCurve(random, points)
		second, _ := randomCurve(random, points)
		twin := slices.Clone(top)
		got, want := linkKernel(top, first, second, int(one.low), int(one.high), 1e-5), linkPortable(twin, first, second, int(one.low), int(one.high), 1e-5)
		if got != want || !slices.Equal(top, twin) {
			t.Fatalf("link gives %v %v, its twin %v %v", got, top, want, twin)
		}

		fine, e := randomCurve(random, 3+2*random.IntN(40))
		if got := extentKernel(fine); got != e {
			t.Fatalf("the extent is %v, its twin's %v", got, e)
		}
		coarse, coarseTwin := newCurve(fine.size()/2+1), newCurve(fine.size()/2+1)
		loss, lossTwin := halveKernel(coarse, fine), halvePortable(coarseTwin, fine)
		if math.Abs(float64(loss-lossTwin)) > 1e-5*float64(e.high) || !slices.Equal(coarse.points(), coarseTwin.points()) {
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

func TestLinkAndHalveStayBelowTheExactFunction(t *testing.T) {
	random := testnet.Random(2)
	for range 1000 {
		const points = 3 * lanes
		first, one := randomCurve(random, points)
		second, two := randomCurve(random, points)
		top := newCurve(points)
		top.fill(math.MaxFloat32)
		top.settle(link(top, first, second, one, two))
		fine, _ := randomCurve(random, points+1)
		coarse := newCurve(points/2 + 1)
		halveKernel(coarse, fine)
		coarse.pad()
		coarse.settle(extentKernel(coarse))
		for x := 0.0; x < points-1; x += random.Float64() / 8 {
			if exact := first.at(x) + second.at(x+first.at(x)); top.at(x) > exact {
				t.Fatalf("at %v the link of %v and %v is %v, above %v", x, first, second, top.at(x), exact)
			}
			if coarse.at(x/2)*safety > fine.at(x)+1e-5 {
				t.Fatalf("at %v half of %v is %v, above %v", x, fine, coarse.at(x/2), fine.at(x))
			}
		}
	}
}

func TestATopThatBeatsALinkIsBelowIt(t *testing.T) {
	random, beaten := testnet.Random(4), 0
	const rounds, points = 4000, 3 * lanes
	for range rounds {
		first, one := randomCurve(random, points)
		second, two := randomCurve(random, points)
		// A top near the link, so that both answers occur.
		top, scale := newCurve(points), 1.02-random.Float32()*random.Float32()
		top.fill(math.MaxFloat32)
		link(top, first, second, one, two)
		for k := range top.points() {
			top[lanes+k] *= scale
		}
		top[lanes+random.IntN(points)] *= 1 + random.Float32()/4
		beats := beatsKernel(top, first, second, int(one.low), int(one.high))
		if beats != beatsPortable(top, first, second, int(one.low), int(one.high)) {
			t.Fatalf("the kernel says %v of %v, %v and %v, unlike its twin", beats, top, first, second)
		}
		if !beats {
			continue
		}
		beaten++
		for x := 0.0; x < points-1; x += random.Float64() / 8 {
			if exact := first.at(x) + second.at(x+first.at(x)); top.at(x) > exact {
				t.Fatalf("at %v, %v is above the link of %v and %v, which is %v", x, top.at(x), first, second, exact)
			}
		}
	}
	if beaten < rounds/10 || beaten > rounds*9/10 {
		t.Errorf("%d of %d links were beaten", beaten, rounds)
	}
}

func TestLinkLosesNothingOnStraightFunctions(t *testing.T) {
	const points = 4 * lanes
	top, first, second := newCurve(points), newCurve(points), newCurve(points)
	for k := range points {
		first[lanes+k], second[lanes+k] = 0.3+0.1*float32(k), 5-0.05*float32(k)
	}
	top.fill(points)
	link(top, first, second, first.settle(extent{0.3, 3.4}), second.settle(extent{3.45, 5}))
	for x := 1.0; x < 20; x++ {
		if exact := first.at(x) + second.at(x+first.at(x)); math.Abs(top.at(x)-exact) > 1e-4 {
			t.Errorf("at %v the link is %v, not %v", x, top.at(x), exact)
		}
	}
}

func TestRowKernelsEqualTheirPortableTwins(t *testing.T) {
	random, sizes := testnet.Random(3), [maxLevels]int32{0, 289, 145, 73, 37, 19, 10, 5}
	for range 500 {
		headers := make([]header, 1+random.IntN(40))
		labels := make([]uint32, len(headers)+lanes)
		for i := range headers {
			labels[i] = []uint32{random.Uint32N(5), random.Uint32N(never), never}[random.IntN(3)]
			headers[i] = header{packBase(random.Uint32N(never) >> random.IntN(32)), uint8(random.Uint32()), uint8(random.IntN(maxLevels))}
		}
		var got row
		got.rank(&Table{sizes: sizes}, headers, 1000, labels, 63)
		want := row{headers: headers, keys: make([]uint32, len(got.keys)), offsets: make([]uint32, len(headers))}
		want.first, want.second = rankPortable(&want, labels, &sizes, 1000, 63)
		if !slices.Equal(got.keys, want.keys) || !slices.Equal(got.offsets[:len(headers)], want.offsets) || got.first != want.first || got.second != want.second {
			t.Fatalf("rank gives %v, its twin %v", got, want)
		}
		sorted := append(slices.Sorted(slices.Values(got.keys[:len(headers)])), noKey)
		for i, key := range sorted[:len(headers)] {
			if gap, twin := gapKernel(got.keys, key+1), gapPortable(got.keys, key+1); gap != twin || got.after(key) != sorted[i+1] {
				t.Fatalf("after %d of %v comes %d; the gap is %d, and its twin %d", key, sorted, got.after(key), gap, twin)
			}
		}
	}
}
