//go:build !amd64 || purego

package alt

func fall(from, to []uint32) uint32 { return fallPortable(from, to) }
