//go:build !purego

package timetable

import "golang.org/x/sys/cpu"

func linkKernel(top, first, second curve, lowest, highest int, rounding float32) extent {
	if !cpu.X86.HasAVX2 {
		return linkPortable(top, first, second, lowest, highest, rounding)
	}
	low, high := linkAVX2(&top[lanes], &first[lanes], &second[lanes], top.size(), lowest, highest, rounding)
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

func scanKernel(r *row, labels []uint32, sizes *[maxLevels]int32, offset uint32) {
	if !cpu.X86.HasAVX2 || len(r.heads) == 0 {
		scanPortable(r, labels, sizes, offset)
		return
	}
	scanAVX2(&r.least[0], &r.offsets[0], &r.heads[0], &r.headers[0], len(r.heads), &labels[0], sizes, offset)
}

func takeKernel(least []uint32) (edge int, value uint32) {
	if !cpu.X86.HasAVX2 {
		return takePortable(least)
	}
	return takeAVX2(&least[0], len(least))
}

//go:noescape
func scanAVX2(least, offsets, heads *uint32, headers *header, edges int, labels *uint32, sizes *[maxLevels]int32, offset uint32)

//go:noescape
func takeAVX2(least *uint32, size int) (edge int, value uint32)

// linkAVX2 needs a number of points that is a multiple of lanes. The others
// round theirs up, into the spare values.
//
//go:noescape
func linkAVX2(top, first, second *float32, points, lowest, highest int, rounding float32) (low, high float32)

//go:noescape
func extentAVX2(values *float32, points int) (low, high float32)

//go:noescape
func halveAVX2(coarse, fine *float32, points int) (loss float32)

//go:noescape
func encodeAVX2(codes *byte, values *float32, points int, scale, shift float32)
