//go:build amd64 && !purego

package prefetch

import "unsafe"

// each prefetches the elements of a size at so many indexes, at least one.
//
//go:noescape
func each(start unsafe.Pointer, size uintptr, indexes *uint32, count int)
