package cch

// Reversed gives the weights of a [Metric] or a [Pruned] with every road turned round.
// A [Lazy] then finds the distances from its goals.
func Reversed(weights Weights) Weights {
	if p, pruned := weights.(*Pruned); pruned {
		return &Pruned{Hierarchy: p.Hierarchy, sides: [2]side{p.sides[1], p.sides[0]}}
	}
	return reversedMetric{weights.(*Metric)}
}

type reversedMetric struct{ *Metric }

func (m reversedMetric) Descend(vertices, distance []uint32) { m.descend(vertices, distance, up) }
func (m reversedMetric) Ascend(vertices, distance []uint32)  { m.ascend(vertices, distance, down) }
