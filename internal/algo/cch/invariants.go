package cch

import "github.com/tideway-router/tideway/internal/base/invariants"

// checkTriangles holds that no edge is heavier than one of its lower triangles.
func (m *Metric) checkTriangles() {
	for v := range uint32(len(m.parent)) {
		for low := m.first[v]; low < m.first[v+1]; low++ {
			top := m.first[m.head[low]]
			for high := low + 1; high < m.first[v+1]; high++ {
				for m.head[top] != m.head[high] {
					top++
				}
				upward, downward := m.weight(2*low+down)+m.weight(2*high+up), m.weight(2*high+down)+m.weight(2*low+up)
				if m.weight(2*top+up) > upward || m.weight(2*top+down) > downward {
					invariants.Fail("edge %d is heavier than its triangle over vertex %d", top, v)
				}
			}
		}
	}
}
