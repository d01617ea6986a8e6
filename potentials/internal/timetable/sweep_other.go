//go:build !amd64 || purego

package timetable

// sweepKernels is empty, since the portable kernels read the sweep itself.
type sweepKernels struct{}

func (sweepKernels) prepare([]Part) {}
func (sweepKernels) release()       {}

func (s *Sweep) relaxForward(part, direction int, v uint32) {
	s.relaxForwardPortable(part, direction, v)
}

func (s *Sweep) relaxBackward(part, direction int, v uint32) {
	s.relaxBackwardPortable(part, direction, v)
}
