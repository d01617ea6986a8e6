package wire

import (
	"bytes"
	"slices"

	"github.com/go-json-experiment/json/jsontext"
)

// CutTraffic cuts a JSON traffic message, which DecodeTraffic has read, into
// messages of at most limit bytes that together mean the same. Entries are
// copied as text, so that the router judges them as they were written.
//
// Each part repeats the fields at the top, so a retraction should be taken out first.
//
// A profile that is too large is repeated with parts of its segment list. Any
// other entry that is too large is left out and returned as a fault; parts of a
// closure would replace each other.
func CutTraffic(body []byte, limit int) (messages [][]byte, faults []*Error) {
	if len(body) <= limit {
		return [][]byte{slices.Clone(body)}, nil
	}
	compact := jsontext.Value(quoteNonFinite(bytes.TrimPrefix(body, byteOrderMark)))
	if err := compact.Compact(); err != nil {
		return nil, []*Error{faultf(Malformed, "malformed JSON: %v", err)}
	}
	if len(compact) <= limit {
		return [][]byte{compact}, nil
	}
	names := entryLists()
	head, lists := takeApart(compact, names...)
	for i, entries := range lists {
		name := names[i]
		p := newPacker(head, name, limit)
		for j, entry := range entries {
			parts := [][]byte{entry}
			if len(entry) > p.room() && name == "profiles" {
				parts = cutProfile(entry, p.room())
			}
			if !p.add(parts) {
				fault := faultf(TooLarge, "its %d bytes cannot be cut into messages of %d", len(entry), limit)
				faults = append(faults, fault.at(j).in(name))
			}
		}
		messages = append(messages, p.objects...)
	}
	if len(messages)+len(faults) == 0 {
		fault := faultf(TooLarge, "%d bytes without an entry do not fit a message of %d", len(compact), limit)
		faults = append(faults, fault)
	}
	return messages, faults
}

// SetTrafficFields returns a JSON traffic message, which DecodeTraffic has read, with the named fields
// at its top as they are in from. One that is not set there is removed. The rest is copied as text.
func SetTrafficFields(body []byte, from *Traffic, names ...string) []byte {
	w := jsonWriter{out: append(make([]byte, 0, len(body)+128), '{')}
	for _, name := range names {
		trafficSchema.fields[slices.Index(trafficSchema.names, name)].write(&w, from)
	}
	_ = readJSON(quoteNonFinite(body), nil, func(r *jsonReader) *Error { // it has been read before
		return r.members(func(text []byte) *Error {
			name := string(text)
			if value := r.raw(); !slices.Contains(names, name) {
				w.out, _ = jsontext.AppendQuote(w.out, name) // the only error is bad UTF-8, which it replaces
				w.out = append(append(append(w.out, ':'), value...), ',')
			}
			return nil
		})
	})
	w.close('}')
	return w.out
}

// HasEntryList reports whether a JSON traffic message has a list of entries, if only an empty one.
func HasEntryList(body []byte) bool {
	_, lists := takeApart(body, entryLists()...)
	return slices.ContainsFunc(lists, func(list [][]byte) bool { return list != nil })
}

// cutProfile returns copies of a profile that share out its segments, or nil if
// that does not bring them down to limit bytes.
func cutProfile(profile []byte, limit int) [][]byte {
	head, lists := takeApart(profile, "segments")
	p := newPacker(head, "segments", limit)
	p.add(lists[0])
	return p.objects
}

// takeApart returns the elements of an object's named lists, and its other
// members as an open object: "{", and each member with a comma after it.
// A list is nil if the object lacks it.
func takeApart(object []byte, names ...string) (head []byte, lists [][][]byte) {
	head, lists = []byte{'{'}, make([][][]byte, len(names))
	fault := readJSON(object, nil, func(r *jsonReader) *Error {
		return r.members(func(text []byte) *Error {
			name := string(text)
			if i := slices.Index(names, name); i >= 0 && r.peek() == '[' && lists[i] == nil {
				lists[i] = [][]byte{}
				return r.list(func(int) *Error {
					lists[i] = append(lists[i], r.raw().Clone())
					return nil
				})
			} else if i >= 0 && r.peek() == 'n' {
				r.raw()
				return nil
			}
			head, _ = jsontext.AppendQuote(head, name) // the only error is bad UTF-8, which it replaces
			head = append(append(append(head, ':'), r.raw()...), ',')
			return nil
		})
	})
	if fault != nil {
		return nil, make([][][]byte, len(names))
	}
	return head, lists
}

// packer fills JSON objects that start alike and end in one list.
type packer struct {
	start   []byte // up to the list's opening bracket
	limit   int
	objects [][]byte
}

const packerEnd = "]}"

func newPacker(head []byte, list string, limit int) *packer {
	return &packer{start: slices.Concat(head, []byte(`"`+list+`":[`)), limit: limit}
}

// room returns the size of the largest element that fits.
func (p *packer) room() int { return p.limit - len(p.start) - len(packerEnd) }

// add adds all the elements, or none if there are none or one cannot fit.
func (p *packer) add(elements [][]byte) bool {
	if len(elements) == 0 || slices.ContainsFunc(elements, func(e []byte) bool { return len(e) > p.room() }) {
		return false
	}
	for _, element := range elements {
		last := len(p.objects) - 1
		if last < 0 || len(p.objects[last])+1+len(element) > p.limit {
			p.objects = append(p.objects, slices.Concat(p.start, element, []byte(packerEnd)))
			continue
		}
		open := bytes.TrimSuffix(p.objects[last], []byte(packerEnd))
		p.objects[last] = append(append(append(open, ','), element...), packerEnd...)
	}
	return true
}
