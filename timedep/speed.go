package timedep

import (
	"errors"
	"fmt"
	"math"
	"strconv"

	"github.com/tideway-router/tideway/graph"
)

// ErrSpeed means that a reported speed is out of range.
var ErrSpeed = errors.New("bad speed")

// Unit says what a speed is measured in.
type Unit uint8

// The units. In a graph without coordinates segments have no length, and a
// speed above 0 in km/h has no effect.
const (
	UnitFactor Unit = iota // a share of the segment's free-flow speed; see [graph.Graph.TrafficFlow]
	UnitKMH
)

// units holds each unit's name and range. A slower speed counts as the least.
var units = [...]struct {
	name                      string
	least, leastProfile, most float64
}{
	UnitFactor: {"factor", 0.01, 0.01, 2},
	UnitKMH:    {"kmh", 1, 0.1, 250},
}

// String is "factor" or "kmh".
func (u Unit) String() string {
	if int(u) < len(units) {
		return units[u].name
	}
	return fmt.Sprintf("Unit(%d)", u)
}

// effort is the milliseconds that s takes at a speed of 1 in this unit.
func (u Unit) effort(g *graph.Graph, s graph.Segment) float64 {
	if u == UnitFactor {
		return float64(g.TrafficFlow(s))
	}
	return g.Length(s) * 3600
}

// Speed is a reported speed. The zero Speed is a standstill.
type Speed struct {
	value float32 // a factor, or km/h if negative
}

// Factor is a share of free-flow speed, from 0 to 2. A positive share under
// 0.01 counts as 0.01. The error wraps [ErrSpeed].
func Factor(share float64) (Speed, error) { return newSpeed(UnitFactor, share) }

// KMH is a speed from 0 to 250 km/h. A positive speed under 1 counts as 1.
// The error wraps [ErrSpeed].
func KMH(kmh float64) (Speed, error) { return newSpeed(UnitKMH, kmh) }

func newSpeed(unit Unit, value float64) (Speed, error) {
	switch limits := units[unit]; {
	case value < 0:
		return Speed{}, fmt.Errorf("%w: %v %v is negative", ErrSpeed, unit, value)
	case value > limits.most:
		return Speed{}, fmt.Errorf("%w: %v %v is over the limit of %v", ErrSpeed, unit, value, limits.most)
	case math.IsNaN(value):
		return Speed{}, fmt.Errorf("%w: %v is not a number", ErrSpeed, unit)
	case value == 0:
		return Speed{}, nil
	case unit == UnitKMH:
		return Speed{-float32(max(value, limits.least))}, nil
	default:
		return Speed{float32(max(value, limits.least))}, nil
	}
}

func (s Speed) unit() Unit {
	if s.value < 0 {
		return UnitKMH
	}
	return UnitFactor
}

func (s Speed) amount() float64 { return math.Abs(float64(s.value)) }

// Value gives the speed as the argument of [Factor] or [KMH], and says which.
func (s Speed) Value() (float64, Unit) { return s.amount(), s.unit() }

// String gives the speed as "factor 0.4" or "12.5 km/h".
func (s Speed) String() string {
	amount := strconv.FormatFloat(s.amount(), 'g', -1, 32)
	if s.unit() == UnitFactor && s.value != 0 {
		return "factor " + amount
	}
	return amount + " km/h"
}

// travel is the unrounded milliseconds that seg takes at this speed.
func (s Speed) travel(g *graph.Graph, seg graph.Segment) float64 {
	if s.value == 0 {
		return math.Inf(1)
	}
	return s.unit().effort(g, seg) / s.amount()
}

// whole rounds a travel time to milliseconds. The conversion keeps a
// multiplication in the argument from being fused on some processors only.
func whole(millis float64) int64 {
	if millis >= maxTravel {
		return maxTravel
	}
	return int64(float64(millis) + 0.5)
}
