package wire

import "github.com/tideway-router/tideway/schemas/tidewayv1"

// shape writes the simplest GeoJSON geometry that holds s.
func (w *jsonWriter) shape(s *tidewayv1.Shape) {
	switch lines := s.GetLines(); {
	case len(lines) != 1:
		w.geometry("MultiLineString", func() { writeList(w, lines, w.positions) })
	case len(lines[0].GetCoordinates()) == 2:
		w.geometry("Point", func() { writeList(w, lines[0].Coordinates, w.float) })
	default:
		w.geometry("LineString", func() { w.positions(lines[0]) })
	}
}

// shape needs the type before the coordinates, as they are written. Only replies have a shape.
func (r messageReader) shape(s *tidewayv1.Shape) *Error {
	var kind string
	return r.object([]string{"type", "coordinates"}, r.unknown, func(field int) (fault *Error) {
		line := new(tidewayv1.LineString)
		switch {
		case field == 0:
			kind, fault = r.string()
			return fault
		case kind == "MultiLineString":
			return readList(r, &s.Lines, r.positions)
		case kind == "LineString":
			fault = r.positions(line)
		case kind == "Point":
			fault = r.list(func(int) *Error {
				number, fault := r.float()
				line.Coordinates = append(line.Coordinates, number)
				return fault
			})
		default:
			r.raw()
			return faultf(Malformed, `they must follow the type "Point", "LineString" or "MultiLineString"`)
		}
		s.Lines = append(s.Lines, line)
		return fault
	})
}
