//go:build !purego

package cch

import "golang.org/x/sys/cpu"

func relaxSingle(weights, head, edgeTo []uint32, lower []span) {
	if cpu.X86.HasAVX2 {
		relaxSingleAVX2(&weights[0], &head[0], &edgeTo[0], lower)
	} else {
		relaxPortable(weights, head, edgeTo, lower)
	}
}

// relaxSingleAVX2 needs at least one span, and at least one edge after each span's own.
//
//go:noescape
func relaxSingleAVX2(weights, head, edgeTo *uint32, lower []span)
