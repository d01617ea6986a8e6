//go:build !purego

package landmark

import "golang.org/x/sys/cpu"

func fall(from, to []uint32) uint32 {
	if cpu.X86.HasAVX2 {
		return fallAVX2(&from[0], &to[0], len(from))
	}
	return fallPortable(from, to)
}

// The kernel needs a whole number of vectors, and at least one.
//
//go:noescape
func fallAVX2(from, to *uint32, lanes int) uint32
