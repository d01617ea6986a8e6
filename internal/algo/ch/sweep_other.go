//go:build !amd64 || purego

package ch

func sweep(rows []row, s *side) { sweepPortable(rows, s) }

func markTight(rows []row, probes []Probe, marks []bool) { markTightPortable(rows, probes, marks) }
