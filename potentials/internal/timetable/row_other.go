//go:build !amd64 || purego

package timetable

// rowKernels is empty, since the portable kernels read the schedule itself.
type rowKernels struct{}

func (rowKernels) init(int)          {}
func (rowKernels) prepare(*Schedule) {}
func (rowKernels) release()          {}

func (s *Schedule) ascendKernel(part int, v uint32, distance []uint32, best uint32) uint32 {
	return s.ascendPortable(part, v, distance, best)
}

func (s *Schedule) leastKey(t *Table, direction int, v uint32, labels []uint32) (key uint32, h header, offset uint32) {
	return s.leastKeyPortable(t, direction, v, labels)
}
