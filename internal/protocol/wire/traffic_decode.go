package wire

import (
	"bytes"
	"errors"
	"slices"
	"strconv"
	"time"
)

// decodeTraffic passes over the fields whose bits are in skipped.
func decodeTraffic(e Encoding, body []byte, zone *time.Location, skipped uint64) (*Traffic, *Error) {
	t := new(Traffic)
	if e == Protobuf {
		return t, t.readProtobuf(body, skipped)
	}
	return t, t.readJSON(body, zone, skipped)
}

// settle takes the outcome of reading the field with an index, and returns its fault if that costs the message.
func (t *Traffic) settle(i int, fault *Error) *Error {
	f := &trafficSchema.fields[i]
	if !f.tolerated {
		return fault.in(f.name)
	}
	if fault != nil && t.faulty&(1<<i) == 0 {
		t.faulty |= 1 << i
		t.Faults = append(t.Faults, fault.in(f.name))
	}
	if t.faulty&(1<<i) != 0 && f.unset != nil {
		f.unset(t)
	}
	return nil
}

func (t *Traffic) readJSON(body []byte, zone *time.Location, skipped uint64) *Error {
	read := func(r *jsonReader) *Error { return r.traffic(t, skipped) }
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

func (r *jsonReader) traffic(t *Traffic, skipped uint64) *Error {
	r.entries = 0
	var seen uint64
	fault := r.members(func(name []byte) *Error {
		i := slices.IndexFunc(trafficSchema.names, func(known string) bool { return known == string(name) })
		if i < 0 {
			t.ignore(Quote(string(name)))
			r.raw()
			return nil
		}
		repeated := seen&(1<<i) != 0
		seen |= 1 << i
		switch {
		case repeated:
			r.raw()
			return t.settle(i, faultf(Malformed, "given twice"))
		case r.peek() == 'n' || skipped&(1<<i) != 0:
			r.raw()
			return nil
		}
		return t.settle(i, trafficSchema.fields[i].readJSON(r, t))
	})
	if overLimit, ok := errors.AsType[*Error](r.err); ok {
		return overLimit
	}
	return fault
}

func (t *Traffic) readProtobuf(body []byte, skipped uint64) *Error {
	fields := trafficSchema.fields
	// A first pass finds broken framing before any work, and sizes the lists.
	var count [maxFields]int
	fault := eachField(body, func(f field) *Error {
		if int(f.number) <= len(fields) && skipped&(1<<(f.number-1)) == 0 {
			count[f.number-1]++
		}
		return nil
	})
	if fault != nil {
		return notProtobuf(fault)
	}
	total := 0
	for i := range fields {
		if fields[i].length != nil {
			total += count[i]
		}
	}
	if total > MaxEntries {
		return tooManyEntries()
	}
	for i := range fields {
		if fields[i].length != nil && count[i] > 0 {
			fields[i].reserve(t, count[i])
		}
	}
	return eachField(body, func(f field) *Error {
		if int(f.number) > len(fields) {
			t.ignore(strconv.Itoa(int(f.number)))
			return nil
		}
		i := int(f.number) - 1
		if skipped&(1<<i) != 0 {
			return nil
		}
		return t.settle(i, fields[i].readProtobuf(f, t))
	})
}
