package wire

import (
	"math"
	"strconv"
	"time"

	"github.com/tideway-router/tideway/schemas/tidewayv1"
)

// codec reads and writes the values of one type in traffic messages.
type codec[V any] struct {
	readJSON func(*jsonReader) (V, *Error)
	// readProtobuf gets the value so far, since a list may come in several fields.
	readProtobuf func(_ field, soFar V) (V, *Error)
	write        func(*jsonWriter, V)
	isZero       func(V) bool
}

func (c *codec[V]) writeMember(w *jsonWriter, name string, value V) {
	w.put('"')
	w.out = append(w.out, name...)
	w.out = append(w.out, `":`...)
	c.write(w, value)
	w.put(',')
}

var (
	intCodec = codec[int64]{
		readJSON:     (*jsonReader).int,
		readProtobuf: func(f field, _ int64) (int64, *Error) { return f.int() },
		write:        func(w *jsonWriter, n int64) { w.out = strconv.AppendInt(w.out, n, 10) },
		isZero:       isZero[int64],
	}
	floatCodec = codec[float64]{
		readJSON:     (*jsonReader).float,
		readProtobuf: func(f field, _ float64) (float64, *Error) { return f.float() },
		write:        func(w *jsonWriter, f float64) { w.out = strconv.AppendFloat(w.out, f, 'g', -1, 64) },
		isZero:       isZero[float64],
	}
	boolCodec = codec[bool]{
		readJSON:     (*jsonReader).bool,
		readProtobuf: func(f field, _ bool) (bool, *Error) { return f.bool() },
		write:        func(w *jsonWriter, b bool) { w.out = strconv.AppendBool(w.out, b) },
		isZero:       isZero[bool],
	}
	stringCodec = codec[string]{
		readJSON:     (*jsonReader).string,
		readProtobuf: func(f field, _ string) (string, *Error) { return f.string() },
		write:        (*jsonWriter).string,
		isZero:       isZero[string],
	}
	timeCodec = codec[time.Time]{
		readJSON:     (*jsonReader).trafficTime,
		readProtobuf: func(f field, _ time.Time) (time.Time, *Error) { return f.time() },
		write:        (*jsonWriter).trafficTime,
		isZero:       time.Time.IsZero,
	}
	// lineCodec is for a LineString: GeoJSON in JSON, and a flat list in protobuf.
	lineCodec = codec[[]float64]{
		readJSON:     (*jsonReader).line,
		readProtobuf: field.line,
		write:        (*jsonWriter).line,
		isZero:       isEmpty[float64],
	}
	// areaCodec is the same for a Polygon.
	areaCodec = codec[[][]float64]{
		readJSON:     (*jsonReader).area,
		readProtobuf: field.area,
		write:        (*jsonWriter).area,
		isZero:       isEmpty[[]float64],
	}

	// gapCodec is for a number that may be missing: null in JSON, and NaN once it is read.
	gapCodec = codec[float64]{readJSON: (*jsonReader).floatOrGap, write: (*jsonWriter).floatOrGap}

	seriesCodec  = listCodec(gapCodec, field.floats)
	intsCodec    = listCodec(intCodec, field.ints)
	floatsCodec  = listCodec(floatCodec, field.floats)
	stringsCodec = listCodec(stringCodec, field.strings)
)

func isZero[V comparable](value V) bool {
	var zero V
	return value == zero
}

func isEmpty[V any](list []V) bool { return len(list) == 0 }

func listCodec[V any](element codec[V], readProtobuf func(field, []V) ([]V, *Error)) codec[[]V] {
	return codec[[]V]{
		readJSON: func(r *jsonReader) (list []V, fault *Error) {
			fault = r.list(func(int) *Error {
				value, fault := element.readJSON(r)
				list = append(list, value)
				return fault
			})
			return list, fault
		},
		readProtobuf: readProtobuf,
		write:        func(w *jsonWriter, list []V) { writeList(w, list, func(value V) { element.write(w, value) }) },
		isZero:       isEmpty[V],
	}
}

// messagesCodec is for a list of messages, in which a fault costs the whole list.
func messagesCodec[T any](s *schema[T]) codec[[]T] {
	return codec[[]T]{
		readJSON: func(r *jsonReader) (list []T, fault *Error) {
			fault = r.list(func(int) *Error { return s.readJSON(r, extend(&list)) })
			return list, fault
		},
		readProtobuf: func(f field, list []T) ([]T, *Error) {
			fault := s.readProtobuf(f, extend(&list))
			return list, fault.at(len(list) - 1)
		},
		write: func(w *jsonWriter, list []T) {
			w.put('[')
			for i := range list {
				s.write(w, &list[i])
				w.put(',')
			}
			w.close(']')
		},
		isZero: isEmpty[T],
	}
}

func (r *jsonReader) floatOrGap() (float64, *Error) {
	if r.peek() == 'n' {
		r.raw()
		return math.NaN(), nil
	}
	return r.float()
}

func (w *jsonWriter) floatOrGap(f float64) {
	if math.IsNaN(f) {
		w.out = append(w.out, "null"...)
	} else {
		floatCodec.write(w, f)
	}
}

// trafficTime reads a time in a string, or a Unix time.
func (r *jsonReader) trafficTime() (time.Time, *Error) {
	switch r.peek() {
	case '0':
		number, _ := r.float() // a fault can only be one of syntax, which stops all reading
		return unixTime(number)
	case '"':
		text, _ := r.string() // after a fault it is empty, and so no time
		return ParseTrafficTime(text, r.zone)
	}
	return r.time()
}

func (w *jsonWriter) trafficTime(t time.Time) {
	w.put('"')
	if t.Location() == Floating {
		w.out = t.AppendFormat(w.out, "2006-01-02T15:04:05.999999999")
	} else {
		w.out = t.UTC().AppendFormat(w.out, time.RFC3339Nano)
	}
	w.put('"')
}

func (r *jsonReader) line() ([]float64, *Error) {
	line, geo := new(tidewayv1.LineString), messageReader{jsonReader: r}
	fault := geo.geometry("LineString", func() *Error { return geo.positions(line) })
	return line.Coordinates, fault
}

var lineFields = []string{"coordinates"}

func (f field) line(coordinates []float64) ([]float64, *Error) {
	fault := f.message(lineFields, func(f field) (fault *Error) {
		coordinates, fault = f.floats(coordinates)
		return fault
	})
	return coordinates, fault
}

func (w *jsonWriter) line(coordinates []float64) {
	w.geometry("LineString", func() { w.exactPositions(coordinates) })
}

// exactPositions keeps every digit, so that the router matches the line that the file has.
func (w *jsonWriter) exactPositions(coordinates []float64) {
	w.put('[')
	for rest := coordinates; len(rest) >= 2; rest = rest[2:] {
		floatsCodec.write(w, rest[:2])
		w.put(',')
	}
	w.close(']')
}

func (r *jsonReader) area() (rings [][]float64, _ *Error) {
	polygon, geo := new(tidewayv1.Polygon), messageReader{jsonReader: r}
	fault := geo.geometry("Polygon", func() *Error { return geo.rings(polygon) })
	if fault == nil && len(polygon.Rings) == 0 {
		fault = faultf(Malformed, "it has no outline")
	}
	for _, ring := range polygon.Rings {
		rings = append(rings, ring.Coordinates)
	}
	return rings, fault
}

var areaFields = []string{"rings"}

func (f field) area(rings [][]float64) ([][]float64, *Error) {
	fault := f.message(areaFields, func(f field) *Error {
		ring, fault := f.line(nil)
		rings = append(rings, ring)
		return fault
	})
	return rings, fault
}

func (w *jsonWriter) area(rings [][]float64) {
	w.geometry("Polygon", func() { writeList(w, rings, w.exactPositions) })
}
