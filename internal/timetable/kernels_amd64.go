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

func beatsKernel(top, first, second curve, lowest, highest int) bool {
	if !cpu.X86.HasAVX2 {
		return beatsPortable(top, first, second, lowest, highest)
	}
	return beatsAVX2(&top[lanes], &first[lanes], &second[lanes], top.size(), lowest, highest)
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

func rankKernel(r *row, labels []uint32, sizes *[maxLevels]int32, offset, mask uint32) (first, second uint32) {
	if !cpu.X86.HasAVX2 {
		return rankPortable(r, labels, sizes, offset, mask)
	}
	return rankAVX2(&r.keys[0], &r.offsets[0], &labels[0], &r.headers[0], len(r.headers), sizes, offset, mask)
}

func gapKernel(keys []uint32, from uint32) uint32 {
	if !cpu.X86.HasAVX2 {
		return gapPortable(keys, from)
	}
	return gapAVX2(&keys[0], len(keys), from)
}

//go:noescape
func rankAVX2(keys, offsets, labels *uint32, headers *header, edges int, sizes *[maxLevels]int32, offset, mask uint32) (first, second uint32)

//go:noescape
func gapAVX2(keys *uint32, size int, from uint32) uint32

// linkAVX2 and beatsAVX2 need a number of points that is a multiple of lanes. The others
// round theirs up, into the spare values.
//
//go:noescape
func linkAVX2(top, first, second *float32, points, lowest, highest int, rounding float32) (low, high float32)

//go:noescape
func beatsAVX2(top, first, second *float32, points, lowest, highest int) bool

//go:noescape
func extentAVX2(values *float32, points int) (low, high float32)

//go:noescape
func halveAVX2(coarse, fine *float32, points int) (loss float32)

//go:noescape
func encodeAVX2(codes *byte, values *float32, points int, scale, shift float32)
