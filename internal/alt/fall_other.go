//go:build !amd64 || purego

package alt

const vectorized = false

func fall(from, to []uint32) uint32 { return fallPortable(from, to) }
