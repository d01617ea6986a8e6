package track

import (
	"cmp"
	"encoding/binary"
	"iter"
	"math"
	"slices"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/roads/ping"
	"github.com/tideway-router/tideway/internal/roads/probe"
	"github.com/tideway-router/tideway/timedep"
)

// The first byte of a record. Readers pass over other kinds, and over what they cannot decode.
const (
	kindPings        = 1 // in a partition's log: pings of pingBytes each
	kindMark         = 2 // there too: the last step whose observations are all stored
	kindObservations = 3 // in the log of observations
)

// recordBytes is about the most that a record has. It fits a NATS server whose limit is as low as 64 KiB.
const recordBytes = 60 << 10

// vehicleKey stands for a vehicle's id, which is stored nowhere.
type vehicleKey uint64

func (k vehicleKey) partition() int { return int(k % Partitions) }

const (
	pingBytes = 30

	perDegree  = 1e7 // of latitude and longitude
	perUnit    = 10  // of km/h, degrees of heading and metres
	notKnown   = math.MaxUint16
	mostTenths = notKnown - 1
)

var order = binary.LittleEndian

func appendPing(b []byte, key vehicleKey, fix ping.Fix) []byte {
	tenths := func(value float32, known bool) uint16 {
		if !known {
			return notKnown
		}
		return uint16(min(math.Round(float64(value)*perUnit), mostTenths))
	}
	b = order.AppendUint64(b, uint64(key))
	b = order.AppendUint64(b, uint64(fix.Time))
	b = order.AppendUint32(b, uint32(int32(math.Round(fix.Point.Lat*perDegree))))
	b = order.AppendUint32(b, uint32(int32(math.Round(fix.Point.Lon*perDegree))))
	b = order.AppendUint16(b, tenths(fix.Kmh, fix.HasKmh))
	b = order.AppendUint16(b, tenths(fix.Heading, fix.HasHeading))
	return order.AppendUint16(b, tenths(fix.Accuracy, fix.Accuracy > 0))
}

// pingsOf yields the pings of a record, which has none if it is of another kind.
func pingsOf(data []byte) iter.Seq2[vehicleKey, ping.Fix] {
	tenths := func(b []byte) (value float32, known bool) {
		if n := order.Uint16(b); n != notKnown {
			return float32(n) / perUnit, true
		}
		return 0, false
	}
	return func(yield func(vehicleKey, ping.Fix) bool) {
		if len(data) == 0 || data[0] != kindPings {
			return
		}
		for b := data[1:]; len(b) >= pingBytes; b = b[pingBytes:] {
			fix := ping.Fix{Time: timedep.Time(order.Uint64(b[8:])), Point: graph.Point{
				Lat: float64(int32(order.Uint32(b[16:]))) / perDegree, Lon: float64(int32(order.Uint32(b[20:]))) / perDegree,
			}}
			fix.Kmh, fix.HasKmh = tenths(b[24:])
			fix.Heading, fix.HasHeading = tenths(b[26:])
			fix.Accuracy, _ = tenths(b[28:])
			if !yield(vehicleKey(order.Uint64(b)), fix) {
				return
			}
		}
	}
}

func markOf(done step) []byte { return order.AppendUint64([]byte{kindMark}, uint64(done)) }

func readMark(data []byte) (done step, isMark bool) {
	if len(data) != 9 || data[0] != kindMark {
		return 0, false
	}
	return step(order.Uint64(data[1:])), true
}

// sighting is an observation, and when the broker stored the latest ping that went into it.
type sighting struct {
	probe.Observation
	stored timedep.Time
}

// origin tells a record of observations from all others, but for its own repeats.
type origin struct {
	partition int // of the vehicles
	step      step
	part      uint32
}

const originBytes = 14 // with the kind

// follows reports whether o comes after another record of its partition.
func (o origin) follows(other origin) bool {
	return cmp.Or(cmp.Compare(o.step, other.step), cmp.Compare(o.part, other.part)) > 0
}

// road names an arc by the node ids of its first segment, which outlast a change of map.
type road struct{ from, to int64 }

func roadOf(g *graph.Graph, a graph.Arc) road {
	first, _ := g.Run(a)
	from, to := g.Ends(first)
	return road{g.ID(from), g.ID(to)}
}

// arc finds the road on a map. Parallel arcs share a name, as they share their reports.
func (r road) arc(g *graph.Graph, scratch []graph.Segment) (_ graph.Arc, found bool) {
	segments, err := g.Segments(scratch[:0], r.from, r.to)
	if err != nil {
		return 0, false
	}
	return g.Original(g.Arc(segments[0])), true
}

// observationRecords encodes the sightings of a step. It sorts them by road, which takes the vehicles' traces apart.
func observationRecords(g *graph.Graph, partition int, s step, sightings []sighting) (records [][]byte) {
	slices.SortFunc(sightings, func(a, b sighting) int { return cmp.Compare(a.Arc, b.Arc) })
	for len(sightings) > 0 {
		b := order.AppendUint64([]byte{kindObservations, byte(partition)}, uint64(s))
		b = order.AppendUint32(b, uint32(len(records)))
		var before road
		for ; len(sightings) > 0 && len(b) < recordBytes; sightings = sightings[1:] {
			o, r := sightings[0].Observation, roadOf(g, sightings[0].Arc)
			b = binary.AppendVarint(b, r.from-before.from)
			b = binary.AppendVarint(b, r.to-r.from)
			b = binary.AppendVarint(b, int64(s.start()-sightings[0].stored))
			o.Arc, before = 0, r
			b = o.Append(b)
		}
		records = append(records, b)
	}
	return records
}

func readOrigin(data []byte) (_ origin, isObservations bool) {
	if len(data) < originBytes || data[0] != kindObservations || data[1] >= Partitions {
		return origin{}, false
	}
	return origin{int(data[1]), step(order.Uint64(data[2:])), order.Uint32(data[10:])}, true
}

// sightingsOf yields those of a record of observations whose roads g has.
func sightingsOf(g *graph.Graph, data []byte) iter.Seq[sighting] {
	return func(yield func(sighting) bool) {
		from, ok := readOrigin(data)
		if !ok {
			return
		}
		scratch := make([]graph.Segment, 0, 8)
		var r road
		var arc graph.Arc
		found := false
		for b := data[originBytes:]; len(b) > 0; {
			var numbers [3]int64
			for i := range numbers {
				n, size := binary.Varint(b)
				if size <= 0 {
					return
				}
				numbers[i], b = n, b[size:]
			}
			o, rest, err := probe.Decode(g, b)
			if err != nil {
				return
			}
			b = rest
			if next := (road{r.from + numbers[0], r.from + numbers[0] + numbers[1]}); next != r {
				r = next
				arc, found = r.arc(g, scratch)
			}
			o.Arc = arc
			if found && !yield(sighting{o, from.step.start() - timedep.Time(numbers[2])}) {
				return
			}
		}
	}
}
