//go:build !amd64 || purego

package prefetch

import "unsafe"

func each(start unsafe.Pointer, size uintptr, indexes *uint32, count int) {
	for _, i := range unsafe.Slice(indexes, count) {
		lines(unsafe.Add(start, uintptr(i)*size), 1)
	}
}
