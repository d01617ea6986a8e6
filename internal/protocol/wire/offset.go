package wire

import (
	"time"

	"google.golang.org/protobuf/encoding/protowire"
	"google.golang.org/protobuf/types/known/timestamppb"
)

// A Timestamp has no UTC offset, and JSON writes it in the map's main zone. One for a place whose clocks show
// another time has that place's offset, in seconds east, as a sint32 field of this number. So it stays with the
// message through caches, copies and the bus, and readers that do not know it pass over it.
const offsetField protowire.Number = 1000

// SetOffset gives a time stamp the UTC offset of a zone, unless that is also the offset of the main zone.
// A nil stamp is ignored.
func SetOffset(stamp *timestamppb.Timestamp, zone, main *time.Location) {
	if stamp == nil || zone == main {
		return
	}
	_, offset := stamp.AsTime().In(zone).Zone()
	if _, usual := stamp.AsTime().In(main).Zone(); offset != usual {
		tag := protowire.AppendTag(nil, offsetField, protowire.VarintType)
		stamp.ProtoReflect().SetUnknown(protowire.AppendVarint(tag, protowire.EncodeZigZag(int64(offset))))
	}
}

// LocalTime gives a time stamp with the offset from [SetOffset], or else in the main zone.
func LocalTime(stamp *timestamppb.Timestamp, main *time.Location) time.Time {
	const day = 24 * 3600
	extra := stamp.ProtoReflect().GetUnknown()
	if number, kind, size := protowire.ConsumeTag(extra); number == offsetField && kind == protowire.VarintType {
		value, valueSize := protowire.ConsumeVarint(extra[size:])
		if offset := protowire.DecodeZigZag(value); valueSize > 0 && -day < offset && offset < day {
			return stamp.AsTime().In(time.FixedZone("", int(offset)))
		}
	}
	return stamp.AsTime().In(main)
}
