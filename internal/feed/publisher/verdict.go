package publisher

import (
	"slices"
	"strings"

	"github.com/tideway-router/tideway/internal/protocol/wire"
	"github.com/tideway-router/tideway/schemas/tidewayv1"
)

// IsOffMap reports whether the reason for a rejection says that the map has no such road.
func IsOffMap(reason string) bool {
	return slices.Contains([]string{"off_road", "unknown_node", "unknown_way", "not_adjacent"}, reason)
}

// partlyTaken is in the cause of a rejection that costs an entry only one of its roads.
const partlyTaken = "the entry holds for its other"

// Faults has the events, closures and limits that a file holds, but that did not reach the router.
type Faults struct {
	IDs []string
	// Nameless counts those whose id is not known.
	Nameless int
}

func (f *Faults) add(id string) {
	if id == "" {
		f.Nameless++
	} else {
		f.IDs = append(f.IDs, id)
	}
}

// Merge adds other faults.
func (f *Faults) Merge(other Faults) {
	f.IDs = append(f.IDs, other.IDs...)
	f.Nameless += other.Nameless
}

// Verdict is what a router's reply means for the messages of a batch.
type Verdict struct {
	// OffMap counts the events of which the map has no road, and PartlyOffMap those of which it has some.
	// That is no fault of theirs, so it is not counted as rejected.
	OffMap, PartlyOffMap int
	Rejected             int
	// Rejections explains the first of them.
	Rejections []*tidewayv1.Rejection
	// Faults has those whose earlier closures and limits should stay.
	Faults Faults
}

// follow notes what Judge needs to know of a round's message.
func (m *Message) follow(t *wire.Traffic) {
	if m.Event != nil {
		m.roads = len(t.Speeds)
	}
	add := func(list string, c wire.Closure) {
		if m.ids == nil {
			m.ids = map[string][]string{}
		}
		m.ids[list] = append(m.ids[list], c.ID)
		m.roads += max(len(c.Segments), 1)
	}
	for _, c := range t.Closures {
		add("closures", c)
	}
	for _, l := range t.Limits {
		add("limits", l.Closure)
	}
}

// Judge reads the reply to a batch.
func (b *Batch) Judge(reply *tidewayv1.PublishReply) Verdict {
	v := Verdict{Rejected: int(reply.Rejected)}
	missed := map[int]int{} // for each event with a road off the map, its entries with no other road
	for _, r := range reply.Rejections {
		if r.Entry == nil {
			v.Rejections = append(v.Rejections, r)
			v.Faults.Merge(b.Refused())
			continue
		}
		message, index := b.Find(r.Entry)
		m, offMap := b.Messages[message], IsOffMap(r.Reason)
		if offMap && m.Event != nil {
			v.Rejected--
			entries := missed[message]
			if !strings.Contains(r.Entry.Cause, partlyTaken) {
				entries++
			}
			missed[message] = entries
			continue
		}
		v.Rejections = append(v.Rejections, r)
		if ids := m.ids[r.Entry.List]; !offMap && index < len(ids) && ids[index] != "" {
			v.Faults.add(ids[index])
		}
	}
	if int(reply.Rejected) > len(reply.Rejections) {
		if b.Messages[0].Event != nil && len(v.Rejections) == 0 {
			v.Rejected = 0 // an event with more roads off the map than a reply lists
		} else {
			v.Faults.Merge(b.Refused())
		}
	}
	for message, entries := range missed {
		if entries == b.Messages[message].Entries || reply.Accepted == 0 {
			v.OffMap++
		} else {
			v.PartlyOffMap++
		}
	}
	return v
}

// Refused returns the faults of a batch of which any entry may have been lost.
func (b *Batch) Refused() (f Faults) {
	for _, m := range b.Messages {
		f.IDs = append(f.IDs, m.ids["closures"]...)
		f.IDs = append(f.IDs, m.ids["limits"]...)
	}
	return f
}
