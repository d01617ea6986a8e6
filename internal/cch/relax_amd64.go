//go:build !purego

package cch

import "golang.org/x/sys/cpu"

func relaxSingle(weights, head, edgeTo []uint32, lower []span) {
	if cpu.X86.HasAVX2 {
		relaxSingleAVX2(&weights[0], &head[0], &edgeTo[0], lower)
	} else {
		relaxPortable(1, weights, head, edgeTo, lower)
	}
}

func relaxBatch(weights, head, edgeTo []uint32, lower []span) {
	if cpu.X86.HasAVX2 {
		relaxBatchAVX2(&weights[0], &head[0], &edgeTo[0], lower)
	} else {
		relaxPortable(Lanes, weights, head, edgeTo, lower)
	}
}

// The kernels need at least one span, and at least one edge after each span's own.

//go:noescape
func relaxSingleAVX2(weights, head, edgeTo *uint32, lower []span)

//go:noescape
func relaxBatchAVX2(weights, head, edgeTo *uint32, lower []span)
