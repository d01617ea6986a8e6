package client

import (
	"fmt"
	"iter"
	"strings"

	"google.golang.org/protobuf/encoding/protowire"
	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/reflect/protoreflect"

	"github.com/tideway-router/tideway/internal/protocol/api"
	"github.com/tideway-router/tideway/schemas/tidewayv1"
)

// part is a share of the entries of a message. Every list of messages at the top of one is a list of entries.
type part struct {
	message proto.Message
	entries int
	offsets map[string]int // by list: where its first entry is in the whole message
}

func isEntryList(field protoreflect.FieldDescriptor) bool {
	return field.IsList() && field.Message() != nil
}

// withoutEntries shares the other fields with m.
func withoutEntries[M proto.Message](m M) M {
	head := m.ProtoReflect().New()
	for field, value := range m.ProtoReflect().Range {
		if !isEntryList(field) {
			head.Set(field, value)
		}
	}
	return head.Interface().(M)
}

// cut shares out the entries of whole, in order, among copies of head that have at most limit bytes.
// An entry that is larger than that gets a part to itself.
func cut(whole, head proto.Message, limit int) iter.Seq[part] {
	return func(yield func(part) bool) {
		empty := func() (part, int) {
			return part{message: proto.Clone(head), offsets: map[string]int{}}, proto.Size(head)
		}
		p, size := empty()
		fields := whole.ProtoReflect().Descriptor().Fields()
		for f := range fields.Len() {
			field := fields.Get(f)
			if !isEntryList(field) {
				continue
			}
			entries := whole.ProtoReflect().Get(field).List()
			for i := range entries.Len() {
				entry := entries.Get(i)
				more := protowire.SizeTag(field.Number()) + protowire.SizeBytes(proto.Size(entry.Message().Interface()))
				if p.entries > 0 && size+more > limit {
					if !yield(p) {
						return
					}
					p, size = empty()
				}
				list := p.message.ProtoReflect().Mutable(field).List()
				if list.Len() == 0 {
					p.offsets[string(field.Name())] = i
				}
				if !entry.Message().IsValid() { // a nil in a list is sent as an empty entry
					entry = list.NewElement()
				}
				list.Append(entry)
				p.entries++
				size += more
			}
		}
		yield(p)
	}
}

// renumber has the rejections of a part name their entries as the whole message has them.
func (p part) renumber(rejections []*tidewayv1.Rejection) {
	for _, r := range rejections {
		if entry := r.Entry; entry != nil {
			inPart := fmt.Sprintf("%s[%d]", entry.List, entry.Index)
			entry.Index += uint32(p.offsets[entry.List])
			r.Message = strings.Replace(r.Message, inPart, fmt.Sprintf("%s[%d]", entry.List, entry.Index), 1)
		}
	}
}

// rejectOnlyEntry words the refusal of a part that has one entry as the rejection of that entry.
func (p part) rejectOnlyEntry(refusal error) (rejections []*tidewayv1.Rejection) {
	for list := range p.offsets {
		rejections = append(rejections, &tidewayv1.Rejection{
			Reason:  string(api.TooLarge),
			Message: fmt.Sprintf("%s[0]: %v", list, refusal),
			Entry:   &tidewayv1.RejectedEntry{List: list, Cause: refusal.Error()},
		})
	}
	return rejections
}
