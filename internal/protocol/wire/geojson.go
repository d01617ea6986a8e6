package wire

import (
	"slices"

	"google.golang.org/protobuf/reflect/protoreflect"

	"github.com/tideway-router/tideway/schemas/tidewayv1"
)

// The geometry messages are flat lists in protobuf, and GeoJSON objects in JSON.

// NullIfUnset reports whether JSON has null for a field that is unset, where it leaves out most. GeoJSON demands
// a feature's geometry, and programs that make a table of features expect all to have the same columns.
func NullIfUnset(field protoreflect.FieldDescriptor) bool {
	name := field.FullName()
	return name == "tideway.v1.TrafficFeature.geometry" || name == "tideway.v1.TrafficProperties.end" ||
		name == "tideway.v1.PreviewFeature.geometry"
}

func (w *jsonWriter) geometry(kind string, coordinates func()) {
	w.out = append(w.out, `{"type":"`+kind+`","coordinates":`...)
	coordinates()
	w.put('}')
}

func (w *jsonWriter) positions(line *tidewayv1.LineString) {
	flat := line.GetCoordinates()
	w.out = append(slices.Grow(w.out, 12*len(flat)), '[')
	for ; len(flat) >= 2; flat = flat[2:] {
		w.put('[')
		w.number(flat[0])
		w.put(',')
		w.number(flat[1])
		w.out = append(w.out, "],"...)
	}
	w.close(']')
}

func (w *jsonWriter) rings(polygon *tidewayv1.Polygon) {
	writeList(w, polygon.GetRings(), w.positions)
}

func writeList[T any](w *jsonWriter, items []T, write func(T)) {
	w.put('[')
	for _, item := range items {
		write(item)
		w.put(',')
	}
	w.close(']')
}

func (r messageReader) geometry(kind string, coordinates func() *Error) *Error {
	return r.object([]string{"type", "coordinates", "bbox"}, r.unknown, func(field int) *Error {
		switch field {
		case 0:
			name, fault := r.string()
			if fault == nil && name != kind {
				fault = faultf(Malformed, "expected %q, found %s", kind, Quote(name))
			}
			return fault
		case 1:
			return coordinates()
		}
		r.raw()
		return nil
	})
}

// positions drops altitudes, which GeoJSON allows.
func (r messageReader) positions(line *tidewayv1.LineString) *Error {
	return r.list(func(int) *Error {
		numbers := 0
		fault := r.list(func(i int) *Error {
			f, fault := r.float()
			numbers++
			if i < 2 {
				line.Coordinates = append(line.Coordinates, f)
			}
			return fault
		})
		if fault == nil && numbers != 2 && numbers != 3 {
			fault = faultf(Malformed, "expected a longitude and a latitude")
		}
		return fault
	})
}

func (r messageReader) rings(polygon *tidewayv1.Polygon) *Error {
	return readList(r, &polygon.Rings, r.positions)
}

func readList[T any](r messageReader, items *[]*T, read func(*T) *Error) *Error {
	return r.list(func(i int) *Error {
		*items = append(*items, new(T))
		return read((*items)[i])
	})
}
