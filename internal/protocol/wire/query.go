package wire

import (
	"fmt"
	"maps"
	"net/url"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"

	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/reflect/protoreflect"
)

// A GET request has its fields in the URL's query. A list of numbers has commas between them,
// and a field inside a message is named by its path, as in bbox=9.1,45.4,9.3,45.5&after.position=17.

// Parameter is a field of a request that a query can hold.
type Parameter struct {
	Name    string
	Field   protoreflect.FieldDescriptor
	parents []protoreflect.FieldDescriptor
}

// Parameters lists the fields of a request that a query can hold: text, unsigned numbers and lists of doubles.
func Parameters(request protoreflect.MessageDescriptor) (all []Parameter) {
	for i := range request.Fields().Len() {
		field := request.Fields().Get(i)
		name, kind := string(field.Name()), field.Kind()
		switch {
		case field.IsList() != (kind == protoreflect.DoubleKind), field.IsMap():
		case kind == protoreflect.MessageKind:
			for _, inner := range Parameters(field.Message()) {
				all = append(all, Parameter{name + "." + inner.Name, inner.Field, slices.Insert(inner.parents, 0, field)})
			}
		case kind == protoreflect.StringKind, kind == protoreflect.DoubleKind,
			kind == protoreflect.Uint32Kind, kind == protoreflect.Uint64Kind:
			all = append(all, Parameter{Name: name, Field: field})
		}
	}
	return all
}

// MarshalQuery writes those of m's [Parameters] that are set.
func MarshalQuery(m proto.Message) string {
	values := url.Values{}
	for _, p := range Parameters(m.ProtoReflect().Descriptor()) {
		holder := m.ProtoReflect()
		for _, parent := range p.parents {
			holder = holder.Get(parent).Message()
		}
		if !holder.Has(p.Field) {
			continue
		}
		if !p.Field.IsList() {
			values.Set(p.Name, holder.Get(p.Field).String())
			continue
		}
		list := holder.Get(p.Field).List()
		numbers := make([]string, list.Len())
		for i := range numbers {
			numbers[i] = strconv.FormatFloat(list.Get(i).Float(), 'f', -1, 64)
		}
		values.Set(p.Name, strings.Join(numbers, ","))
	}
	return values.Encode()
}

// MergeQuery sets the fields of m that a URL's query names. An empty value sets nothing, and a
// message without parameters ignores the query. Errors are of type *Error.
func MergeQuery(query string, m proto.Message) error {
	if query == "" {
		return nil
	}
	known := Parameters(m.ProtoReflect().Descriptor())
	if len(known) == 0 {
		return nil
	}
	values, err := url.ParseQuery(query)
	if err != nil {
		return faultf(Malformed, "the URL's query cannot be read: %v", err)
	}
	for _, name := range slices.Sorted(maps.Keys(values)) {
		i := slices.IndexFunc(known, func(p Parameter) bool { return p.Name == name })
		switch {
		case i < 0:
			return faultf(UnknownField, "unknown parameter %s; there are %s", Quote(name), namesOf(known))
		case len(values[name]) > 1:
			return faultf(Malformed, "given twice").in(name)
		case values[name][0] == "":
			continue
		}
		if err := known[i].set(m.ProtoReflect(), values[name][0]); err != nil {
			return faultf(Malformed, "%v", err).in(name)
		}
	}
	return nil
}

func namesOf(parameters []Parameter) string {
	names := make([]string, len(parameters))
	for i, p := range parameters {
		names[i] = p.Name
	}
	return strings.Join(names, ", ")
}

func (p Parameter) set(m protoreflect.Message, text string) error {
	for _, parent := range p.parents {
		m = m.Mutable(parent).Message()
	}
	switch p.Field.Kind() {
	case protoreflect.StringKind:
		if !utf8.ValidString(text) {
			return fmt.Errorf("%s is not UTF-8", Quote(text))
		}
		m.Set(p.Field, protoreflect.ValueOfString(text))
	case protoreflect.DoubleKind:
		list := m.NewField(p.Field)
		for number := range strings.SplitSeq(text, ",") {
			f, err := strconv.ParseFloat(strings.TrimSpace(number), 64)
			if err != nil {
				return fmt.Errorf("%s is not numbers with commas between them", Quote(text))
			}
			list.List().Append(protoreflect.ValueOfFloat64(f))
		}
		m.Set(p.Field, list)
	case protoreflect.Uint32Kind:
		n, err := strconv.ParseUint(text, 10, 32)
		if err != nil {
			return fmt.Errorf("%s is not a whole number from 0 to 4294967295", Quote(text))
		}
		m.Set(p.Field, protoreflect.ValueOfUint32(uint32(n)))
	default:
		n, err := strconv.ParseUint(text, 10, 64)
		if err != nil {
			return fmt.Errorf("%s is not a whole number from 0 up", Quote(text))
		}
		m.Set(p.Field, protoreflect.ValueOfUint64(n))
	}
	return nil
}
