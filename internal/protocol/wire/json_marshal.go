package wire

import (
	"bytes"
	"maps"
	"math"
	"slices"
	"strconv"
	"time"

	"github.com/go-json-experiment/json/jsontext"
	"google.golang.org/protobuf/reflect/protoreflect"
	"google.golang.org/protobuf/types/known/timestamppb"

	"github.com/tideway-router/tideway/schemas/tidewayv1"
)

// jsonWriter appends any message to out. Every value is followed by a comma,
// which close takes back.
type jsonWriter struct {
	out  []byte
	zone *time.Location

	omitsZeros bool
}

func (w *jsonWriter) put(c byte) { w.out = append(w.out, c) }

func (w *jsonWriter) close(bracket byte) {
	if last := len(w.out) - 1; w.out[last] == ',' {
		w.out = w.out[:last]
	}
	w.put(bracket)
}

func (w *jsonWriter) message(m protoreflect.Message) {
	switch special := m.Interface().(type) {
	case *timestamppb.Timestamp:
		w.put('"')
		w.out = LocalTime(special, w.zone).AppendFormat(w.out, time.RFC3339Nano)
		w.put('"')
		return
	case *tidewayv1.LineString:
		w.geometry("LineString", func() { w.positions(special) })
		return
	case *tidewayv1.MultiLineString:
		w.geometry("MultiLineString", func() { writeList(w, special.GetLines(), w.positions) })
		return
	case *tidewayv1.Shape:
		w.shape(special)
		return
	case *tidewayv1.Polygon:
		w.geometry("Polygon", func() { w.rings(special) })
		return
	case *tidewayv1.MultiPolygon:
		w.geometry("MultiPolygon", func() { writeList(w, special.GetPolygons(), w.rings) })
		return
	}
	w.put('{')
	fields := m.Descriptor().Fields()
	for i := range fields.Len() {
		field := fields.Get(i)
		unset := field.HasPresence() && !m.Has(field)
		if unset && !NullIfUnset(field) || (w.omitsZeros || OmittedIfEmpty(field)) && !m.Has(field) {
			continue
		}
		w.out = append(append(append(w.out, '"'), field.Name()...), '"', ':') // a name needs no escapes
		if unset {
			w.out = append(w.out, "null,"...)
			continue
		}
		w.field(m, field)
		w.put(',')
		if field.Name() == "error" && field.Message() != nil {
			break // it is every reply's first field
		}
	}
	w.close('}')
}

// OmittedIfEmpty reports whether JSON leaves out a list that has no elements.
func OmittedIfEmpty(field protoreflect.FieldDescriptor) bool {
	return field.Name() == "likely_s" || field.Name() == "costs_s" ||
		field.FullName() == "tideway.v1.TrafficProperties.areas"
}

func (w *jsonWriter) field(m protoreflect.Message, field protoreflect.FieldDescriptor) {
	v := m.Get(field)
	switch {
	case field.IsMap():
		w.entries(field.MapValue().Kind(), v.Map())
	case field.IsList():
		list, kind := v.List(), field.Kind()
		w.put('[')
		if route, ok := m.Interface().(*tidewayv1.Route); ok && field.Name() == "nodes" {
			w.ids(route.GetNodes())
		} else if leg, ok := m.Interface().(*tidewayv1.Leg); ok && field.Name() == "steps" && !w.omitsZeros {
			w.steps(leg.GetSteps())
		} else if row, ok := m.Interface().(*tidewayv1.Row); ok && field.Name() == "durations_s" {
			w.cells(row.GetDurationsS())
		} else if ok && field.Name() == "distances_m" {
			w.cells(row.GetDistancesM())
		} else {
			for i := range list.Len() {
				w.value(kind, list.Get(i))
				w.put(',')
			}
		}
		w.close(']')
	default:
		w.value(field.Kind(), v)
	}
}

// ids spares the bulk of a route reply the cost of reflection.
func (w *jsonWriter) ids(ids []int64) {
	out := slices.Grow(w.out, 12*len(ids)+1024)
	for _, id := range ids {
		out = append(strconv.AppendInt(out, id, 10), ',')
	}
	w.out = out
}

// cells does the same for a matrix. Its numbers are whole thousandths, whose digits need no search.
func (w *jsonWriter) cells(cells []float64) {
	if room := 12 * len(cells); cap(w.out)-len(w.out) < room {
		w.out = slices.Grow(w.out, max(room, len(w.out)))
	}
	for _, cell := range cells {
		thousandths := int64(cell*1000 + 0.5)
		if cell > 0 && cell < 1e12 && float64(thousandths)/1000 == cell {
			w.out = strconv.AppendInt(w.out, thousandths/1000, 10)
			if rest := thousandths % 1000; rest != 0 {
				w.out = append(w.out, '.', byte('0'+rest/100), byte('0'+rest/10%10), byte('0'+rest%10))
				w.out = bytes.TrimRight(w.out, "0")
			}
		} else {
			w.float(cell)
		}
		w.put(',')
	}
}

func (w *jsonWriter) entries(kind protoreflect.Kind, entries protoreflect.Map) {
	byName := map[string]protoreflect.Value{}
	entries.Range(func(key protoreflect.MapKey, v protoreflect.Value) bool {
		byName[key.String()] = v
		return true
	})
	w.put('{')
	for _, name := range slices.Sorted(maps.Keys(byName)) {
		w.string(name)
		w.put(':')
		w.value(kind, byName[name])
		w.put(',')
	}
	w.close('}')
}

func (w *jsonWriter) value(kind protoreflect.Kind, v protoreflect.Value) {
	switch kind {
	case protoreflect.MessageKind:
		w.message(v.Message())
	case protoreflect.BoolKind:
		w.out = strconv.AppendBool(w.out, v.Bool())
	case protoreflect.DoubleKind:
		w.float(v.Float())
	case protoreflect.Int64Kind:
		w.out = strconv.AppendInt(w.out, v.Int(), 10)
	case protoreflect.Uint32Kind, protoreflect.Uint64Kind:
		w.out = strconv.AppendUint(w.out, v.Uint(), 10)
	default:
		w.string(v.String())
	}
}

func (w *jsonWriter) string(s string) {
	w.out, _ = jsontext.AppendQuote(w.out, s) // the only error is bad UTF-8, which it replaces
}

func (w *jsonWriter) float(f float64) {
	if math.IsNaN(f) || math.IsInf(f, 0) {
		w.out = append(w.out, "null"...)
		return
	}
	w.out = jsontext.AppendFloat(w.out, f, 64)
}
