package wire

import (
	"math"
	"slices"
	"strconv"

	"github.com/tideway-router/tideway/schemas/tidewayv1"
)

// steps writes a list's items as [jsonWriter.message] would, but without reflection: they are the bulk of a reply.
func (w *jsonWriter) steps(all []*tidewayv1.Step) {
	room := 1024
	for _, s := range all {
		room += 400 + len(s.GetPolyline()) + 12*len(s.GetGeojson().GetCoordinates()) + 150*len(s.GetIntersections())
	}
	w.out = slices.Grow(w.out, room)
	for _, s := range all {
		w.step(s)
		w.put(',')
	}
}

func (w *jsonWriter) step(s *tidewayv1.Step) {
	w.textIfSet(`{"instruction":`, &s.Instruction)
	w.textIfSet(`,"maneuver":`, &s.Maneuver)
	w.textIfSet(`,"modifier":`, &s.Modifier)
	w.count(`,"exit":`, s.Exit)
	w.textIfSet(`,"name":`, &s.Name)
	w.textIfSet(`,"ref":`, &s.Ref)
	w.out = strconv.AppendBool(append(w.out, `,"ferry":`...), s.Ferry)
	w.numberIfSet(`,"lat":`, &s.Lat)
	w.numberIfSet(`,"lon":`, &s.Lon)
	w.count(`,"bearing_before":`, s.BearingBefore)
	w.count(`,"bearing_after":`, s.BearingAfter)
	w.numberIfSet(`,"distance_m":`, &s.DistanceM)
	w.numberIfSet(`,"duration_s":`, &s.DurationS)
	w.textIfSet(`,"polyline":`, s.Polyline)
	if s.Geojson != nil {
		w.text(`,"geojson":`)
		w.message(s.Geojson.ProtoReflect())
	}
	w.textIfSet(`,"driving_side":`, s.DrivingSide)
	w.textIfSet(`,"mode":`, s.Mode)
	w.textIfSet(`,"pronunciation":`, s.Pronunciation)
	w.texts(`,"destinations":[`, s.Destinations)
	w.texts(`,"destination_refs":[`, s.DestinationRefs)
	w.textIfSet(`,"exit_ref":`, s.ExitRef)
	if s.Roundabout != nil {
		w.text(`,"roundabout":`)
		w.message(s.Roundabout.ProtoReflect())
	}
	w.text(`,"intersections":[`)
	w.intersections(s.Intersections)
	w.close(']')
	w.numberIfSet(`,"cost_s":`, s.CostS)
	w.put('}')
}

// The next four write a value after the JSON that leads up to it.

func (w *jsonWriter) textIfSet(before string, text *string) {
	if text != nil {
		w.text(before)
		w.string(*text)
	}
}

func (w *jsonWriter) numberIfSet(before string, f *float64) {
	if f != nil {
		w.text(before)
		w.number(*f)
	}
}

func (w *jsonWriter) count(before string, n uint32) {
	w.out = strconv.AppendUint(append(w.out, before...), uint64(n), 10)
}

func (w *jsonWriter) texts(before string, list []string) {
	w.text(before)
	for _, text := range list {
		w.string(text)
		w.put(',')
	}
	w.close(']')
}

func (w *jsonWriter) intersections(all []*tidewayv1.Intersection) {
	for _, at := range all {
		w.text(`{"lat":`)
		w.number(at.Lat)
		w.text(`,"lon":`)
		w.number(at.Lon)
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
		w.texts(`,"classes":[`, at.Classes)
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

func (w *jsonWriter) number(f float64) { w.out = AppendNumber(w.out, f) }

// AppendNumber appends a number as JSON, or null if it is not finite. It is quickest for one of up to seven decimals,
// such as a coordinate, whose digits need no search.
func AppendNumber(out []byte, f float64) []byte {
	const scale = 10_000_000
	size := math.Abs(f)
	units := int64(size*scale + 0.5)
	if !(size >= 1e-6 && size < 1e7) || float64(units)/scale != size {
		w := jsonWriter{out: out}
		w.float(f)
		return w.out
	}
	if f < 0 {
		out = append(out, '-')
	}
	out = strconv.AppendInt(out, units/scale, 10)
	if units%scale == 0 {
		return out
	}
	point := len(out)
	out = strconv.AppendInt(out, scale+units%scale, 10) // the leading 1 makes room for the point
	out[point] = '.'
	for out[len(out)-1] == '0' {
		out = out[:len(out)-1]
	}
	return out
}
