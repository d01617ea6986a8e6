package wire

import (
	"bytes"
	"cmp"
	"time"

	"github.com/tideway-router/tideway/schemas/tidewayv1"
)

func (t *Traffic) readJSON(body []byte, zone *time.Location) *Error {
	read := func(r *jsonReader) *Error { return r.traffic(t) }
	fault := readJSON(body, zone, read)
	if fault == nil || fault.Line == 0 {
		return fault
	}
	if mended := quoteNonFinite(body); len(mended) != len(body) {
		*t = Traffic{}
		if again := readJSON(mended, zone, read); again == nil || again.Line == 0 {
			return again
		}
	}
	return fault
}

// quoteNonFinite puts quotes around NaN and the infinities. They are not JSON,
// but Python writes them by default, and one should not cost a whole message.
func quoteNonFinite(body []byte) []byte {
	out := make([]byte, 0, len(body))
	inString := false
	for len(body) > 0 {
		n := 1
		switch c := body[0]; {
		case c == '"':
			inString = !inString
		case c == '\\':
			n = min(2, len(body))
		case !inString && (c == 'N' || c == 'I' || c == '-'):
			if word := nonFinitePrefix(body); word != "" {
				out = append(append(append(out, '"'), word...), '"')
				body = body[len(word):]
				continue
			}
		}
		out, body = append(out, body[:n]...), body[n:]
	}
	return out
}

func nonFinitePrefix(text []byte) string {
	for _, word := range []string{"NaN", "Infinity", "-Infinity"} {
		if bytes.HasPrefix(text, []byte(word)) {
			return word
		}
	}
	return ""
}

func (r *jsonReader) traffic(t *Traffic) *Error {
	var overflow *Error
	fault := r.object(trafficFields, t.ignore, func(field int) (fault *Error) {
		name := trafficFields[field]
		if name == "observed_at" {
			t.ObservedAt, fault = r.trafficTime()
			return fault
		}
		fault = r.list(func(i int) *Error {
			if t.Entries() >= MaxEntries {
				overflow = tooManyEntries()
				r.err = overflow
				return nil
			}
			r.entry(t, name, i)
			return nil
		})
		if fault != nil {
			t.Faults = append(t.Faults, fault.in(name))
		}
		return nil
	})
	if overflow != nil {
		return overflow
	}
	return fault
}

// entry reads element i of the named list.
func (r *jsonReader) entry(t *Traffic, list string, i int) {
	switch list {
	case "speeds":
		s := r.speed()
		s.Fault = s.Fault.at(i).in(list)
		t.Speeds = append(t.Speeds, s)
	case "closures":
		c := r.closure()
		c.Fault = c.Fault.at(i).in(list)
		t.Closures = append(t.Closures, c)
	case "turns":
		turn := r.turn()
		turn.Fault = turn.Fault.at(i).in(list)
		t.Turns = append(t.Turns, turn)
	default:
		p := r.profile()
		p.Fault = p.Fault.at(i).in(list)
		t.Profiles = append(t.Profiles, p)
	}
}

func (r *jsonReader) speed() (s Speed) {
	var k key
	fault := r.object(speedFields, nil, func(field int) (fault *Error) {
		switch speedFields[field] {
		case "kmh":
			s.KMH, fault = r.float()
			s.HasKMH = true
		case "factor":
			s.Factor, fault = r.float()
			s.HasFactor = true
		case "clear":
			s.Clear, fault = r.bool()
		case "valid_until":
			s.ValidUntil, fault = r.trafficTime()
		default:
			fault = r.key(&k, speedFields[field])
		}
		return fault
	})
	s.Segment, s.Fault = k.segment(fault)
	return s
}

func (r *jsonReader) closure() (c Closure) {
	c.Fault = r.object(closureFields, nil, func(field int) (fault *Error) {
		switch closureFields[field] {
		case "id":
			c.ID, fault = r.string()
		case "segments":
			c.Segments, fault = listOf(r, r.segment)
		case "start":
			c.Start, fault = r.trafficTime()
		case "end":
			c.End, fault = r.trafficTime()
		case "lifted":
			c.Lifted, fault = r.bool()
		case "vehicles":
			c.Vehicles, fault = listOf(r, r.string)
		case "every":
			c.Every, fault = listOf(r, r.hours)
		}
		return fault
	})
	return c
}

func (r *jsonReader) profile() (p Profile) {
	p.Fault = r.object(profileFields, nil, func(field int) (fault *Error) {
		switch profileFields[field] {
		case "segments":
			p.Segments, fault = listOf(r, r.segment)
		case "factors":
			p.Factors, fault = listOf(r, r.float)
		case "kmh":
			p.KMH, fault = listOf(r, r.float)
		case "period":
			p.Period, fault = r.string()
		case "valhalla":
			p.Valhalla, fault = r.string()
		}
		return fault
	})
	return p
}

func (r *jsonReader) hours() (h Hours, fault *Error) {
	fault = r.object(hoursFields, nil, func(field int) (fault *Error) {
		switch hoursFields[field] {
		case "days":
			h.Days, fault = listOf(r, r.string)
		case "from":
			h.From, fault = r.string()
		case "to":
			h.To, fault = r.string()
		}
		return fault
	})
	return h, fault
}

func (r *jsonReader) turn() (t Turn) {
	var given [3]bool
	nodes := [...]*int64{&t.From, &t.Via, &t.To}
	t.Fault = r.object(turnFields, nil, func(field int) (fault *Error) {
		switch turnFields[field] {
		case "seconds":
			t.Seconds, fault = r.float()
			t.HasSeconds = true
		case "clear":
			t.Clear, fault = r.bool()
		default:
			*nodes[field], fault = r.int()
			given[field] = true
		}
		return fault
	})
	t.Fault = cmp.Or(t.Fault, missing(given[:], turnFields))
	return t
}

func (r *jsonReader) segment() (Segment, *Error) {
	var k key
	return k.segment(r.object(segmentFields, nil, func(field int) *Error { return r.key(&k, segmentFields[field]) }))
}

// key reads one of the fields that name a segment.
func (r *jsonReader) key(k *key, field string) (fault *Error) {
	switch field {
	case "from":
		k.from, fault = r.int()
		k.given[0] = true
	case "to":
		k.to, fault = r.int()
		k.given[1] = true
	case "way":
		k.road.Way, fault = r.int()
		k.road.HasWay = true
	case "direction":
		k.road.Direction, fault = r.string()
	case "nodes":
		k.road.Nodes, fault = listOf(r, r.int)
	case "line":
		line, geo := new(tidewayv1.LineString), messageReader{jsonReader: r}
		fault = geo.geometry("LineString", func() *Error { return geo.positions(line) })
		k.road.Line = line.Coordinates
	}
	return fault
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

func listOf[T any](r *jsonReader, read func() (T, *Error)) (all []T, fault *Error) {
	fault = r.list(func(int) *Error {
		element, fault := read()
		all = append(all, element)
		return fault
	})
	return all, fault
}
