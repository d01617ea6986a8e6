package synth

import (
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/tideway-router/tideway/internal/base/textfile"
	"github.com/tideway-router/tideway/internal/roads/generate"
	"github.com/tideway-router/tideway/timedep"
)

const days = 7

// Curves are the weekly profiles that generated networks have.
func Curves() ([]timedep.Profile, error) {
	var curves []timedep.Profile
	for factors := range generate.RushHours {
		curve, err := timedep.NewProfile(timedep.UnitFactor, timedep.Week, factors)
		if err != nil {
			return nil, err
		}
		curves = append(curves, curve)
	}
	return curves, nil
}

// ReadCurves reads measured speeds from CSV, plain or compressed: a line of
// headings, a column for each sensor, and rows that are evenly spaced over one
// week from 00:00 of the first day. An empty cell or a 0 is a gap.
func ReadCurves(r io.Reader, first time.Weekday) ([]timedep.Profile, error) {
	plain, err := textfile.Decompress(r)
	if err != nil {
		return nil, err
	}
	defer plain.Close()
	rows, err := csv.NewReader(textfile.Decode(plain)).ReadAll()
	if err != nil {
		return nil, err
	}
	if len(rows) < 2 || (len(rows)-1)%days != 0 {
		return nil, fmt.Errorf("%d rows under the headings do not divide into the 7 days of a week", max(0, len(rows)-1))
	}
	rows = rows[1:]
	var curves []timedep.Profile
	for column := range rows[0] {
		speeds := make([]float64, len(rows))
		for i, row := range rows {
			if cell := strings.TrimSpace(row[column]); cell != "" {
				speed, err := strconv.ParseFloat(cell, 64)
				if err != nil || !(speed >= 0 && speed <= math.MaxFloat64) {
					return nil, fmt.Errorf("row %d, column %d: %q is not a speed", i+2, column+1, cell)
				}
				speeds[(i+int(first)*len(rows)/days)%len(rows)] = speed
			}
		}
		if slices.Max(speeds) == 0 {
			continue
		}
		curve, err := timedep.NewProfile(timedep.UnitFactor, timedep.Week, shares(speeds))
		if err != nil {
			return nil, err
		}
		curves = append(curves, curve)
	}
	if len(curves) == 0 {
		return nil, errors.New("no column holds a speed")
	}
	return curves, nil
}

// shares turns speeds into shares of free flow, taken to be their 85th
// percentile. A gap keeps the speed before it.
func shares(speeds []float64) []float64 {
	known := slices.DeleteFunc(slices.Clone(speeds), func(speed float64) bool { return speed == 0 })
	last := known[len(known)-1]
	slices.Sort(known)
	freeFlow := known[len(known)*85/100]
	for i, speed := range speeds {
		if speed > 0 {
			last = speed
		}
		speeds[i] = min(1, last/freeFlow)
	}
	return speeds
}
