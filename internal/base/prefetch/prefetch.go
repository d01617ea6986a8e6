// Package prefetch asks the processor to load memory that will soon be read.
//
// A search reads a little from each of several large arrays, and would wait for
// main memory at every one in turn. Asking for them all at once, and for their
// surroundings, lets those waits overlap.
package prefetch

import "unsafe"

// Slice starts to load the elements of s. It has no other effect.
func Slice[T any](s []T) {
	if len(s) > 0 {
		lines(unsafe.Pointer(&s[0]), uintptr(len(s))*unsafe.Sizeof(s[0]))
	}
}
