//go:build !amd64 || purego

package cch

func relaxSingle(weights, head, edgeTo []uint32, lower []span) {
	relaxPortable(weights, head, edgeTo, lower)
}
