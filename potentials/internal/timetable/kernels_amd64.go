//go:build !purego

package timetable

import "golang.org/x/sys/cpu"

func reachKernel(reaches []reach, c curve, horizon int) {
	if !cpu.X86.HasAVX2 {
		reachPortable(reaches, c, horizon)
		return
	}
	reachAVX2(&reaches[0], &c[lanes], len(reaches), horizon)
}

func linkKernel(top, old curve, p *pair, from, to int) extent {
	if !cpu.X86.HasAVX2 {
		return linkPortable(top, old, p, from, to)
	}
	low, high := linkAVX2(&top[lanes], &p.first[lanes], &p.second[lanes], &old[lanes], &p.reaches[from], from*lanes, to*lanes, p.rounding)
	return extent{low, high}
}

func troughKernel(troughs []float32, c curve) {
	if !cpu.X86.HasAVX2 {
		troughPortable(troughs, c)
		return
	}
	troughAVX2(&troughs[0], &c[lanes], len(troughs))
}

func doubtKernel(doubts []byte, top curve, p *pair, troughs []float32) bool {
	if !cpu.X86.HasAVX2 {
		return doubtPortable(doubts, top, p, troughs)
	}
	return doubtAVX2(&top[lanes], &p.first[lanes], &troughs[0], top.size(), &p.reaches[0], &doubts[0])
}

func hastenKernel(c curve, from int, leeway float32) extent {
	if !cpu.X86.HasAVX2 {
		return hastenPortable(c, from, leeway)
	}
	low, high := hastenAVX2(&c[lanes+from], c.size()-from, leeway, leverOf(leeway), float32(c.size()))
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

func doubtStoredKernel(doubts []byte, top []uint32, unit float32, p *pair, troughs []float32) bool {
	if !cpu.X86.HasAVX2 {
		return doubtStoredPortable(doubts, top, unit, p, troughs)
	}
	return doubtStoredAVX2(&top[0], &p.first[lanes], &troughs[0], 2*len(top), &p.reaches[0], &doubts[0], unit)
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
func reachAVX2(reaches *reach, values *float32, blocks, horizon int)

// linkAVX2 and the six after it need a number of points that is a multiple of
// lanes. The others round theirs up, into the spare values.
//
//go:noescape
func linkAVX2(top, first, second, old *float32, reaches *reach, from, to int, rounding float32) (low, high float32)

//go:noescape
func troughAVX2(troughs, values *float32, points int)

//go:noescape
func doubtAVX2(top, first, troughs *float32, points int, reaches *reach, doubts *byte) bool

//go:noescape
func doubtStoredAVX2(top *uint32, first, troughs *float32, points int, reaches *reach, doubts *byte, unit float32) bool

//go:noescape
func hastenAVX2(values *float32, points int, leeway, lever, limit float32) (low, high float32)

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
