package wire

import (
	"bytes"
	"slices"
)

// RawTraffic is a JSON traffic message whose entries are left as text, so that
// the router judges them as they were written.
type RawTraffic struct {
	// Header has the members other than lists of entries, each with a comma after
	// it. Only messages with equal headers can be joined.
	Header string
	lists  [][][]byte // the entries, by the index of their field in trafficSchema
}

// ParseRawTraffic reports false for a message that cannot be joined with others:
// one that is not strictly JSON, or has an unknown, repeated or ill-formed list.
func ParseRawTraffic(body []byte) (RawTraffic, bool) {
	raw := RawTraffic{lists: make([][][]byte, len(trafficSchema.fields))}
	fault := readJSON(body, nil, func(r *jsonReader) *Error {
		return r.object(trafficSchema.names, nil, func(i int) *Error {
			if f := &trafficSchema.fields[i]; f.length == nil {
				raw.Header += `"` + f.name + `":` + string(r.raw()) + ","
				return nil
			}
			return r.list(func(int) *Error {
				raw.lists[i] = append(raw.lists[i], r.raw().Clone())
				return nil
			})
		})
	})
	return raw, fault == nil
}

// Len is the number of entries in the list of that name.
func (t RawTraffic) Len(list string) int {
	if i := slices.Index(trafficSchema.names, list); i >= 0 {
		return len(t.lists[i])
	}
	return 0
}

// JoinTraffic writes one message with the entries of all, in order, and the header of the first.
func JoinTraffic(all []RawTraffic) []byte {
	w := jsonWriter{out: []byte("{" + all[0].Header)}
	for i, name := range trafficSchema.names {
		var list [][]byte
		for _, t := range all {
			list = append(list, t.lists[i]...)
		}
		if len(list) > 0 {
			w.out = slices.Concat(w.out, []byte(`"`+name+`":[`), bytes.Join(list, []byte(",")), []byte("],"))
		}
	}
	w.close('}')
	return w.out
}
