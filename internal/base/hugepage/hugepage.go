// Package hugepage makes large arrays that are read at random. On huge pages
// such reads seldom wait for the translation of their address as well.
package hugepage

import "unsafe"

const size = 2 << 20

// Make is make([]T, n), with a hint to the system to back it with huge pages.
// T must hold no pointers.
func Make[T any](n int) []T {
	s := make([]T, n)
	bytes := unsafe.Slice((*byte)(unsafe.Pointer(unsafe.SliceData(s))), uintptr(n)*unsafe.Sizeof(*new(T)))
	skip := int(-uintptr(unsafe.Pointer(unsafe.SliceData(s))) % size)
	if whole := (len(bytes) - skip) / size * size; whole > 0 {
		advise(bytes[skip:][:whole])
	}
	return s
}

// Clone copies s into an array from [Make]. A call of copy cannot be interrupted,
// so one of gigabytes would keep all goroutines waiting when the collector stops them.
func Clone[T any](s []T) []T {
	clone := Make[T](len(s))
	for i := range s { //nolint:staticcheck // see above
		clone[i] = s[i]
	}
	return clone
}

// Resident is [Make] with every page in memory already, for an array whose first
// use must not wait for the system.
func Resident[T any](n int) []T {
	s := Make[T](n)
	clear(s)
	return s
}
