package fleet

import (
	"math"
	"math/rand/v2"
	"time"
)

// The world slows the router's usual times by three factors that the router is never told.
const (
	// A rush hour peaks at 08:00 and 17:30, and slows each district by its own share, up to rushDelay.
	districtDegrees = 0.01
	rushDelay       = 0.5
	rushHours       = 1.2 // its standard deviation

	// At any time, a share of all blocks has an incident that slows them from 4 to 10 times.
	blockDegrees    = 0.003
	incidentShare   = 0.03
	incidentSeconds = 1200

	// The fleet slows a road by half at the flow that fills it, and with the square of the flow.
	flowSeconds          = 300 // over which a flow is averaged
	streetFlow, fastFlow = 600, 1800
	fastKMH              = 70
	worstCrowd           = 4
)

// road is a segment, by its node ids.
type road struct{ from, to int64 }

// world is the truth about the roads. Only its crowds depend on the fleet.
type world struct {
	seed  uint64
	hour  float64 // local, at the start
	flows map[road]flow
}

type flow struct{ perHour, at float32 }

func newWorld(seed uint64, start time.Time) *world {
	hour, minute, second := start.Clock()
	return &world{seed: seed, hour: float64(hour) + float64(minute)/60 + float64(second)/3600, flows: map[road]flow{}}
}

// chance is a number from 0 up to 1 that depends only on the seed and the keys.
func (w *world) chance(keys ...int64) float64 {
	state := w.seed
	for _, key := range keys {
		state = rand.NewPCG(state, uint64(key)).Uint64()
	}
	return float64(state>>11) / (1 << 53)
}

// area numbers the square of a given size that a stretch ends in. Without
// coordinates, nodes with close ids stand in for neighbours.
func area(s *stretch, degrees float64) int64 {
	if s.lat == 0 && s.lon == 0 {
		return s.to / int64(degrees*degrees*1e6+1)
	}
	return int64(math.Floor(float64(s.lat)/degrees))<<24 + int64(math.Floor(float64(s.lon)/degrees))
}

// enter puts a vehicle on a road at t, and gives how many times slower than usual it is there.
func (w *world) enter(r road, s *stretch, t float64) float64 {
	return w.rush(s, t) * w.incident(s, t) * w.congestion(r, s, t)
}

func (w *world) rush(s *stretch, t float64) float64 {
	peak := func(hour float64) float64 {
		off := math.Remainder(w.hour+t/3600-hour, 24) / rushHours
		return math.Exp(-off * off / 2)
	}
	return 1 + rushDelay*w.chance(1, area(s, districtDegrees))*(peak(8)+peak(17.5))
}

func (w *world) incident(s *stretch, t float64) float64 {
	block := area(s, blockDegrees)
	turn := int64(t/incidentSeconds + w.chance(2, block))
	if draw := w.chance(3, block, turn); draw < incidentShare {
		return 4 + 6*draw/incidentShare
	}
	return 1
}

func (w *world) congestion(r road, s *stretch, t float64) float64 {
	f := w.flows[r]
	others := float64(f.perHour) * math.Exp(min(0, float64(f.at)-t)/flowSeconds)
	w.flows[r] = flow{float32(others + 3600/flowSeconds), float32(t)}
	capacity := float64(streetFlow)
	if s.metres*3.6 > fastKMH*s.free {
		capacity = fastFlow
	}
	return min(1+others*others/(2*capacity*capacity), worstCrowd)
}
