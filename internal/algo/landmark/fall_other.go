//go:build !amd64 || purego

package landmark

func fall(from, to []uint32) uint32 { return fallPortable(from, to) }
