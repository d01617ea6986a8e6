// Package probe turns a vehicle's matched moves into evidence of the speeds on its roads.
//
// A [Vehicle] takes the map's turn costs off each move, shares the rest among the move's arcs by their free-flow
// times, and joins the shares of one arc into an [Observation]. It leaves out the time of a stop. From one vehicle
// alone a stop cannot be told from a standing jam, so it also says that it stands, for an estimator to compare with
// the others. docs/design/speeds.md has the reasons.
package probe

import (
	"encoding/binary"
	"errors"
	"math"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/timedep"
)

// Observation is the time that one vehicle took on a part of one arc, without its stops and the map's turn costs.
//
// Single observations are noisy, but the errors of neighbours cancel. So the sum of many Seconds over the sum of
// their FreeFlow is a fair slowdown, which the mean or the median of their ratios is not.
type Observation struct {
	Arc      graph.Arc // never a copy; see [graph.Graph.Original]
	Entered  timedep.Time
	Seconds  float32 // that it took
	FreeFlow float32 // the seconds that the same part takes at free flow
	Weight   float32 // from 0 to 1: how sure it is that the time was spent on this arc, and in traffic

	// Standing, if above 0, makes this a notice that the vehicle has stood from Entered for Seconds, which is too
	// long for a red light. It is the chance, up to 1, that traffic holds a vehicle that stands there. FreeFlow and
	// Weight are then 0: a notice says nothing of a speed. A vehicle's notices end at least [NoticeEvery] apart.
	Standing float32
}

// ErrEncoding means that bytes are not an observation on this graph.
var ErrEncoding = errors.New("not an observation")

// The steps to which the encoding rounds.
const (
	stepsPerUnit = 100     // in a second, and in a weight of 1
	mostSteps    = 1 << 20 // about three hours
)

func steps(value float32, most float64) uint64 {
	if !(value > 0) {
		return 0
	}
	return uint64(min(math.Round(float64(value)*stepsPerUnit), most))
}

// rounded is o as its encoding keeps it. A [Vehicle] emits nothing else, so observations that
// went through a log give the same estimates as those that did not.
func (o Observation) rounded() Observation {
	for _, seconds := range []*float32{&o.Seconds, &o.FreeFlow} {
		*seconds = float32(steps(*seconds, mostSteps)) / stepsPerUnit
	}
	for _, weight := range []*float32{&o.Weight, &o.Standing} {
		*weight = float32(steps(*weight, stepsPerUnit)) / stepsPerUnit
	}
	return o
}

// Append appends the encoding of o, which takes about 15 bytes and is good only for the same import of a map.
func (o Observation) Append(b []byte) []byte {
	b = binary.AppendUvarint(b, uint64(o.Arc))
	b = binary.AppendUvarint(b, uint64(o.Entered))
	b = binary.AppendUvarint(b, steps(o.Seconds, mostSteps))
	b = binary.AppendUvarint(b, steps(o.FreeFlow, mostSteps))
	b = binary.AppendUvarint(b, steps(o.Weight, stepsPerUnit))
	return binary.AppendUvarint(b, steps(o.Standing, stepsPerUnit))
}

// Decode reads the observation that b starts with, and gives the bytes after it. The error is [ErrEncoding].
func Decode(g *graph.Graph, b []byte) (_ Observation, rest []byte, _ error) {
	var fields [6]uint64
	ends := [6]uint64{
		uint64(g.NumArcs()), uint64(timedep.Never), mostSteps + 1, mostSteps + 1, stepsPerUnit + 1, stepsPerUnit + 1,
	}
	for i, end := range ends {
		value, size := binary.Uvarint(b)
		if size <= 0 || value >= end {
			return Observation{}, nil, ErrEncoding
		}
		fields[i], b = value, b[size:]
	}
	return Observation{
		Arc: graph.Arc(fields[0]), Entered: timedep.Time(fields[1]),
		Seconds: float32(fields[2]) / stepsPerUnit, FreeFlow: float32(fields[3]) / stepsPerUnit,
		Weight: float32(fields[4]) / stepsPerUnit, Standing: float32(fields[5]) / stepsPerUnit,
	}, b, nil
}
