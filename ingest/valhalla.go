package ingest

import (
	"encoding/base64"
	"encoding/binary"
	"fmt"
	"math"
	"strings"
	"sync"
)

// Valhalla keeps a week of speeds, one for each five minutes, as the first
// coefficients of their orthonormal cosine transform (DCT-II).
const (
	valhallaSpeeds       = 7 * 24 * 12
	valhallaCoefficients = 200
)

// valhallaWaves has, for each speed in the week's first half, each coefficient's
// share in it. The second half mirrors that, with the odd waves upside down.
// They are whole numbers, of 2^-32, so that all machines get the same sums.
var valhallaWaves = sync.OnceValue(func() *[valhallaSpeeds / 2][valhallaCoefficients]int32 {
	waves := new([valhallaSpeeds / 2][valhallaCoefficients]int32)
	for n := range waves {
		for k := range waves[n] {
			share := math.Sqrt(2.0/valhallaSpeeds) * math.Cos(math.Pi*(float64(n)+0.5)*float64(k)/valhallaSpeeds)
			if k == 0 {
				share /= math.Sqrt2
			}
			waves[n][k] = int32(math.Round(share * (1 << 32)))
		}
	}
	return waves
})

// decodeValhalla gives speeds as Valhalla uses them: in whole km/h, and at least
// 1, since the transform overshoots around a jam.
func decodeValhalla(text string) ([]float64, error) {
	packed, err := base64.RawStdEncoding.DecodeString(strings.TrimRight(text, "="))
	if err != nil {
		return nil, err
	}
	if len(packed) != 2*valhallaCoefficients {
		return nil, fmt.Errorf("it holds %d bytes, and Valhalla's encoding has %d", len(packed), 2*valhallaCoefficients)
	}
	var coefficients [valhallaCoefficients]int64
	for k := range coefficients {
		coefficients[k] = int64(int16(binary.BigEndian.Uint16(packed[2*k:])))
	}
	if coefficients[0] <= 0 {
		return nil, fmt.Errorf("its mean speed is %.1f km/h, and must be above 0",
			float64(coefficients[0])/math.Sqrt(valhallaSpeeds))
	}
	speeds, waves := make([]float64, valhallaSpeeds), valhallaWaves()
	whole := func(sum int64) float64 { return float64(max((sum+1<<31)>>32, 1)) }
	for n := range waves {
		var even, odd int64
		for k, shares := 0, &waves[n]; k < valhallaCoefficients-1; k += 2 {
			even += coefficients[k] * int64(shares[k])
			odd += coefficients[k+1] * int64(shares[k+1])
		}
		speeds[n], speeds[valhallaSpeeds-1-n] = whole(even+odd), whole(even-odd)
	}
	return speeds, nil
}
