//go:build !purego

package ch

import "golang.org/x/sys/cpu"

// stretch limits one call of a kernel, which the scheduler cannot interrupt.
const stretch = 1 << 13

func sweep(rows []row, s *side) {
	if !cpu.X86.HasAVX2 || len(s.links) == 0 {
		sweepPortable(rows, s)
		return
	}
	for place := 0; place < len(rows); place += stretch {
		sweepAVX2(&rows[0], &s.first[0], &s.links[0], place, min(place+stretch, len(rows)))
	}
}

func markTight(rows []row, probes []Probe, marks []bool) {
	if !cpu.X86.HasAVX2 {
		markTightPortable(rows, probes, marks)
		return
	}
	for i := 0; i < len(probes); i += stretch {
		markTightAVX2(&rows[0], &probes[i], &marks[i], min(stretch, len(probes)-i))
	}
}

// The kernels need at least one place, or one probe.

//go:noescape
func sweepAVX2(rows *row, first *uint32, links *link, place, end int)

//go:noescape
func markTightAVX2(rows *row, probes *Probe, marks *bool, count int)
