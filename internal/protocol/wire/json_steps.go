package wire

import (
	"math"
	"slices"
	"strconv"

	"github.com/tideway-router/tideway/schemas/tidewayv1"
)

// intersections writes a list's items as [jsonWriter.message] would, but without reflection: a route has hundreds.
func (w *jsonWriter) intersections(all []*tidewayv1.Intersection) {
	if room := 160*len(all) + 1024; cap(w.out)-len(w.out) < room {
		w.out = slices.Grow(w.out, max(room, 3*len(w.out)))
	}
	for _, at := range all {
		w.text(`{"lat":`)
		w.degrees(at.Lat)
		w.text(`,"lon":`)
		w.degrees(at.Lon)
		w.text(`,"bearings":[`)
		for _, bearing := range at.Bearings {
			w.out = append(strconv.AppendUint(w.out, uint64(bearing), 10), ',')
		}
		w.close(']')
		w.text(`,"entry":[`)
		for _, open := range at.Entry {
			w.out = append(strconv.AppendBool(w.out, open), ',')
		}
		w.close(']')
		if at.InIndex != nil {
			w.out = strconv.AppendUint(append(w.out, `,"in_index":`...), uint64(*at.InIndex), 10)
		}
		if at.OutIndex != nil {
			w.out = strconv.AppendUint(append(w.out, `,"out_index":`...), uint64(*at.OutIndex), 10)
		}
		w.text(`,"classes":[`)
		for _, class := range at.Classes {
			w.string(class)
			w.put(',')
		}
		w.close(']')
		w.text(`,"lanes":[`)
		for _, lane := range at.Lanes {
			w.message(lane.ProtoReflect())
			w.put(',')
		}
		w.close(']')
		w.text("},")
	}
}

func (w *jsonWriter) text(s string) { w.out = append(w.out, s...) }

// degrees is [jsonWriter.float], and quicker for a number of seven decimals.
func (w *jsonWriter) degrees(d float64) {
	const scale = 10_000_000
	units := int64(math.Abs(d)*scale + 0.5)
	if size := math.Abs(d); !(size >= 1 && size <= 360) || float64(units)/scale != size {
		w.float(d)
		return
	}
	if d < 0 {
		w.put('-')
	}
	w.out = strconv.AppendInt(w.out, units/scale, 10)
	if units%scale == 0 {
		return
	}
	point := len(w.out)
	w.out = strconv.AppendInt(w.out, scale+units%scale, 10) // the leading 1 makes room for the point
	w.out[point] = '.'
	for w.out[len(w.out)-1] == '0' {
		w.out = w.out[:len(w.out)-1]
	}
}
