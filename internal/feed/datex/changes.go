package datex

import (
	"slices"
	"strings"

	"github.com/tideway-router/tideway/internal/feed/document"
	"github.com/tideway-router/tideway/internal/feed/draft"
	"github.com/tideway-router/tideway/internal/feed/event"
	"github.com/tideway-router/tideway/internal/protocol/wire"
)

// usualParts is how many closures or limits an earlier version of a record is taken to have had at most.
const usualParts = 8

// parts counts the closures and the limits of a record.
type parts struct{ closures, limits int16 }

func (p parts) max(q parts) parts { return parts{max(p.closures, q.closures), max(p.limits, q.limits)} }

// changes collects what a file must lift if it has only changes. Version 3 tells that only after its
// records, so each record of a snapshot costs one too.
type changes []change

// change says of a record that it may have had some parts before, and has some now.
type change struct {
	id          string
	line        int
	before, now parts
}

// record leaves alone what an unreadable record gave before.
func (c *changes) record(e *event.Event, before parts) {
	if now := (parts{int16(len(e.Closures)), int16(len(e.Limits))}); e.Fault == nil {
		*c = append(*c, change{e.ID, e.Line, before.max(now), now})
	}
}

// reference reads an element by which version 3 ends a record that it no longer sends.
func (c *changes) reference(line int, n *document.Node) {
	if n.Get("managementStatus").Is("closed", "cancelled") {
		id := draft.ID(n.Find("reference", "versionedReference").Get("id").String())
		*c = append(*c, change{id: id, line: line, before: parts{usualParts, usualParts}})
	}
}

// finish emits an event for each record that may have lost parts. The last change of a record counts.
func (c *changes) finish(emit func(*event.Event) error) error {
	list := *c
	slices.SortStableFunc(list, func(a, b change) int { return strings.Compare(a.id, b.id) })
	for at, changed := range list {
		if next := at + 1; next < len(list) && list[next].id == changed.id {
			list[next].before = list[next].before.max(changed.before)
			continue
		}
		e := &event.Event{Line: changed.line, ID: changed.id}
		for i := changed.now.closures; i < changed.before.closures; i++ {
			e.Closures = append(e.Closures, wire.Closure{ID: draft.PartID(e.ID, int(i)), Lifted: true})
		}
		for i := changed.now.limits; i < changed.before.limits; i++ {
			e.Limits = append(e.Limits, wire.Limit{Closure: wire.Closure{ID: draft.PartID(e.ID, int(i)), Lifted: true}})
		}
		if e.ID == "" || len(e.Closures)+len(e.Limits) == 0 {
			continue
		}
		if err := emit(e); err != nil {
			return err
		}
	}
	return nil
}
