//go:build !amd64 || purego

package cch

func relaxSingle(weights, head, edgeTo []uint32, lower []span) {
	relaxPortable(1, weights, head, edgeTo, lower)
}

func relaxBatch(weights, head, edgeTo []uint32, lower []span) {
	relaxPortable(Lanes, weights, head, edgeTo, lower)
}
