package prefetch

import "unsafe"

// Each starts to load the elements of s at the indexes. It has no other effect.
func Each[T any](s []T, indexes []uint32) {
	if len(s) > 0 && len(indexes) > 0 {
		each(unsafe.Pointer(&s[0]), unsafe.Sizeof(s[0]), &indexes[0], len(indexes))
	}
}
