package wire

import (
	"strconv"
	"time"

	"github.com/go-json-experiment/json/jsontext"
)

// Floating is a zone for reading traffic without its map. A time that had no
// offset is then written without one by [EncodeTraffic], for the router to place.
var Floating = time.FixedZone("the map's zone", 0)

// EncodeTraffic writes the speeds, profiles and turns of t as a JSON message,
// leaving out what is not set. Its numbers must be finite.
func EncodeTraffic(t *Traffic) []byte {
	w := trafficWriter{'{'}
	w.time("observed_at", t.ObservedAt)
	writeAll(&w, "speeds", t.Speeds, w.speed)
	writeAll(&w, "profiles", t.Profiles, w.profile)
	writeAll(&w, "turns", t.Turns, w.turn)
	w.end('}')
	return w[:len(w)-1]
}

// trafficWriter puts a comma after every value.
type trafficWriter []byte

func (w *trafficWriter) put(text string) { *w = append(*w, text...) }

// name gives w back, to write the member's value.
func (w *trafficWriter) name(name string) *trafficWriter {
	*w = append(append(append(*w, '"'), name...), '"', ':')
	return w
}

func (w *trafficWriter) end(bracket byte) {
	if last := len(*w) - 1; (*w)[last] == ',' {
		*w = (*w)[:last]
	}
	*w = append(*w, bracket, ',')
}

func (w *trafficWriter) int(n int64) { *w = append(strconv.AppendInt(*w, n, 10), ',') }

func (w *trafficWriter) float(f float64) { *w = append(strconv.AppendFloat(*w, f, 'g', -1, 64), ',') }

func (w *trafficWriter) text(name, text string) {
	if text != "" {
		*w, _ = jsontext.AppendQuote(*w.name(name), text) // the only error is bad UTF-8, which it replaces
		w.put(",")
	}
}

func (w *trafficWriter) time(name string, t time.Time) {
	switch {
	case t.IsZero():
	case t.Location() == Floating:
		w.text(name, t.Format("2006-01-02T15:04:05.999999999"))
	default:
		w.text(name, t.UTC().Format(time.RFC3339Nano))
	}
}

func writeAll[T any](w *trafficWriter, name string, all []T, write func(T)) {
	if len(all) > 0 {
		w.name(name).put("[")
		for _, element := range all {
			write(element)
		}
		w.end(']')
	}
}

func (w *trafficWriter) key(s Segment) {
	switch road := s.Road; {
	case road == nil:
		w.name("from").int(s.From)
		w.name("to").int(s.To)
	case road.HasWay:
		w.name("way").int(road.Way)
		w.text("direction", road.Direction)
	case len(road.Nodes) > 0:
		writeAll(w, "nodes", road.Nodes, w.int)
	default:
		w.name("line").put(`{"type":"LineString","coordinates":[`)
		for rest := road.Line; len(rest) >= 2; rest = rest[2:] {
			w.put("[")
			w.float(rest[0])
			w.float(rest[1])
			w.end(']')
		}
		w.end(']')
		w.end('}')
	}
}

func (w *trafficWriter) amount(name string, value float64, given bool) {
	if given {
		w.name(name).float(value)
	}
}

func (w *trafficWriter) clear(clear bool) {
	if clear {
		w.name("clear").put("true,")
	}
}

func (w *trafficWriter) speed(s Speed) {
	w.put("{")
	w.key(s.Segment)
	w.amount("kmh", s.KMH, s.HasKMH)
	w.amount("factor", s.Factor, s.HasFactor)
	w.clear(s.Clear)
	w.time("valid_until", s.ValidUntil)
	w.end('}')
}

func (w *trafficWriter) profile(p Profile) {
	w.put("{")
	writeAll(w, "segments", p.Segments, func(s Segment) {
		w.put("{")
		w.key(s)
		w.end('}')
	})
	writeAll(w, "factors", p.Factors, w.float)
	writeAll(w, "kmh", p.KMH, w.float)
	w.text("period", p.Period)
	w.text("valhalla", p.Valhalla)
	w.end('}')
}

func (w *trafficWriter) turn(t Turn) {
	w.put("{")
	w.name("from").int(t.From)
	w.name("via").int(t.Via)
	w.name("to").int(t.To)
	w.amount("seconds", t.Seconds, t.HasSeconds)
	w.clear(t.Clear)
	w.end('}')
}
