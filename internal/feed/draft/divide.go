package draft

import (
	"math"

	"github.com/tideway-router/tideway/internal/protocol/wire"
	"github.com/tideway-router/tideway/internal/roads/openlr"
)

// Divide cuts a place into consecutive parts, whose lengths are in the proportion of the given ones.
// The place is one reference, or lines in driving order. No length is negative, and their sum is above 0.
func (d *Draft) Divide(place Place, lengths []float64) []Place {
	parts := make([]Place, len(lengths))
	if len(place) == 0 {
		return parts
	}
	var sum float64
	for _, length := range lengths {
		sum += length
	}
	if text := place[0].Road.OpenLR; text != "" {
		r, _ := openlr.Parse(text) // it was checked
		from := 0.0
		for i, length := range lengths {
			to := from + length/sum*r.Metres()
			if to > from && !r.PointAlongLine {
				parts[i] = d.Reference(nil, r.Part(from, to))
			}
			from = to
		}
		return parts
	}
	var total float64
	for _, segment := range place {
		total += Metres(segment.Road.Line)
	}
	index, left := 0, lengths[0]/sum*total // of the current part
	var line []float64
	flush := func() {
		const least = 0.1 // metres; less is left over by rounding
		if Metres(line) >= least {
			parts[index] = append(parts[index], wire.Segment{Road: &wire.Road{Line: line}})
		}
	}
	for _, segment := range place {
		points := segment.Road.Line
		line = []float64{points[0], points[1]}
		for i := 0; i+4 <= len(points); i += 2 {
			metres, done := Metres(points[i:i+4]), 0.0
			for index < len(parts)-1 && left < metres-done {
				done += left
				lon, lat := between(points[i], points[i+2], done/metres), between(points[i+1], points[i+3], done/metres)
				line = append(line, lon, lat)
				flush()
				index++
				line, left = []float64{lon, lat}, lengths[index]/sum*total
			}
			line, left = append(line, points[i+2], points[i+3]), left-(metres-done)
		}
		flush()
	}
	return parts
}

func between(from, to, share float64) float64 {
	return Rounded(math.Remainder(from+math.Remainder(to-from, 360)*share, 360))
}

// Rounded gives degrees to about a centimetre, so that a computed position is short and the same on any processor.
func Rounded(degrees float64) float64 { return math.Round(degrees*1e7) / 1e7 }
