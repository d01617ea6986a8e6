package wire

import (
	"bytes"
	"errors"
	"strconv"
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
	r.entries = 0
	fault := r.object(trafficSchema.names, t.ignore,
		func(i int) *Error { return trafficSchema.fields[i].readJSON(r, t) })
	if overLimit, ok := errors.AsType[*Error](r.err); ok {
		return overLimit
	}
	return fault
}

func (t *Traffic) readProtobuf(body []byte) *Error {
	fields := trafficSchema.fields
	// A first pass finds broken framing before any work, and sizes the lists.
	var count [maxFields]int
	fault := eachField(body, func(f field) *Error {
		if int(f.number) <= len(fields) {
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
		known := &fields[f.number-1]
		return known.readProtobuf(f, t).in(known.name)
	})
}
