package zone

import (
	"math"
	"testing"
)

func TestAt(t *testing.T) {
	for want, at := range map[string][2]float64{
		"Europe/Rome":       {45.46, 9.19},
		"America/New_York":  {40.75, -73.99},
		"Asia/Shanghai":     {33, 117},
		"Australia/Sydney":  {-33.87, 151.2},
		"Europe/Vaduz":      {47.14, 9.52},
		"Europe/Monaco":     {43.737, 7.422},
		"Africa/Maseru":     {-29.5, 28.2}, // in a hole of Africa/Johannesburg
		"Europe/San_Marino": {43.94, 12.455},
		"Etc/GMT+2":         {0, -30},
	} {
		if got, err := At(at[0], at[1]); got != want || err != nil {
			t.Errorf("At(%v) = %q, %v; want %s", at, got, err, want)
		}
	}
	for _, at := range [][2]float64{{91, 0}, {0, -181}, {math.NaN(), 0}} {
		if got, err := At(at[0], at[1]); err == nil {
			t.Errorf("At(%v) = %q, want an error", at, got)
		}
	}
}
