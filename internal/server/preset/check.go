package preset

import (
	"fmt"
	"strings"

	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/reflect/protoreflect"

	"github.com/tideway-router/tideway/internal/protocol/wire"
	"github.com/tideway-router/tideway/schemas/tidewayv1"
)

// Check finds the first preset that a request could not use. Refuses says what is wrong with the options of a route,
// and must not change them. So presets keep to the very rules that requests do.
func (s *Set) Check(refuses func(options *tidewayv1.RouteRequest) error) error {
	for _, name := range s.Names() {
		err := refuses(s.options(name))
		if err == nil {
			continue
		}
		trial := proto.CloneOf(s.options(name))
		path := blame(trial.ProtoReflect(), err.Error(), func() error { return refuses(trial) })
		if start, _, _ := strings.Cut(err.Error(), ": "); strings.HasPrefix(start, path) && !strings.Contains(start, " ") {
			return fmt.Errorf("%s: preset %s, line %d: %w", s.file, wire.Quote(name), s.presets[name].lines.of(start), err)
		}
		return fmt.Errorf("%s: preset %s, line %d: %s: %w", s.file, wire.Quote(name), s.presets[name].lines.of(path), path, err)
	}
	return nil
}

// blame gives the path of the field that a refusal is about, which the router names only in words. That is a field
// without which there is no refusal, or else the last without which there is another.
func blame(m protoreflect.Message, refusal string, try func() error) string {
	var blamed protoreflect.FieldDescriptor
	for i, fields := 0, m.Descriptor().Fields(); i < fields.Len(); i++ {
		field := fields.Get(i)
		if !m.Has(field) {
			continue
		}
		value := proto.Clone(m.Interface()).ProtoReflect().Get(field)
		m.Clear(field)
		err := try()
		m.Set(field, value)
		if err == nil || err.Error() != refusal {
			blamed = field
		}
		if err == nil {
			break
		}
	}
	if blamed == nil {
		return ""
	}
	path := string(blamed.Name())
	if blamed.Message() != nil && !blamed.IsList() && !blamed.IsMap() {
		path += "." + blame(m.Mutable(blamed).Message(), refusal, try)
	}
	return strings.TrimSuffix(path, ".")
}
