package wire

import (
	"bytes"
	"time"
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
			t.ObservedAt, fault = r.time()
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
	default:
		p := r.profile()
		p.Fault = p.Fault.at(i).in(list)
		t.Profiles = append(t.Profiles, p)
	}
}

func (r *jsonReader) speed() (s Speed) {
	var given ends
	fault := r.object(speedFields, nil, func(field int) (fault *Error) {
		switch speedFields[field] {
		case "from":
			s.From, fault = r.int()
			given[0] = true
		case "to":
			s.To, fault = r.int()
			given[1] = true
		case "kmh":
			s.KMH, fault = r.float()
			s.HasKMH = true
		case "factor":
			s.Factor, fault = r.float()
			s.HasFactor = true
		case "clear":
			s.Clear, fault = r.bool()
		case "valid_until":
			s.ValidUntil, fault = r.time()
		}
		return fault
	})
	s.Fault = given.check(fault)
	return s
}

func (r *jsonReader) closure() (c Closure) {
	c.Fault = r.object(closureFields, nil, func(field int) (fault *Error) {
		switch closureFields[field] {
		case "id":
			c.ID, fault = r.string()
		case "segments":
			c.Segments, fault = r.segments()
		case "start":
			c.Start, fault = r.time()
		case "end":
			c.End, fault = r.time()
		case "lifted":
			c.Lifted, fault = r.bool()
		}
		return fault
	})
	return c
}

func (r *jsonReader) profile() (p Profile) {
	p.Fault = r.object(profileFields, nil, func(field int) (fault *Error) {
		switch profileFields[field] {
		case "segments":
			p.Segments, fault = r.segments()
		case "factors":
			p.Factors, fault = r.floats()
		case "kmh":
			p.KMH, fault = r.floats()
		case "period":
			p.Period, fault = r.string()
		}
		return fault
	})
	return p
}

func (r *jsonReader) segments() (all []Segment, fault *Error) {
	fault = r.list(func(int) *Error {
		var nodes [2]int64
		var given ends
		fault := r.object(segmentFields, nil, func(field int) (fault *Error) {
			nodes[field], fault = r.int()
			given[field] = true
			return fault
		})
		all = append(all, Segment{nodes[0], nodes[1]})
		return given.check(fault)
	})
	return all, fault
}

func (r *jsonReader) floats() (all []float64, fault *Error) {
	fault = r.list(func(int) *Error {
		f, fault := r.float()
		all = append(all, f)
		return fault
	})
	return all, fault
}
