//go:build !purego

package timetable

import "golang.org/x/sys/cpu"

func stepRangeKernel(stepRanges []stepRange, c curve, horizon int) {
	if !cpu.X86.HasAVX2 {
		stepRangePortable(stepRanges, c, horizon)
		return
	}
	stepRangeAVX2(&stepRanges[0], &c[lanes], len(stepRanges), horizon)
}

func linkKernel(top, old curve, p *pair, from, to int) extent {
	if !cpu.X86.HasAVX2 {
		return linkPortable(top, old, p, from, to)
	}
	low, high := linkAVX2(&top[lanes], &p.first[lanes], &p.second[lanes], &old[lanes], &p.stepRanges[from],
		from*lanes, to*lanes, p.rounding)
	return extent{low, high}
}

func minimaKernel(minima []float32, c curve) {
	if !cpu.X86.HasAVX2 {
		minimaPortable(minima, c)
		return
	}
	minimaAVX2(&minima[0], &c[lanes], len(minima))
}

func screenKernel(marks []byte, top curve, p *pair, minima []float32) bool {
	if !cpu.X86.HasAVX2 {
		return screenPortable(marks, top, p, minima)
	}
	return screenAVX2(&top[lanes], &p.first[lanes], &minima[0], top.size(), &p.stepRanges[0], &marks[0])
}

func leewayKernel(c curve, from int, leeway float32) extent {
	if !cpu.X86.HasAVX2 {
		return leewayPortable(c, from, leeway)
	}
	low, high := leewayAVX2(&c[lanes+from], c.size()-from, leeway, leverOf(leeway), float32(c.size()))
	return extent{low, high}
}

func extentKernel(c curve) extent {
	if !cpu.X86.HasAVX2 {
		return extentPortable(c)
	}
	low, high := extentAVX2(&c[lanes], c.size())
	return extent{low, high}
}

func halveKernel(coarse, fine curve) float32 {
	if !cpu.X86.HasAVX2 {
		return halvePortable(coarse, fine)
	}
	return halveAVX2(&coarse[lanes], &fine[lanes], coarse.size())
}

func encodeKernel(codes []byte, c curve, scale, shift float32) {
	if !cpu.X86.HasAVX2 {
		encodePortable(codes, c, scale, shift)
		return
	}
	encodeAVX2(&codes[:c.size()+lanes][0], &c[lanes], c.size(), scale, shift)
}

func screenStoredKernel(marks []byte, top []uint32, unit float32, p *pair, minima []float32) bool {
	if !cpu.X86.HasAVX2 {
		return screenStoredPortable(marks, top, unit, p, minima)
	}
	return screenStoredAVX2(&top[0], &p.first[lanes], &minima[0], 2*len(top), &p.stepRanges[0], &marks[0], unit)
}

func widenKernel(c curve, pairs []uint32, unit float32) extent {
	if !cpu.X86.HasAVX2 {
		return widenPortable(c, pairs, unit)
	}
	low, high := widenAVX2(&c[lanes], &pairs[:c.size()/2][0], c.size(), unit)
	return extent{low, high}
}

func narrowKernel(pairs []uint32, c curve, scale float32) {
	if !cpu.X86.HasAVX2 {
		narrowPortable(pairs, c, scale)
		return
	}
	narrowAVX2(&pairs[0], &c[lanes:][:2*len(pairs)][0], 2*len(pairs), scale)
}

//go:noescape
func stepRangeAVX2(stepRanges *stepRange, values *float32, blocks, horizon int)

// linkAVX2 and the six after it need a number of points that is a multiple of
// lanes. The others round theirs up, into the spare values.
//
//go:noescape
func linkAVX2(top, first, second, old *float32, stepRanges *stepRange, from, to int, rounding float32) (low, high float32)

//go:noescape
func minimaAVX2(minima, values *float32, points int)

//go:noescape
func screenAVX2(top, first, minima *float32, points int, stepRanges *stepRange, marks *byte) bool

//go:noescape
func screenStoredAVX2(
	top *uint32, first, minima *float32, points int, stepRanges *stepRange, marks *byte, unit float32,
) bool

//go:noescape
func leewayAVX2(values *float32, points int, leeway, lever, limit float32) (low, high float32)

//go:noescape
func widenAVX2(values *float32, pairs *uint32, points int, unit float32) (low, high float32)

//go:noescape
func narrowAVX2(pairs *uint32, values *float32, points int, scale float32)

//go:noescape
func extentAVX2(values *float32, points int) (low, high float32)

//go:noescape
func halveAVX2(coarse, fine *float32, points int) (loss float32)

//go:noescape
func encodeAVX2(codes *byte, values *float32, points int, scale, shift float32)
