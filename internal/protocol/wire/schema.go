package wire

import (
	"math/bits"
	"slices"

	"google.golang.org/protobuf/encoding/protowire"

	"github.com/tideway-router/tideway/internal/base/longslice"
)

// maxFields is the most fields that a message may have: one for each bit of a set of them.
const maxFields = 64

// schema says how to decode and encode a message that is kept in a T. Values are
// decoded in place, without reflection, so that an entry allocates nothing.
type schema[T any] struct {
	fields   []schemaField[T] // the field with the protobuf number n is fields[n-1]
	names    []string         // of the fields
	required uint64           // a bit for each such field
	check    func(*T, presence) *Error
}

// schemaField is a row of a schema.
type schemaField[T any] struct {
	name         string
	required     bool
	readJSON     func(*jsonReader, *T) *Error
	readProtobuf func(field, *T) *Error
	write        func(*jsonWriter, *T)

	// Only lists of entries have these.
	length  func(*T) int
	reserve func(_ *T, entries int)

	// A fault in a tolerated field costs only that field, which unset then clears unless it is nil.
	tolerated bool
	unset     func(*T)
}

// newSchema takes the check of a message whose fields were all readable. If that
// is nil, the message needs just its required fields.
func newSchema[T any](check func(*T, presence) *Error, fields ...schemaField[T]) *schema[T] {
	s := &schema[T]{fields: fields, check: check}
	if check == nil {
		s.check = func(_ *T, p presence) *Error { return p.missing() }
	}
	for i, f := range fields {
		s.names = append(s.names, f.name)
		if f.required {
			s.required |= 1 << i
		}
	}
	return s
}

// presence tells which of a message's required fields were given.
type presence struct {
	required, given uint64
	names           []string
}

func (p presence) anyGiven() bool { return p.required&p.given != 0 }

// missing is a fault for the first required field that was not given, or nil.
func (p presence) missing() *Error {
	if absent := p.required &^ p.given; absent != 0 {
		return faultf(Malformed, "missing").in(p.names[bits.TrailingZeros64(absent)])
	}
	return nil
}

func (s *schema[T]) readJSON(r *jsonReader, message *T) *Error {
	var given uint64
	fault := r.object(s.names, nil, func(i int) *Error {
		given |= 1 << i
		return s.fields[i].readJSON(r, message)
	})
	if fault != nil {
		return fault
	}
	return s.check(message, presence{s.required, given, s.names})
}

func (s *schema[T]) readProtobuf(f field, message *T) *Error {
	if f.typ != protowire.BytesType {
		return wrongWireType()
	}
	var given uint64
	fault := eachField(f.bytes, func(inner field) *Error {
		i := int(inner.number) - 1
		if i >= len(s.fields) {
			return unknownNumber(inner.number)
		}
		given |= 1 << i
		return s.fields[i].readProtobuf(inner, message).in(s.names[i])
	})
	if fault != nil {
		return fault
	}
	return s.check(message, presence{s.required, given, s.names})
}

func (s *schema[T]) write(w *jsonWriter, message *T) {
	w.put('{')
	for i := range s.fields {
		s.fields[i].write(w, message)
	}
	w.close('}')
}

// plain is a field whose zero value means that it is not set.
func plain[T, V any](name string, c codec[V], place func(*T) *V) schemaField[T] {
	return schemaField[T]{
		name: name,
		readJSON: func(r *jsonReader, message *T) (fault *Error) {
			*place(message), fault = c.readJSON(r)
			return fault
		},
		readProtobuf: func(f field, message *T) (fault *Error) {
			value := place(message)
			*value, fault = c.readProtobuf(f, *value)
			return fault
		},
		write: func(w *jsonWriter, message *T) {
			if value := *place(message); !c.isZero(value) {
				c.writeMember(w, name, value)
			}
		},
	}
}

// tolerant is a plain field at the top of a traffic message that the first release lacked. That
// ignored it whatever it held, so a fault in it must not cost the entries.
func tolerant[V any](name string, c codec[V], place func(*Traffic) *V) schemaField[Traffic] {
	var zero V
	return plain(name, c, place).tolerating(func(t *Traffic) { *place(t) = zero })
}

func (f schemaField[T]) tolerating(unset func(*T)) schemaField[T] {
	f.tolerated, f.unset = true, unset
	return f
}

// required is a field that must be given, and may be zero.
func required[T, V any](name string, c codec[V], place func(*T) *V) schemaField[T] {
	f := plain(name, c, place)
	f.required = true
	f.write = func(w *jsonWriter, message *T) { c.writeMember(w, name, *place(message)) }
	return f
}

// writtenIf leaves the field out of the messages that do not meet a condition.
func (f schemaField[T]) writtenIf(condition func(*T) bool) schemaField[T] {
	write := f.write
	f.write = func(w *jsonWriter, message *T) {
		if condition(message) {
			write(w, message)
		}
	}
	return f
}

// optional is a field with a flag that tells whether it is set.
func optional[T, V any](name string, c codec[V], place func(*T) (*V, *bool)) schemaField[T] {
	return schemaField[T]{
		name: name,
		readJSON: func(r *jsonReader, message *T) (fault *Error) {
			value, given := place(message)
			*value, fault = c.readJSON(r)
			*given = true
			return fault
		},
		readProtobuf: func(f field, message *T) (fault *Error) {
			value, given := place(message)
			*value, fault = c.readProtobuf(f, *value)
			*given = true
			return fault
		},
		write: func(w *jsonWriter, message *T) {
			if value, given := place(message); *given {
				c.writeMember(w, name, *value)
			}
		},
	}
}

// allocated returns the Road behind a pointer, after making one if there is none.
func allocated(road **Road) *Road {
	if *road == nil {
		*road = new(Road)
	}
	return *road
}

// way is the optional id in a message's Road.
func way[T any](name string, road func(*T) **Road) schemaField[T] {
	return optional(name, intCodec, func(message *T) (*int64, *bool) {
		r := allocated(road(message))
		return &r.Way, &r.HasWay
	}).writtenIf(func(message *T) bool { return *road(message) != nil })
}

// ofRoad is a plain field of a message's Road. Some encoders write empty values
// beside every pair of nodes, and those allocate no Road.
func ofRoad[T, V any](name string, c codec[V], road func(*T) **Road, place func(*Road) *V) schemaField[T] {
	get := func(message *T) (value V) {
		if r := *road(message); r != nil {
			value = *place(r)
		}
		return value
	}
	set := func(message *T, value V) {
		if r := road(message); *r != nil || !c.isZero(value) {
			*place(allocated(r)) = value
		}
	}
	return schemaField[T]{
		name: name,
		readJSON: func(r *jsonReader, message *T) *Error {
			value, fault := c.readJSON(r)
			set(message, value)
			return fault
		},
		readProtobuf: func(f field, message *T) *Error {
			value, fault := c.readProtobuf(f, get(message))
			set(message, value)
			return fault
		},
		write: func(w *jsonWriter, message *T) {
			if value := get(message); !c.isZero(value) {
				c.writeMember(w, name, value)
			}
		},
	}
}

// entry is a pointer to an entry of type E.
type entry[E any] interface {
	*E
	setFault(*Error)
}

// entries is a list of entries. A fault stays with its entry, and reading goes on.
func entries[E any, P entry[E]](name string, s *schema[E], place func(*Traffic) *[]E) schemaField[Traffic] {
	f := plain(name, messagesCodec(s), place)
	f.length = func(t *Traffic) int { return len(*place(t)) }
	f.reserve = func(t *Traffic, entries int) { *place(t) = slices.Grow(*place(t), entries) }
	f.readProtobuf = func(f field, t *Traffic) *Error {
		list := place(t)
		index, e := len(*list), extend(list)
		if fault := s.readProtobuf(f, e); fault != nil {
			P(e).setFault(t.entryFault(fault, name, index))
		}
		return nil
	}
	f.readJSON = func(r *jsonReader, t *Traffic) *Error {
		notAList := r.list(func(index int) *Error {
			if r.entries >= MaxEntries {
				r.err = tooManyEntries()
				return nil
			}
			r.entries++
			e := extend(place(t))
			if fault := s.readJSON(r, e); fault != nil {
				P(e).setFault(t.entryFault(fault, name, index))
			}
			return nil
		})
		if notAList != nil {
			r.entries++
			t.Faults = append(t.Faults, notAList.in(name))
		}
		return nil
	}
	return f
}

// extend appends a zero element to a list, and returns its address.
func extend[E any](list *[]E) *E {
	var zero E
	*list = append(longslice.Grow(*list, 1), zero)
	return &(*list)[len(*list)-1]
}
