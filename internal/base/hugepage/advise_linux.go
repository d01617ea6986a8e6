package hugepage

import "golang.org/x/sys/unix"

// advise is for memory that is all zero. Giving up the small pages that may
// back it already changes nothing, and lets huge ones take their place.
func advise(zeros []byte) {
	if unix.Madvise(zeros, unix.MADV_HUGEPAGE) == nil {
		_ = unix.Madvise(zeros, unix.MADV_DONTNEED) // it is only a hint
	}
}
